"""The *hop-2 pairs*: users who are not linked, and who share a friend.

A few users with thousands of friends make hundreds of millions of them. So they are found in blocks of users, and
counting or scoring them never needs more than one block for each thread.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sanlib.core import sparse
from sanlib.core.errors import require_memory
from sanlib.core.kernels import kernel
from sanlib.core.network import SAN
from sanlib.core.parallel import BLOCK_ENTRIES, map_with_progress
from sanlib.core.sparse import CSR, Array, Matrix

BYTES_PER_PAIR = 16  # two 32-bit row numbers, and room for a copy of them
PAIRS_PER_BLOCK = BLOCK_ENTRIES // 4
LEFT_OUT = -1  # the place of a user who is in no pair


class Block(NamedTuple):
    """Consecutive users, their rows of the pairs to pass over, and a bound on the pairs that they begin."""

    rows: Array
    excluded: Matrix
    most_pairs: int


def blocks_of(san: SAN, excluded: Matrix) -> list[Block]:
    """Split the users into blocks with about equally many pairs. `excluded` has the links, and perhaps more pairs."""
    # A user has at most as many candidates as paths of two steps, and at most as many as there are users.
    paths = sparse.pattern(san.social) @ san.degrees
    most_before = np.r_[0, np.cumsum(np.minimum(paths, san.n_users))].astype(int)

    starts = np.searchsorted(most_before, np.arange(0, most_before[-1], PAIRS_PER_BLOCK))
    bounds = np.unique([0, *starts, san.n_users]).tolist()
    return [
        Block(np.arange(start, stop, dtype=np.int32), excluded[start:stop], int(most_before[stop] - most_before[start]))
        for start, stop in pairwise(bounds)
    ]


def places_of(san: SAN, included: Array | None = None, by_key: bool = False) -> Array:
    """An order of the users, in which the earlier of two begins their pair: that of the rows, or of the keys.

    Users whom the mask `included` does not mark are left out.
    """
    places = np.argsort(np.argsort(san.user_keys)) if by_key else np.arange(san.n_users)
    if included is not None:
        places[~included] = LEFT_OUT
    return places.astype(np.int32)


def pairs_in(places: Array, san: SAN, block: Block) -> tuple[Array, Array]:
    """List the pairs (i, j) that the users i of one block begin. Equal i stand together."""
    partners = np.empty(block.most_pairs + 1, np.int32)
    counts = _list_partners(sparse.parts(san.social), sparse.parts(block.excluded), block.rows, places, partners)
    return np.repeat(block.rows, counts), partners[: counts.sum()]


def count_pairs(san: SAN, blocks: list[Block], places: Array) -> int:
    """Count the pairs of all blocks."""
    return sum(map_with_progress(partial(_count_in, places), san, blocks, "Counting hop-2 pairs"))


def _count_in(places: Array, san: SAN, block: Block) -> int:
    i, _ = pairs_in(places, san, block)
    return len(i)


def hop2_pairs(san: SAN) -> tuple[Array, Array]:
    """List all hop-2 pairs as row numbers (i, j), sorted, with i < j."""
    blocks = blocks_of(san, san.social)
    places = places_of(san)
    count = count_pairs(san, blocks, places)
    advice = "Use evaluate_links and recommend, which work in blocks."
    require_memory(BYTES_PER_PAIR * count, f"Listing {count:,} hop-2 pairs", advice)
    return joined(list(map_with_progress(partial(_sorted_pairs_in, places), san, blocks, "Listing pairs")))


def _sorted_pairs_in(places: Array, san: SAN, block: Block) -> tuple[Array, Array]:
    i, j = pairs_in(places, san, block)
    cells = np.sort(i.astype(np.int64) << 32 | j)
    return i, cells.astype(np.int32)  # which keeps the lower 32 bits


def joined(blocks: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Put the pairs of several blocks in one list."""
    nothing = np.zeros(0, np.int32)  # a network without users has no blocks
    return np.concatenate([nothing, *(i for i, _ in blocks)]), np.concatenate([nothing, *(j for _, j in blocks)])


@kernel
def _list_partners(social: CSR, excluded: CSR, rows: Array, places: Array, partners: Array) -> Array:
    """Write each user's later users at two hops into `partners`, user after user, and return their numbers."""
    open_places = places.copy()  # a user who is seen already is left out for the time being
    counts = np.zeros(len(rows), np.int32)
    size = np.uint64(0)  # this and the indices below are unsigned, which spares the test for a negative index

    for position, user in enumerate(rows):
        own_place = places[user]
        if own_place == LEFT_OUT:
            continue
        passed_over = excluded.indices[excluded.indptr[position] : excluded.indptr[position + 1]]
        open_places[passed_over] = LEFT_OUT

        first = size
        for friend in social.indices[social.indptr[user] : social.indptr[user + 1]]:
            for entry in range(np.uint64(social.indptr[friend]), np.uint64(social.indptr[friend + 1])):
                other = np.uint32(social.indices[entry])

                # To spare a branch, each user is written down, and is overwritten unless they are a new partner.
                partners[size] = other
                is_new = open_places[other] > own_place
                size += np.uint64(is_new)
                open_places[other] = LEFT_OUT if is_new else open_places[other]
        counts[position] = size - first

        for other in partners[first:size]:
            open_places[other] = places[other]
        for other in passed_over:
            open_places[other] = places[other]
    return counts
