"""A seeded generator of growing social-attribute networks, shaped after the paper's Table 1.

Users stand on a line, and neighbours on it tend to share attributes. The first links form a tree. Each further link
closes a triangle, joins two holders of an attribute, or joins two users at random; active users get more of each kind.

All draws come from one generator in a fixed order, so moving one of them changes the network of every seed.
"""

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.errors import check_count, require_memory
from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots
from sanlib.core.sparse import Array, Matrix
from sanlib.data.vanishing import simulate_vanishing

FEWEST_USERS = 50
BYTES_PER_USER = 1_200

# Each pair is for Table 1's k = 4 and k = 2 networks. Sizes in between are interpolated.
PAPER_USERS = (5_200, 170_002)
LINKS_PER_USER = {"T1": (1.358, 1.694), "T2": (1.503, 1.994), "T3": (1.558, 2.086)}
ATTRIBUTE_LINKS_PER_USER = (4.748, 2.601)
ATTRIBUTES_PER_USER = (1.834, 0.282)
FEWEST_ATTRIBUTES = (4, 2)

# The numbers below are not from the paper. These shape the profiles.
ZIPF_EXPONENT = 0.85  # the attribute of rank r, from 0, has a popularity of 1 / (r + ZIPF_OFFSET) ** ZIPF_EXPONENT
ZIPF_OFFSET = 2.0
LOCAL_HOLDERS = 0.75  # the share of an attribute's holders who are near its home on the line
SPREAD_PER_HOLDER = 4.0  # how near, in places on the line, so that a popular attribute reaches further
USERS_PER_RESIDENT = 10  # one user in so many names a city
CITY_BLUR = 0.02  # of the border between two cities, as a share of the line

# These shape the links.
ACTIVITY_SIGMA = 1.1  # of the log-normal distribution of the users' activity, whose median is 1
MOST_ACTIVITY = 40
LOCAL_TREE_LINKS = 0.8  # the share of the tree's links that reach only a little way back
LOCAL_REACH = 8  # how far on average, in the summed activity of the users in between
TRIADIC = 0.55  # the share of attempted links that go to a friend of a friend
HOMOPHILY = 0.3  # the share that go to a holder of the same attribute; the rest are random
TRIADIC_CHOICES = 3  # friends of friends, of whom a user takes the closest
ATTEMPTS_PER_LINK = 2  # some attempts hit the user or a friend
USERS_PER_NEW_LINK = 4  # links come in batches of at most one for so many users, so that later ones build on them

# These shape the crawl.
USERS_PER_SPAMMER = 100
PUBLIC_PROFILES = 0.85  # the share of users whose attributes a crawler can see


def synthesize(users: int = 3_000, seed: int = 0) -> Snapshots:
    """Generate three growing snapshots of a network with the proportions of the paper's Google+ data.

    The users and their attributes are the same in all three. Attributes are employers, schools and cities, and a user
    has at most one city. Results on this network say nothing about Google+.

    Parameters
    ----------
    users : int
        The number of users, 50 or more.
    seed : int
        The same size and seed give the same network.

    Returns
    -------
    Snapshots
        Named T1, T2 and T3. Their `crawled` versions lack the links that vanished, as in `simulate_vanishing`.

    Examples
    --------
    >>> synthesize(users=200).summary()["social_links"].tolist()
    [272, 301, 312]
    """
    check_count("users", users, FEWEST_USERS)
    check_count("seed", seed, 0)
    require_memory(BYTES_PER_USER * users, f"A synthetic network of {users:,} users", "Ask for fewer users.")
    rng = np.random.default_rng(seed)

    positive, types = _profiles(rng, users)
    activity = np.minimum(rng.lognormal(0, ACTIVITY_SIGMA, users), MOST_ACTIVITY)
    social = _spanning_tree(rng, activity)

    shuffle = rng.permutation(users)  # so that a row number says nothing about who is close
    template = SAN(
        social,
        positive[shuffle],
        mutex=(types == "city")[None, :],
        fixed_profiles=True,  # the links are drawn from them
        users=[f"u{row}" for row in range(users)],
        attributes=[f"{kind[0].upper()}{column}" for column, kind in enumerate(types)],
        attribute_types=types,
    )

    networks = []
    for name, links_per_user in LINKS_PER_USER.items():
        n_links = round(users * _interpolated(links_per_user, users))
        while social.nnz // 2 < n_links:
            batch = min(n_links - social.nnz // 2, users // USERS_PER_NEW_LINK)
            social = _with_new_links(rng, social, positive, activity, batch)
        networks.append(template.replace(social=social[shuffle][:, shuffle], name=name))

    crawled = simulate_vanishing(networks, seed)
    return Snapshots(tuple(networks), "Synthetic", crawled, caveats=("synthetic",))


def synthetic_crawl(users: int = 2_000, seed: int = 0) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Generate what a crawler would bring back from a synthetic network, as input for the paper's preprocessing.

    Friends follow each other, and a few spammers follow users at random. Some links vanish between the snapshots, and
    some profiles are private.

    Parameters
    ----------
    users : int
        The number of users, 50 or more.
    seed : int
        The same size and seed give the same crawl.

    Returns
    -------
    follows : dict of pandas.DataFrame
        For each snapshot's name, the directed follows, in the columns source and target.
    profiles : pandas.DataFrame
        The public attributes, in the columns user and attribute.

    Examples
    --------
    >>> follows, profiles = synthetic_crawl(users=100)
    >>> list(follows), list(profiles)
    (['T1', 'T2', 'T3'], ['user', 'attribute'])
    >>> len(follows["T1"])  # 136 links in both directions, and 100 follows by spammers
    372
    """
    data = synthesize(users, seed)
    first = data[0]
    names = first.users.to_numpy()
    rng = np.random.default_rng([seed, 1])  # apart from the draws that made the network
    spammers = rng.choice(users, max(1, users // USERS_PER_SPAMMER))

    follows = {}
    for san in data.crawled or ():
        followers, followed = sparse.entries(san.social)
        followers = np.r_[followers, rng.choice(spammers, users)]
        followed = np.r_[followed, rng.integers(users, size=users)]
        follows[san.name] = pd.DataFrame({"source": names[followers], "target": names[followed]})

    is_public = rng.random(users) < PUBLIC_PROFILES
    holders, attributes = sparse.entries(first.positive)
    is_seen = is_public[holders]
    profiles = pd.DataFrame({"user": names[holders[is_seen]], "attribute": first.attributes[attributes[is_seen]]})
    return follows, profiles


def _interpolated(in_paper: tuple[float, float], users: int) -> float:
    """A figure between those of the paper's two networks, by the logarithm of the size. Beyond them it stays level."""
    return float(np.interp(np.log(users), np.log(PAPER_USERS), in_paper))


def _profiles(rng: np.random.Generator, users: int) -> tuple[Matrix, Array]:
    """The matrix of users by attributes, and each attribute's type. Employers and schools come first, then cities."""
    n_links = round(users * _interpolated(ATTRIBUTE_LINKS_PER_USER, users))
    n_attributes = round(users * _interpolated(ATTRIBUTES_PER_USER, users))
    n_residents = users // USERS_PER_RESIDENT
    n_cities = max(2, round(users**0.5))
    n_affiliations = n_attributes - n_cities

    # Both ends of the links are listed in their order along the line, so that matching them up joins close ones.
    affiliations = _attribute_ends(rng, users, n_affiliations, n_links - n_residents)
    members = _user_ends(rng, users, n_links - n_residents)

    residents = rng.choice(users, n_residents, replace=False)
    positions = (residents / users + rng.laplace(0, CITY_BLUR, n_residents)) % 1
    cities = (positions**2 * n_cities).astype(int)  # the square makes the first cities the largest

    rows = np.r_[members, residents]
    columns = np.r_[affiliations, n_affiliations + cities]
    types = np.r_[rng.choice(["employer", "school"], n_affiliations), ["city"] * n_cities]
    return sparse.from_pairs(rows, columns, (users, n_attributes)), types


def _attribute_ends(rng: np.random.Generator, users: int, n_attributes: int, n_links: int) -> Array:
    """The attribute of each link, along the line. Popularity follows Zipf's law, and most links are near a home."""
    popularity = 1 / (np.arange(n_attributes) + ZIPF_OFFSET) ** ZIPF_EXPONENT
    holders = 1 + rng.multinomial(n_links - n_attributes, popularity / popularity.sum())
    attributes = np.repeat(np.arange(n_attributes), holders)

    is_local = rng.random(n_links) < LOCAL_HOLDERS
    spread = np.where(is_local, SPREAD_PER_HOLDER * holders[attributes], users)
    homes = rng.uniform(0, users, n_attributes)
    positions = (homes[attributes] + rng.laplace(0, spread)) % users
    return attributes[np.argsort(positions)]


def _user_ends(rng: np.random.Generator, users: int, n_links: int) -> Array:
    """The user of each link, along the line. Everyone gets the paper's k links, and the rest go unevenly."""
    fewest = min(int(_interpolated(FEWEST_ATTRIBUTES, users)), n_links // users)
    weights = rng.exponential(size=users)
    counts = fewest + rng.multinomial(n_links - fewest * users, weights / weights.sum())
    return np.repeat(np.arange(users), counts)


def _spanning_tree(rng: np.random.Generator, activity: Array) -> Matrix:
    """A tree, which makes the first snapshot connected: each user joins an earlier one, mostly a little way back."""
    n = len(activity)

    # Each user takes up as much of the line as they are active, so a step back more often lands on an active one.
    ends = np.cumsum(activity)
    starts = ends[:-1]  # of each user but the first

    is_local = rng.random(n - 1) < LOCAL_TREE_LINKS
    steps = np.where(is_local, rng.exponential(LOCAL_REACH, n - 1), rng.uniform(0, starts))
    parents = np.searchsorted(ends, starts - steps)
    return sparse.undirected(np.arange(1, n), parents, n)


def _with_new_links(rng: np.random.Generator, social: Matrix, positive: Matrix, activity: Array, count: int) -> Matrix:
    """Add at most `count` links."""
    n = len(activity)
    attempts = ATTEMPTS_PER_LINK * count

    # Each attempt draws a partner of every kind, and then chooses the kind.
    sources, strangers = rng.choice(n, (2, attempts), p=activity / activity.sum())
    attributes = _random_neighbors(rng, positive, sources)
    fellow_holders = _random_neighbors(rng, positive.T.tocsr(), attributes)
    friends_of_friends = _close_friends_of_friends(rng, social, positive, sources)

    kind = rng.random(attempts)
    targets = np.select([kind < TRIADIC, kind < TRIADIC + HOMOPHILY], [friends_of_friends, fellow_holders], strangers)

    is_new = (sources != targets) & (sparse.values_at(social, sources, targets) == 0)
    chosen = np.flatnonzero(is_new)[:count]
    return sparse.pattern(social + sparse.undirected(sources[chosen], targets[chosen], n))


def _close_friends_of_friends(rng: np.random.Generator, social: Matrix, positive: Matrix, sources: Array) -> Array:
    """Of a few friends of friends, each source takes the one with whom they share the most friends and attributes."""
    from sanlib.core.overlap import shared_counts  # it needs Numba, which reading files does not

    choices = []
    closeness = []
    for _ in range(TRIADIC_CHOICES):
        friends = _random_neighbors(rng, social, sources)
        others = _random_neighbors(rng, social, friends)
        shared = shared_counts(social, sources, others) + shared_counts(positive, sources, others)

        choices.append(others)
        closeness.append(np.where(others != sources, shared, 0))  # two steps can lead back to the source

    best = np.argmax(closeness, axis=0)
    return np.array(choices)[best, np.arange(len(sources))]


def _random_neighbors(rng: np.random.Generator, matrix: Matrix, rows: Array) -> Array:
    """The column of one random entry in each of these rows."""
    offsets = (rng.random(len(rows)) * sparse.counts(matrix)[rows]).astype(int)
    return matrix.indices[matrix.indptr[rows] + offsets]
