"""The one place that decides what a model may see of the past.

Learning, calibrating and testing all need a *split*: an earlier network to look at, and a later one with the links to
find. `for_training` and `for_testing` take the first of these that has enough such links:

1. the last two snapshots;
2. the last snapshot before and after its newest links, if they have times;
3. the last snapshot without some whole groups, if its links come in cliques, as those of co-authors do;
4. the last snapshot without a random tenth of its links.

Every split then passes the same guards, which keep three clues to the later links out of the earlier network:

- profiles without times that know of those links (see `hindsight`);
- users who are there only because they will get a link, and so stand out by having none;
- weights and repeat counts from after the cut.

A type of attribute is *leaking* if it shows clear signs of that knowledge, and *unproven* if it has no times and shows
none. Those of them that are *doubted* are left out by a further step, in `caution`.
Users without a link are *telling* if having none gives them away.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import wraps
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from sanlib.core import cliques, edits, sparse
from sanlib.core.errors import HindsightWarning, Unsupported, warn_user
from sanlib.core.markup import percent
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask, check_network
from sanlib.core.snapshots import is_sample, observed, warn_if_unrelated
from sanlib.models.hindsight import DECLARE, Hindsight, find_hindsight
from sanlib.solvers.triangles import clustering

T = TypeVar("T")

NEWEST_FOR_TESTING = 0.15  # of the links, as between the last two default cuts
NEWEST_FOR_TRAINING = 0.3
HIDDEN_LINKS = 0.1
GROUPS_FOR_EACH_LINK = 2  # in shares: many of a hidden group's links leave with its users, or stay in another group
ENOUGH_NEW_LINKS = 50  # with fewer, a model learns less from an interval than from random hidden links
SHORT_INTERVAL = 0.1  # its new links, as a share of all
REPLACED = 0.5  # where users have times, new ones replace at least this share of those who get a first link
DRAWS = 10  # on a tiny network, the first draw may hide only links that take their users with them
SEED_STEP = 7_919  # between those draws, so that they do not repeat the draws of the next seeds
NOTABLE_LINKS = 20  # an evaluation warns if users without a link give away at least so many


class Withheld(NamedTuple):
    """What a model did not see while it learned, and so cannot use when it scores links."""

    types: tuple = ()
    weights: bool = False

    def removed_from(self, san: SAN) -> SAN:
        """The network without it."""
        san = edits.without_types(san, self.types)
        return edits.without_weights(san) if self.weights else san


class Split(NamedTuple):
    """An earlier network that a model may see, and a later one with the links to find.

    Attributes
    ----------
    train, later : SAN
        The two networks.
    how : str
        How they were parted, in words.
    simulated : bool
        Whether links were hidden at random, and not by time.
    of_groups : bool
        Whether whole groups were hidden.
    of_snapshots : bool
        Whether the two were given as snapshots, and not made from one.
    earlier : tuple of SAN
        The snapshots before `train`, which a model may see too.
    hindsight : Hindsight
        What was found in the profiles. `train` lacks the types that this leaves out.
    unlinked : int
        The number of users whom `train` lacks because they had no link.
    unweighted : bool
        Whether `train` lacks the weights of its links.
    """

    train: SAN
    later: SAN
    how: str = ""
    simulated: bool = False
    of_groups: bool = False
    of_snapshots: bool = False
    earlier: tuple[SAN, ...] = ()
    hindsight: Hindsight = Hindsight()
    unlinked: int = 0
    unweighted: bool = False

    @property
    def known(self) -> list[SAN]:
        """All that a model may see, oldest first."""
        return [*self.earlier, self.train]

    def task(self, scope: str = "any") -> LinkTask:
        """The problem of finding the later links."""
        return LinkTask(self.train, self.later, scope)

    @property
    def n_new_links(self) -> int:
        """The number of links to find."""
        return _count_new_links(self)

    @property
    def description(self) -> str:
        """How the networks were parted, and what the guards took out."""
        parts = [self.how]
        if self.hindsight.leaking:
            parts.append("without the profiles that know the future")
        elif self.hindsight.doubted:
            parts.append("without the profiles that may know the future")
        if self.unlinked:
            parts.append(f"leaving out {self.unlinked:,} user{'s' if self.unlinked > 1 else ''} with no other link")
        return ", ".join(parts)

    @property
    def withheld(self) -> Withheld:
        """What the later network has, and a model that learns from this split does not see."""
        seen = self.train.attribute_types[self.train.holders > 0].unique()
        held = self.later.attribute_types[self.later.holders > 0].unique()
        return Withheld(tuple(held[~held.isin(seen)]), self.unweighted)

    @property
    def warning(self) -> str:
        """What was found in the profiles and what was done about it, or nothing if all seems well."""
        if self.of_snapshots or not self.hindsight.warning:
            return self.hindsight.warning
        return (
            f"Links were held out of one snapshot, which does not say when an attribute came. {self.hindsight.warning}"
        )

    def without_types(self, types: Sequence) -> "Split":
        """The same split, in which a model does not see these types of attribute."""
        earlier = tuple(edits.without_types(san, types) for san in self.earlier)
        return self._replace(train=edits.without_types(self.train, types), earlier=earlier)

    def warn(self) -> None:
        """Tell the user what was found in the profiles, if anything."""
        if self.warning:
            warn_user(self.warning, HindsightWarning)


def for_testing(snapshots: Sequence[SAN], seed: int = 0) -> Split:
    """The split on which an experiment judges a model.

    Parameters
    ----------
    snapshots : sequence of SAN
        One network or more, oldest first.
    seed : int
        Decides what is hidden, if that is left to chance.

    Returns
    -------
    Split

    Examples
    --------
    >>> from sanlib import synthesize
    >>> for_testing(synthesize(200)).how
    'new links from T2 to T3'
    >>> for_testing(synthesize(200)[-1:]).how
    'simulated: a random 10% of the links hidden'
    """
    if not snapshots[-1].social.nnz:
        raise Unsupported("The network has no links, so none can be hidden and predicted.")
    if len(snapshots) > 1 and is_sample(snapshots[-2]):
        return _of_sample(snapshots)

    snapshots = observed(snapshots)
    for split in _by_time(snapshots, NEWEST_FOR_TESTING):
        if split.n_new_links:
            return split
    split = by_chance(snapshots[-1], seed)
    if not split.n_new_links:
        raise Unsupported("Every hidden link was the only one of a user, so none is left to predict.")
    return split


def for_training(snapshots: Sequence[SAN], seed: int = 0, keep_unlinked: bool = False) -> Split:
    """The split from which a model learns, and on which it is calibrated, before it scores the last snapshot.

    Parameters
    ----------
    snapshots : sequence of SAN
        One network or more, oldest first.
    seed : int
        Decides what is hidden, if that is left to chance.
    keep_unlinked : bool
        As a last resort, keep the users whose links were all hidden. In a star there is nothing else to learn from.

    Returns
    -------
    Split
        On a tiny network it may have no link to find.

    Examples
    --------
    >>> from sanlib import synthesize
    >>> for_training(synthesize(2000)).how
    'new links from T2 to T3'
    """
    snapshots = observed(snapshots)
    for split in _by_time(snapshots, NEWEST_FOR_TRAINING):
        if _has_enough_new_links(split):
            return split
    split = by_chance(snapshots[-1], seed)
    if keep_unlinked and not split.n_new_links:
        return _without_hindsight(_hiding_links(snapshots[-1], seed))
    return split


def between(train: SAN, later: SAN, keep_unlinked: bool = False) -> Split:
    """The guarded split of two given snapshots.

    Parameters
    ----------
    train, later : SAN
        The snapshots.
    keep_unlinked : bool
        Keep the users without a link, as the paper's protocol does, unless their profiles are left out.

    Returns
    -------
    Split

    Examples
    --------
    Di is known from the profiles, and is there only because of a link that is yet to come:

    >>> links, profiles = [("ann", "bo"), ("bo", "cy")], [("ann", "Yale"), ("di", "Yale")]
    >>> split = between(SAN.from_links(links, profiles), SAN.from_links([*links, ("ann", "di")], profiles))
    >>> list(split.train.users)
    ['ann', 'bo', 'cy']
    """
    check_network(train)
    check_network(later)
    warn_if_unrelated(train, later)
    how = f"new links from {train.name or 'the last snapshot but one'} to {later.name or 'the last'}"
    split = _without_hindsight(Split(train, later, how, of_snapshots=True))
    if split.hindsight.leaking:
        return without_unlinked(split)
    return split if keep_unlinked else without_telling_users(split)


def by_chance(san: SAN, seed: int, share: float = HIDDEN_LINKS) -> Split:
    """The guarded split that hides random links, or random groups if links come in cliques, where a gap would show."""
    clustered = clustering(san.social)
    share_of_groups = GROUPS_FOR_EACH_LINK * share
    if share_of_groups >= 1 or not cliques.comes_in_groups(san, clustered):
        return at_random(san, seed, share)
    train = cliques.hold_out_groups(san, clustered, share_of_groups, seed)
    how = f"simulated: a random {percent(share_of_groups)} of the groups hidden"
    split = without_unlinked(Split(train, san, how, simulated=True, of_groups=True))
    if not _has_enough_new_links(split):
        return at_random(san, seed, share)
    return _without_hindsight(split)


def at_random(san: SAN, seed: int, share: float = HIDDEN_LINKS) -> Split:
    """The guarded split that hides a random share of the links."""
    for draw in range(DRAWS):
        split = without_unlinked(_hiding_links(san, seed + SEED_STEP * draw, share))
        if split.n_new_links:
            break
    return _without_hindsight(split)


def without_telling_users(split: Split) -> Split:
    """Leave out the users without a link, if having none gives away that they will get one."""
    return without_unlinked(split) if _unlinked_users_tell(split) else split


def warn_of_clues(train: SAN, later: SAN) -> None:
    """For an evaluation that takes two snapshots as they are: warn of what the guards would have taken out."""
    split = Split(train, later)
    hindsight = _hindsight_in(split)
    advice = "An AUC on these snapshots may be far too good. sanlib.compare guards against that."
    if hindsight.sign:
        warn_user(f"{hindsight.finding} {advice} {DECLARE}", HindsightWarning)
        return

    if not _unlinked_users_tell(split):
        return
    task = split.task()
    i, j = task.new_links
    given_away = int((np.minimum(train.degrees[i], train.degrees[j]) == 0).sum())
    # Where links vanish, the snapshots may run backwards in time, and users who hide their lists are the subject.
    only_grows = edits.links_among(later, train).nnz == task.linked.nnz
    if only_grows and given_away >= NOTABLE_LINKS:
        finding = f"{given_away:,} of the {len(i):,} new links have a user with no other link, which gives them away."
        warn_user(f"{finding} {advice}", HindsightWarning)


def quietly() -> AbstractContextManager:
    """A context without warnings about profiles, for the splits that a model makes while it is tested on another.

    What it leaves out of its own training cannot flatter the test, so only the test's split concerns the user.
    """
    return warnings.catch_warnings(action="ignore", category=HindsightWarning)


def _has_enough_new_links(split: Split) -> bool:
    """Enough to learn from, and yet at most two thirds of all links."""
    return ENOUGH_NEW_LINKS <= split.n_new_links <= 2 * len(split.train.links[0])


def _has_times(san: SAN) -> bool:
    return san.history is not None and san.history["first"].nunique() > 1


def _by_time(snapshots: Sequence[SAN], newest: float) -> Iterator[Split]:
    """The splits in time that the data allows, the better one first."""
    *earlier, last = snapshots
    if earlier:
        split = between(earlier[-1], last)
        before = tuple(edits.without_types(san, split.hindsight.leaking) for san in earlier[:-1])
        yield split._replace(earlier=before)
    # From here on, earlier snapshots would show the hidden links, and are left out.
    if _has_times(last):
        yield _without_hindsight(without_unlinked(_before_newest_links(last, newest)))


def _hiding_links(san: SAN, seed: int, share: float = HIDDEN_LINKS) -> Split:
    train = edits.hold_out_links(san, share, seed)
    return Split(train, san, f"simulated: a random {percent(share)} of the links hidden", simulated=True)


def _of_sample(snapshots: Sequence[SAN]) -> Split:
    """The guarded split of the last network and the sample that `sanlib.split` drew from it."""
    *earlier, sample, whole = snapshots
    how = f"simulated: the links that the {sample.name} lacks"
    split = Split(sample, whole, how, simulated=True, of_groups=sample.name.startswith("group"), earlier=tuple(earlier))
    return _without_hindsight(without_unlinked(split))


def _before_newest_links(san: SAN, share: float) -> Split:
    """Cut at the time that leaves out about this share of the links."""
    assert san.history is not None
    first = san.history["first"].to_numpy()
    times, counts = np.unique(first, return_counts=True)
    share_before = counts.cumsum()[:-1] / len(first)
    cut = times[1:][np.abs(share_before - (1 - share)).argmin()]

    is_old = first < cut
    train = edits.keep_links(san, is_old)
    how = f"the newest {1 - is_old.mean():.0%} of the links"
    if not (san.history["last"][is_old] >= cut).any():
        return Split(train, san, how)
    # A link that was repeated after the cut has a count, a last time and a weight that know of that. Resetting only
    # those links would mark them just as well, so all are reset.
    return Split(edits.without_weights(edits.without_repeats(train)), san, how, unweighted=True)


def _without_hindsight(split: Split) -> Split:
    hindsight = _hindsight_in(split)
    return split.without_types(hindsight.leaking)._replace(hindsight=hindsight)


# An experiment meets the same two snapshots again for each method. A network is immutable, so the answers stay.
_examined: WeakKeyDictionary[SAN, WeakKeyDictionary[SAN, dict]] = WeakKeyDictionary()


def remembered(examine: Callable[[Split], T]) -> Callable[[Split], T]:
    """For a function whose answer follows from a split's two networks, and does not refer to them."""

    @wraps(examine)
    def answer(split: Split) -> T:
        findings = _examined.setdefault(split.train, WeakKeyDictionary()).setdefault(split.later, {})
        if examine not in findings:
            findings[examine] = examine(split)
        return findings[examine]

    return answer


@remembered
def _count_new_links(split: Split) -> int:
    return len(split.task().new_links[0])


@remembered
def _hindsight_in(split: Split) -> Hindsight:
    found = find_hindsight(split.train, split.later)
    if found.leaking or not found.unproven or not is_short(split):
        return found
    longer = longer_interval(split, found.unproven)
    found_there = find_hindsight(longer.train, longer.later)
    return found_there if found_there.sign else found


def is_short(split: Split) -> bool:
    """A short interval shows little of a leak. Where links have times, a longer one can be examined."""
    if split.simulated or not _has_times(split.later):
        return False
    return split.n_new_links < SHORT_INTERVAL * len(split.later.links[0])


def longer_interval(split: Split, types: tuple) -> Split:
    """The later network before and after its newest links, with only these types of attribute."""
    undated = edits.keep_attributes(split.later, split.later.attribute_types.isin(types))
    return _before_newest_links(undated, NEWEST_FOR_TESTING)


def without_unlinked(split: Split) -> Split:
    """Leave out every user without a link. To keep those who never get one would be a clue too."""
    is_linked = split.train.degrees > 0
    if is_linked.all() or not is_linked.any():
        return split
    train = edits.keep_users(split.train, is_linked)
    # An attribute that only those users held would be a trace of them.
    train = edits.keep_attributes(train, (train.holders > 0) | (split.train.holders == 0))
    return split._replace(train=train, unlinked=split.unlinked + int((~is_linked).sum()))


@remembered
def _unlinked_users_tell(split: Split) -> bool:
    """Whether the list of users is one from later on, in which those without a link are the likelier to get one.

    If users go on arriving, with profiles where there are any, the list has times, and they are real newcomers.
    """
    is_unlinked = split.train.degrees == 0
    if is_unlinked.all() or not is_unlinked.any():
        return False
    arrivals = ~split.later.users.isin(split.train.users)
    if split.later.positive.nnz:
        arrivals &= sparse.counts(split.later.positive) > 0
    gains = sparse.counts(split.task().linked) > split.train.degrees
    if arrivals.sum() >= REPLACED * gains[is_unlinked].sum():
        return False
    return gains[is_unlinked].mean() >= gains[~is_unlinked].mean()
