"""Where the study's networks come from.

loading.py         `load`, which finds a data set by its name or its path
gplus.py           the paper's Google+ snapshots, and their download
synthetic.py       a generator of growing networks, and of a raw crawl of one
preprocessing.py   the paper's pipeline from a raw crawl to the networks of its Table 1
vanishing.py       links that vanish between snapshots, for the experiments on missing links
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
