"""The protocol of the embedding literature: a random 85/5/10 split, and as many sampled negatives as positives."""

from dataclasses import dataclass

import numpy as np

from sanlib.core import labels, sparse
from sanlib.core.edits import keep_links
from sanlib.core.errors import Unsupported, check_choice
from sanlib.core.metrics import Ranking
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask, PairRows
from sanlib.core.ranking import LinkResult
from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.models.scoring import score_pairs

TEST_SHARE = 0.1
HIDDEN_SHARE = 0.15  # for testing and validation together
SPLIT_SEED = 104_729  # added to the seed, so that the split is independent of the model's own hold-outs
SPARE_DRAWS = 6  # for each negative that is wanted: half have the other role, and some repeat or are links


@dataclass(frozen=True, eq=False, repr=False)
class SplitResult(LinkResult):
    """The published protocol's result. `both_linked` is that on the pairs whose two users keep a link, if any do.

    A user whose links were all hidden stays in the network with none, which gives those links away.
    """

    both_linked: LinkResult | None = None


def split_links(model: Model, san: SAN, seed: int = 0, role: str = "test") -> SplitResult:
    """Hide 15% of the social links at random, and rank some of them against as many unlinked pairs.

    Parameters
    ----------
    model : Model
        It is fitted in place, on the other 85% and all attributes. Both directions of a link fall on one side.
    san : SAN
        The whole network.
    seed : int
        Decides the split and the negatives.
    role : {"test", "validation"}
        Whether to rank the 10% for testing, or the 5% for validation.

    Returns
    -------
    SplitResult
        A `LinkResult`, whose `both_linked` is the same on the pairs whose two users keep a link.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> result = split_links(AdamicAdar(), synthesize(300)[-1])
    >>> result.compared == result.positives
    True
    """
    i, j = san.links
    is_training, chosen = _split(san.pair_keys(i, j), seed, role)
    task = LinkTask(keep_links(san, is_training), san, "any")
    model.fit(task.train)

    i = i[chosen]
    j = j[chosen]
    other_i, other_j = task.sample_negatives(len(chosen), seed, role)
    positives = score_pairs(model, i, j)
    negatives = score_pairs(model, other_i, other_j)
    published = _result(positives, negatives, task.n_negatives, (i, j), model)

    has_link = task.train.degrees > 0
    keep = has_link[i] & has_link[j]
    keep_others = has_link[other_i] & has_link[other_j]
    both_linked = None
    if keep.any() and keep_others.any():
        n_negatives = round(task.n_negatives * keep_others.mean())
        both_linked = _result(positives[keep], negatives[keep_others], n_negatives, (i[keep], j[keep]), model)
    return SplitResult(**vars(published), both_linked=both_linked)


def split_attributes(model: Model, san: SAN, seed: int = 0, role: str = "test") -> LinkResult:
    """Hide 15% of the attribute links at random, and rank some of them against as many absent ones.

    Parameters
    ----------
    model : Model
        It is fitted in place, on the other 85% and all social links.
    san : SAN
        The whole network.
    seed : int
        Decides the split and the negatives.
    role : {"test", "validation"}
        Whether to rank the 10% for testing, or the 5% for validation.

    Returns
    -------
    LinkResult
        In its `pairs`, nodes are numbered as users and then attributes.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> split_attributes(AdamicAdar(), synthesize(300)[-1]).positives  # a tenth of 1,400
    140
    """
    users, attributes = sparse.entries(san.positive)
    is_training, chosen = _split(san.user_keys[users] + san.attribute_keys[attributes], seed, role)
    model.fit(san.replace(positive=sparse.kept(san.positive, is_training)))

    users = users[chosen]
    attributes = attributes[chosen]
    other_users, other_attributes = _absent_attribute_links(san, len(chosen), seed, role)
    scores = model._attribute_pairs(np.r_[users, other_users], np.r_[attributes, other_attributes])
    positives, negatives = np.split(scores, 2)

    n_negatives = san.n_users * san.n_attributes - san.positive.nnz
    return _result(positives, negatives, n_negatives, (users, san.n_users + attributes), model)


def _split(keys: Array, seed: int, role: str) -> tuple[Array, Array]:
    """A mask of the training items, and the positions of those with this role."""
    check_choice("role", role, ("validation", "test"))
    n_test = round(TEST_SHARE * len(keys))
    n_hidden = round(HIDDEN_SHARE * len(keys))
    if not 0 < n_test < n_hidden:
        raise Unsupported("There are too few links for an 85/5/10 split.")

    hidden = labels.draw(keys, n_hidden, seed + SPLIT_SEED)
    is_training = np.ones(len(keys), bool)
    is_training[hidden] = False
    return is_training, hidden[:n_test] if role == "test" else hidden[n_test:]


def _absent_attribute_links(san: SAN, count: int, seed: int, role: str) -> PairRows:
    rng = np.random.default_rng(seed)
    drawn_users = rng.choice(np.argsort(san.user_keys), SPARE_DRAWS * count)
    drawn_attributes = rng.choice(np.argsort(san.attribute_keys), SPARE_DRAWS * count)
    drawn = sparse.from_pairs(drawn_users, drawn_attributes, san.positive.shape)
    users, attributes = sparse.entries(drawn > sparse.pattern(san.positive))

    keys = san.user_keys[users] + san.attribute_keys[attributes]
    with_role = np.flatnonzero(labels.has_role(keys, role))
    if len(with_role) < count:
        raise Unsupported(f"{count:,} negatives are needed, and only {len(with_role):,} were found.")
    chosen = with_role[labels.draw(keys[with_role], count, seed)]
    return users[chosen], attributes[chosen]


def _result(positives: Array, negatives: Array, n_negatives: int, pairs: PairRows, model: Model) -> LinkResult:
    ranking = Ranking.of(positives, negatives)
    return LinkResult(
        ranking.scores, ranking.above, ranking.tied, n_negatives, len(negatives), pairs, approximate=model.approximate
    )
