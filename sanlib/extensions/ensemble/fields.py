"""Fields: the types of attribute of which a user has one value, such as gender or dorm. Each gets its own softmax.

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
from sanlib.extensions.ensemble.similarity import closeness, unit_rows
from sanlib.models.evidence import START

FEWEST_USERS = 50  # with a value, for a type to be a field
MOST_VALUES = 120  # of one field. The rarer ones count as one further value, and are left to the blend.
MOST_SCORES = 4_000_000  # users times values, which bounds the memory of a field's features
FOLDS = 5
WANTED_USERS = 4_000  # to learn from. A large network needs only some of the folds for that.
FOLD_SEED = 53

MISSING = 0.1  # the share of attribute links that the ensemble takes to be missing
WRONG_VALUE = 0.001  # the probability that a user who has a value has another too
RIDGE_PENALTY = 1.5
RIDGE_FLOOR = 0.03  # added before its logarithm
SOFTMAX_PENALTY = 10
SHARPNESS_PENALTY = 1
HUB_DISCOUNT = 0.25  # the power of a friend's degree that divides their entry in the regression's rows
CLOSENESS_POWER = 3  # which leaves the vote to the closest friends

# What `explain` calls each of the ten features, in their order.
FACTOR_OF_FEATURE = np.array(["popularity", "own profile", *["friends"] * 5, *["people with the same friends"] * 3])


class Fields:
    """A network's fields. Each learns on first use.

    Attributes
    ----------
    contains : array of bool
        For each attribute, whether it is a value of a field.
    """

    def __init__(self, san: SAN, seed: int) -> None:
        self.san = san
        self.seed = seed
        self.held = sparse.pattern(san.positive)
        self.type_of, types = pd.factorize(san.attribute_types)
        self.values_of = [self._values_if_field(number) for number in range(len(types))]
        self._learned: dict[int, dict[str, Array]] = {}
        self._sharpness_without_profile: dict[int, float] = {}

        self.contains = np.zeros(san.n_attributes, bool)
        self.position = np.zeros(san.n_attributes, int)  # among the values of its field
        for columns in self.values_of:
            self.contains[columns] = True
            self.position[columns] = np.arange(len(columns))

    def _values_if_field(self, type_number: int) -> Array:
        """The columns of a type's commonest values, or none if it is no field."""
        san = self.san
        columns = np.flatnonzero((self.type_of == type_number) & (san.holders > 0))
        columns = columns[np.lexsort((san.attribute_keys[columns], -san.holders[columns]))]
        common = columns[: min(MOST_VALUES, MOST_SCORES // san.n_users)]

        covers_enough = san.holders[common].sum() >= max(FEWEST_USERS, san.holders[columns].sum() / 2)
        is_field = len(common) > 1 and covers_enough and sparse.counts(self.held[:, columns]).max() == 1
        return common if is_field else common[:0]

    def scores(self, users: Array, attributes: Array) -> Array:
        """Log-odds, for attributes that are in a field."""
        scores = np.zeros(len(users))
        for type_number in np.unique(self.type_of[attributes]):
            here = self.type_of[attributes] == type_number
            for part in self._parts_of_scores(type_number).values():
                scores[here] += part[users[here], self.position[attributes[here]]]
        return scores

    def probabilities(self, users: Array, attributes: Array) -> Array:
        """The softmax's own, for a field's value in an empty cell, if the user has one. Any other pair gets NaN."""
        probabilities = np.full(len(users), np.nan)
        in_field = self.contains[attributes]
        for type_number in np.unique(self.type_of[attributes[in_field]]):
            here = in_field & (self.type_of[attributes] == type_number) & ~self._is_filled(type_number)[users]
            rows = users[here]
            parts = self._parts_of_scores(type_number)
            totals = sum(part[rows].astype(float) for name, part in parts.items() if name != START)

            sharpness = np.where(sparse.counts(self.held)[rows] > 0, 1, self._sharpness_without_profile[type_number])
            softmax = np.exp(log_softmax(sharpness[:, None] * totals, axis=1))
            probabilities[here] = softmax[np.arange(len(rows)), self.position[attributes[here]]]
        return probabilities

    def _is_filled(self, type_number: int) -> Array:
        return self.held @ (self.type_of == type_number) > 0

    def factors(self, user: int, attribute: int) -> dict[str, float]:
        """Named parts that add up to one score. Each counts by how far it favours this value over the others."""
        parts = self._parts_of_scores(self.type_of[attribute])
        return {name: float(part[user, self.position[attribute]]) for name, part in parts.items()}

    def _parts_of_scores(self, type_number: int) -> dict[str, Array]:
        """For each factor, its part of the log-odds as users by values."""
        if type_number not in self._learned:
            self._learned[type_number] = self._learn(type_number)
        return self._learned[type_number]

    def _learn(self, type_number: int) -> dict[str, Array]:
        san = self.san
        is_filled = self._is_filled(type_number)
        values = self.held[:, self.values_of[type_number]].toarray()
        has_rare_value = is_filled & ~values.any(axis=1)
        if has_rare_value.any():
            values = np.column_stack([values, has_rare_value])
        others = self.held[:, np.flatnonzero((self.type_of != type_number) & (san.holders > 1))]

        weights, sharpness = self._fit_softmax(values, others, np.flatnonzero(is_filled))
        self._sharpness_without_profile[type_number] = sharpness
        features = self._features(values, others, hidden=np.zeros(0, int), users=np.arange(san.n_users))
        parts = {}
        for name in dict.fromkeys(FACTOR_OF_FEATURE.tolist()):
            parts[name] = features @ (weights * (name == FACTOR_OF_FEATURE))

        total = sum(parts.values())
        probabilities = np.exp(log_softmax(total, axis=1)) * self._probability_of_missing(is_filled)[:, None]
        log_odds = logit(np.clip(probabilities, 1e-300, 1 - 1e-9))
        parts = {START: log_odds - total} | parts
        return {name: part.round(5).astype(np.float32) for name, part in parts.items()}

    def _fit_softmax(self, values: Array, others: Matrix, filled: Array) -> tuple[Array, float]:
        """The weights of the features, from hiding the values of one fold of users at a time.

        The user's own profile takes weight from the other features. So for someone without a profile the softmax is too
        flat, and the second result is the factor that makes up for that.
        """
        shuffled = filled[labels.draw(self.san.user_keys[filled], len(filled), self.seed + FOLD_SEED)]
        n_folds = int(np.ceil(FOLDS * WANTED_USERS / len(filled)))

        features = []
        true_values = []
        for hidden in np.array_split(shuffled, FOLDS)[:n_folds]:
            users = hidden[:WANTED_USERS]
            features.append(self._features(values, others, hidden, users))
            true_values.append(values[users].argmax(axis=1))
        examples = np.concatenate(features)
        answers = np.concatenate(true_values)
        weights = _conditional_logit(examples, answers)

        without_profile = examples @ (weights * (FACTOR_OF_FEATURE != "own profile"))
        (sharpness,) = _conditional_logit(without_profile[..., None], answers, penalty=SHARPNESS_PENALTY)
        return weights, max(sharpness, 0)

    def _probability_of_missing(self, is_filled: Array) -> Array:
        """For each user, that they have a value which the data lacks. Some cells are simply empty."""
        has_profile = sparse.counts(self.held) > 0
        n_filled = is_filled.sum()
        n_empty = (has_profile & ~is_filled).sum()
        with_profile = MISSING * n_filled / (MISSING * n_filled + n_empty)
        without_profile = n_filled / has_profile.sum()
        return np.where(is_filled, WRONG_VALUE, np.where(has_profile, with_profile, without_profile))

    @cached_property
    def _close_friends(self) -> Matrix:
        return closeness(self.san).power(CLOSENESS_POWER)

    @cached_property
    def _regression_rows(self) -> Matrix:
        """Each user's circle of friends, themselves included, as a vector of length 1."""
        san = self.san
        circles = sparse.pattern(san.social) + sp.eye_array(san.n_users, format="csr")
        return unit_rows(sparse.scaled(circles, columns=(san.degrees + 1.0) ** -HUB_DISCOUNT))

    def _features(self, values: Array, others: Matrix, hidden: Array, users: Array) -> Array:
        """Users by values by features, from the values of all but the hidden users. Each has mean 0 over the values.

        `values` marks every user's value of this field, and `others` their attributes of other types.
        """
        seen = values.copy()
        seen[hidden] = 0
        prior = (seen.sum(axis=0) + 0.5) / (seen + 0.5 / len(seen)).sum()  # half a user more for each value

        def shares(votes: Array, prior_votes: float) -> Array:
            """Each value's share of the votes. `prior_votes` is on their scale, and decides where they are few."""
            return (votes + prior_votes * prior) / (votes.sum(axis=1, keepdims=True) + prior_votes)

        all_friends = sparse.pattern(self.san.social)
        friends = all_friends[users]
        per_friend = sparse.reciprocal(self.san.degrees)[:, None]
        of_friends = shares(friends @ seen, prior_votes=2)
        of_close_friends = shares(self._close_friends[users] @ seen, prior_votes=0.02)
        of_small_friends = shares(friends @ (seen * per_friend), prior_votes=0.05)
        of_two_steps = shares(friends @ (all_friends @ seen * per_friend), prior_votes=1)
        of_other_attributes = shares(others.T @ seen, prior_votes=10)
        of_regression = _ridge(self._regression_rows, seen)[users]

        columns = [
            np.tile(np.log(prior), (len(users), 1)),
            others[users] @ np.log(of_other_attributes / prior),  # as in naive Bayes
            of_friends,
            of_close_friends,
            np.log(of_friends / prior),
            np.log(of_close_friends / prior),
            np.log(of_small_friends / prior),
            np.log(of_two_steps / prior),
            of_regression,
            np.log(np.maximum(of_regression, 0) + RIDGE_FLOOR),
        ]
        features = np.stack(columns, axis=2)
        features -= features.mean(axis=1, keepdims=True)
        return features


def _ridge(rows: Matrix, values: Array) -> Array:
    """For every user, the ridge regression of the known users' values on their rows, by conjugate gradients."""
    is_known = values.any(axis=1)
    known_rows = rows[is_known]
    mean = values[is_known].mean(axis=0)
    targets = values[is_known] - mean

    def times_system(flat: Array) -> Array:
        return (known_rows @ (known_rows.T @ flat.reshape(targets.shape))).ravel() + RIDGE_PENALTY * flat

    system = LinearOperator((targets.size, targets.size), times_system, dtype=float)
    dual, _ = cg(system, targets.ravel(), rtol=1e-3)
    return rows @ (known_rows.T @ dual.reshape(targets.shape)) + mean


def _conditional_logit(features: Array, true_values: Array, penalty: float = SOFTMAX_PENALTY) -> Array:
    """The weights under which a softmax over each user's values best predicts the true ones."""
    n_users, _, n_features = features.shape
    users = np.arange(n_users)
    deviations = features.std(axis=(0, 1)) + 1e-9
    flat = (features / deviations).reshape(-1, n_features)
    of_true_values = features[users, true_values].sum(axis=0) / deviations

    def loss(weights: Array) -> tuple[float, Array]:
        log_probabilities = log_softmax((flat @ weights).reshape(n_users, -1), axis=1)
        value = penalty * weights @ weights / 2 - log_probabilities[users, true_values].sum()
        gradient = np.exp(log_probabilities).ravel() @ flat - of_true_values + penalty * weights
        return value, gradient

    return minimize(loss, np.zeros(n_features), jac=True, method="L-BFGS-B").x / deviations
