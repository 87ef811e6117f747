"""A model from the reader's own features of a pair, and any scikit-learn classifier."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier

from sanlib.core.errors import Unsupported, check_count
from sanlib.core.network import SAN
from sanlib.core.pairs import Examples, LinkTask, PairRows
from sanlib.core.sparse import Array
from sanlib.models.learner import Learner
from sanlib.models.subclasses import REAL_KINDS
from sanlib.solvers.top import round_for_ties

NEGATIVES_PER_LINK = 5  # on validation data boosted trees did worse with 1 or 2, and no better with 10 or 20
MOST_LINKS = 10_000  # to train on
PAIRS_PER_CALL = 10_000  # of the user's function, whose arrays may be wide
ORDERS = 2  # of a pair's users. Each is a row of features.

Features: TypeAlias = Callable[[SAN, Array, Array], Any]
Table: TypeAlias = Array | pd.DataFrame  # rows of features


class Trained(NamedTuple):
    """A fitted classifier, and the function whose features it knows."""

    features: Features
    classifier: Any


class Learned(Learner):
    """Your own supervised method for links, from features of a pair and a scikit-learn classifier.

    `tune` trains on up to 10,000 new links, and five times as many random pairs of the same scope that stay unlinked.
    A model that was never tuned learns from a held-out part of its network. It infers no attributes.

    A link has no direction. So the classifier is trained on both orders of each pair's users, and a score is the mean
    of both.

    Parameters
    ----------
    features : callable
        A function `features(san, i, j)` of a network and two arrays of row numbers. It returns a row for each pair: a
        2-D array, a DataFrame, or a 1-D array for a single feature. NaN is allowed if the classifier takes it. The
        function is given the pairs in blocks, one call at a time, and never a user with themself. It must know the
        network only through `san`, which is an earlier one in training.
    classifier : scikit-learn classifier or pipeline
        A clone of it is trained. The score is its `decision_function`, or else its `predict_proba` of a link.
    name : str
        What tables call the model.
    seed : int
        Decides which examples are drawn, and is the value of any `random_state` that the classifier leaves at None.

    Notes
    -----
    `recommend` scores each user against all others, in blocks. Tune with `scope="any"` for that, since the default
    scope shows the classifier only pairs with a common friend. The model can be pickled if the function can.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sanlib import evaluate_links, synthesize
    >>> def features(san, i, j):
    ...     common_friends = (san.social[i] * san.social[j]).sum(axis=1)
    ...     return np.log1p(np.column_stack([common_friends, san.degrees[i], san.degrees[j]]))
    >>> first, second, third = synthesize(300)
    >>> model = Learned(features, LogisticRegression()).tune(first, second, "any")
    >>> evaluate_links(model, second, third, "any").auc > 0.7
    True
    >>> model.get_params()["classifier__C"]
    1.0
    """

    _has_negative_scores = True

    def __init__(self, features: Features, classifier: Any, name: str = "Learned", seed: int = 0) -> None:
        if not callable(features):
            raise TypeError(f"features must be a function of (san, i, j), not a {type(features).__name__}.")
        _check_classifier(classifier)
        if not isinstance(name, str) or not name.strip():
            raise TypeError(f"name must be some text, for tables to call the model by, not {name!r}.")
        check_count("seed", seed, 0)

        self.features = features
        self.classifier = classifier
        self.name = name
        self.seed = seed

    def _learn(self, task: LinkTask) -> Trained:
        san = task.train
        examples = _in_order_of_keys(san, task.examples(NEGATIVES_PER_LINK, self.seed, MOST_LINKS))
        pairs = _in_both_orders(examples.i, examples.j)
        is_link = np.repeat(examples.is_link, ORDERS)

        blocks = [_in_both_orders(examples.i[block], examples.j[block]) for block in _blocks(len(examples.i))]
        table = _stacked([self._table(self.features, san, block) for block in blocks])
        classifier = _seeded_clone(self.classifier, self.seed)
        with self._naming_refused_nan(table, san, pairs):
            classifier.fit(table, is_link.astype(int))

        if not hasattr(classifier, "decision_function") and not hasattr(classifier, "predict_proba"):
            raise TypeError(f"{self.name} cannot rank pairs: its classifier has no decision_function or predict_proba.")
        return Trained(self.features, classifier)

    def link_pairs(self, i: Array, j: Array) -> Array:
        scores = np.zeros(len(i))
        places = np.flatnonzero(i != j)
        for block in _blocks(len(places)):
            chosen = places[block]
            of_each_order = self._scores(_in_both_orders(i[chosen], j[chosen]))
            scores[chosen] = of_each_order.reshape(-1, ORDERS).mean(axis=1)
        return round_for_ties(scores)

    def attribute_block(self, rows: Array) -> Array:
        raise Unsupported(f"{self.name} has features of pairs of users only, and so infers no attributes.")

    def _scores(self, pairs: PairRows) -> Array:
        """The classifier's score of each pair, in the given order of its users."""
        features, classifier = self._learned_state
        san = self._link_network
        table = self._table(features, san, pairs)
        with self._naming_refused_nan(table, san, pairs):
            if hasattr(classifier, "decision_function"):
                scores = classifier.decision_function(table)
            else:
                scores = classifier.predict_proba(table)[:, 1]

        is_unusable = ~np.isfinite(scores)
        if is_unusable.any():
            users = _first_users(san, pairs, is_unusable)
            raise ValueError(f"{self.name}'s classifier gave no finite score to {users}. Is a feature constant or NaN?")
        return np.asarray(scores, dtype=float)

    @cached_property
    def _lock(self) -> Any:
        """The function may keep something between calls, which threads would mix up."""
        return threading.RLock()

    def _table(self, features: Features, san: SAN, pairs: PairRows) -> Table:
        """The checked features of some pairs."""
        i, j = pairs
        with self._lock:
            returned = features(san, i.astype(np.int64), j.astype(np.int64))  # copies, in which i * n cannot wrap
            table = _as_table(returned, len(i), self.name)

        numbers = table.select_dtypes("number") if isinstance(table, pd.DataFrame) else table
        is_infinite = np.isinf(pd.DataFrame(numbers).to_numpy(float, na_value=np.nan)).any(axis=1)
        if is_infinite.any():
            users = _first_users(san, pairs, is_infinite)
            raise ValueError(f"{self.name}'s features have infinity for {users}. Is there a division by 0, or log(0)?")
        return table

    @contextmanager
    def _naming_refused_nan(self, table: Table, san: SAN, pairs: PairRows) -> Iterator[None]:
        """Say where NaN is, if the classifier refuses it. Only a try tells whether a pipeline does."""
        try:
            yield
        except ValueError as error:
            has_nan = pd.DataFrame(table).isna().any(axis=1).to_numpy()
            if not has_nan.any() or "nan" not in str(error).lower():
                raise
            raise ValueError(
                f"{self.name}'s features have NaN for {_first_users(san, pairs, has_nan)}, which its classifier does "
                "not take. Is there a division by 0? If NaN is meant, start a pipeline with a SimpleImputer."
            ) from error


def _check_classifier(classifier: Any) -> None:
    if isinstance(classifier, type):
        raise TypeError(f"classifier must be an instance, such as {classifier.__name__}(), and not the class.")
    try:
        is_valid = is_classifier(classifier)
    except AttributeError:  # it is no estimator at all
        is_valid = False
    if not is_valid:
        raise TypeError(
            "classifier must be a scikit-learn classifier, such as LogisticRegression(), or a pipeline that ends in "
            f"one, not {classifier!r}."
        )


def _seeded_clone(classifier: Any, seed: int) -> Any:
    """An unfitted copy, whose parts all draw the same random numbers every time."""
    classifier = clone(classifier)
    for name, value in classifier.get_params(deep=True).items():
        own_name = name.rpartition("__")[2]
        if own_name == "random_state" and value is None:
            classifier.set_params(**{name: seed})
        elif own_name == "cv" and getattr(value, "random_state", seed) is None:  # a splitter has no set_params
            value.random_state = seed
    return classifier


def _in_order_of_keys(san: SAN, examples: Examples) -> Examples:
    """The examples in an order that follows from the users' labels, so that their row numbers decide nothing."""
    i, j, is_link = examples
    is_reversed = san.user_keys[i] > san.user_keys[j]
    first = np.where(is_reversed, j, i)
    second = np.where(is_reversed, i, j)
    order = np.argsort(san.pair_keys(i, j), kind="stable")
    return Examples(first[order], second[order], is_link[order])


def _in_both_orders(i: Array, j: Array) -> PairRows:
    """Each pair, and right after it its reverse. Folds that do not shuffle then keep the two together."""
    return np.column_stack([i, j]).ravel(), np.column_stack([j, i]).ravel()


def _blocks(n_pairs: int) -> list[slice]:
    size = PAIRS_PER_CALL // ORDERS
    return [slice(start, start + size) for start in range(0, n_pairs, size)]


def _as_table(returned: Any, n_pairs: int, who: str) -> Table:
    """A copy of what a user's function returned. A frame stays one, since a pipeline may choose columns by name."""
    if isinstance(returned, pd.Series):
        returned = returned.to_frame()
    table = returned if isinstance(returned, pd.DataFrame) else np.asanyarray(returned)
    shape = table.shape
    if len(shape) not in (1, 2) or shape[0] != n_pairs or 0 in shape:
        its_shape = f" of shape {shape}" if shape else ""
        raise ValueError(
            f"{who}'s features must return a row for each pair, as a dense array or a DataFrame of shape ({n_pairs}, "
            f"number of features). It returned a {type(returned).__name__}{its_shape}. np.column_stack joins columns."
        )
    if isinstance(table, pd.DataFrame):
        return table.reset_index(drop=True)

    if table.dtype.kind not in REAL_KINDS:
        raise ValueError(
            f"{who}'s features must be real numbers, not an array of {table.dtype}. Return a DataFrame if a pipeline "
            "is to encode other values."
        )
    numbers = np.ma.filled(table.astype(float), np.nan)  # a masked feature is a missing one
    return np.asarray(numbers).reshape(n_pairs, -1)


def _stacked(tables: list[Table]) -> Table:
    if isinstance(tables[0], pd.DataFrame):
        return pd.concat(tables, ignore_index=True)
    return np.vstack(tables)


def _first_users(san: SAN, pairs: PairRows, is_at_fault: Array) -> str:
    """The first pair that a mask marks, in words for a message."""
    i, j = pairs
    first = is_at_fault.argmax()
    u, v = san.users[[i[first], j[first]]].tolist()
    return f"the users {u!r} and {v!r}"
