"""The paper's pipeline from a raw crawl to the networks of its Table 1 (section 4).

1. `mutual_links` makes a social link where two users follow each other.
2. `vocabulary` keeps the attributes that several users have.
3. `largest_component` chooses the users: those with k attributes or more who are connected in one snapshot.
4. `with_links_of` gives the same users their links in the other snapshots.
5. `fill_vanished` puts back the links that a later crawl no longer saw.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy.sparse as sp

from sanlib.core import edits, sparse
from sanlib.core.additions import with_users
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN


def mutual_links(follows: pd.DataFrame) -> pd.DataFrame:
    """Find the pairs of users who follow each other.

    Parameters
    ----------
    follows : pandas.DataFrame
        Its first two columns are the follower and the followed.

    Returns
    -------
    pandas.DataFrame
        Each pair once, in the columns source and target.

    Examples
    --------
    >>> mutual_links(pd.DataFrame([("ann", "bo"), ("bo", "ann"), ("spam", "ann")]))
      source target
    0    ann     bo
    """
    # Row by row, the codes alternate between a follower and a followed user.
    codes, users = pd.factorize(follows.iloc[:, :2].to_numpy().ravel())
    directed = sparse.from_pairs(codes[::2], codes[1::2], (len(users), len(users)))

    i, j = directed.multiply(directed.T).nonzero()
    is_upper = i < j
    return pd.DataFrame({"source": users[i[is_upper]], "target": users[j[is_upper]]})


def vocabulary(profiles: pd.DataFrame, frequency: int = 3) -> pd.Index:
    """Find the attributes that enough users have.

    Parameters
    ----------
    profiles : pandas.DataFrame
        With the columns user and attribute. A repeated row counts once.
    frequency : int
        The fewest users that an attribute must have.

    Returns
    -------
    pandas.Index
        The attributes, sorted.

    Examples
    --------
    >>> profiles = pd.DataFrame({"user": ["ann", "bo", "bo"], "attribute": ["Yale", "Yale", "Yael"]})
    >>> vocabulary(profiles, frequency=2).tolist()
    ['Yale']
    """
    holders = profiles.groupby("attribute")["user"].nunique()
    return holders.index[holders >= frequency]


def largest_component(san: SAN, k: int) -> SAN:
    """Keep the largest connected social network of users with k attributes or more.

    Parameters
    ----------
    san : SAN
        The whole network.
    k : int
        The fewest positive attribute links that a user must have. The paper uses 4 and 2.

    Returns
    -------
    SAN
        Those users, and the attributes that they hold.

    Raises
    ------
    Unsupported
        If no user has k attributes.

    Examples
    --------
    Cy has no attribute, and without cy there is no path to di.

    >>> links = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
    >>> san = SAN.from_links(links, [("ann", "Yale"), ("bo", "Yale"), ("di", "MIT")])
    >>> largest_component(san, k=1).users.tolist()
    ['ann', 'bo']
    """
    eligible = edits.keep_users(san, sparse.counts(san.positive) >= k)
    if not eligible.n_users:
        raise Unsupported(f"No user has {k} attributes or more.")

    _, component_of = sp.csgraph.connected_components(eligible.social, directed=False)
    component_size = np.bincount(component_of)[component_of]

    # Among components of equal size, the one with the lowest key wins, so that the order of rows changes nothing.
    chosen_user = np.lexsort((eligible.user_keys, -component_size))[0]
    largest = edits.keep_users(eligible, component_of == component_of[chosen_user])
    return edits.keep_attributes(largest, largest.holders > 0)


def with_links_of(san: SAN, later: SAN) -> SAN:
    """Give the users and attributes of one snapshot the social links that they have in another.

    Parameters
    ----------
    san : SAN
        The snapshot whose users and attributes are kept.
    later : SAN
        The snapshot whose links and name are taken. Its links to other users are left out.

    Returns
    -------
    SAN
        Its links have no times.

    Examples
    --------
    >>> july = SAN.from_links([("ann", "bo"), ("bo", "cy")])
    >>> august = SAN.from_links([("ann", "cy"), ("cy", "new")])
    >>> links, attributes = with_links_of(july, august).to_pandas()
    >>> links
      source target  weight
    0    ann     cy     1.0
    """
    return san.replace(social=edits.links_among(later, san), history=None, name=later.name)


def fill_vanished(snapshots: Sequence[SAN]) -> tuple[SAN, ...]:
    """Give each snapshot the social links of the earlier ones, and their users where those vanished too.

    A link that a later crawl lacks is taken to be hidden, and to exist still.

    Parameters
    ----------
    snapshots : sequence of SAN
        As they were crawled, oldest first.

    Returns
    -------
    tuple of SAN
        Snapshots that only grow. One that gets links back loses the times of its links.

    Examples
    --------
    >>> july = SAN.from_links([("ann", "bo")])
    >>> august = SAN.from_links([("bo", "cy")])
    >>> [san.summary()["social_links"] for san in fill_vanished([july, august])]
    [1, 2]
    """
    filled = [snapshots[0]]
    for san in snapshots[1:]:
        previous = filled[-1]
        san = with_users(san, previous.users)

        earlier_links = edits.links_among(previous, san)
        vanished = earlier_links - earlier_links.multiply(sparse.pattern(san.social))
        if vanished.count_nonzero():
            san = san.replace(social=san.social + vanished, history=None)
        filled.append(san)
    return tuple(filled)
