"""The reader's own function as a model."""

import functools
import sys
import time
import types

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import shuffled
from sklearn.metrics import roc_auc_score

import sanlib
from sanlib.core import parallel
from sanlib.study.cache import cached


def jaccard(san, i, j):
    friends = san.social > 0
    return (friends[i] * friends[j]).sum(axis=1) / np.maximum((friends[i] + friends[j]).sum(axis=1), 1)


@pytest.mark.parametrize("scope", ["hop2", "any"])
def test_a_custom_methods_auc_is_that_of_networkx_and_scikit_learn(small, scope):
    pairs, later = list(sanlib.link_candidates(small[1], scope)), small[2].to_networkx()
    scores = [score for *_, score in nx.jaccard_coefficient(small[1].to_networkx(), pairs)]
    expected = roc_auc_score([later.has_edge(*pair) for pair in pairs], scores)
    assert sanlib.evaluate_links(sanlib.Custom("J", jaccard), *small[1:], scope).auc == pytest.approx(expected)


def test_a_copy_of_a_library_method_gives_that_methods_results(small):
    theirs = sanlib.Baseline().tune(*small[:2]).fit(small[2])
    mine = sanlib.Custom("BASELINE", lambda san, i, j: san.degrees[i] * san.degrees[j]).tune(*small[:2]).fit(small[2])
    for options in {}, {"among": ["u1", "u5", "u9"]}, {"probability": True}:
        pd.testing.assert_frame_equal(mine.recommend(**options), theirs.recommend(**options))
    for task in "top", "links":
        pd.testing.assert_frame_equal(sanlib.compare([mine], small, task), sanlib.compare([theirs], small, task))
    assert mine.explain("u1", "u2").score == theirs.explain("u1", "u2").score
    with pytest.raises(sanlib.Unsupported, match="links between users only"):
        mine.infer()


def test_a_one_sided_function_does_not_depend_on_the_order_of_rows(small):
    model, pair = sanlib.Custom("Candidate's friends", lambda san, i, j: san.degrees[j]), ("u3", "u70")
    assert model.fit(small[0]).score_links([pair])[0] == small[0].degrees[small[0].find_users(pair)].mean()
    first, second = (model.fit(san).recommend(["u3"], 20) for san in (small[0], shuffled(small[0])))
    pd.testing.assert_frame_equal(first, second)


def test_a_function_that_keeps_state_or_changes_its_arguments_is_safe(small, monkeypatch):
    """It overwrites its arguments, keeps a result between calls, and would divide by 0 for a user with themself."""
    kept = {}

    def careless(san, i, j):
        i -= j
        kept["gap"] = np.abs(i)
        time.sleep(0.001)
        return 1 / kept["gap"]

    monkeypatch.setattr(parallel, "BLOCK_ENTRIES", 3000)
    monkeypatch.setattr(parallel, "thread_budget", lambda: 4)
    top = sanlib.Custom("Near", careless).fit(san := small[0]).recommend(k=1)
    assert top["score"].tolist() == list(1 / np.abs(san.find_users(top["user"]) - san.find_users(top["candidate"])))


@pytest.mark.parametrize(
    ("score", "message"),
    [
        (lambda san, i, j: 1.0, "one score for each pair.* a float"),
        (lambda san, i, j: None, "a NoneType"),
        (lambda san, i, j: np.ones((len(i), 1)), r"shape \(\d+, 1\)"),
        (lambda san, i, j: np.ones(1), r"shape \(1,\)"),
        (lambda san, i, j: san.social[i], "a csr_array of shape"),
        (lambda san, i, j: (1 for _ in i), "a generator"),
        (lambda san, i, j: i.astype(str), "real numbers"),
        (lambda san, i, j: np.where(i == 7, np.nan, 1), "NaN for the users 'u7' and"),
        (lambda san, i, j: np.ma.masked_equal(i, 7), "NaN for the users 'u7' and"),
        (lambda san, i, j: np.where(i == 7, -np.inf, 1), "infinity for the users 'u7' and"),
    ],
)
def test_a_function_that_returns_no_valid_scores_gets_a_clear_error(small, score, message):
    model = sanlib.Custom("Mine", score)
    for use in lambda: sanlib.evaluate_links(model, *small[1:], "any"), lambda: model.fit(small[0]).recommend():
        with pytest.raises(ValueError, match=f"Mine .*{message}"):
            use()


def test_swapped_arguments_are_refused():
    with pytest.raises(TypeError, match="a name and a function"):
        sanlib.Custom(jaccard, "Jaccard")


@pytest.mark.parametrize("decorator", ["", "@np.errstate(all='ignore')", "@ByName"])
def test_the_cache_never_serves_an_earlier_version(small, tmp_path, monkeypatch, decorator):
    class ByName:
        """Pickled as its name alone, like what functools.cache and other compilers and wrappers return."""

        def __init__(self, function):
            functools.update_wrapper(self, function)

        def __call__(self, *args):
            return self.__wrapped__(*args)

        def __reduce__(self):
            return self.__qualname__

    monkeypatch.setenv("SANLIB_CACHE", str(tmp_path))
    monkeypatch.setitem(sys.modules, "mine", module := types.ModuleType("mine"))
    vars(module).update(np=np, ByName=ByName)
    aucs = []
    for sign in "+", "-":
        exec(f"{decorator}\ndef score(san, i, j): return {sign}san.degrees[i]", vars(module))
        aucs.append(cached(sanlib.evaluate_links, sanlib.Custom("Mine", module.score), *small[1:]).auc)
    assert aucs[0] != 0.5 and sum(aucs) == pytest.approx(1)
