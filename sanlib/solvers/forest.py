"""The score of boosted decision trees, for many rows at once.

    score(row) = start + the sum, over the trees, of the value of the leaf that the row reaches

Each tree is filled out to the same depth and stored as a heap, in which node t has the children 2t and 2t + 1. A step
down is then arithmetic, so rows descend side by side without a branch for the processor to mispredict.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sanlib.core.kernels import kernel
from sanlib.core.sparse import Array

AT_ONCE = 64  # rows that descend side by side
ROOT = 1  # place 0 of a heap is not used


@dataclass(frozen=True)
class Forest:
    """Full trees of one depth. Each array has a row for each tree.

    Attributes
    ----------
    columns, thresholds : array
        For each inner node, the feature that it tests, and the value above which a row goes to the right.
    leaves : array
        The value of each leaf, from left to right.
    start : float
        The score before any tree.
    """

    columns: Array
    thresholds: Array
    leaves: Array
    start: float

    @classmethod
    def of(cls, boosted: Any, rows: Array) -> Self | Any:
        """Copy scikit-learn's boosted trees.

        Their layout is private and may change. If the copy fails, or scores these rows differently, this returns
        the original, which has a `decision_function` too.
        """
        try:
            forest = cls._copy_of(boosted)
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            return boosted

        is_faithful = np.array_equal(forest.decision_function(rows), boosted.decision_function(rows))
        return forest if is_faithful else boosted

    @classmethod
    def _copy_of(cls, boosted: Any) -> Self:
        trees = [stage[0].nodes for stage in boosted._predictors]
        depth = max(int(tree["depth"].max()) for tree in trees)
        nodes = np.concatenate(trees)
        roots = np.cumsum([0, *map(len, trees[:-1])])[:, None]

        # A level has a row for each tree, with positions in `nodes`. Side by side, the levels are the heap.
        levels = [roots, roots]  # the first only fills place 0
        for _ in range(depth):
            levels.append(_level_below(levels[-1], nodes, roots))

        inner_nodes = nodes[np.hstack(levels[:-1])]
        return cls(
            columns=inner_nodes["feature_idx"].astype(np.uint32),
            thresholds=inner_nodes["num_threshold"].copy(),
            leaves=nodes["value"][levels[-1]],
            start=boosted._baseline_prediction.item(),
        )

    def decision_function(self, rows: Array) -> Array:
        """Score rows of features, which must not hold NaN."""
        rows = np.require(rows, np.float64, ["C", "W"])
        return _sum_of_trees(rows, self.columns, self.thresholds, self.leaves, self.start)


def _level_below(level: Array, nodes: Array, roots: Array) -> Array:
    """The two children of each node, side by side. A leaf that comes early is its own two children."""
    is_leaf = nodes["is_leaf"][level]
    left = np.where(is_leaf, level, roots + nodes["left"][level])
    right = np.where(is_leaf, level, roots + nodes["right"][level])
    return np.stack([left, right], axis=2).reshape(len(level), -1)


@kernel
def _sum_of_trees(rows: Array, columns: Array, thresholds: Array, leaves: Array, start: float) -> Array:
    scores = np.full(len(rows), start)
    nodes = np.empty(AT_ONCE, np.uint32)  # unsigned, which spares the test for a negative index
    first_leaf = np.uint32(leaves.shape[1])

    for first in range(0, len(rows), AT_ONCE):
        batch = rows[first : first + AT_ONCE]
        batch_scores = scores[first : first + AT_ONCE]
        for tree in range(len(leaves)):
            column_of = columns[tree]
            threshold_of = thresholds[tree]

            nodes[:] = ROOT
            while nodes[0] < first_leaf:  # all rows are on the same level
                for row in range(len(batch)):
                    node = nodes[row]
                    goes_right = batch[row, column_of[node]] > threshold_of[node]
                    nodes[row] = node + node + np.uint32(goes_right)

            for row in range(len(batch)):
                batch_scores[row] += leaves[tree, np.uint32(nodes[row] - first_leaf)]
    return scores
