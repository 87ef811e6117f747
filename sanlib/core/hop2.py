"""Listing the *hop-2 pairs*: users who are not linked, and who share a friend."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sanlib.core import sparse
from sanlib.core.errors import require_memory
from sanlib.core.kernels import kernel
from sanlib.core.network import SAN
from sanlib.core.parallel import BLOCK_ENTRIES, map_with_progress
from sanlib.core.sparse import CSR, Array

BYTES_PER_PAIR = 16  # two 32-bit row numbers, and room for a copy of them
PAIRS_PER_BLOCK = BLOCK_ENTRIES // 4


class _Block(NamedTuple):
    """The users from `start` up to `stop`, and the most pairs that they can begin."""

    start: int
    stop: int
    most_pairs: int


class _Partners(NamedTuple):
    """For each user of a block, the number of later users at two hops; and all of those, user after user."""

    counts: Array
    users: Array


def hop2_pairs(san: SAN) -> tuple[Array, Array]:
    """List the hop-2 pairs as row numbers (i, j), sorted, with i < j."""
    most_before = _most_pairs_before(san)
    most = most_before[-1]
    advice = "Remove the users with the most friends."
    require_memory(BYTES_PER_PAIR * most, f"Listing up to {most:,} hop-2 pairs", advice)

    # The blocks are equal in their pairs, which a few users with many friends can have most of.
    starts = np.searchsorted(most_before, np.arange(0, most, PAIRS_PER_BLOCK))
    bounds = np.unique([0, *starts, san.n_users]).tolist()
    blocks = [_Block(start, stop, int(most_before[stop] - most_before[start])) for start, stop in pairwise(bounds)]

    partners = _joined(list(map_with_progress(_partners_in, san, blocks, "Listing pairs")))
    return np.repeat(np.arange(san.n_users, dtype=np.int32), partners.counts), partners.users


def _most_pairs_before(san: SAN) -> Array:
    """For each row number from 0 to n, a bound on the pairs that the users before it begin."""
    # A user has at most as many candidates as paths of two steps, and at most as many as there are later users.
    paths = sparse.pattern(san.social) @ san.degrees
    later_users = np.arange(san.n_users)[::-1]
    return np.r_[0, np.cumsum(np.minimum(paths, later_users))].astype(int)


def _joined(blocks: list[_Partners]) -> _Partners:
    nothing = np.zeros(0, np.int32)  # a network without users has no blocks
    counts = np.concatenate([nothing, *(block.counts for block in blocks)])
    users = np.concatenate([nothing, *(block.users for block in blocks)])
    return _Partners(counts, users)


def _partners_in(san: SAN, block: _Block) -> _Partners:
    return _list_partners(sparse.parts(san.social), block)


@kernel
def _list_partners(social: CSR, block: _Block) -> _Partners:
    is_seen = np.zeros(len(social.indptr), np.bool_)
    counts = np.zeros(block.stop - block.start, np.int32)
    partners = np.empty(block.most_pairs, np.int32)
    size = 0

    for user in range(block.start, block.stop):
        friends = social.indices[social.indptr[user] : social.indptr[user + 1]]
        is_seen[friends] = True  # so that no friend is listed

        first = size
        for friend in friends:
            for other in social.indices[social.indptr[friend] : social.indptr[friend + 1]]:
                if other > user and not is_seen[other]:
                    is_seen[other] = True
                    partners[size] = other
                    size += 1
        partners[first:size].sort()
        counts[user - block.start] = size - first

        is_seen[friends] = False
        is_seen[partners[first:size]] = False
    return _Partners(counts, partners[:size].copy())
