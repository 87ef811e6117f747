"""The iterative loop (section 3.2.3): infer attributes first, and then predict links with them.

1. Infer the top k attributes of each user who has none.
2. Add those to the SAN as positive attribute links.
3. Predict links on the updated SAN, or go back to 1.

`fill_in` does steps 1 and 2. The experiment of section 5.2.3 is in `sanlib.evaluation.tasks.loop`.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sanlib.core.edits import add_attributes
from sanlib.core.network import SAN
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.models.mutex import enforce_mutex
from sanlib.solvers.top import TopLists, stacked, top_of_rows


def fill_in(san: SAN, model: Model, rows: Array, k: int = 4, rounds: int = 1) -> Iterator[SAN]:
    """Add inferred attributes to some users' empty profiles, round by round.

    A later round guesses afresh from the previous round's network, so guesses reach users whose friends had no
    attributes at first. A guess that scores 0 has no evidence, and is not added.

    Parameters
    ----------
    san : SAN
        The network.
    model : Model
        It infers the attributes. It is copied.
    rows : array of int
        The row numbers of the users, who have no attributes.
    k : int
        The number of attributes to add for each of them.
    rounds : int
        The number of rounds.

    Yields
    ------
    SAN
        The network with each round's guesses.

    Examples
    --------
    Yale reaches Bo in the first round, and Cy in the second:

    >>> from sanlib import AdamicAdar
    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")], [("ann", "Yale")])
    >>> [filled.positive.nnz for filled in fill_in(san, AdamicAdar(), san.find_users(["bo", "cy"]), rounds=2)]
    [2, 3]
    """
    model = model.unfitted()
    blocks = row_blocks(rows, san.n_attributes)
    updated = san
    for _ in range(rounds):
        model.fit(updated)
        guesses = stacked(list(map_with_progress(partial(_top_guesses, k=k), model, blocks, "Inferring")))

        row, place = np.nonzero(guesses.scores > 0)
        updated = add_attributes(san, rows[row], guesses.columns[row, place])
        yield updated


def _top_guesses(model: Model, rows: Array, k: int) -> TopLists:
    """Unlike `infer`, this may repeat what the users hold, since that is only the last round's guess.

    Ties are broken at random here, by the keys, where `infer` prefers the commoner attribute.
    """
    san = model.san
    scores = model.attribute_block(rows)
    scores[:, san.holders == 0] = -np.inf
    enforce_mutex(san, scores, keep_ties=False)
    return top_of_rows(scores, san.attribute_keys, k)
