"""From the labels that people use to row numbers, and to random numbers that ignore the order of rows.

A *key* is a 64-bit hash of a label. Whatever is left to chance, be it a sample or a tie, is decided by keys and a
seed. The same network then gives the same result, in whichever order its file listed the users.
"""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from sanlib.aliases import resolve_on_first_use
from sanlib.core.errors import did_you_mean
from sanlib.core.sparse import Array

KEY_RANGE = 2.0**64  # a key divided by this is uniform from 0 to 1
PAIR_NAMES = [("user", "candidate"), ("source", "target")]  # as `recommend` and `to_pandas` write them
ROW_NUMBER_NAMES = ("", "unnamed: 0", "index")  # what pandas calls them
OTHER_WIDTH = re.compile("[\uff01-\uffee]+")  # the full-width and half-width forms of East Asian keyboards

resolve_on_first_use(__name__)


def as_index(labels: Iterable) -> pd.Index:
    """An index that keeps each label as it is: no tuple becomes a level, and no number changes its type."""
    if isinstance(labels, pd.Index) and labels.dtype == object and labels.nlevels == 1:
        return labels
    values = labels.tolist() if hasattr(labels, "tolist") else list(labels)
    return pd.Index(np.fromiter(values, dtype=object, count=len(values)), dtype=object, tupleize_cols=False)


def texts(labels: Iterable) -> Array:
    """Each label as text."""
    return np.array([str(label) for label in labels], dtype=object)


def fold(text: str) -> str:
    """Drop the differences of case, spacing, width and accent coding, so that two spellings of one word are equal.

    >>> fold("New  York ") == fold("new york")
    True
    """
    if not text.isascii():
        text = OTHER_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    lower_case = unicodedata.normalize("NFD", text).casefold()
    return " ".join(unicodedata.normalize("NFC", lower_case).split())


def with_types(names: Iterable, types: Iterable) -> pd.Index:
    """Labels of attributes, such as "school: Yale". An attribute without a type keeps its name."""
    pairs = zip(as_index(types).tolist(), as_index(names).tolist())  # a list is far quicker to go through
    return as_index(f"{kind}: {name}" if kind else name for kind, name in pairs)


def locate(index: pd.Index, labels: Iterable, kind: str) -> Array:
    """The positions of labels. The number 7 also finds the text "7", which is how files give it."""
    wanted = as_index(labels)
    positions = index.get_indexer(wanted)
    is_missing = positions < 0
    if is_missing.any():
        positions[is_missing] = index.get_indexer(as_index(texts(wanted[is_missing])))

    if (positions < 0).any():
        unknown = wanted[positions < 0][0]
        example = f" Labels look like {index[0]!r}." if len(index) else ""
        raise ValueError(f"The network has no {kind} {unknown!r}.{example}{did_you_mean(unknown, index)}")
    return positions.astype(np.int32)


def pair_columns(names: Iterable) -> list[int]:
    """Find the two columns of a table of pairs: by their names, or else the first two after any row numbers.

    >>> pair_columns(["rank", "candidate", "user"]), pair_columns(["Unnamed: 0", "who", "whom"])
    ([2, 1], [1, 2])
    """
    words = [str(name).casefold() for name in names]
    for pair in PAIR_NAMES:
        if set(pair) <= set(words):
            return [words.index(word) for word in pair]
    if len(words) < 2:
        raise ValueError("A table of pairs needs two columns.")
    return [1, 2] if len(words) > 2 and words[0] in ROW_NUMBER_NAMES else [0, 1]


def hashes(labels: Iterable) -> Array:
    """Give each label a key, which is the same on every run and every machine.

    Parameters
    ----------
    labels : iterable
        They are hashed as text, so 7 and "7" get the same key.

    Returns
    -------
    array of uint64

    Examples
    --------
    >>> hashes([7, "ann"]) == hashes(["7", "bo"])
    array([ True, False])
    """
    return pd.util.hash_array(texts(labels), categorize=False)


def hash_keys(keys: Array, seed: int = 0) -> Array:
    """Map keys to random keys, which differ for each seed. This is the finaliser of the SplitMix64 generator.

    Parameters
    ----------
    keys : array of uint64
        From `hashes`, or a sum of such.
    seed : int
        Chooses the mapping.

    Returns
    -------
    array of uint64

    Examples
    --------
    >>> keys = hashes(["ann", "bo"])
    >>> hash_keys(keys, seed=1) == hash_keys(keys, seed=2)
    array([False, False])
    """
    x = keys + np.uint64((int(seed) + 1) * 0x9E3779B97F4A7C15 % 2**64)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


def draw(keys: Array, count: int, seed: int) -> Array:
    """Draw items at random, without replacement. The same keys give the same items in any order of rows.

    Parameters
    ----------
    keys : array of uint64
        One for each item.
    count : int
        How many to draw. If there are fewer, all are drawn.
    seed : int
        Chooses the sample. With the same seed, a smaller sample is the beginning of a larger one.

    Returns
    -------
    array of int
        The positions of the items in `keys`, in the order in which they were drawn.

    Examples
    --------
    >>> users = np.array(["ann", "bo", "cy"])
    >>> backwards = users[::-1]
    >>> users[draw(hashes(users), 2, seed=0)] == backwards[draw(hashes(backwards), 2, seed=0)]
    array([ True,  True])
    """
    random_keys = hash_keys(keys, seed)
    if count < len(keys):
        chosen = np.argpartition(random_keys, count)[:count]
    else:
        chosen = np.arange(len(keys))
    return chosen[np.argsort(random_keys[chosen], kind="stable")]


def is_drawn(keys: Array, probability: Array | float, seed: int) -> Array:
    """A mask in which each item is drawn on its own, with this probability."""
    return hash_keys(keys, seed) <= probability * KEY_RANGE


def has_role(keys: Array, role: str) -> Array:
    """A mask of the items that belong to "validation" or to "test". Each key has one of the roles, for every seed."""
    last_bit = hash_keys(keys, seed=-1) & np.uint64(1)
    return last_bit == (role == "test")
