"""Infer attributes and links in turn, adding each with a weight that reflects confidence."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from sanlib.core import sparse
from sanlib.core.edits import add_attributes
from sanlib.core.errors import check_count
from sanlib.core.network import SAN, node_weights, user_rows
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array, Matrix
from sanlib.models import top_k
from sanlib.models.delegate import Delegating
from sanlib.models.tuning import Tunable
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.solvers.product import Product
from sanlib.solvers.top import TopLists, empty, stacked

GUESSED_ATTRIBUTES = 4  # for each user in a round, as in the paper's loop
GUESSED_LINKS = 2
LINK_CONFIDENCE = 0.5  # the most that a guessed link weighs, beside a known one's 1
ROUNDS = range(5)


class WeightedAdamicAdar(AdamicAdar):
    """AA-SAN in which a common neighbour counts by the weights of its two links. With weights of 1 it is AA-SAN."""

    @cached_property
    def _link_scores(self) -> Product:
        neighbors = user_rows(self.san)
        weighted_degrees = np.maximum(neighbors.sum(axis=0), 2)  # a common neighbour has two links, however light
        terms = node_weights(self.san) * self.discount(weighted_degrees)
        return Product(sparse.scaled(neighbors, columns=terms), neighbors.T.tocsr(), transposed=neighbors)

    @cached_property
    def _attribute_scores(self) -> Product:
        """The weighted share of friends who hold it, among those with a profile and one more who does not."""
        san = self.san
        friends_with_profile = san.social @ (sparse.counts(san.positive) > 0)
        return Product(sparse.scaled(san.social, rows=1 / (friends_with_profile + 1)), san.positive)


class Alternating(Tunable, Delegating):
    """The paper's iterative loop, with guessed links too, and with a weight on each guess.

    Each round guesses attributes for the users without any, and then links for everyone, from the last round's network.
    Guesses replace those of the round before, so an early mistake can be undone. The scores are those of weighted
    Adamic-Adar on the completed network.

    Parameters
    ----------
    rounds : int
        The number of rounds. With 0 it is weighted Adamic-Adar. `tune` replaces it with the best of the grid.
    grid : sequence of int, optional
        The numbers of rounds that `tune` tries. By default, 0 to 4.

    Attributes
    ----------
    completed : SAN
        The fitted network with the last round's guesses.

    Examples
    --------
    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale")])
    >>> Alternating(rounds=1).fit(san).completed.positive.toarray().ravel()
    array([1. , 0.5, 0. ])
    """

    name = "Alternating"
    setting = "rounds"

    def __init__(self, rounds: int = 1, grid: Sequence[int] | None = None) -> None:
        check_count("rounds", rounds, 0)
        self.rounds = rounds
        self.grid = grid

    def values(self, san: SAN) -> Sequence[int]:
        return ROUNDS if self.grid is None else self.grid

    @cached_property
    def completed(self) -> SAN:
        """The network with the last round's guesses."""
        known = self.san.replace(history=None)
        current = known
        for _ in range(self.rounds):
            with_attributes = _with_guessed_attributes(known, current)
            current = with_attributes.replace(social=known.social + _guessed_links(with_attributes))
        return current

    def _make_delegate(self) -> WeightedAdamicAdar:
        return WeightedAdamicAdar().fit(self.completed)


def _with_guessed_attributes(known: SAN, current: SAN) -> SAN:
    """The known network, with guesses from the current one in its empty profiles."""
    without_profile = np.flatnonzero(sparse.counts(known.positive) == 0)
    blocks = row_blocks(without_profile, known.n_attributes) if known.n_attributes else []
    model = WeightedAdamicAdar().fit(current)
    tops = map_with_progress(partial(_top_attributes, known), model, blocks, "Inferring attributes")
    columns, shares = stacked([empty(0, GUESSED_ATTRIBUTES), *tops])

    row, place = np.nonzero(shares > 0)
    return add_attributes(known, without_profile[row], columns[row, place], np.minimum(1, shares[row, place]))


def _top_attributes(known: SAN, model: WeightedAdamicAdar, rows: Array) -> TopLists:
    return top_k.top_of_attribute_scores(known, rows, model.attribute_block(rows), GUESSED_ATTRIBUTES)


def _guessed_links(san: SAN) -> Matrix:
    """Each user's best new links. A link's weight rises with its score s, as 1 - exp(-s)."""
    best = top_k.best_links(WeightedAdamicAdar().fit(san), np.arange(san.n_users), GUESSED_LINKS)
    weights = LINK_CONFIDENCE * -np.expm1(-best.scores)
    return sparse.undirected(best.rows, best.columns, san.n_users, weights)
