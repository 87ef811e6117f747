"""What the notebooks and the commands share: how a study is set up, run, summarised and kept.

A notebook goes through these stages, and `Study`, in `context`, is its handle on all of them:

1. Set up. `dataset` makes the three snapshots and chooses the folder, `settings` has the quick and full profiles, and
   `catalog` lists further real networks.
2. Compute. `Study.experiment` is `sanlib.experiment` with a `cache`. `experiments` has the few that do not fit that
   call, and `benchmarks` measures speed and memory.
3. Summarise. `conclusions` makes sentences of results, and `descriptions` describes networks. `reference_values` has
   the published values to set beside ours.
4. Keep. `figures` writes the figures, `records` reads back what each notebook showed, `report` makes one page of it
   all, and `index` lists the files.

`sanlib study` starts in `runner`. It finds the notebooks with `notebook_files`, reads their parameters with
`parameters` and `arguments`, starts them through `scheduling`, and runs each in `execution`.

`sanlib predict` and the widget in `explorer` get their model from `prediction`, by a name from `methods`.

Before a command works, `outputs` checks the files that it will write, and `locks` keeps other runs away from them.
`console` lets it print any name.
"""

from importlib import import_module
from typing import Any

from sanlib.aliases import find_attribute

__all__ = ["SAMPLE", "Explorer", "Study"]
HOMES = {"SAMPLE": "sanlib.core.paths", "Explorer": "sanlib.study.explorer", "Study": "sanlib.study.context"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that a command starts at once."""
    if name in HOMES:
        return getattr(import_module(HOMES[name]), name)
    return find_attribute(__name__, name)
