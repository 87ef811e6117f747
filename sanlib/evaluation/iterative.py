"""The paper's iterative loop: infer attributes first, then predict links."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sanlib.core.edits import add_attributes, hide_attributes
from sanlib.core.network import SAN
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.ranking import LinkResult
from sanlib.core.sparse import Array
from sanlib.evaluation.links import evaluate_links
from sanlib.models import selection
from sanlib.models.base import Model
from sanlib.solvers.top import Top, stacked, top_of_rows


def fill_in(san: SAN, model: Model, rows: Array, k: int = 4, rounds: int = 1) -> Iterator[SAN]:
    """Yield, for each round, the network with the top k attributes added to these users, who have none.

    A later round guesses afresh from the previous round's network, so guesses reach users whose friends had no
    attributes at first. A guess that scores 0 has no evidence, and is not added.
    """
    current, model = san, model.unfitted()
    for _ in range(rounds):
        blocks = row_blocks(rows, san.n_attributes)
        columns, scores = stacked(list(map_with_progress(partial(_guess, k), model.fit(current), blocks, "Inferring")))
        row, place = np.nonzero(scores > 0)
        current = add_attributes(san, rows[row], columns[row, place])
        yield current


def _guess(k: int, model: Model, rows: Array) -> Top:
    scores = model.attribute_block(rows)
    scores[:, model.san.holders == 0] = -np.inf
    selection.enforce_mutex(model.san, scores, keep_ties=False)
    return top_of_rows(scores, model.san.attribute_keys, k)


def iterative_trial(
    model: Model, inferrer: Model, train: SAN, test: SAN, seed: int, share: float = 0.1, rounds: int = 1, k: int = 4
) -> list[LinkResult]:
    """Hide the attributes of a share of the users. Returns the hop-2 result then, and after each round of inference."""
    hidden, rows = hide_attributes(train, share, seed)
    networks = [hidden, *fill_in(hidden, inferrer, rows, k, rounds)]
    return [evaluate_links(model.unfitted(), network, test) for network in networks]


def averaged(trials: Sequence[LinkResult]) -> LinkResult:
    """One result with each link's mean placement over trials, for the mean AUC and its intervals."""
    first, count = trials[0], len(trials)
    above, tied = np.sum([t.above for t in trials], axis=0), np.sum([t.tied for t in trials], axis=0)
    negatives, compared = first.negatives * count, first.compared * count
    return replace(first, scores=-(above + tied / 2), above=above, tied=tied, negatives=negatives, compared=compared)
