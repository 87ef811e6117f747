"""A seeded generator of growing social-attribute networks, shaped after the paper's Table 1.

Users stand on a line, and neighbours on it tend to share attributes. A new link closes a triangle, joins two
holders of an attribute, or joins two users at random; active users get more of each kind.
"""

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.errors import check_count, require_memory
from sanlib.core.network import SAN
from sanlib.core.snapshots import Snapshots
from sanlib.core.sparse import Array, Matrix
from sanlib.data.vanishing import simulate_vanishing

NAMES = ("T1", "T2", "T3")
# For each user, in Table 1's k = 4 and k = 2 networks. Sizes in between are interpolated.
SIZES = (5_200, 170_002)
LINKS = ((1.358, 1.694), (1.503, 1.994), (1.558, 2.086))
ATTRIBUTE_LINKS = (4.748, 2.601)
ATTRIBUTES = (1.834, 0.282)
FEWEST_ATTRIBUTES = (4, 2)
TRIADIC, HOMOPHILY = 0.55, 0.3  # shares of attempted links; the rest are random


def synthesize(users: int = 3_000, seed: int = 0) -> Snapshots:
    """Three growing snapshots. Their `crawled` versions lack the links that vanished.

    Attributes are employers, schools and cities, and a user has at most one city.

    >>> synthesize(users=200)[-1].summary()["users"]
    200
    """
    check_count("users", users, 50)
    check_count("seed", seed, 0)
    require_memory(1200 * users, f"A synthetic network of {users:,} users", "Ask for fewer users.")
    rng = np.random.default_rng(seed)

    def rate(ends: tuple[float, float]) -> float:
        return float(np.interp(np.log(users), np.log(SIZES), ends))

    sizes = round(users * rate(ATTRIBUTE_LINKS)), round(users * rate(ATTRIBUTES)), int(rate(FEWEST_ATTRIBUTES))
    positive, kinds = _profiles(rng, users, *sizes)
    activity = np.minimum(rng.lognormal(0, 1.1, users), 40)
    social = _backbone(rng, activity)
    shuffle = rng.permutation(users)  # so that a row number says nothing about who is close
    first = SAN(
        social,
        positive[shuffle],
        mutex=(kinds == "city")[None, :],
        users=[f"u{row}" for row in range(users)],
        attributes=[f"{kind[0].upper()}{column}" for column, kind in enumerate(kinds)],
        attribute_types=kinds,
    )
    networks = []
    for name, links in zip(NAMES, LINKS):
        while (missing := round(users * rate(links)) - social.nnz // 2) > 0:
            social = _grow(rng, social, positive, activity, min(missing, users // 4))
        networks.append(first.replace(social=social[shuffle][:, shuffle], name=name))
    return Snapshots(tuple(networks), "Synthetic", simulate_vanishing(networks, seed), ("synthetic",))


def _profiles(rng: np.random.Generator, n: int, links: int, attributes: int, fewest: int) -> tuple[Matrix, Array]:
    """Deal out attributes with Zipf popularity. Most holders of an attribute are close to its home on the line."""
    cities, residents = max(2, round(n**0.5)), n // 10
    m, links = attributes - cities, links - residents
    popularity = 1 / (np.arange(m) + 2.0) ** 0.85
    holders = 1 + rng.multinomial(links - m, popularity / popularity.sum())
    column = np.repeat(np.arange(m), holders)
    spread = np.where(rng.random(links) < 0.75, 4.0 * holders[column], n)
    place = (rng.uniform(0, n, m)[column] + rng.laplace(0, spread)) % n
    least = min(fewest, links // n)
    appetite = rng.exponential(size=n)
    quota = least + rng.multinomial(links - least * n, appetite / appetite.sum())
    resident = rng.choice(n, residents, replace=False)
    city = ((resident / n + rng.laplace(0, 0.02, residents)) % 1) ** 2 * cities
    rows, columns = (
        np.r_[np.repeat(np.arange(n), quota), resident],
        np.r_[column[np.argsort(place)], m + city.astype(int)],
    )
    kinds = np.r_[rng.choice(["employer", "school"], m), ["city"] * cities]
    return sparse.from_pairs(rows, columns, (n, attributes)), kinds


def _backbone(rng: np.random.Generator, activity: Array) -> Matrix:
    """A tree, which makes the first snapshot connected: each user joins an active one a little way back."""
    n, total = len(activity), np.cumsum(activity)
    reach = np.where(rng.random(n - 1) < 0.8, rng.exponential(8, n - 1), rng.uniform(0, total[:-1]))
    return sparse.undirected(np.arange(1, n), np.searchsorted(total, total[:-1] - reach), n)


def _grow(rng: np.random.Generator, social: Matrix, positive: Matrix, activity: Array, count: int) -> Matrix:
    """Add at most `count` links."""
    n = len(activity)

    def neighbor(matrix: Matrix, rows: Array) -> Array:
        place = matrix.indptr[rows] + (rng.random(len(rows)) * sparse.counts(matrix)[rows]).astype(int)
        return matrix.indices[place]

    source, stranger = rng.choice(n, (2, 2 * count), p=activity / activity.sum())
    fellow = neighbor(positive.T.tocsr(), neighbor(positive, source))
    # Of three friends of friends, a user takes the one with whom they share the most friends and attributes.
    options = np.array([neighbor(social, neighbor(social, source)) for _ in range(3)])
    shared = [sum(sparse.shared_counts(m, source, option) for m in (social, positive)) for option in options]
    best = np.argmax(np.array(shared) * (options != source), axis=0)
    target, kind = options[best, np.arange(2 * count)], rng.random(2 * count)
    target = np.select([kind < TRIADIC, kind < TRIADIC + HOMOPHILY], [target, fellow], stranger)
    new = np.flatnonzero((source != target) & (sparse.values_at(social, source, target) == 0))[:count]
    return sparse.pattern(social + sparse.undirected(source[new], target[new], n))


def synthetic_crawl(users: int = 2_000, seed: int = 0) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """What a crawler would bring back: directed follows for each snapshot, some unreturned, and patchy profiles."""
    data, rng = synthesize(users, seed), np.random.default_rng([seed, 1])
    names, spammers = data[0].users.to_numpy(), rng.choice(users, max(1, users // 100))
    follows = {}
    for san in data.crawled or ():
        i, j = sparse.entries(san.social)
        i, j = np.r_[i, rng.choice(spammers, users)], np.r_[j, rng.integers(users, size=users)]
        follows[san.name] = pd.DataFrame({"source": names[i], "target": names[j]})
    user, attribute = sparse.entries(data[0].positive)
    public = (rng.random(users) < 0.85)[user]
    return follows, pd.DataFrame({"user": names[user[public]], "attribute": data[0].attributes[attribute[public]]})
