"""The AUC of a group of users: their new links, against the pairs of theirs that stay unlinked.

Against everyone's negatives, a group would be judged by how high its scores are, and not by how well they are ordered.
Users with many friends score high with anyone, and would seem easy to predict.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sanlib.core import sparse
from sanlib.core.intervals import variance_of_sample
from sanlib.core.metrics import Ranking, count_negatives_above
from sanlib.core.observations import Observations
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import row_blocks, thread_map
from sanlib.core.ranking import LinkResult
from sanlib.core.sparse import Array
from sanlib.evaluation.tasks.base import caveats_of
from sanlib.models.base import Model
from sanlib.models.ranking import ALL_PAIRS_USERS, SAMPLED_NEGATIVES
from sanlib.models.scoring import score_pairs


def auc_by_group(
    model: Model, task: LinkTask, result: LinkResult, groups: Sequence[Array], seed: int
) -> list[Observations | None]:
    """A pair counts once for each of its users in the group. A large network's negatives are sampled."""
    everyone = Observations.of_links(task.train, result.pairs, result.scores)
    own_links = [everyone.of_rows(group) for group in groups]
    judged = [number for number, links in enumerate(own_links) if links is not None]
    positives = [links.values for links in own_links if links is not None]

    is_sampled = task.train.n_users > ALL_PAIRS_USERS or model._is_one_sided
    rank = partial(_among_sample, seed=seed) if is_sampled else _among_all
    rankings = rank(model, task, [groups[number] for number in judged], positives)

    observed: list[Observations | None] = [None] * len(groups)
    for number, ranking in zip(judged, rankings):
        links = own_links[number]
        if links is not None and ranking.compared:
            caveats = caveats_of(model.approximate, ranking.sampled)
            variance = variance_of_sample(ranking)
            observed[number] = replace(links, values=ranking.placements, sampling_variance=variance, caveats=caveats)
    return observed


def _among_all(model: Model, task: LinkTask, groups: list[Array], positives: list[Array]) -> list[Ranking]:
    n = task.train.n_users
    rows = np.concatenate([np.zeros(0, int), *groups])
    group_numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    groups_of_user = sparse.from_pairs(rows, group_numbers, (n, len(groups)))

    def count(block: Array) -> list[tuple[int, Array, int]]:
        scores = model.link_block(block)
        is_negative = _negatives_of(task, block)
        members = groups_of_user[block].T.tocsr()
        found = []
        for number in np.flatnonzero(sparse.counts(members)):
            own = members.indices[members.indptr[number] : members.indptr[number + 1]]
            negatives = scores[own][is_negative[own]]
            found.append((int(number), count_negatives_above(positives[number], negatives), len(negatives)))
        return found

    counts = [np.zeros((2, len(scores)), np.int64) for scores in positives]
    sizes = [0] * len(groups)
    for found in thread_map(count, row_blocks(np.unique(rows), n)):
        for number, above_and_tied, size in found:
            counts[number] += above_and_tied
            sizes[number] += size
    return [Ranking(scores, above, tied, size, size) for scores, (above, tied), size in zip(positives, counts, sizes)]


def _negatives_of(task: LinkTask, rows: Array) -> Array:
    """A mask of these users by all users."""
    is_negative = task.linked[rows].toarray() == 0
    is_negative[np.arange(len(rows)), rows] = False
    if task.scope == "hop2":
        friends = sparse.pattern(task.train.social)
        is_negative &= (friends[rows] @ friends).toarray() > 0
    return is_negative


def _among_sample(model: Any, task: LinkTask, groups: list[Array], positives: list[Array], seed: int) -> list[Ranking]:
    i, j = task.sample_negatives(SAMPLED_NEGATIVES, seed, "test", or_fewer=True)
    scores = score_pairs(model, i, j)
    pair_numbers = np.arange(len(i))
    pairs_of_user = sparse.from_pairs(np.r_[i, j], np.r_[pair_numbers, pair_numbers], (task.train.n_users, len(i)))

    rankings = []
    for group, of_links in zip(groups, positives):
        ranking = Ranking.of(of_links, scores[pairs_of_user[group].indices])
        rankings.append(replace(ranking, negatives=round(ranking.compared * task.n_negatives / len(i))))
    return rankings
