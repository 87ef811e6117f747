"""Compiled shortcuts against the plain way."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import HistGradientBoostingClassifier

from sanlib.core.metrics import count_negatives_above
from sanlib.solvers.dense import Dense
from sanlib.solvers.forest import Forest


@pytest.mark.parametrize("seed", range(5))
def test_rivals_are_counted_at_every_scale(seed):
    rng = np.random.default_rng(seed)
    pool = np.r_[0.0, -0.0, np.inf, -np.inf, 5e-324, 1 + rng.random(30) / 99, rng.normal(size=30) ** 41]
    positives, negatives = rng.choice(pool, 40), rng.choice(pool, 300)
    expected = [compare(negatives, positives[:, None]).sum(axis=1) for compare in (np.greater, np.equal)]
    assert_array_equal(count_negatives_above(positives, negatives), expected)


@pytest.mark.parametrize("nan", [np.nan, -np.nan])
def test_nan_is_refused_on_either_side(nan):
    for scores in ([1.0, nan], [0.0]), ([1.0], [0.0, nan]):
        with pytest.raises(ValueError, match="NaN"):
            count_negatives_above(*map(np.array, scores))


@pytest.mark.parametrize(("depth", "leaf"), [(1, 5), (6, 5), (4, 500)])
def test_a_forest_equals_the_trees_it_copies(depth, leaf):
    rows, others = np.random.default_rng(0).integers(9, size=(2, 500, 4)) / 2
    trees = HistGradientBoostingClassifier(max_iter=9, max_depth=depth, min_samples_leaf=leaf)
    forest = Forest.of(trees.fit(np.floor(rows), rows[:, 0] * rows[:, 1] > 3), rows[:9])
    assert isinstance(forest, Forest)
    assert_array_equal(forest.decision_function(others), trees.decision_function(others))


def test_trees_that_cannot_be_copied_score_for_themselves():
    rows = np.random.default_rng(0).random((200, 2))
    trees = HistGradientBoostingClassifier(max_iter=2, max_depth=2).fit(rows, rows[:, 0] > 0.5)
    trees.decision_function = lambda rows: rows[:, 0]
    assert Forest.of(trees, rows) is trees


@pytest.mark.parametrize("single", [False, True])
def test_the_dense_solver_with_equal_and_empty_rows(single):
    rng = np.random.default_rng(0)
    left = (1.0 * (rng.random((400, 500)) < 0.006))[rng.integers(400, size=700)]
    right = 1.0 * (rng.random((500, 600)) < 0.01)
    dense, gram = Dense([sp.csr_array(left), sp.csr_array(right)], single), left @ right @ right.T @ left.T
    values, order = dense.values(50)
    assert len(values) == len(np.unique(left @ right, axis=0)) > 256
    first, vectors = dense.vectors(order[:3]), dense.vectors(order)
    assert_array_equal(first, vectors[:, :3])
    assert_allclose(vectors * values @ vectors.T, gram, atol=1e-3 if single else 1e-10)
