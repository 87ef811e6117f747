"""Where the study's networks come from.

loading.py         `load`, which finds a data set by its name or its path
downloads.py       fetching files from a pinned address, with checksums
gplus.py           the paper's Google+ snapshots
math_sx.py         a real network of the size of the paper's large one
workplace.py       a small real network with times and departments
synthetic.py       a generator of growing networks, and of a raw crawl of one
preprocessing.py   the paper's pipeline from a raw crawl to the networks of its Table 1
vanishing.py       links that vanish between snapshots, for the experiments on missing links
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
