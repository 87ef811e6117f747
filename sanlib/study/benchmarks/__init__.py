"""Measurements of speed and memory, for notebook 09.

`jobs` measures whole pieces of work, each in a process of its own. `peers` times sanlib beside other libraries that do
the same work.
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
