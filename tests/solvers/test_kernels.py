"""Compiled shortcuts against the plain way."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.ensemble import HistGradientBoostingClassifier

from sanlib.core.metrics import count_negatives_above
from sanlib.solvers.dense import PANEL, Dense
from sanlib.solvers.forest import Forest


@pytest.mark.parametrize("seed", range(5))
def test_negatives_above_are_counted_at_every_scale(seed):
    rng = np.random.default_rng(seed)
    extremes = [0.0, -0.0, np.inf, -np.inf, 5e-324]
    in_one_bucket = 1 + rng.random(30) / 99
    far_apart = rng.normal(size=30) ** 41

    pool = np.r_[extremes, in_one_bucket, far_apart]
    positives = rng.choice(pool, 40)
    negatives = rng.choice(pool, 300)

    above = (negatives > positives[:, None]).sum(axis=1)
    tied = (negatives == positives[:, None]).sum(axis=1)
    assert_array_equal(count_negatives_above(positives, negatives), [above, tied])


@pytest.mark.parametrize("nan", [np.nan, -np.nan])
def test_nan_is_refused_on_either_side(nan):
    with pytest.raises(ValueError, match="NaN"):
        count_negatives_above(np.array([1.0, nan]), np.array([0.0]))
    with pytest.raises(ValueError, match="NaN"):
        count_negatives_above(np.array([1.0]), np.array([0.0, nan]))


@pytest.mark.parametrize(("depth", "leaf"), [(1, 5), (6, 5), (4, 500)])
def test_a_forest_equals_the_trees_it_copies(depth, leaf):
    # The trees learn from whole numbers, so the halves in `others` fall exactly on their thresholds.
    rows, others = np.random.default_rng(0).integers(9, size=(2, 500, 4)) / 2
    trees = HistGradientBoostingClassifier(max_iter=9, max_depth=depth, min_samples_leaf=leaf)
    trees.fit(np.floor(rows), rows[:, 0] * rows[:, 1] > 3)

    forest = Forest.of(trees, rows[:9])
    assert isinstance(forest, Forest)
    assert_array_equal(forest.decision_function(others), trees.decision_function(others))


def test_trees_that_cannot_be_copied_score_for_themselves():
    rows = np.random.default_rng(0).random((200, 2))
    trees = HistGradientBoostingClassifier(max_iter=2, max_depth=2).fit(rows, rows[:, 0] > 0.5)
    trees.decision_function = lambda rows: rows[:, 0]
    assert Forest.of(trees, rows) is trees


@pytest.mark.parametrize("single", [False, True])
def test_the_dense_solver_merges_equal_and_empty_rows_and_loses_nothing(single):
    rng = np.random.default_rng(0)
    distinct_rows = (rng.random((400, 500)) < 0.006).astype(float)
    left = distinct_rows[rng.integers(400, size=700)]
    right = (rng.random((500, 600)) < 0.01).astype(float)

    dense = Dense([sp.csr_array(left), sp.csr_array(right)], single)
    values, order = dense.values(50)
    assert len(values) == len(np.unique(left @ right, axis=0)) > PANEL

    # Vectors that are asked for twice must be transformed back only once.
    first = dense.vectors(order[:3])
    vectors = dense.vectors(order)
    assert_array_equal(first, vectors[:, :3])

    gram = left @ right @ right.T @ left.T
    assert_allclose(vectors * values @ vectors.T, gram, atol=1e-3 if single else 1e-10)


READS_A_FIELD = """
from shapes import *
from sanlib.core.kernels import kernel

@kernel
def width_of(shape):
    return shape.width

print(width_of(EXAMPLE))
"""


@pytest.mark.parametrize(
    ("name", "fields"), [("Box", "height width"), ("Rectangle", "width height")], ids=["reordered", "renamed"]
)
def test_a_kept_kernel_notices_a_change_to_a_named_tuple_in_another_file(tmp_path, name, fields):
    def width_with(name, fields):
        (tmp_path / "shapes.py").write_text(
            "from collections import namedtuple\n"
            f"{name} = namedtuple({name!r}, {fields!r})\n"
            f"EXAMPLE = {name}(width=3, height=4)\n"
        )
        # Without -B, Python could take the bytecode of the first version for that of the second.
        return subprocess.check_output([sys.executable, "-B", "script.py"], cwd=tmp_path, text=True)

    (tmp_path / "script.py").write_text(READS_A_FIELD)
    assert width_with("Box", "width height") == "3\n"
    assert list(tmp_path.rglob("*width_of*.nbi")), "the kernel was kept"
    assert width_with(name, fields) == "3\n"
