"""Learned weights, alternating inference, signs, and the random split."""

import numpy as np
import scipy.sparse as sp
from helpers import attribute_matrix, attribute_set, link_matrix, link_set
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

import sanlib
from sanlib import SAN
from sanlib.core import edits, sparse
from sanlib.extensions.alternating import Alternating
from sanlib.extensions.learned_weights import LearnedNeighbors, LearnedWalk, node_loss
from sanlib.extensions.signed import SignedAdamicAdar
from sanlib.study.experiments.random_splits import split_attributes, split_links


def test_the_gradient_of_the_node_loss_matches_finite_differences():
    rng = np.random.default_rng(0)
    arguments = sp.random_array((50, 20), density=0.1, rng=rng).tocsr(), rng.normal(size=(20, 3)), rng.random(50) < 0.3
    point = rng.normal(size=5)
    assert_allclose(
        node_loss(point, *arguments)[1], approx_fprime(point, lambda p: node_loss(p, *arguments)[0]), rtol=1e-4
    )


def test_learned_weights_find_the_type_that_matters():
    rng = np.random.default_rng(0)
    club, sign = rng.integers(25, size=(2, 200))
    i, j = rng.integers(200, size=(2, 300))
    train = SAN(
        sparse.undirected(i, j, 200),
        np.hstack([np.eye(25)[club], np.eye(25)[sign]]),
        attribute_types=["club"] * 25 + ["sign"] * 25,
    )
    i, j = np.nonzero((club[:, None] == club) & (rng.random((200, 200)) < 0.1))
    later = train.replace(social=train.social.maximum(sparse.undirected(i, j, 200)))
    nodes = LearnedNeighbors().tune(train, later, "any").learned
    links = LearnedWalk(widths=[0.01], starts=1).tune(train, later, "any").learned.weights
    assert nodes["Type: club"] > nodes["Type: sign"] + 1
    assert links["Type: club"] > links["Type: sign"] + 1


def test_alternating_starts_as_adamic_adar_and_adds_only_weighted_guesses(small):
    hidden, rows = edits.hide_attributes(small[0], 0.5, 0)
    assert_allclose(link_matrix(Alternating(0).fit(hidden)), link_matrix(sanlib.AdamicAdar().fit(hidden)))
    completed = Alternating(2).fit(hidden).completed
    assert link_set(hidden) < link_set(completed)
    assert {user for user, _ in attribute_set(completed) - attribute_set(hidden)} <= set(hidden.users[rows])
    assert 0 < completed.positive[rows].max() < 1
    assert 0 < (completed.social - hidden.social).max() < 1


def test_a_rival_and_a_negative_link_both_vote_against():
    friends, held = [("me", "a"), ("me", "b"), ("me", "c")], [("a", "F"), ("b", "F"), ("c", "M")]
    by_mutex = SAN.from_links(friends, held, mutex=[("F", "M")])
    by_sign = SAN.from_links(friends, held, [("a", "M"), ("b", "M"), ("c", "F")])
    for san in by_mutex, by_sign:
        assert_allclose(attribute_matrix(SignedAdamicAdar().fit(san))[0], [1 / np.log(2), -1 / np.log(2)])


def test_a_random_split_ranks_a_tenth_of_the_links_against_as_many_negatives(small):
    links, attributes = split_links(sanlib.AdamicAdar(), small[2]), split_attributes(sanlib.AdamicAdar(), small[2])
    assert links.positives == links.compared == round(0.1 * len(link_set(small[2])))
    assert attributes.positives == attributes.compared == round(0.1 * small[2].positive.nnz)
