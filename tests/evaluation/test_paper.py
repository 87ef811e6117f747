"""The paper's numbers on the paper's data. These settings match its cells; the study tunes its own."""

import pytest

import sanlib


def auc(gplus, model, scope, attributes):
    train = gplus["AUG4"] if attributes else gplus["AUG4"].without_attributes()
    return sanlib.evaluate_links(model, train, gplus["SEP4"], scope).auc


def test_the_counts_of_gplus_are_those_of_table_1(gplus):
    counts = gplus.summary()
    assert counts["social_links"].to_dict() == {"JUL4": 7062, "AUG4": 7813, "SEP4": 8100}
    assert counts[["users", "attributes", "positive_links"]].values.tolist() == [[5200, 9539, 24690]] * 3


@pytest.mark.parametrize(
    ("start", "scope", "positives", "candidates"),
    [(1, "hop2", 143, 29_606), (1, "any", 287, 13_509_587), (0, "hop2", 379, 23_181), (0, "any", 751, 13_510_338)],
)
def test_the_numbers_of_candidates_on_gplus_match_an_independent_count(gplus, start, scope, positives, candidates):
    result = sanlib.evaluate_links(sanlib.CommonNeighbors(), gplus[start], gplus[start + 1], scope)
    assert (result.positives, result.negatives) == (positives, candidates - positives)
    assert len(sanlib.link_candidates(gplus[start], scope)) == candidates


@pytest.mark.parametrize(
    ("model", "scope", "cells"),
    [
        (sanlib.CommonNeighbors, "hop2", [0.6730, 0.7315]),
        (sanlib.CommonNeighbors, "any", [0.7482, 0.8298]),
        (sanlib.AdamicAdar, "hop2", [0.7109, 0.7476]),
        (sanlib.AdamicAdar, "any", [0.7483, 0.8324]),
    ],
)
def test_cn_and_aa_equal_the_paper(gplus, model, scope, cells):
    assert [round(auc(gplus, model(), scope, attributes), 4) for attributes in (False, True)] == cells


def test_any_hop_walk_equals_the_paper(gplus):
    assert round(auc(gplus, sanlib.RandomWalk(restart=0.1), "any", False), 4) == 0.9363


@pytest.mark.parametrize(
    ("of", "rank", "scope", "attributes", "measured"),
    [
        (None, 500, "hop2", False, 0.6003),
        (None, 1000, "hop2", True, 0.6191),
        ("cn", 3000, "hop2", False, 0.6969),
        ("cn", 3500, "hop2", True, 0.7671),
        ("aa", 3500, "hop2", False, 0.7121),
        ("aa", 5000, "hop2", True, 0.7471),
        (None, 5, "any", False, 0.8074),
    ],
)
def test_low_rank_matches_an_independent_implementation(gplus, of, rank, scope, attributes, measured):
    assert auc(gplus, sanlib.LowRank(rank, of), scope, attributes) == pytest.approx(measured, abs=0.003)
