"""The kinds of task that `sanlib.experiment` takes. Without one, it follows from each measure.

Examples
--------
>>> import sanlib
>>> results = sanlib.experiment([sanlib.AdamicAdar()], sanlib.synthesize(300), task=sanlib.tasks.HiddenProfiles(0.5))
>>> results.frame["measure"].tolist()
['AUC', 'AUC (held)', 'Pre@2', 'Pre@3', 'Pre@4']
"""

from sanlib.evaluation.tasks.attributes import HiddenCells, HiddenProfiles
from sanlib.evaluation.tasks.given_pairs import GivenPairs
from sanlib.evaluation.tasks.loop import Loop
from sanlib.evaluation.tasks.new_links import NewLinks

__all__ = ["GivenPairs", "HiddenCells", "HiddenProfiles", "Loop", "NewLinks"]
