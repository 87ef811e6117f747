"""What only the notebooks of earlier releases need. `sanlib.experiment` has replaced all of it.

Users' copies of those notebooks reach these helpers by their old paths, through `sanlib.aliases`. Nothing else in the
library imports them, and they get no new features.

    `tidy`, `summaries` and `findings` gathered results in frames, and made tables and sentences of those.
    `study` has former methods of `Study`, and `evaluation` the experiments on one model at a time.
"""
