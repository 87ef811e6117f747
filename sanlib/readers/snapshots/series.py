"""Snapshots from sources that each hold only a part: the links of one period, or of one part of a benchmark's split."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.additions import with_attributes, with_users
from sanlib.core.edits import keep_users, links_among
from sanlib.core.network import SAN
from sanlib.core.sparse import Matrix

FEWEST_LINKS = 5  # whose loss is evidence
KEPT_SHARE = 0.5  # of its links, below which a snapshot is taken not to go on in the next


def count_kept(earlier: SAN, later: SAN) -> int:
    """Count the links of one snapshot that the next one has too."""
    return earlier.social.multiply(links_among(later, earlier)).nnz // 2


def loses_most_links(earlier: SAN, later: SAN) -> bool:
    """Tell whether the next snapshot lacks most links of this one. Two crawls of a network differ by a few in 100."""
    n_links = earlier.social.nnz // 2
    return n_links >= FEWEST_LINKS and count_kept(earlier, later) < KEPT_SHARE * n_links


def as_split(parts: Sequence[SAN]) -> list[SAN]:
    """Make snapshots of the parts of a split. Each has all users, and the links of the parts up to its own."""
    users = pd.Index([user for part in parts for user in part.users], dtype=object).unique()
    first = with_users(parts[0], users)

    networks: list[SAN] = []
    for part in parts:
        social = links_among(with_users(part, users), first)
        if networks:
            social = networks[-1].social.maximum(social)
        networks.append(first.replace(social=social, history=None, name=part.name))
    return networks


def added_up(periods: Sequence[SAN]) -> list[SAN]:
    """Give each snapshot the users and the links of those before it. A user whom it lacks keeps their last profile."""
    networks = [periods[0]]
    for period in periods[1:]:
        earlier = networks[-1]
        grown = with_users(period, earlier.users)
        social = grown.social.maximum(links_among(earlier, grown)).sorted_indices()
        grown = grown.replace(social=social, history=_history([earlier, period], grown.users))

        is_absent = ~earlier.users.isin(period.users)
        networks.append(_with_profiles(grown, keep_users(earlier, is_absent)) if is_absent.any() else grown)
    return networks


def _history(parts: list[SAN], users: pd.Index) -> pd.DataFrame | None:
    """The contacts of all parts, in the order of the links among these users."""
    histories = []
    for part in parts:
        if part.history is None:
            return None
        i, j = [users.get_indexer(part.users)[ends] for ends in part.links]
        histories.append(part.history.assign(pair=np.minimum(i, j) * len(users) + np.maximum(i, j)))
    merged = pd.concat(histories).groupby("pair").agg({"first": "min", "last": "max", "count": "sum"})
    return merged.reset_index(drop=True)


def _with_profiles(san: SAN, others: SAN) -> SAN:
    """Add what the users of `others` have and lack."""
    used = np.unique(np.r_[others.positive.indices, others.negative.indices])
    if not len(used):
        return san
    san = with_attributes(san, others.attribute_labels[used])
    rows = san.find_users(others.users)
    columns = san.find_attributes(others.attribute_labels[used])

    def moved(links: Matrix) -> Matrix:
        entries = links[:, used].tocoo()
        return sparse.from_pairs(rows[entries.row], columns[entries.col], san.positive.shape, entries.data)

    return san.replace(positive=san.positive + moved(others.positive), negative=san.negative + moved(others.negative))
