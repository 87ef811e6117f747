"""Do profiles without times know of links that were made after a snapshot?

Most data has timed links and today's profiles. A profile that was written after a link may show it: co-authors hold
the keywords of their paper. A model that learns or is tested on such profiles seems to foresee what it only reads off.

Nothing proves that profiles were fixed beforehand, but those that grew with the links leave one of three signs:

1. The most alike of the unlinked pairs nearly all become links.
2. A user's profile says more about how many links they will gain than their number of friends does.
3. A user's profile tells how many friends they will have, as a band of today's number of followers does.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.network import SAN, commonest_types
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.product import Product

NO_SIGN, WEAK, CLEAR = range(3)

UNCHANGED = 0.01  # a type counts as undated if under this share of its later values are new
LAGGING = 0.25  # it is examined too if that share is under this part of the share of new links
MOST_TYPES = 8  # the commonest are examined one by one, and the rest together

ALIKE_PAIRS = 50
FEWEST_ALIKE_PAIRS = 10
SEARCHED_USERS = 1_000  # the alike pairs are sought among the best partners of the users with the largest profiles
PARTNERS = 5
FASTER = 1.5  # they must link this many times as fast as such pairs did before
FEWEST_USERS = 30
MOST_USERS = 10_000  # a sample of this size measures a correlation to about 0.01

# The limits for a weak sign and for a clear one. docs/methods.md has the values of real networks on either side.
SHARE_LINKED = (0.6, 0.75)
LEAD_OF_SIZE = (0.2, 0.33)
LEAD_OF_PEERS = (0.35, 0.6)  # higher, because a fixed role may well say who is active
STANDARD_ERRORS = (3, 4)
TELLS_FRIENDS = 0.7  # a correlation. It is only ever a weak sign, since a fixed role may do so too.

DECLARED = "they were declared not to be fixed"
KEPT_OUT = "They are left out of learning, suggesting and testing links. Inferring attributes uses them whole."
DECLARE = "If the profiles were fixed before these links were made, set fixed_profiles=True (--fixed-profiles yes)."


class Sign(NamedTuple):
    """How strongly the data speaks against some profiles, and the evidence in words."""

    strength: int = NO_SIGN
    words: str = ""


class Hindsight(NamedTuple):
    """What the data says of a snapshot's profiles.

    Attributes
    ----------
    leaking : tuple
        The types of attribute that know of later links, and must be left out.
    unproven : tuple
        The other types that have no times, unless the profiles were declared fixed.
    sign : str
        The evidence against the leaking types, in words. If there are none, it is a weak sign against the unproven
        ones, or empty.
    doubted : tuple
        The types that were left out although nothing is proven against them. See `caution.cautious`.
    doubt : str
        The reason for that, in words.
    lift : float
        The most that one of them seems to multiply the hits by, if that is the reason.
    """

    leaking: tuple = ()
    unproven: tuple = ()
    sign: str = ""
    doubted: tuple = ()
    doubt: str = ""
    lift: float = 1

    @property
    def left_out(self) -> tuple:
        """The types that a model does not see."""
        return self.leaking + self.doubted

    @property
    def has_weak_sign(self) -> bool:
        """Whether there is a weak sign, and the profiles are used all the same."""
        return bool(self.sign) and not self.left_out

    @property
    def finding(self) -> str:
        """What was found, in a sentence or two."""
        sentences = []
        if self.leaking:
            sentences.append(f"{_named(self.leaking)} know the future, as those without times can: {self.sign}.")
        if self.doubted or self.has_weak_sign:
            reason = self.doubt or self.sign
            sentences.append(f"{_named(self.doubted)} may know the future, as those without times can: {reason}.")
        return " ".join(sentences)

    @property
    def warning(self) -> str:
        """What was found and what was done about it, or nothing if all seems well."""
        if self.sign == DECLARED:
            return f"The profiles were declared not to be fixed. {KEPT_OUT}"
        if self.left_out:
            advice = "Better still, give the attributes times, and the network at least two snapshots."
            return f"{self.finding} {KEPT_OUT} {DECLARE} {advice}"
        if self.has_weak_sign:
            action = "That proves nothing, so they are used, and tests and probabilities may be too good"
            return f"{self.finding} {action}. fixed_profiles=False (--fixed-profiles no) leaves them out. {DECLARE}"
        return ""


def _named(types: tuple) -> str:
    names = [repr(name) for name in types if name != ""]
    if 0 < len(names) <= MOST_TYPES:
        return f"The profiles ({', '.join(names)})"
    return "The profiles"


def find_hindsight(train: SAN, later: SAN) -> Hindsight:
    """Examine the profiles of `train` for knowledge of the links that `later` adds.

    Parameters
    ----------
    train, later : SAN
        Two snapshots. Their `fixed_profiles` overrules the signs.

    Returns
    -------
    Hindsight

    Examples
    --------
    Twenty papers, each of two new co-authors, whose profiles have its title already:

    >>> earlier = [(f"a{paper}", f"b{paper + 1}") for paper in range(-1, 20)]
    >>> papers = [(f"a{paper}", f"b{paper}") for paper in range(20)]
    >>> titles = [(author, f"title {authors}") for authors in papers for author in authors]
    >>> find_hindsight(SAN.from_links(earlier, titles), SAN.from_links(earlier + papers, titles)).sign
    'of the 20 unlinked pairs with the most alike profiles, 20 became links'
    """
    declared = later.fixed_profiles if train.fixed_profiles is None else train.fixed_profiles
    if declared or not train.positive.nnz:
        return Hindsight()
    types = [name for name, links in commonest_types(train).items() if links]
    if declared is False:
        return Hindsight(leaking=tuple(types), sign=DECLARED)

    # Profiles that keep pace with the links have times. Those that lag far behind may be two exports from later on.
    new_values = _share_of_new_values(train, later).reindex(types, fill_value=0)
    growth = 1 - train.social.nnz / max(1, later.social.nnz)
    undated = [name for name in types if new_values[name] < UNCHANGED]
    suspects = [name for name in types if new_values[name] < max(UNCHANGED, LAGGING * growth)]
    if not suspects:
        return Hindsight()

    task = LinkTask(train, later, "any")
    signs = {name: _sign_of(task, [name]) for name in suspects[:MOST_TYPES]}
    strongest = _strongest(*signs.values())

    # Once one type has grown with the links, the table is known to be from later on, and a weak sign is enough.
    enough = WEAK if strongest.strength == CLEAR else CLEAR
    leaking = [name for name, sign in signs.items() if sign.strength >= enough]
    others = [name for name in suspects if name not in leaking]
    if len(others) > 1:
        together = _sign_of(task, others)
        strongest = _strongest(strongest, together)
        if together.strength >= enough:
            leaking = suspects

    unproven = [name for name in undated if name not in leaking]
    return Hindsight(tuple(leaking), tuple(unproven), strongest.words if leaking or unproven else "")


def _share_of_new_values(train: SAN, later: SAN) -> pd.Series:
    """For each type, the share of its later attribute links that `train` lacks, among the users of both."""
    same_labels = train.users.equals(later.users) and train.attributes.equals(later.attributes)
    if not later.positive.nnz or (same_labels and not (train.positive != later.positive).nnz):
        return pd.Series()
    users, attributes = sparse.entries(train.positive)
    known = train.user_keys[users] + train.attribute_keys[attributes]

    users, attributes = sparse.entries(later.positive)
    was_there = later.users.isin(train.users)[users]
    users = users[was_there]
    attributes = attributes[was_there]
    is_new = ~pd.Index(later.user_keys[users] + later.attribute_keys[attributes]).isin(known)
    return pd.Series(is_new).groupby(later.attribute_types.to_numpy()[attributes], sort=False).mean()


def _sign_of(task: LinkTask, types: list) -> Sign:
    """The strongest sign in these types."""
    held = held_by_linked_users(task.train, types)
    return _strongest(_sign_in_pairs(task, held), _sign_in_users(task, held), _sign_in_friends(task, held))


def held_by_linked_users(san: SAN, types: list) -> Matrix:
    """The attribute links of these types, as 0 and 1. Users without a link are a clue of their own, and get none."""
    held = sparse.scaled(sparse.pattern(san.positive), san.degrees > 0, san.attribute_types.isin(types)).copy()
    held.eliminate_zeros()
    return held


def _strongest(*signs: Sign) -> Sign:
    return max(signs, key=lambda sign: sign.strength)


def _strength(value: float, limits: tuple[float, float]) -> int:
    return sum(value >= limit for limit in limits)


def _sign_in_pairs(task: LinkTask, held: Matrix) -> Sign:
    san = task.train
    weights = sparse.reciprocal_log(held.sum(axis=0))
    likeness = Product(sparse.scaled(held, columns=weights), held.T.tocsr(), held)  # Adamic-Adar over attributes alone
    i, j = _most_alike(san, likeness)
    if len(i) < FEWEST_ALIKE_PAIRS:
        return Sign()
    linked = int(sparse.values_at(task.linked, i, j).sum())
    strength = _strength(linked / len(i), SHARE_LINKED)
    if strength == NO_SIGN:
        return Sign()

    # In a long interval most alike pairs meet anyway. So the share must also be beyond their pace until then.
    linked_before = (likeness.at(*san.links) >= likeness.at(i, j).min()).sum()
    unlinked_so_far = len(i) / (len(i) + linked_before)
    length = len(task.new_links[0]) / len(san.links[0])
    if 1 - linked / len(i) > unlinked_so_far ** (FASTER * length):
        return Sign()
    return Sign(strength, f"of the {len(i):,} unlinked pairs with the most alike profiles, {linked:,} became links")


def _most_alike(san: SAN, likeness: Product) -> tuple[Array, Array]:
    """The unlinked pairs with the highest likeness, and all that tie with the last."""
    sizes = likeness.left.sum(axis=1).round(9)
    rows = np.lexsort((san.user_keys, -sizes))[:SEARCHED_USERS]
    partners, scores = likeness.top(rows, san.social, san.user_keys, rows[:0], PARTNERS)
    place, column = np.nonzero(scores > 0)
    pairs = sparse.undirected(rows[place], partners[place, column], san.n_users, scores[place, column])

    i, j = sparse.entries(pairs)
    is_upper = i < j
    best = np.sort(pairs.data[is_upper])[-ALIKE_PAIRS:]
    chosen = is_upper & (pairs.data >= best.min(initial=np.inf))
    return i[chosen], j[chosen]


def _sign_in_users(task: LinkTask, held: Matrix) -> Sign:
    """A fixed profile can at best be another measure of a user's activity, which their friends measure too.

    A profile that grew with the links counts the later ones in, so that it outdoes the number of friends.
    """
    degrees = task.train.degrees
    friends = np.log1p(degrees)
    gained = np.log1p(sparse.counts(task.linked) - degrees)
    size = np.log1p(sparse.counts(held))
    peers = mean_of_peers(held, friends)

    sample = labels.draw(task.train.user_keys, MOST_USERS, seed=0)
    linked = sample[degrees[sample] > 0]
    profiled = np.flatnonzero(size)
    profiled = profiled[labels.draw(task.train.user_keys[profiled], MOST_USERS, seed=0)]

    def foresight(clue: Array, users: Array, limits: tuple[float, float]) -> int:
        return _foresight(clue[users], friends[users], gained[users], limits)

    of_size = max(foresight(size, profiled, LEAD_OF_SIZE), foresight(size, linked, LEAD_OF_SIZE))
    of_peers = foresight(peers, profiled, LEAD_OF_PEERS)
    if not of_size and not of_peers:
        return Sign()
    clue = "the size of a profile" if of_size >= of_peers else "a profile"
    return Sign(max(of_size, of_peers), f"{clue} foretells a user's new links better than their number of friends does")


def _sign_in_friends(task: LinkTask, held: Matrix) -> Sign:
    """A profile that was made from today's links tells their number.

    It does so by its size, as the tags of a user's threads do, or by its value, as a band of followers does. A fixed
    role can tell that number too, but not better than it tells the earlier one.
    """
    size = np.log1p(sparse.counts(held))
    has_profile = size > 0
    if has_profile.sum() < FEWEST_USERS:
        return Sign()

    def told_by(clue: Array, friends: Array) -> float:
        return _correlation(clue[has_profile], friends[has_profile])

    earlier = np.log1p(task.train.degrees)
    today = np.log1p(sparse.counts(task.linked))
    if told_by(size, today) >= TELLS_FRIENDS:
        return Sign(WEAK, "the size of a profile grows with a user's number of friends")

    by_value = told_by(mean_of_peers(held, today), today)
    if by_value >= TELLS_FRIENDS and by_value > told_by(mean_of_peers(held, earlier), earlier):
        return Sign(WEAK, "a profile tells how many friends a user has today")
    return Sign()


def mean_of_peers(held: Matrix, values: Array) -> Array:
    """For each user, the mean of the values of the others who hold their attributes.

    For the numbers of friends, an attribute such as "over 100 followers" shows in this.
    """
    users, attributes = sparse.entries(held)
    overall = values[users].sum() / max(1, len(users))
    holders = held.sum(axis=0)
    totals = held.T @ values
    # The overall mean takes the user's own place, which also gives a value to an attribute with one holder.
    of_others = (totals[attributes] - values[users] + overall) / holders[attributes]
    return np.bincount(users, of_others, len(values)) * sparse.reciprocal(sparse.counts(held))


def _foresight(clue: Array, friends: Array, gained: Array, limits: tuple[float, float]) -> int:
    """The strength of the clue's lead over the number of friends, each correlated with the gain given the other."""
    if len(clue) < FEWEST_USERS:
        return NO_SIGN
    of_clue = _partial_correlation(clue, gained, given=friends)
    beyond_noise = _strength(of_clue * np.sqrt(len(clue)), STANDARD_ERRORS)
    if beyond_noise == NO_SIGN:
        return NO_SIGN
    of_friends = _partial_correlation(friends, gained, given=clue)
    return min(beyond_noise, _strength(of_clue - of_friends, limits))


def _partial_correlation(x: Array, y: Array, given: Array) -> float:
    """The correlation of what a parabola in `given` leaves unexplained of x and of y."""
    terms = np.vander(given - given.mean(), 3)
    both = np.column_stack([x, y])
    residuals = both - terms @ np.linalg.lstsq(terms, both, rcond=1e-9)[0]
    return _correlation(*residuals.T)


def _correlation(x: Array, y: Array) -> float:
    if min(x.std(), y.std()) < 1e-6:
        return 0.0
    return float(np.corrcoef(x, y)[0, 1])
