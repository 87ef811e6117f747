import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import sanlib
from sanlib.evaluation.backtest import backtest
from sanlib.extensions.recent_popularity import RecentPopularity
from sanlib.models.base import Model
from sanlib.models.learner import tune_and_fit


def with_stars(reign, count=3_000):
    """Half of the links go to one of five stars, and new stars take over after each reign of so many links."""
    rng, time = np.random.default_rng(0), np.arange(count)
    stars = 5 * ((time + reign // 2) // reign) + rng.integers(5, size=count)
    targets = np.where(rng.random(count) < 0.5, stars, rng.integers(1_000, size=count))
    return pd.DataFrame({"source": rng.integers(1_000, size=count), "target": targets, "time": time})


def test_scores_follow_the_formula_and_the_lists_follow_the_scores():
    san = sanlib.read(with_stars(100, 300))[-1]
    links = san.to_pandas()[0]
    links["weight"] = [np.exp(-(links["first"] > last).mean() / 0.1) for last in links["last"]]
    activity = 1 + links.melt("weight", ["source", "target"]).groupby("value")["weight"].sum()
    model = RecentPopularity(0.1).fit(san)
    top = model.recommend()
    assert_allclose(top["score"], activity[top["user"]].to_numpy() * activity[top["candidate"]].to_numpy())
    rows = np.arange(san.n_users, dtype=np.int32)
    assert np.array_equal(model.top_links(rows, 10)[0], Model.top_links(model, rows, 10)[0])


def test_recent_popularity_is_in_the_backtest_where_links_have_times(small):
    hits = backtest(sanlib.AdamicAdar(), sanlib.read(with_stars(200), cuts=[2_750, 2_850, 2_899])).table["Came true"]
    assert hits["Recent popularity"] > 3 * hits["Popularity"]
    assert "Recent popularity" not in backtest(sanlib.AdamicAdar(), small).table.index


def test_tuning_chooses_a_shorter_window_where_popularity_fades_faster():
    fickle = sanlib.read(with_stars(200), cuts=[2_740, 2_890])
    assert tune_and_fit(RecentPopularity(0.64), fickle).window < 0.2


def test_links_without_times_are_refused(small):
    with pytest.raises(sanlib.Unsupported, match="needs links with times"):
        RecentPopularity().fit(small[0]).recommend()
