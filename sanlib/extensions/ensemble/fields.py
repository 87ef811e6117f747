"""Columns in which a user has one value, such as gender or dorm. Each gets a classifier of its own.

Friends need not share a value for it to be predictable: people who befriend the same people often do (Altenburger and
Ugander, 2018). A regression on rows of the adjacency matrix and two-step votes see that, where friends' votes do not.
"""

from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse as sp
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import log_softmax, logit

from sanlib.core import labels, sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.ensemble.profiles import closeness, unit_rows
from sanlib.models.evidence import START

FEWEST_USERS, WANTED_USERS, FOLDS = 50, 4_000, 5
MOST_VALUES, MOST_SCORES = 120, 4_000_000  # of one field
HIDDEN = 0.1  # the share of attribute links that the ensemble takes to be missing
FACTORS = ["popularity", "own profile", *["friends"] * 5, *["people with the same friends"] * 3]  # of `_features`


class Fields:
    """`of` has each attribute's field, or -1. Of a type with very many values, only the commonest are in its field."""

    def __init__(self, san: SAN, seed: int) -> None:
        self.san, self.seed, self.held = san, seed, sparse.pattern(san.positive)
        self.kinds, self.of = pd.factorize(san.attribute_types)[0], np.full(san.n_attributes, -1)
        self.columns: dict[int, Array] = {}
        self._parts: dict[int, dict[str, Array]] = {}
        for kind in np.unique(self.kinds):
            columns = np.flatnonzero((self.kinds == kind) & (san.holders > 0))
            columns = columns[np.lexsort((san.attribute_keys[columns], -san.holders[columns]))]
            common = columns[: min(MOST_VALUES, MOST_SCORES // san.n_users)]
            known = san.holders[common].sum()
            plenty = len(common) > 1 and known >= max(FEWEST_USERS, san.holders[columns].sum() / 2)
            if plenty and sparse.counts(self.held[:, columns]).max() == 1:
                self.columns[kind], self.of[common] = common, kind

    def scores(self, users: Array, attributes: Array) -> Array:
        """Log-odds, for attributes that are in a field."""
        scores = np.zeros(len(users))
        for kind in np.unique(self.of[attributes]):
            here = self.of[attributes] == kind
            places = pd.Index(self.columns[kind]).get_indexer(attributes[here])
            scores[here] = sum(part[users[here], places].astype(float) for part in self._of_field(kind).values())
        return scores

    def factors(self, user: int, attribute: int) -> dict[str, float]:
        """Each factor counts by how far it favours this value over the others."""
        place = list(self.columns[self.of[attribute]]).index(attribute)
        return {name: float(part[user, place]) for name, part in self._of_field(self.of[attribute]).items()}

    def _of_field(self, kind: int) -> dict[str, Array]:
        if kind not in self._parts:
            self._parts[kind] = self._learn(kind)
        return self._parts[kind]

    def _learn(self, kind: int) -> dict[str, Array]:
        san, columns = self.san, self.columns[kind]
        values, filled = self.held[:, columns].toarray(), self.held @ (self.kinds == kind) > 0
        if (rare := filled & ~values.any(axis=1)).any():
            values = np.column_stack([values, rare])
        others = self.held[:, np.flatnonzero((self.kinds != kind) & (san.holders > 1))]
        order = np.flatnonzero(filled)[labels.draw(san.user_keys[filled], san.n_users, self.seed + 53)]
        folds = np.array_split(order, FOLDS)[: int(np.ceil(FOLDS * WANTED_USERS / len(order)))]
        examples = [self._features(values, others, hidden, hidden[:WANTED_USERS]) for hidden in folds]
        truth = values[np.concatenate([hidden[:WANTED_USERS] for hidden in folds])].argmax(axis=1)
        weights = _conditional_logit(np.concatenate(examples), truth)
        features = self._features(values, others, order[:0], np.arange(san.n_users))
        parts = {name: features @ (weights * (np.array(FACTORS) == name)) for name in dict.fromkeys(FACTORS)}
        # As for other attributes, a score is about a cell whose value is missing, and some cells are simply empty.
        profiled, known = sparse.counts(self.held) > 0, filled.sum()
        missing = np.where(
            profiled, HIDDEN * known / (HIDDEN * known + (profiled & ~filled).sum()), known / profiled.sum()
        )
        total = sum(parts.values())
        chance = np.exp(log_softmax(total, axis=1)) * np.where(filled, 0.001, missing)[:, None]
        parts = {START: logit(np.clip(chance, 1e-300, 1 - 1e-9)) - total} | parts
        return {name: part.round(5).astype(np.float32) for name, part in parts.items()}

    @cached_property
    def _graphs(self) -> tuple[Matrix, Matrix, Matrix]:
        san, friends = self.san, sparse.pattern(self.san.social)
        rows = sparse.scaled(friends + sp.eye_array(san.n_users, format="csr"), columns=(san.degrees + 1.0) ** -0.25)
        return friends, closeness(san).power(3), unit_rows(rows)

    def _features(self, values: Array, others: Matrix, hidden: Array, users: Array) -> Array:
        """Users by values by features, from the values of all but the hidden users. Each has mean 0 over the values."""
        (friends, close, rows), seen = self._graphs, values.copy()
        seen[hidden] = 0
        prior = (seen.sum(axis=0) + 0.5) / (seen + 0.5 / len(seen)).sum()

        def share(votes: Array, doubt: float) -> Array:
            return (votes + doubt * prior) / (votes.sum(axis=1, keepdims=True) + doubt)

        own = friends[users]
        passed = seen * sparse.reciprocal(self.san.degrees)[:, None]
        votes = [share(own @ seen, 2), share(close[users] @ seen, 0.02), share(own @ passed, 0.05)]
        two_steps = share(own @ (friends @ seen * sparse.reciprocal(self.san.degrees)[:, None]), 1)
        fitted = _ridge(rows, seen)[users]
        columns = [np.tile(np.log(prior), (len(users), 1)), others[users] @ np.log(share(others.T @ seen, 10) / prior)]
        columns += [*votes[:2], *(np.log(vote / prior) for vote in [*votes, two_steps])]
        features = np.stack([*columns, fitted, np.log(np.maximum(fitted, 0) + 0.03)], axis=2)
        features -= features.mean(axis=1, keepdims=True)
        return features


def _ridge(rows: Matrix, values: Array, penalty: float = 1.5) -> Array:
    """For every user, the ridge regression of the known users' values on their rows, by conjugate gradients."""
    known = values.any(axis=1)
    train, mean = rows[known], values[known].mean(axis=0)
    targets = values[known] - mean

    def times(flat: Array) -> Array:
        return (train @ (train.T @ flat.reshape(targets.shape))).ravel() + penalty * flat

    dual = cg(LinearOperator((targets.size,) * 2, times, dtype=float), targets.ravel(), rtol=1e-3)[0]
    return rows @ (train.T @ dual.reshape(targets.shape)) + mean


def _conditional_logit(features: Array, truth: Array, penalty: float = 10) -> Array:
    """The weights under which a softmax over each user's values best predicts the true ones."""
    spread = features.std(axis=(0, 1)) + 1e-9
    flat, own = (
        (features / spread).reshape(-1, len(spread)),
        features[np.arange(len(truth)), truth].sum(axis=0) / spread,
    )

    def loss(weights: Array) -> tuple[float, Array]:
        logs = log_softmax((flat @ weights).reshape(len(truth), -1), axis=1)
        value = penalty * weights @ weights / 2 - logs[np.arange(len(truth)), truth].sum()
        return value, np.exp(logs).ravel() @ flat - own + penalty * weights

    return minimize(loss, np.zeros(len(spread)), jac=True, method="L-BFGS-B").x / spread
