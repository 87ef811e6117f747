"""From the labels that people use to row numbers, and to random numbers that ignore the order of rows."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from sanlib.core.sparse import Array


def as_index(labels: Iterable) -> pd.Index:
    if isinstance(labels, pd.Index) and labels.dtype == object and labels.nlevels == 1:
        return labels
    values = labels.tolist() if hasattr(labels, "tolist") else list(labels)
    return pd.Index(np.fromiter(values, dtype=object, count=len(values)), dtype=object, tupleize_cols=False)


def texts(labels: Iterable) -> Array:
    return np.array([str(label) for label in labels], dtype=object)


def locate(index: pd.Index, labels: Iterable, kind: str) -> Array:
    """The positions of labels. The number 7 also finds the text "7", which is how files give it."""
    wanted = as_index(labels)
    found = index.get_indexer(wanted)
    if (missing := found < 0).any():
        found[missing] = index.get_indexer(as_index(texts(wanted[missing])))
    if (found < 0).any():
        example = f" Labels look like {index[0]!r}." if len(index) else ""
        raise ValueError(f"The network has no {kind} {wanted[found < 0][0]!r}.{example}")
    return found.astype(np.int32)


def hashes(labels: Iterable) -> Array:
    return pd.util.hash_array(texts(labels), categorize=False)


def scramble(keys: Array, seed: int = 0) -> Array:
    """Map 64-bit keys to pseudo-random ones with the SplitMix64 finaliser."""
    x = keys + np.uint64((int(seed) + 1) * 0x9E3779B97F4A7C15 % 2**64)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def draw(keys: Array, count: int, seed: int) -> Array:
    """Positions of `count` random items, or of all. The same keys give the same items in any order of rows."""
    lots = scramble(keys, seed)
    chosen = np.argpartition(lots, count)[:count] if count < len(lots) else np.arange(len(lots))
    return chosen[np.argsort(lots[chosen], kind="stable")]
