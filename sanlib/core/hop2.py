"""Listing the unlinked pairs of users who share a friend."""

from itertools import pairwise

import numpy as np

from sanlib.core import sparse
from sanlib.core.errors import require_memory
from sanlib.core.kernels import kernel
from sanlib.core.network import SAN
from sanlib.core.parallel import BLOCK_ENTRIES, map_with_progress
from sanlib.core.sparse import Array


def hop2_pairs(san: SAN) -> tuple[Array, Array]:
    """Row numbers (i, j), sorted, with i < j."""
    n = san.n_users
    # A user has at most as many candidates as paths of two steps, and at most as many as there are later users.
    most = np.r_[0, np.cumsum(np.minimum(sparse.pattern(san.social) @ san.degrees, np.arange(n)[::-1]))].astype(int)
    require_memory(16 * most[-1], f"Listing up to {most[-1]:,} hop-2 pairs", "Remove the users with the most friends.")
    bounds = np.unique([0, *np.searchsorted(most, np.arange(0, most[-1], BLOCK_ENTRIES // 4)), n]).tolist()
    blocks = [(start, stop, int(most[stop] - most[start])) for start, stop in pairwise(bounds)]
    none = np.zeros(0, np.int32)
    counts, columns = (
        np.concatenate(part) for part in zip((none, none), *map_with_progress(_block, san, blocks, "Listing pairs"))
    )
    return np.repeat(np.arange(n, dtype=np.int32), counts), columns


def _block(san: SAN, block: tuple[int, int, int]) -> tuple[Array, Array]:
    return _list(*sparse.parts(san.social)[:2], *block)


@kernel
def _list(starts: Array, friends: Array, first: int, last: int, most: int) -> tuple[Array, Array]:
    seen = np.zeros(len(starts), np.bool_)
    counts, columns, size = np.zeros(last - first, np.int32), np.empty(most, np.int32), 0
    for user in range(first, last):
        own, before = friends[starts[user] : starts[user + 1]], size
        seen[own] = True
        for friend in own:
            for other in friends[starts[friend] : starts[friend + 1]]:
                if other > user and not seen[other]:
                    seen[other], columns[size] = True, other
                    size += 1
        columns[before:size].sort()
        seen[own] = seen[columns[before:size]] = False
        counts[user - first] = size - before
    return counts, columns[:size].copy()
