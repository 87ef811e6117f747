"""What is the experiment? Each file hides something that is known, and measures how well a model finds it.

The paper's experiments (section 5)
    `links` ranks the new links among all candidates, `attributes` infers hidden profiles, and `iterative` does one
    after the other.
Ours
    `top` counts the new links on the users' top k lists, and `fields` fills in hidden cells of a table of profiles.
For users' own data
    `comparison` runs any of these for several models, and `backtest` judges one model against three simple ones.
    `slips` warns of mistakes that would flatter a model.
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
