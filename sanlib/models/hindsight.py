"""Do profiles without times know of links that were made after a snapshot?

Most data has timed links and today's profiles. A profile that was written after a link may show it: co-authors hold
the keywords of their paper. A model that learns or is tested on such profiles seems to foresee what it only reads off.

Nothing proves that profiles were fixed beforehand, but those that grew with the links leave one of two signs:

1. The most alike of the unlinked pairs nearly all become links.
2. A user's profile says more about how many links they will gain than their number of friends does.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.edits import keep_attributes
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array, Matrix
from sanlib.solvers.product import Product

NO_SIGN, WEAK, CLEAR = range(3)

UNCHANGED = 0.01  # a type counts as undated if under this share of its later values are new
MOST_TYPES = 8  # the commonest are examined one by one, and the rest together

ALIKE_PAIRS = 50
FEWEST_ALIKE_PAIRS = 10
SEARCHED_USERS = 1_000  # the alike pairs are sought among the best partners of the users with the largest profiles
PARTNERS = 5
FEWEST_USERS = 30

# The limits for a weak sign and for a clear one. docs/methods.md has the values of real networks on either side.
SHARE_LINKED = (0.6, 0.75)
LEAD_OF_SIZE = (0.2, 0.33)
LEAD_OF_PEERS = (0.35, 0.6)  # higher, because a fixed role may well say who is active
STANDARD_ERRORS = (3, 4)

DECLARE = "If the profiles were fixed before these links were made, set fixed_profiles=True (--fixed-profiles yes)."


class Sign(NamedTuple):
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
        The evidence, in words. If no type is leaking, it is too weak to act on, or empty.
    """

    leaking: tuple = ()
    unproven: tuple = ()
    sign: str = ""

    @property
    def doubtful(self) -> bool:
        return bool(self.sign) and not self.leaking

    @property
    def finding(self) -> str:
        """A sentence on what was found."""
        names = [repr(name) for name in self.leaking if name != ""]
        which = f" ({', '.join(names)})" if 0 < len(names) <= MOST_TYPES else ""
        verb = "know" if self.leaking else "may know"
        return f"The profiles{which} have no times, and {verb} of later links: {self.sign}."

    @property
    def warning(self) -> str:
        """What was found and what was done about it, or nothing if all seems well."""
        if self.leaking:
            action = "That is kept out of learning, calibrating and testing links. Inferring attributes still uses them"
            advice = "To use them for links, give them times and learn from two snapshots"
            return f"{self.finding} {action}. {advice}. {DECLARE}"
        if self.doubtful:
            action = "That is too weak a sign to tell, so they are used, and tests and probabilities may be too good"
            return f"{self.finding} {action}. fixed_profiles=False (--fixed-profiles no) leaves them out. {DECLARE}"
        return ""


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
    undated = undated_types(train, later)
    if not undated:
        return Hindsight()
    if declared is False:
        return Hindsight(leaking=tuple(undated), sign="they were declared not to be fixed")

    task = LinkTask(train, later, "any")
    signs = {name: _sign_of(task, [name]) for name in undated[:MOST_TYPES]}
    strongest = _strongest(*signs.values())

    # Once one type has grown with the links, the table is known to be today's, and a weak sign is enough.
    enough = WEAK if strongest.strength == CLEAR else CLEAR
    leaking = [name for name, sign in signs.items() if sign.strength >= enough]
    others = [name for name in undated if name not in leaking]
    if len(others) > 1:
        together = _sign_of(task, others)
        strongest = _strongest(strongest, together)
        if together.strength >= enough:
            leaking, others = undated, []
    return Hindsight(tuple(leaking), tuple(others), strongest.words)


def undated_types(train: SAN, later: SAN) -> list:
    """The types of attribute in which the users of `train` have gained next to nothing by `later`, commonest first."""
    users, attributes = sparse.entries(train.positive)
    known = train.user_keys[users] + train.attribute_keys[attributes]

    users, attributes = sparse.entries(later.positive)
    was_there = later.users.isin(train.users)[users]
    users, attributes = users[was_there], attributes[was_there]
    is_new = ~pd.Index(later.user_keys[users] + later.attribute_keys[attributes]).isin(known)
    share_new = pd.Series(is_new).groupby(later.attribute_types.to_numpy()[attributes], sort=False).mean()

    sizes = pd.Series(train.holders).groupby(train.attribute_types.to_numpy(), sort=False).sum()
    undated = [name for name, size in sizes.items() if size and share_new.get(name, 0) < UNCHANGED]
    return sorted(undated, key=lambda name: (-sizes[name], str(name)))


def _sign_of(task: LinkTask, types: list) -> Sign:
    """The strongest sign in these types. Users without a link are left out, since they are a clue of their own."""
    san = keep_attributes(task.train, task.train.attribute_types.isin(types))
    held = sparse.pattern(san.positive)
    held = sparse.kept(held, san.degrees[sparse.entries(held)[0]] > 0)
    return _strongest(_sign_in_pairs(task, held), _sign_in_users(task, held))


def _strongest(*signs: Sign) -> Sign:
    return max(signs, key=lambda sign: sign.strength)


def _strength(value: float, limits: tuple[float, float]) -> int:
    return sum(value >= limit for limit in limits)


def _sign_in_pairs(task: LinkTask, held: Matrix) -> Sign:
    i, j = _most_alike(task.train, held)
    if len(i) < FEWEST_ALIKE_PAIRS:
        return Sign()
    linked = int(sparse.values_at(task.linked, i, j).sum())
    strength = _strength(linked / len(i), SHARE_LINKED)
    if strength == NO_SIGN:
        return Sign()
    return Sign(strength, f"of the {len(i):,} unlinked pairs with the most alike profiles, {linked:,} became links")


def _most_alike(san: SAN, held: Matrix) -> tuple[Array, Array]:
    """The unlinked pairs with the best Adamic-Adar score over attributes alone, and all that tie with the last."""
    weights = sparse.reciprocal(np.log(np.maximum(held.sum(axis=0), 1)))
    sizes = (held @ weights).round(9)
    rows = np.lexsort((san.user_keys, -sizes))[:SEARCHED_USERS]

    likeness = Product(sparse.scaled(held, columns=weights), held.T.tocsr(), held)
    partners, scores = likeness.top(rows, san.social, san.user_keys, rows[:0], PARTNERS)
    place, column = np.nonzero(scores > 0)
    pairs = sparse.undirected(rows[place], partners[place, column], san.n_users, scores[place, column])

    i, j = sparse.entries(pairs)
    once = i < j
    best = np.sort(pairs.data[once])[-ALIKE_PAIRS:]
    chosen = once & (pairs.data >= best.min(initial=np.inf))
    return i[chosen], j[chosen]


def _sign_in_users(task: LinkTask, held: Matrix) -> Sign:
    """A fixed profile can at best be another measure of a user's activity, which their friends measure too.

    A profile that grew with the links counts the later ones in, so that it outdoes the number of friends.
    """
    degrees = task.train.degrees
    friends = np.log1p(degrees)
    gained = np.log1p(sparse.counts(task.linked) - degrees)
    size = np.log1p(sparse.counts(held))

    of_size = max(
        _foresight(size[users], friends[users], gained[users], LEAD_OF_SIZE) for users in (size > 0, degrees > 0)
    )
    users = size > 0
    of_peers = _foresight(_friends_of_peers(held, friends)[users], friends[users], gained[users], LEAD_OF_PEERS)
    if not of_size and not of_peers:
        return Sign()
    clue = "the size of a profile" if of_size >= of_peers else "a profile"
    return Sign(max(of_size, of_peers), f"{clue} foretells a user's new links better than their number of friends does")


def _friends_of_peers(held: Matrix, friends: Array) -> Array:
    """For each user, the mean of `friends` among the others who hold their attributes.

    An attribute such as "over 100 followers" shows in this.
    """
    users, attributes = sparse.entries(held)
    overall = friends[users].sum() / max(1, len(users))
    holders = held.sum(axis=0)
    totals = held.T @ friends
    # The overall mean takes the user's own place, which also gives a value to an attribute with one holder.
    of_others = (totals[attributes] - friends[users] + overall) / holders[attributes]
    return np.bincount(users, of_others, len(friends)) * sparse.reciprocal(sparse.counts(held))


def _foresight(clue: Array, friends: Array, gained: Array, limits: tuple[float, float]) -> int:
    """The strength of the clue's lead over the number of friends, each correlated with the gain given the other."""
    if len(clue) < FEWEST_USERS:
        return NO_SIGN
    of_clue = _partial_correlation(clue, gained, given=friends)
    of_friends = _partial_correlation(friends, gained, given=clue)
    beyond_noise = _strength(of_clue * np.sqrt(len(clue)), STANDARD_ERRORS)
    return min(beyond_noise, _strength(of_clue - of_friends, limits))


def _partial_correlation(x: Array, y: Array, given: Array) -> float:
    """The correlation of what a parabola in `given` leaves unexplained of x and of y."""
    terms = np.vander(given - given.mean(), 3)
    both = np.column_stack([x, y])
    residuals = both - terms @ np.linalg.lstsq(terms, both, rcond=1e-9)[0]
    if residuals.std(axis=0).min() < 1e-6:
        return 0.0
    return float(np.corrcoef(residuals.T)[0, 1])
