"""What the times of links say: who has been active lately, and which ties are alive."""

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.ensemble.profiles import Feature, both_ways, overlap, unit_rows

SCALES = (0.003, 0.015, 0.07, 0.3)  # of age


def ages(history: pd.DataFrame, column: str) -> Array:
    """How long ago, as the share of all links that began since: the same scale for years, seconds and snapshots."""
    return 1 - np.searchsorted(np.sort(history["first"]), history[column], side="right") / len(history)


class Recency:
    """`alive` has heavier links where contact was late and frequent, and `activity` counts each user's late links."""

    def __init__(self, san: SAN) -> None:
        assert san.history is not None
        self.san, self.count = san, san.history["count"].to_numpy(float)
        self.first, self.last = ages(san.history, "first"), ages(san.history, "last")
        fading = 1 / (1 + self.last / 0.05)
        self.alive, self.activity = self.graph(fading * np.sqrt(self.count)), self.total(fading)

    def graph(self, weights: Array) -> Matrix:
        return sparse.undirected(*self.san.links, self.san.n_users, weights)

    def total(self, weights: Array) -> Array:
        return np.bincount(np.concatenate(self.san.links), np.tile(weights, 2), self.san.n_users)

    def of_pairs(self) -> dict[str, Feature]:
        friends, alive, strong = sparse.pattern(self.san.social), self.alive, self.graph(np.log1p(self.count) ** 2)
        fresh, newest = self.graph(np.exp(-self.last / 0.2)), self.graph(np.exp(-self.first / 0.05))
        per_strength, per_root = sparse.reciprocal(alive.sum(axis=1)), sparse.reciprocal(np.sqrt(self.san.degrees))
        two_steps = overlap(alive, per_strength)
        return {
            "recency: common friends": overlap(fresh),
            "recency: resource allocation": two_steps,
            "recency: cosine": overlap(unit_rows(alive)),
            "recency: share of the busier": lambda i, j: two_steps(i, j) * np.minimum(per_strength[i], per_strength[j]),
            "recency: share of the other": lambda i, j: two_steps(i, j) * np.maximum(per_strength[i], per_strength[j]),
            "recency: active go-between": overlap(friends, sparse.row_maxima(fresh) * per_root),
            "recency: new go-between": both_ways(overlap(newest, per_root, friends)),
            "recency: strong ties": overlap(strong, sparse.reciprocal(strong.sum(axis=1))),
            "recency: strong ties' cosine": overlap(unit_rows(strong)),
        }

    def of_users(self) -> dict[str, Array]:
        degrees, seniority = self.san.degrees, sparse.row_maxima(self.graph(self.first + 0.01))
        features = {
            "activity: overall": self.activity,
            "activity: friends'": sparse.pattern(self.san.social) @ self.activity * sparse.reciprocal(degrees),
            "activity: seniority": seniority,
            "activity: pace": degrees / (seniority + 0.02),
            "activity: contacts for each link": self.total(self.count) * sparse.reciprocal(degrees),
            "activity: repeats": self.total((self.count - 1) * np.exp(-self.last / 0.3)),
        }
        for name, age in ("links", self.first), ("contacts", self.last):
            features[f"activity: time without {name}"] = 1.01 - sparse.row_maxima(self.graph(1 - age))
            features |= {f"activity: {name} within {scale}": self.total(np.exp(-age / scale)) for scale in SCALES}
        return features
