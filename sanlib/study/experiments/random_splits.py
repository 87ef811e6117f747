"""The protocol of the embedding literature: a random 85/5/10 split, and as many sampled negatives as positives."""

from dataclasses import dataclass

import numpy as np

from sanlib.core import labels, sparse
from sanlib.core.edits import keep_links
from sanlib.core.errors import Unsupported, check_choice
from sanlib.core.metrics import Ranking
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.ranking import LinkResult
from sanlib.core.sparse import Array
from sanlib.models.base import Model


@dataclass(frozen=True, eq=False, repr=False)
class SplitResult(LinkResult):
    """The published protocol's result. `both_linked` is that on the pairs whose two users keep a link, if any do.

    A user whose links were all hidden stays in the network with none, which gives those links away.
    """

    both_linked: LinkResult | None = None


def _split(keys: Array, seed: int, role: str) -> tuple[Array, Array]:
    """A mask of the training items, and the positions of those with this role."""
    check_choice("role", role, ("validation", "test"))
    order, test, both = labels.draw(keys, len(keys), seed + 104_729), round(0.1 * len(keys)), round(0.15 * len(keys))
    if not 0 < test < both:
        raise Unsupported("There are too few links for an 85/5/10 split.")
    return ~np.isin(np.arange(len(keys)), order[:both]), order[:test] if role == "test" else order[test:both]


def _result(positives: Array, negatives: Array, total: int, pairs: tuple[Array, Array], model: Model) -> LinkResult:
    ranking = Ranking.of(positives, negatives)
    return LinkResult(ranking.scores, ranking.above, ranking.tied, total, len(negatives), pairs, 0, model.approximate)


def split_links(model: Model, san: SAN, seed: int = 0, role: str = "test") -> SplitResult:
    """The model sees 85% of the social links and all attributes. Both directions of a link fall on one side."""
    i, j = san.links
    train, chosen = _split(san.pair_keys(i, j), seed, role)
    task = LinkTask(keep_links(san, train), san, "any")
    model.fit(task.train)
    pairs, negatives = (i[chosen], j[chosen]), task.sample_negatives(len(chosen), seed, role)
    scores, others = model.score_rows(*pairs), model.score_rows(*negatives)
    published = _result(scores, others, task.n_negatives, pairs, model)

    has_link = task.train.degrees > 0
    kept, kept_others = (has_link[u] & has_link[v] for u, v in (pairs, negatives))
    both_linked = None
    if kept.any() and kept_others.any():
        total = round(task.n_negatives * kept_others.mean())
        both_linked = _result(scores[kept], others[kept_others], total, (pairs[0][kept], pairs[1][kept]), model)
    return SplitResult(**vars(published), both_linked=both_linked)


def split_attributes(model: Model, san: SAN, seed: int = 0, role: str = "test") -> LinkResult:
    """The model sees 85% of the attribute links and all social links."""
    (users, attributes), (n, m) = sparse.entries(san.positive), san.positive.shape
    train, chosen = _split(san.user_keys[users] + san.attribute_keys[attributes], seed, role)
    model.fit(san.replace(positive=sparse.kept(san.positive, train)))
    rng = np.random.default_rng(seed)
    drawn = (rng.choice(np.argsort(keys), 6 * len(chosen)) for keys in (san.user_keys, san.attribute_keys))
    u, a = sparse.entries(sparse.from_pairs(next(drawn), next(drawn), (n, m)) > sparse.pattern(san.positive))
    keys = san.user_keys[u] + san.attribute_keys[a]
    pool = np.flatnonzero((labels.hash_keys(keys, -1) & np.uint64(1)) == (role == "test"))
    if len(pool) < len(chosen):
        raise Unsupported(f"{len(chosen):,} negatives are needed, and only {len(pool):,} were found.")
    other = pool[labels.draw(keys[pool], len(chosen), seed)]
    scores = model.attribute_pairs(np.r_[users[chosen], u[other]], np.r_[attributes[chosen], a[other]])
    positives, negatives = np.split(scores, 2)
    return _result(positives, negatives, n * m - san.positive.nnz, (users[chosen], n + attributes[chosen]), model)
