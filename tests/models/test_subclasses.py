"""The mistakes that a newcomer makes in a model of their own give no wrong number in silence."""

import functools
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import attribute_set

import sanlib
from sanlib.models.base import Model


def model_with(**methods):
    return type("Mine", (Model,), methods)()


class Halved(sanlib.AdamicAdar):
    def link_pairs(self, i, j):
        return super().link_pairs(i, j) / (1 + self.san.degrees[i] + self.san.degrees[j])

    def attribute_block(self, rows):
        return super().attribute_block(rows) / (1 + self.san.holders)


def test_a_method_that_is_overridden_replaces_the_parents_shortcuts_too(small):
    parent = sanlib.AdamicAdar().fit(small[1])
    same = sanlib.Custom("Same", lambda san, i, j: parent.link_pairs(i, j) / (1 + san.degrees[i] + san.degrees[j]))
    model = pickle.loads(pickle.dumps(Halved())).fit(small[1])

    pd.testing.assert_frame_equal(model.recommend(k=3), same.fit(small[1]).recommend(k=3))
    aucs = [sanlib.evaluate_links(each, small[1], small[2], "any").auc for each in (model, same)]
    assert aucs[0] == pytest.approx(aucs[1])
    guesses = model.infer(k=2)
    assert model.score_attributes(guesses).tolist() == guesses["score"].tolist()


@pytest.mark.parametrize(
    ("methods", "call", "message"),
    [
        ({"link_pairs": lambda self, i, j: np.where(i == 3, np.nan, 1)}, "recommend", "Mine.link_pairs.*NaN"),
        ({"link_pairs": lambda self, i, j: 1.0}, "recommend", "Mine.link_pairs must return one score for each pair"),
        ({"attribute_block": lambda self, rows: self.san.positive[rows]}, "infer", "Mine.attribute_block.*a csr_array"),
        ({"attribute_block": lambda self, rows: np.ones((len(rows), 2))}, "infer", "Mine.attribute_block.*of shape"),
        ({}, "recommend", "Mine needs a method link_pairs"),
        ({}, "infer", "Mine needs a method attribute_block"),
    ],
)
def test_a_method_that_is_missing_or_returns_no_valid_scores_is_named(small, methods, call, message):
    with pytest.raises((ValueError, NotImplementedError), match=message):
        getattr(model_with(**methods).fit(small[0]), call)()


@pytest.mark.parametrize("kind", [bool, int, float])
def test_a_block_of_any_real_type_is_copied_before_it_is_overwritten(small, kind):
    san = small[0]
    votes = (san.social @ san.positive).toarray().astype(kind)
    kept = votes.copy()
    guesses = model_with(attribute_block=lambda self, rows: votes[rows[0] : rows[-1] + 1]).fit(san).infer()

    assert (votes == kept).all()
    assert not attribute_set(san) & set(zip(guesses["user"], guesses["type"] + ": " + guesses["attribute"]))


def test_a_score_that_depends_on_the_order_of_a_pair_is_the_same_in_every_call(small):
    model = model_with(link_pairs=lambda self, i, j: 1.0 * self.san.degrees[j]).fit(small[0])
    pd.testing.assert_frame_equal(model.recommend(k=2, among=small[0].users), model.recommend(k=2))


def test_a_cache_that_fit_would_not_clear_gives_a_warning(small):
    def in_an_attribute(self, i, j):
        self.degrees = self.san.degrees
        return self.degrees[i]

    def in_a_dictionary(self, i, j):
        return self.cache.setdefault("degrees", self.san.degrees)[i]

    for link_pairs, name in (in_an_attribute, "degrees"), (in_a_dictionary, "cache"):
        model = model_with(link_pairs=link_pairs)
        model.cache = {}
        with pytest.warns(UserWarning, match=f"changed its attribute '{name}' while scoring.*cached_property"):
            model.fit(small[0]).recommend(["u1"])

    with pytest.warns(UserWarning, match="Mine.degrees remembers its results for good"):
        model_with(degrees=functools.cache(lambda self: self.san.degrees))
