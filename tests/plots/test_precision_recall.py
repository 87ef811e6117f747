"""Precision-recall curves, against scikit-learn."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import average_precision_score, precision_recall_curve

import sanlib
from sanlib import plots
from sanlib.core.metrics import Ranking


@pytest.mark.parametrize("weight", [1, 40])
@pytest.mark.parametrize("decimals", [0, 1, 9])
def test_the_points_are_those_of_scikit_learn_with_ties_and_sampled_negatives(weight, decimals):
    rng = np.random.default_rng(0)
    labels = rng.random(500) < 0.2
    scores = (rng.normal(size=500) + labels).round(decimals)
    weights = np.where(labels, 1, weight)
    ranking = replace(Ranking.of(scores[labels], scores[~labels]), negatives=weight * (~labels).sum())

    precision, recall = ranking.precision_recall
    their_precision, their_recall, thresholds = precision_recall_curve(labels, scores, sample_weight=weights)
    at_positives = np.flatnonzero(np.isin(thresholds, scores[labels]))[::-1]
    assert precision == pytest.approx(their_precision[at_positives])
    assert recall == pytest.approx(their_recall[at_positives])

    area = np.diff(recall, prepend=0) @ precision
    assert area == pytest.approx(average_precision_score(labels, scores, sample_weight=weights))


def test_a_thinned_curve_keeps_its_area():
    rng = np.random.default_rng(0)
    ranking = Ranking.of(rng.normal(2, size=20_000), rng.normal(size=500_000))
    curve = plots.pr_curves(ranking).axes[0].lines[0]
    recall, precision = curve.get_data()
    assert curve.get_drawstyle() == "steps-pre"
    assert (recall[0], recall[-1]) == (0, 1) and len(recall) < 2000
    assert np.diff(recall) @ precision[1:] == pytest.approx(ranking.average_precision, rel=0.01)


@pytest.mark.parametrize(("negatives", "scale"), [(4, "linear"), (4_000_000, "log")])
def test_the_axis_shows_chance_and_every_precision(negatives, scale):
    ranking = replace(Ranking.of([3, 1], [4, 1, 0, 0]), negatives=negatives)
    (ax,) = plots.pr_curves(ranking).axes
    low, high = ax.get_ylim()
    assert ax.get_yscale() == scale
    assert low < 2 / (2 + negatives) == ax.lines[1].get_ydata()[0]
    assert max(ax.lines[0].get_ydata()) < high


def test_every_input_of_roc_curves_serves(small):
    result = sanlib.evaluate_links(sanlib.AdamicAdar(), *small[1:])
    tidy = pd.DataFrame({"method": ["AA-SAN"], "result": [result]})
    for given in result, [result], {"AA-SAN": result}, {"Panel": [result]}, tidy:
        assert plots.pr_curves(given).axes[0].lines[0].get_label() == f"AA-SAN ({result.average_precision:#.3g})"
    with pytest.raises(TypeError, match="not AdamicAdar"):
        plots.pr_curves(sanlib.AdamicAdar())
