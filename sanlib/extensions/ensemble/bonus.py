"""A fixed reward for shared attributes, where the ensemble cannot learn what they are worth.

Keywords come with a paper, as its co-authors' links do. In one snapshot without times they give every hidden paper
away, so the ensemble learns without them. Yet today's keywords know nothing of tomorrow's papers, and say much about
them. So they enter the score with a weight that is not learned, and that no leak can raise:

    bonus = 4 log(1 + Adamic-Adar over those attributes)
"""

import numpy as np

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.models.holdout import Split
from sanlib.solvers.product import Product

BONUS = "attributes: bonus"  # its name among the features
WEIGHT = 4  # anything from 3 to 9 does about as well on co-authors


def types_for_bonus(split: Split) -> tuple:
    """The types that a split by groups leaves out, and that grow with the groups: a user can have several values."""
    san = split.later
    if not split.of_groups or san.fixed_profiles is not None:
        return ()

    def has_several_values(name: str) -> bool:
        return sparse.counts(san.positive[:, np.flatnonzero(san.attribute_types == name)]).max() > 1

    return tuple(filter(has_several_values, split.hindsight.left_out))


class Bonus:
    """Called with pairs of users, it gives their bonus for these types of attribute."""

    def __init__(self, san: SAN, types: tuple) -> None:
        self.san = san
        columns = np.flatnonzero(san.attribute_types.isin(types))
        held = sparse.pattern(san.positive[:, columns])
        votes = san.attribute_weights[columns] * sparse.reciprocal_log(san.holders[columns])
        self.likeness = Product(sparse.scaled(held, columns=votes), held.T.tocsr(), transposed=held)

    def __call__(self, i: Array, j: Array) -> Array:
        return WEIGHT * np.log1p(self.likeness.at(i, j))

    def candidates(self, rows: Array, k: int, allowed: Array | None) -> Array:
        """Each user's k partners with the highest bonus, and -1 for an empty place."""
        no_filling = rows[:0]
        columns, scores = self.likeness.top(rows, self.san.social, self.san.user_keys, no_filling, k, allowed)
        return np.where(scores > 0, columns, -1)
