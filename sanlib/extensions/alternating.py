"""Infer attributes and links in turn, adding each with a weight that reflects confidence."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np
import scipy.sparse as sp

from sanlib.core import sparse
from sanlib.core.edits import add_attributes
from sanlib.core.errors import check_count
from sanlib.core.network import SAN
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array
from sanlib.models import selection
from sanlib.models.delegate import Delegating
from sanlib.models.tuning import Tunable
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.solvers.product import Product
from sanlib.solvers.top import Top, empty, stacked

ATTRIBUTES, LINKS = 4, 2  # guesses for each user in a round
LINK_CONFIDENCE = 0.5  # the most that a guessed link weighs, beside a known one's 1


class WeightedAdamicAdar(AdamicAdar):
    """AA-SAN in which a common neighbour counts by the weights of its two links. With weights of 1 it is AA-SAN."""

    @cached_property
    def link_matrix(self) -> Product:
        san = self.san
        neighbors = sp.hstack([san.social, san.positive], format="csr")
        votes = np.r_[san.user_weights, san.attribute_weights] / np.log(np.maximum(neighbors.sum(axis=0), 2))
        return Product(sparse.scaled(neighbors, columns=votes), neighbors.T.tocsr(), neighbors)

    @cached_property
    def attribute_matrix(self) -> Product:
        """The weighted share of friends who hold it, among those with a profile and one more who does not."""
        san = self.san
        voters = san.social @ (sparse.counts(san.positive) > 0)
        return Product(sparse.scaled(san.social, 1 / (voters + 1)), san.positive)


class Alternating(Tunable, Delegating):
    """Each round guesses attributes for users without any, and then links for everyone, from the last round's network.

    Guesses replace those of the round before, so an early mistake can be undone. `tune` picks the number of rounds,
    perhaps 0, with the best validation AUC. Scores are weighted Adamic-Adar on the completed network.
    """

    name = "Alternating"
    setting = "rounds"

    def __init__(self, rounds: int = 1, grid: Sequence[int] | None = None) -> None:
        check_count("rounds", rounds, 0)
        self.rounds, self.grid = rounds, grid

    def values(self, san: SAN) -> Sequence[int]:
        return range(5) if self.grid is None else self.grid

    @cached_property
    def completed(self) -> SAN:
        """The network with the last round's guesses."""
        known = current = self.san.replace(history=None)
        blank = np.flatnonzero(sparse.counts(known.positive) == 0)
        for _ in range(self.rounds):
            blocks = row_blocks(blank, known.n_attributes) if known.n_attributes else []
            found = map_with_progress(
                partial(_guess_attributes, known), WeightedAdamicAdar().fit(current), blocks, "Inferring attributes"
            )
            columns, shares = stacked([empty(0, ATTRIBUTES), *found])
            row, place = np.nonzero(shares > 0)
            profiled = add_attributes(known, blank[row], columns[row, place], np.minimum(1, shares[row, place]))
            model = WeightedAdamicAdar().fit(profiled)
            i, j, scores, _ = model.best(WeightedAdamicAdar.top_links, np.arange(known.n_users), LINKS, known.n_users)
            guessed = sparse.undirected(i, j, known.n_users, LINK_CONFIDENCE * -np.expm1(-scores))
            current = profiled.replace(social=known.social + guessed)
        return current

    def delegate(self) -> WeightedAdamicAdar:
        return WeightedAdamicAdar().fit(self.completed)


def _guess_attributes(known: SAN, model: WeightedAdamicAdar, rows: Array) -> Top:
    return selection.top_attributes(known, rows, model.attribute_block(rows), ATTRIBUTES)
