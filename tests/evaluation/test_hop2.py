"""Hop-2 pairs are counted, drawn and ranked in blocks."""

import tracemalloc

import networkx as nx
import numpy as np
import pytest
from helpers import link_matrix
from sklearn.metrics import roc_auc_score

import sanlib
from sanlib.core import edits, hop2, labels
from sanlib.core.pairs import LinkTask
from sanlib.models import ranking


@pytest.fixture
def tiny_blocks(monkeypatch):
    monkeypatch.setattr(hop2, "PAIRS_PER_BLOCK", 300)


def brute_force(train, later):
    """A mask of the hop-2 pairs, and one of the later links."""
    links = train.social.toarray() > 0
    return np.triu((links @ links) & ~links, 1), edits.links_among(later, train).toarray() > 0


@pytest.mark.parametrize("drop_departed", [False, True])
@pytest.mark.parametrize("model", [sanlib.AdamicAdar(), sanlib.LowRank(4), sanlib.RandomWalk(solver="local")], ids=str)
def test_the_auc_over_many_blocks_is_that_of_all_pairs_at_once(small, tiny_blocks, model, drop_departed):
    train = small[0]
    stays = np.arange(train.n_users) % 7 > 0
    later = edits.keep_users(small[2], stays)
    result = sanlib.evaluate_links(model, train, later, drop_departed=drop_departed)

    is_candidate, is_link = brute_force(train, later)
    if drop_departed:
        is_candidate &= np.outer(stays, stays)
    assert result.positives + result.negatives == is_candidate.sum()
    assert result.auc == pytest.approx(roc_auc_score(is_link[is_candidate], link_matrix(model)[is_candidate]))


def test_a_sample_drawn_in_blocks_is_the_one_drawn_from_the_whole_list(tiny_blocks):
    _, train, later = sanlib.synthesize(2000)
    is_candidate, is_link = brute_force(train, later)
    keys = train.pair_keys(*np.nonzero(is_candidate & ~is_link))
    keys = keys[labels.has_role(keys, "test")]

    sample = LinkTask(train, later, "hop2").sample_negatives(50, 3, "test")
    assert train.pair_keys(*sample).tolist() == keys[labels.draw(keys, 50, 3)].tolist()


def test_with_too_many_pairs_only_the_sparse_methods_stay_exact_and_the_others_say_so(small, monkeypatch):
    monkeypatch.setattr(ranking, "ALL_HOP2_PAIRS", 100)
    monkeypatch.setattr(ranking, "SAMPLED_NEGATIVES", 50)
    assert not sanlib.evaluate_links(sanlib.AdamicAdar(), *small[1:]).sampled
    assert "50 sampled" in repr(sanlib.evaluate_links(sanlib.LowRank(4), *small[1:]))


def test_memory_does_not_grow_with_the_pairs_of_a_hub(small, monkeypatch):
    monkeypatch.setattr(hop2, "PAIRS_PER_BLOCK", 50_000)
    star = list(nx.star_graph(4_000).edges)
    train = sanlib.SAN.from_links(star)
    later = sanlib.SAN.from_links([*star, (1, 2)])
    sanlib.evaluate_links(sanlib.AdamicAdar(), *small[1:])  # compiles the kernels

    tracemalloc.start()
    result = sanlib.evaluate_links(sanlib.AdamicAdar(), train, later)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.negatives + 1 == len(sanlib.link_candidates(train)) == 4_000 * 3_999 // 2
    assert peak < 4 * result.negatives  # a list would take 8 bytes for each
