"""How the ensemble learns social links: from the shortlists that it will rank, and a sample of all other pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.pool import draw_pool
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.attribution import families, reliance, shapley
from sanlib.extensions.ensemble.blend import FEWEST, HIDDEN_LINKS, NEW_LINKS, Blend, logistic
from sanlib.extensions.ensemble.link_features import LinkFeatures, Recipe
from sanlib.extensions.ensemble.shortlists import Shortlists

LISTED = 60_000  # negatives from the shortlists
EVEN = 110  # with this many new links to learn from, the blend and the simple score have equal say
TELLING = ("profile", "circles", "topics")
MOMENTUM = ["momentum: lower", "momentum: higher"]
FACTORS = {
    "friends": "common friends",
    **dict.fromkeys(("attributes", "circles", "topics", "profile"), "shared attributes"),
    **dict.fromkeys(("paths", "walk", "factors", "communities"), "longer paths"),
    "degree": "popularity",
    "recency": "recent common friends",
    **dict.fromkeys(("activity", "momentum"), "recent activity"),
}


def with_momentum(features: pd.DataFrame, first: Array, second: Array) -> pd.DataFrame:
    """Add the numbers of links that the two users gained in the last interval."""
    gains = np.log1p([np.minimum(first, second), np.maximum(first, second)], dtype=np.float32)
    return features.assign(**dict(zip(MOMENTUM, gains)))


def simple_score(features: pd.DataFrame) -> Array:
    """AA-SAN on about the scale of log-odds. Longer paths order its ties, and the pairs that share nothing."""
    names = [
        "friends: Adamic-Adar",
        "attributes: Adamic-Adar",
        "walk: SAN" if "walk: SAN" in features else "paths: length 3",
    ]
    friends, attributes, paths = features[names].to_numpy(np.float64).T
    return 2 * np.log(friends + attributes + 0.1) + 0.1 * np.log(paths + 1e-12)


@dataclass(frozen=True)
class LinkModel:
    """The fewer links a blend has learned from, the more `doubt` gives to the simple score. Without a blend, all."""

    recipe: Recipe
    blend: Blend | None = None
    doubt: float = 1
    shift: float = 0  # from the simple score to log-odds
    earlier: Array | None = None  # for momentum: keys of the links before the interval that was learned from
    momentum: Array | None = None  # its two coefficients
    importances: pd.DataFrame = field(default_factory=pd.DataFrame)

    def gains(self, san: SAN) -> Array | None:
        """Each user's links since the training network, if this network is a later snapshot of it."""
        i, j = san.links
        if self.earlier is None or not len(i):
            return None
        new = ~np.isin(san.pair_keys(i, j), self.earlier)
        return np.bincount(np.r_[i[new], j[new]], minlength=san.n_users) if 0 < new.mean() < 0.75 else None

    def __call__(self, features: pd.DataFrame) -> Array:
        scores = simple_score(features)
        if self.blend is not None:
            scores = self.doubt * (scores + self.shift) + (1 - self.doubt) * self.blend(features)
        return scores + (features[MOMENTUM].to_numpy() @ self.momentum if MOMENTUM[0] in features else 0)

    def factors(self, pair: pd.DataFrame) -> dict[str, float]:
        typical = pair * 0 if self.blend is None else self.blend.typical
        return shapley(self, pair, typical.reindex(columns=pair.columns, fill_value=0), FACTORS)


def learn_links(tasks: Sequence[LinkTask], seed: int, in_time: bool, suspect: bool = False) -> LinkModel:
    """Learn from the tasks' new links together. `in_time` says that there is one task, of a real earlier snapshot.

    `suspect` says that groups were cut from one snapshot. Profiles grow with the groups, and give the hidden ones away,
    so the features that lean on them most are left out, and the simple score keeps a say.
    """
    san, recipe = tasks[0].train, Recipe.of(tasks[0].train, tasks[0].later)
    recipe = recipe._replace(timed=recipe.timed and in_time)
    found = [_examples(task, recipe, seed + fold, 1 / len(tasks)) for fold, task in enumerate(tasks)]
    features = pd.concat([part[0] for part in found], ignore_index=True)
    truth, weights, first, second = (np.concatenate(part) for part in list(zip(*found))[1:])
    if min(truth.sum(), (~truth).sum()) < FEWEST:
        return LinkModel(recipe)
    trust = 1 / np.sqrt(1 + np.minimum(first, second))  # links between users in a burst say much the same thing
    used = features.loc[:, ~families(features.columns).isin(TELLING * suspect)]
    blend = Blend(used, truth, weights, trust, NEW_LINKS if in_time else HIDDEN_LINKS, seed)
    shift = np.mean(blend(features[truth]) - simple_score(features[truth]))
    model = LinkModel(recipe, blend, float(max(0.35 * suspect, 1 / (1 + (truth.sum() / EVEN) ** 2))), float(shift))
    if in_time and not recipe.timed:
        # No earlier interval exists to learn momentum from. Each user's other new links in this one stand in, and
        # since they say more than the last interval's would, they get under half of the say.
        features = with_momentum(features, first, second)
        balanced = np.where(truth, trust, weights * 10 * trust[truth].sum() / weights[~truth].sum())
        line = logistic(np.column_stack([features[MOMENTUM], blend(features)]), truth, balanced, 0.1)
        model = replace(model, earlier=san.pair_keys(*san.links), momentum=0.9 * line[:2] / (1 + max(line[2], 0)))
    near = features["friends: common"].to_numpy() > 0
    kinds = {"Common friend": near, "No common friend": ~near}
    kinds = {kind: here for kind, here in kinds.items() if 0 < truth[here].sum() < here.sum()} or {
        "All pairs": near | ~near
    }
    importances = {kind: reliance(model, features[here], truth[here]) for kind, here in kinds.items()}
    return replace(model, importances=pd.DataFrame(importances))


def _examples(task: LinkTask, recipe: Recipe, seed: int, share: float) -> tuple:
    """Features, truth, weights, and how many other links each of the two users gained."""
    features, size = LinkFeatures(task.train, recipe), min(share * LISTED, 5_000 + 100 * len(task.positives[0]))
    i, j, truth, weights = draw_pool(task, Shortlists(features), int(size), seed, share)
    gained = np.bincount(np.concatenate(task.positives), minlength=task.train.n_users)
    return features.table(i, j), truth, weights, gained[i] - truth, gained[j] - truth
