"""How the ensemble learns social links: one stack for pairs with a common friend, and one for the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from sanlib.core import labels, sparse
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array
from sanlib.models.ensemble.link_features import Feature, link_features
from sanlib.models.ensemble.stack import FEWEST, Stack, linear, reliance

MOST_POSITIVES, MOST_NEGATIVES, RATIO = 10_000, 60_000, 60  # for each stack
MOMENTUM = ["momentum: lower", "momentum: higher"]


def table(features: dict[str, Feature], i: Array, j: Array) -> pd.DataFrame:
    return pd.DataFrame({name: feature(i, j).astype(np.float32) for name, feature in features.items()})


def with_momentum(features: pd.DataFrame, first: Array, second: Array) -> pd.DataFrame:
    """Add the numbers of links that the two users gained in the last interval."""
    return features.assign(**dict(zip(MOMENTUM, np.log1p([np.minimum(first, second), np.maximum(first, second)]))))


@dataclass(frozen=True)
class Part:
    """A stack, and where the links have no times, a linear model that also knows who has just been active.

    No earlier interval exists to train that on, so it trains on each user's other new links in the same interval.
    Those say more than the last interval's would, so it gets only half of the say.
    """

    stack: Stack
    momentum: Pipeline | None
    shift: float  # from the linear model's even odds to the true ones

    def __call__(self, features: pd.DataFrame) -> Array:
        scores = self.stack(features)
        if self.momentum is None or MOMENTUM[0] not in features:
            return scores
        return (scores + self.momentum.decision_function(_with_gains(self.stack, features)) + self.shift) / 2


def _with_gains(stack: Stack, features: pd.DataFrame) -> Array:
    return np.column_stack([stack.compressed(features), features[MOMENTUM]])


@dataclass(frozen=True)
class LinkModel:
    near: Part | None
    far: Part | None
    earlier: Array | None  # keys of the links before the interval that was learned from
    importances: pd.DataFrame

    def gains(self, san: SAN) -> Array | None:
        """Each user's links since the training network, if this network is a later snapshot of it."""
        i, j = san.links
        if self.earlier is None or not len(i):
            return None
        new = ~np.isin(san.pair_keys(i, j), self.earlier)
        return np.bincount(np.r_[i[new], j[new]], minlength=san.n_users) if 0 < new.mean() < 0.75 else None

    def __call__(self, features: pd.DataFrame) -> Array:
        if self.near is None or self.far is None:  # too few links to learn from
            return np.log(features["walk: SAN"].to_numpy(np.float64) + 1e-40)
        if not set(self.near.stack.names) <= set(features):
            raise ValueError("The ensemble was tuned on links with times, and this network has none. Tune it again.")
        scores, near = np.empty(len(features)), features["friends: common"].to_numpy() > 0
        for part, here in (self.near, near), (self.far, ~near):
            if here.any():
                scores[here] = part(features[here])
        return scores


def learn_links(tasks: Sequence[LinkTask], seed: int, in_time: bool) -> LinkModel:
    """Learn from the tasks' new links together. `in_time` says that there is one task, of a real earlier snapshot."""
    momentum = in_time and tasks[0].train.history is None
    examples = pd.concat([_examples(task, seed, len(tasks), momentum) for task in tasks], ignore_index=True)
    kinds = {"Common friend": examples[examples["near"]], "No common friend": examples[~examples["near"]]}
    if not all(map(_enough, kinds.values())):
        kinds = {"All pairs": examples} if _enough(examples) else {}
    parts, importances = [], {}
    for kind, rows in kinds.items():
        features, truth = rows.drop(columns=["truth", "near", "stands for"]), rows["truth"].to_numpy()
        odds = np.log(rows["stands for"][truth].sum() / rows["stands for"][~truth].sum())
        offset = odds - np.log(truth.sum() / (~truth).sum())
        stack = Stack(features.drop(columns=MOMENTUM, errors="ignore"), truth, offset, seed, bursty=in_time)
        second = linear(0.001).fit(_with_gains(stack, features), truth) if momentum else None
        parts.append(Part(stack, second, odds))
        importances[kind] = reliance(parts[-1], features, truth)
    san = tasks[0].train
    earlier = san.pair_keys(*san.links) if momentum else None
    return LinkModel(parts[0] if parts else None, parts[-1] if parts else None, earlier, pd.DataFrame(importances))


def _enough(rows: pd.DataFrame) -> bool:
    return min(rows["truth"].sum(), (~rows["truth"]).sum()) >= FEWEST


def _examples(task: LinkTask, seed: int, share: int, momentum: bool) -> pd.DataFrame:
    """Positives and negatives of both kinds, each with the number of candidates that it stands for."""
    san, close, friends = task.train, LinkTask(task.train, task.later, "hop2"), sparse.pattern(task.train.social)

    def is_near(i: Array, j: Array) -> Array:
        return sparse.shared_counts(friends, i, j) > 0

    groups, near_positive, near_total = [], is_near(*task.positives), len(close.hop2_negatives[0])
    for near, source, total in (True, close, near_total), (False, task, task.n_negatives - near_total):
        i, j = (end[near_positive == near] for end in task.positives)
        chosen = labels.draw(task.keys(i, j), MOST_POSITIVES // share, seed)
        groups.append(
            pd.DataFrame(
                {
                    "i": i[chosen],
                    "j": j[chosen],
                    "truth": True,
                    "near": near,
                    "stands for": len(i) / max(1, len(chosen)),
                }
            )
        )
        if total >= 2 * FEWEST:
            i, j = source.sample_negatives(
                min(RATIO * max(FEWEST, len(chosen)), MOST_NEGATIVES // share), seed, "validation", or_fewer=True
            )
            i, j = (end[is_near(i, j) == near] for end in (i, j))
            groups.append(
                pd.DataFrame({"i": i, "j": j, "truth": False, "near": near, "stands for": total / max(1, len(i))})
            )
    rows = pd.concat(groups, ignore_index=True)
    i, j, truth = (rows[name].to_numpy() for name in ("i", "j", "truth"))
    order = np.argsort(i, kind="stable")
    features = table(link_features(san), i[order], j[order]).set_axis(order).sort_index()
    if momentum:
        gained = np.bincount(np.concatenate(task.positives), minlength=san.n_users)
        features = with_momentum(features, gained[i] - truth, gained[j] - truth)
    return features.join(rows.drop(columns=["i", "j"]))
