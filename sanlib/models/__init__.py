"""What can every model do? The methods themselves are in `sanlib.paper` and `sanlib.extensions`.

The contract
    `base` has the class Model. A subclass says how to score, and gets all the rest. `subclasses` checks the ones
    that users write, and `settings` reads, changes and clones a model's parameters. `protocols` lists what the
    files that `base` imports need from a model.
What is built on the scores
    `scoring` scores any number of pairs, `top_k` chooses each user's best, and `mutex` keeps those to what is allowed.
    `calibration` and `attribute_calibration` turn scores into probabilities, and `evidence` explains them. `ranking`
    ranks the new links among all others.
Learning
    `holdout` decides what a model may see of the past. `hindsight` finds profiles that know the future, and `doubt`
    those that may, which `caution` leaves out too. `tuning` searches a grid for one setting, and `learner` is the base
    of the models that learn from new links.
Shortcuts for writing a model
    `custom` wraps a function, and `learned` trains a classifier on a function's features. `sparse_product` serves
    scores that are a product of two matrices, and `delegate` hands the scoring to a simpler model.
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
