"""Slips in an evaluation that would give a wrong number in silence. Each check warns, and changes no result."""

import copy
import pickle

import numpy as np

from sanlib.core import edits, labels
from sanlib.core.errors import Unsupported, warn_user
from sanlib.core.intervals import mean_interval
from sanlib.core.metrics import Ranking
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask, PairRows
from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.models.scoring import score_pairs
from sanlib.models.subclasses import is_from_outside

NOTABLE_OVERLAP = 0.05  # of the tested links. Two networks with the same ids share a few by chance.
OF_USERS_FUNCTIONS = ("sanlib.models.custom", "sanlib.models.learned")  # by name, since one imports scikit-learn
PROBED_PAIRS = 1_000  # new links, and as many other pairs


def warn_if_tuned_on(model: Model, task: LinkTask) -> None:
    """Warn if the model was tuned on links that it is now asked to find."""
    if model._tuned_on is None:
        return
    was_seen = np.isin(task.train.pair_keys(*task.new_links), model._tuned_on)
    if was_seen.any() and was_seen.mean() >= NOTABLE_OVERLAP:
        warn_user(
            f"{model.name} was tuned on {was_seen.sum():,} of the {len(was_seen):,} links that it is tested on, so the "
            "result is too good. Tune it on an earlier pair of snapshots, as in model.tune(data[0], data[1])."
        )


def warn_if_it_remembers_profiles(model: Model) -> None:
    """Warn of a user's own model that has been tuned, before profiles are hidden. Ours learn only links then."""
    if model._tuned_on is not None and is_from_outside(type(model)):
        warn_user(
            f"{model.name} keeps what it learned in tune. If that includes profiles, it knows the hidden ones, "
            "and the result is too good. Give a model that has not been tuned."
        )


def warn_if_row_numbers_leak(model: Model, task: LinkTask) -> None:
    """Warn if a user's own model, which is fitted on `task.train`, does worse once the users are numbered at random.

    Row numbers follow the order of the file, which has the new links too. In a sorted file, friends stand close.
    Call this after the real measurement, which a function that remembers its results could otherwise get wrong.
    """
    if type(model).__module__ not in OF_USERS_FUNCTIONS and not is_from_outside(type(model)):
        return
    try:
        positives, negatives = _some_pairs(task)
        twin = copy.deepcopy(model._without_networks())  # a plain copy would share whatever its `fit` changes in place
    except (Unsupported, TypeError, pickle.PicklingError):  # too few pairs, or a model that cannot be copied
        return

    as_given = _log_ranks(model, task.train, positives, negatives)
    order = np.argsort(labels.hash_keys(task.train.user_keys))
    renumbered = twin.fit(edits.in_order(task.train, order))
    at_random = _log_ranks(renumbered, task.train, positives, negatives)
    if mean_interval(at_random - as_given).low > 0:
        warn_user(
            f"{model.name} does worse when the same users get other row numbers. Those follow the order of the file, "
            "which has the new links too, so a score that uses them may be far too good. If it only looks up data of "
            "its own by them, do that by label, through san.users[i]."
        )


def _some_pairs(task: LinkTask) -> tuple[PairRows, PairRows]:
    i, j = task.positives
    chosen = labels.draw(task.train.pair_keys(i, j), PROBED_PAIRS, seed=0)
    return (i[chosen], j[chosen]), task.sample_negatives(PROBED_PAIRS, 0, "test", or_fewer=True)


def _log_ranks(model: Model, san: SAN, positives: PairRows, negatives: PairRows) -> Array:
    """The logarithm of each positive's rank, which shows a leak that lifts only some to the top. Rows are `san`'s."""
    row_in_model = model.san.users.get_indexer(san.users)
    scores = [score_pairs(model, row_in_model[i], row_in_model[j]) for i, j in (positives, negatives)]
    ranking = Ranking.of(*scores)
    return np.log1p(ranking.above + ranking.tied / 2)
