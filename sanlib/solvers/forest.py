"""The sum of shallow decision trees. Rows descend side by side without a branch for the processor to mispredict."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sanlib.core.kernels import kernel
from sanlib.core.sparse import Array

AT_ONCE = 64  # rows
SIDES = ("left", "right")


@dataclass(frozen=True)
class Forest:
    """Full trees, a row for each. Node t asks a column against a threshold, and has the children 2t and 2t + 1."""

    columns: Array
    thresholds: Array
    leaves: Array
    start: float

    @classmethod
    def of(cls, boosted: Any, rows: Array) -> Self | Any:
        """A copy of scikit-learn's boosted trees, whose layout is private: if it fails on these rows, the original."""
        try:
            trees = [stage[0].nodes for stage in boosted._predictors]
            size = 2 ** max(int(tree["depth"].max()) for tree in trees)
            nodes, roots = np.concatenate(trees), np.cumsum([0, *map(len, trees[:-1])])[:, None]
            levels = [roots, roots]  # place 0 is not used
            while (level := levels[-1]).shape[1] < size:  # a leaf that comes early is its own two children
                children = [np.where(nodes["is_leaf"][level], level, roots + nodes[side][level]) for side in SIDES]
                levels.append(np.stack(children, axis=2).reshape(len(trees), -1))
            inner, start = nodes[np.hstack(levels[:-1])], boosted._baseline_prediction.item()
            parts = inner["feature_idx"].astype(np.uint32), inner["num_threshold"].copy(), nodes["value"][level]
            forest = cls(*parts, start)
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            return boosted
        return forest if np.array_equal(forest.decision_function(rows), boosted.decision_function(rows)) else boosted

    def decision_function(self, rows: Array) -> Array:
        """For rows without NaN."""
        return _sum(np.require(rows, np.float64, ["C", "W"]), self.columns, self.thresholds, self.leaves, self.start)


@kernel
def _sum(rows: Array, columns: Array, thresholds: Array, leaves: Array, start: float) -> Array:
    sums, nodes = np.full(len(rows), start), np.empty(AT_ONCE, np.uint32)
    size = np.uint32(leaves.shape[1])
    for first in range(0, len(rows), AT_ONCE):
        part, total = rows[first : first + AT_ONCE], sums[first : first + AT_ONCE]
        for tree in range(len(leaves)):
            nodes[:], column, threshold = 1, columns[tree], thresholds[tree]
            while nodes[0] < size:
                for row in range(len(part)):
                    node = nodes[row]
                    nodes[row] = node + node + np.uint32(part[row, column[node]] > threshold[node])
            for row in range(len(part)):
                total[row] += leaves[tree, np.uint32(nodes[row] - size)]
    return sums
