"""Which profiles without times seem too good to be true?

Some leaks leave none of the signs in `hindsight`: communities that were found in today's network, say, or each user's
latest employer. But a leak that would mislead a model must first seem to help it. True profiles seldom add more than a
few per cent to what the links already tell, so a type of attribute that adds more is *doubted*.

The *lift* of a type is measured with two small logistic regressions, on the likeliest partners of some users. One sees
the links alone, and the other that type too. The lift is the ratio of the hits that their top 10 lists can expect.

A doubt proves nothing. It is acted on because the two mistakes do not cost the same: a list loses a few per cent
without a true profile, and up to a half with a leaking one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from sanlib.core import labels, sparse
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import one_thread
from sanlib.core.sparse import Array, Matrix
from sanlib.models.hindsight import MOST_TYPES, held_by_linked_users, mean_of_peers
from sanlib.solvers.logistic import logistic
from sanlib.solvers.product import Product, first_unknown
from sanlib.solvers.top import merged

# The limits of a doubt. docs/methods.md has the values of real networks on either side.
LIFT_OF_ONE_VALUE = 1.03  # for a type such as a community or an employer
LIFT_OF_SEVERAL_VALUES = 1.10  # for one such as keywords, which has more to tell
FEW_VALUES = 1.2  # for each user who has any, up to which a type counts as having one
BEYOND_CHANCE = 8  # the least rise of the log-likelihood. Random profiles reach about 7.

PROBED_USERS = 1_000
PARTNERS = 20  # on each of a user's three lists
TOP = 10
FEWEST_LINKS = 12  # among the partners, and as many pairs that stay unlinked
INVERSE_PENALTY = 1 / 3
RECENT = 0.1  # a link counts for 1 / e of a user's activity, once this share of all links has begun after it
LEAST_ACTIVITY = 0.05  # these two are added before a logarithm is taken
LEAST_ALLOCATION = 0.003

# Groups that the earlier links show by themselves.
MANY_FRIENDS = 10  # the median user's
MOST_MISFITS = 0.2  # the share of users whom another group would suit better
MISFITS_LEFT = 0.6  # of those, once the new links are known
RESOLUTIONS = (1, 2, 5, 10)  # of modularity, from large communities to small ones


class Lift(NamedTuple):
    """The factor by which some profiles raise the expected hits, and the rise of the log-likelihood."""

    factor: float = 1
    evidence: float = 0


def too_helpful(task: LinkTask, types: Sequence, hidden_at_random: bool = False) -> dict:
    """Find the types of attribute that add more to the top of the lists than true profiles usually do.

    Parameters
    ----------
    task : LinkTask
        The links to find.
    types : sequence of str
        The types to examine, commonest first.
    hidden_at_random : bool
        Whether those links were hidden at random. Types with several values, such as the words of a document, are then
        not doubted: they truly help most on such data, and what they leak there costs little.

    Returns
    -------
    dict
        From each doubted type to its lift.

    Examples
    --------
    Pairs of users who share a room already, and are linked only later:

    >>> ring = [(user, (user + 1) % 200) for user in range(200)]
    >>> later = SAN.from_links([*ring, *((user, user + 100) for user in range(50))])
    >>> rooms = [(user, user % 100) for user in range(200)]
    >>> list(too_helpful(LinkTask(SAN.from_links(ring, rooms), later, "any"), [""]))
    ['']
    """
    groups = [[name] for name in types[:MOST_TYPES]]
    if len(types) > MOST_TYPES:
        groups.append(list(types[MOST_TYPES:]))

    probe = _Probe(task)
    lifts: dict = {}
    for group in groups:
        held = held_by_linked_users(task.train, group)
        has_one_value = held.nnz <= FEW_VALUES * np.count_nonzero(sparse.counts(held))
        if not held.nnz or (hidden_at_random and not has_one_value):
            continue

        lift = probe.lift(held)
        limit = LIFT_OF_ONE_VALUE if has_one_value else LIFT_OF_SEVERAL_VALUES
        if lift.factor < limit or lift.evidence < BEYOND_CHANCE:
            continue
        if not (has_one_value and _earlier_links_show_the_groups(task, held)):
            lifts |= dict.fromkeys(group, lift.factor)
    return lifts


class _Probe:
    """Some users who gain a link, with their likeliest partners by the links alone."""

    def __init__(self, task: LinkTask) -> None:
        san = task.train
        self.task = task
        self.gained = sparse.counts(task.linked) - san.degrees
        self.activity = _activity(san)

        gainers = np.flatnonzero((self.gained > 0) & (san.degrees > 0))
        self.rows = gainers[labels.draw(san.user_keys[gainers], PROBED_USERS, seed=0)]

        friends = sparse.pattern(san.social)
        self.common_friends = Product(friends, friends, friends)
        self.allocation = Product(sparse.scaled(friends, columns=sparse.reciprocal(san.degrees)), friends, friends)
        by_activity = np.lexsort((san.user_keys, -self.activity))
        self.lists = [self._best_by(self.allocation), first_unknown(self.rows, san.social, by_activity, PARTNERS)]

    def lift(self, held: Matrix) -> Lift:
        """What these attributes add to the links."""
        by_rarity = sparse.scaled(held, columns=sparse.reciprocal_log(held.sum(axis=0)))
        holders = held.T.tocsr()
        alike_and_active = Product(by_rarity, sparse.scaled(holders, columns=np.sqrt(self.activity)))
        partners = merged([*self.lists, self._best_by(alike_and_active)])

        is_listed = partners >= 0
        i = np.repeat(self.rows, is_listed.sum(axis=1))
        j = partners[is_listed]
        is_link = sparse.values_at(self.task.linked, i, j) > 0
        if min(is_link.sum(), (~is_link).sum()) < FEWEST_LINKS:
            return Lift()

        of_links = self._link_features(i, j)
        of_profiles = self._profile_features(held, Product(by_rarity, holders, held).at(i, j), j)
        without = _log_odds(of_links, is_link)
        with_them = _log_odds([*of_links, *of_profiles], is_link)

        # The better regression judges both sets of lists. A count of their real hits would be far noisier.
        chances = expit(with_them)
        hits_with = chances[_is_in_top(with_them, is_listed)].sum()
        hits_without = chances[_is_in_top(without, is_listed)].sum()
        return Lift(hits_with / hits_without, _log_likelihood(with_them, is_link) - _log_likelihood(without, is_link))

    def _best_by(self, scores: Product) -> Array:
        san = self.task.train
        no_filling = self.rows[:0]
        columns, values = scores.top(self.rows, san.social, san.user_keys, no_filling, PARTNERS)
        return np.where(values > 0, columns, -1)

    def _link_features(self, i: Array, j: Array) -> list[Array]:
        common = self.common_friends.at(i, j)
        friends = self.task.train.degrees + 1
        activity = np.log(self.activity + LEAST_ACTIVITY)
        return [
            common > 0,
            np.log1p(common),
            common / np.sqrt(friends[i] * friends[j]),
            np.log(self.allocation.at(i, j) + LEAST_ALLOCATION),
            np.log(friends[i]),
            np.log(friends[j]),
            activity[i],
            activity[j],
        ]

    def _profile_features(self, held: Matrix, likeness: Array, j: Array) -> list[Array]:
        """How alike the two users are, and what the partner's profile says of their activity."""
        return [
            likeness > 0,
            np.log1p(likeness),
            np.log1p(sparse.counts(held))[j],
            mean_of_peers(held, np.log1p(self.task.train.degrees))[j],
            mean_of_peers(held, np.log1p(self.gained))[j],
        ]


def _activity(san: SAN) -> Array:
    """Each user's number of friends, in which the old ones count for less if links have times."""
    if san.history is None:
        return san.degrees.astype(float)
    ages = 1 - san.history["first"].rank(pct=True).to_numpy()
    weights = np.exp(-ages / RECENT)
    return np.bincount(np.concatenate(san.links), np.tile(weights, 2), san.n_users).round(9)


def _log_odds(features: list[Array], is_link: Array) -> Array:
    """Fit a logistic regression, and give its scores of the same pairs."""
    terms = np.column_stack(features)
    terms = (terms - terms.mean(axis=0)) / np.maximum(terms.std(axis=0), 1e-6)
    with one_thread():
        coefficients = logistic(terms, is_link, None, INVERSE_PENALTY)
    return terms @ coefficients[:-1] + coefficients[-1]


def _log_likelihood(log_odds: Array, is_link: Array) -> float:
    return float(log_expit(np.where(is_link, log_odds, -log_odds)).sum())


def _is_in_top(scores: Array, is_listed: Array) -> Array:
    """Which of the listed pairs are among the ten best of their user."""
    table = np.full(is_listed.shape, -np.inf)
    table[is_listed] = scores
    ranks = np.argsort(np.argsort(-table, axis=1), axis=1)
    return ranks[is_listed] < TOP


def _earlier_links_show_the_groups(task: LinkTask, held: Matrix) -> bool:
    """Whether the values are groups, such as departments, that are plain from the earlier links and no plainer later.

    Communities from today's network would fit it better than they fit the earlier one. That shows only where users
    have many friends: with few, one community is the best for a user before and after a new link.
    """
    san = task.train
    if np.median(san.degrees[san.degrees > 0]) < MANY_FRIENDS:
        return False
    before = _share_of_misfits(sparse.pattern(san.social), held)
    after = _share_of_misfits(task.linked, held)
    return before <= MOST_MISFITS and after >= MISFITS_LEFT * before


def _share_of_misfits(friends: Matrix, held: Matrix) -> float:
    """The share of users who would raise the modularity by moving to another group, at the best resolution."""
    has_group = sparse.counts(held) > 0
    members = held[has_group]
    friends_in_group = (friends @ held)[has_group]
    degrees = friends_in_group.sum(axis=1)
    volumes = members.T @ degrees

    users, groups = sparse.entries(friends_in_group)
    is_own = sparse.values_at(members, users, groups) > 0
    by_chance = degrees[users] * (volumes[groups] - is_own * degrees[users]) / max(1, degrees.sum())

    misfits = []
    for resolution in RESOLUTIONS:
        surplus = friends_in_group.data - resolution * by_chance
        best = np.full(len(degrees), -np.inf)
        np.maximum.at(best, users, surplus)
        fitting = np.unique(users[is_own & (surplus >= best[users])])
        misfits.append(1 - len(fitting) / len(degrees))
    return min(misfits)
