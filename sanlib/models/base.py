"""The contract that every model keeps."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from sanlib.aliases import OLD_PICKLE
from sanlib.core import sparse
from sanlib.core.errors import check_choice, check_count, require_memory
from sanlib.core.network import SAN
from sanlib.core.pairs import SCOPES, Candidates, check_network
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array
from sanlib.models import calibration, evidence, holdout, selection
from sanlib.models.holdout import Split
from sanlib.solvers.top import Top, empty, stacked, top_of_rows

PAIRS_PER_BLOCK = 100_000
SMALL_TYPE = 200  # values, few enough to score them all on any network
PICKLE_VERSION = 1  # raise it when a model that was pickled before would score differently
LOWEST = -1e30  # the floor of a model whose scores can be negative


class Model:
    """Scores social links and attribute links.

    `tune` learns from an earlier pair of snapshots, and `fit` takes the network to be scored. A subclass gives
    `link_pairs` and `attribute_block` in row numbers, and may override `link_block` and `top_links` to be faster.
    What it derives from the network goes in cached properties, which `fit` clears.
    """

    name = "Model"
    sparse_scores = False  # most pairs score 0, and `sparse_link_block` lists the others
    tunes_by_scope = True  # False if `tune` learns the same for both scopes
    floor = 0.0  # no score is lower
    kept_in_pickles: tuple[str, ...] = ()  # cached properties that are small, and slow to learn again
    learns_from_unlinked_users = True  # as the paper's methods do, to find the links of users who hide them all
    split: Split | None = None  # of the last `tune`, on which probabilities are calibrated

    def tune(self, train: SAN, later: SAN, scope: str = "hop2") -> Self:
        """Learn from the links that appear between two snapshots, if the model has anything to learn.

        Profiles without times that know of those links are left out, with a warning.
        """
        check_choice("scope", scope, SCOPES)
        split = holdout.between(train, later, keep_unlinked=self.learns_from_unlinked_users)
        split.warn()
        self._learn_from(split, scope)
        self.split = split
        self.__dict__.pop("_link_curve", None)
        return self

    def _learn_from(self, split: Split, scope: str) -> None:
        """The part of `tune` that a model with something to learn overrides."""

    def fit(self, san: SAN) -> Self:
        """Take the network to be scored. The work is done on first use."""
        check_network(san)
        self._forget()
        self._san = san
        return self

    def unfitted(self) -> Self:
        """A copy with the same settings and tuning, and no network."""
        model = copy.copy(self)
        model._forget()
        model.__dict__.pop("_san", None)
        return model

    def bare(self) -> Self:
        """Like `unfitted`, and without the networks that it was tuned on: small enough to send with every task."""
        model = self.unfitted()
        model.split = None
        return model

    def _derived(self) -> set[str]:
        return {name for name in vars(self) if isinstance(getattr(type(self), name, None), cached_property)}

    def _forget(self) -> None:
        for name in self._derived():
            del self.__dict__[name]

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle has the settings, the tuning and the network, and derives the rest again."""
        dropped = self._derived() - set(self.kept_in_pickles)
        return {name: value for name, value in vars(self).items() if name not in dropped}

    def __reduce__(self) -> tuple:
        """The version travels beside the state, which a subclass may put together as it likes."""
        return _unpickled, (type(self), PICKLE_VERSION), self.__getstate__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if self.__dict__.pop("_pickle_version", None) != PICKLE_VERSION:
            raise ValueError(OLD_PICKLE)
        self.__dict__.update(state)

    @property
    def san(self) -> SAN:
        if "_san" not in self.__dict__:
            raise ValueError(f"{self.name} has no network to score yet: call fit(network) first.")
        return self._san

    @property
    def approximate(self) -> bool:
        """Whether the size of the network made the model choose an approximate solver."""
        return False

    @property
    def one_sided(self) -> bool:
        """Whether `link_pairs` approximates a pair's score from its first user, so that their order matters."""
        return False

    def score_links(self, pairs: Candidates | Iterable[tuple]) -> Array:
        """Score `link_candidates`, or any pairs of user labels. A higher score means a likelier link."""
        if isinstance(pairs, Candidates) and pairs.san.users.equals(self.san.users):
            return self.score_rows(*pairs.rows)
        i, j = (self.san.find_users(ends) for ends in _unzip(pairs))
        if (i == j).any():
            raise ValueError(f"A link needs two users, and {self.san.users[i[i == j][0]]!r} is paired with itself.")
        return self.score_rows(i, j)

    def score_attributes(self, pairs: Iterable[tuple]) -> Array:
        """Score (user, attribute) pairs, before mutex post-processing."""
        users, attributes = _unzip(pairs)
        return self.attribute_pairs(self.san.find_users(users), self.san.find_attributes(attributes))

    def recommend(
        self, users: Iterable | None = None, k: int = 10, among: Iterable | None = None, probability: bool = False
    ) -> pd.DataFrame:
        """Each user's k best new links, as columns user, candidate, score and rank.

        `among` names the only users who may be candidates. `probability` adds a column of that name, calibrated on the
        pair that the model was tuned on, and `attrs["probability"]` says what it means.
        """
        rows, names = self._rows(users), self.san.users.to_numpy()
        allowed = None if among is None else np.isin(np.arange(len(names)), self._rows(among))
        curve, meaning = self._link_curve if probability else (None, "")
        top = type(self).top_links if allowed is None else partial(type(self).top_among, allowed=allowed)
        rows, columns, scores, ranks = self.best(top, rows, k, len(names) if allowed is None else allowed.sum())
        frame = self._frame(user=names[rows], candidate=names[columns], score=scores, rank=ranks)
        frame.attrs["approximate"] |= self.uses_shortlist(allowed)
        if curve:
            frame["probability"], frame.attrs["probability"] = curve(scores), meaning
        return frame

    def infer(
        self, users: Iterable | None = None, k: int = 4, types: Iterable | None = None, probability: bool = False
    ) -> pd.DataFrame:
        """Each user's k best new attributes, as columns user, attribute, type, score and rank.

        Known attributes, known negatives and attributes that nobody holds are left out. Of two that exclude each
        other the lower one is dropped: the paper's mutex post-processing. With `types`, there are k of each of
        those types, ranked within it; a mutex type therefore gives one, and none where it is known. `probability` adds
        a column of that name, calibrated by hiding known values, and `attrs["probability"]` says what it means.
        """
        san, groups = self.san, [] if types is None else selection.columns_of(self.san, types)
        top = partial(_top_of_groups, groups) if groups else type(self).top_attributes
        rows, columns, scores, ranks = self.best(top, self._rows(users), k, san.n_attributes)
        names, kinds = san.attributes.to_numpy()[columns], san.attribute_types.to_numpy()[columns]
        frame = self._frame(user=san.users.to_numpy()[rows], attribute=names, type=kinds, score=scores, rank=ranks)
        if probability:
            frame["probability"] = self._attribute_curves(rows, columns, scores)
            frame.attrs["probability"] = calibration.ATTRIBUTES_MEANING
        return frame

    def calibrated_on(self) -> Split:
        """The pair of networks that the probabilities of links come from."""
        if self.split is None:
            raise ValueError(
                f"{self.name} has nothing to calibrate a probability on. Call tune(earlier, later) with two snapshots "
                "first. With only one, use sanlib.Ensemble() or `sanlib predict --probability`, which hide some links."
            )
        return holdout.without_telling_users(self.split)

    def _rehearsal(self, split: Split) -> Self:
        """This model as it would have scored the split's earlier network."""
        return self.unfitted().fit(split.train)

    @cached_property
    def _link_curve(self) -> tuple[calibration.Curve, str]:
        split = self.calibrated_on()
        return calibration.link_curve(self, self._rehearsal(split), split), calibration.meaning(split)

    @cached_property
    def _attribute_curves(self) -> calibration.AttributeCurves:
        return calibration.AttributeCurves(self, _guesses)

    def explain(self, user: Any, candidate: Any = None, attribute: Any = None) -> evidence.Evidence:
        """The evidence for a link from a user to a candidate, or to an attribute: `.factors`, `.table`, `.draw()`."""
        if (candidate is None) == (attribute is None):
            raise ValueError("Give either a candidate user, or attribute=... for an attribute.")
        san = self.san
        if attribute is None:
            v, score = san.find_users([candidate])[0], self.score_links([(user, candidate)])[0]
        else:
            v, score = san.n_users + san.find_attributes([attribute])[0], self.score_attributes([(user, attribute)])[0]
        u, v = int(san.find_users([user])[0]), int(v)
        return evidence.explain(san, self.name, u, v, score, self._parts, self._factors(u, v))

    def _rows(self, users: Any) -> Array:
        if users is None:
            return np.arange(self.san.n_users)
        one = np.isscalar(users) or (isinstance(users, tuple) and users in self.san.users)
        return pd.unique(self.san.find_users([users] if one else users))

    def _frame(self, **columns: Array) -> pd.DataFrame:
        frame = pd.DataFrame(columns).infer_objects()
        frame.attrs["approximate"] = self.approximate
        return frame

    # From here on, users and attributes are row and column numbers.

    def best(self, top: Any, rows: Array, k: int, width: int) -> tuple[Array, Array, Array, Array]:
        """Run `top_links` or `top_attributes` over blocks of rows. Returns rows, columns, scores and ranks."""
        check_count("k", k)
        k = max(1, min(k, width))
        require_memory(80 * len(rows) * k, f"A top {k:,} for {len(rows):,} users", "Ask for fewer users or a lower k.")
        blocks = row_blocks(rows, max(k, min(width, 2000))) if width else []
        found = list(map_with_progress(partial(top, k=k), self, blocks, "Choosing the best"))
        columns, scores = stacked(found or [empty(0, k)])
        row, place = np.nonzero(columns >= 0)
        return rows[row], columns[row, place], scores[row, place], place % k + 1

    def score_rows(self, i: Array, j: Array) -> Array:
        """`link_pairs` for any number of pairs, in any order."""
        if self.one_sided:  # it starts from the lower key, which unlike the lower row is the same in any order of rows
            swap = self.san.user_keys[i] > self.san.user_keys[j]
            i, j = np.where(swap, j, i), np.where(swap, i, j)
        else:
            i, j = np.minimum(i, j), np.maximum(i, j)
        i, j = i.astype(np.int32, copy=False), j.astype(np.int32, copy=False)
        order: Any = slice(None) if (i[1:] >= i[:-1]).all() else np.argsort(i, kind="stable")
        i, j, step = i[order], j[order], max(PAIRS_PER_BLOCK, self.san.n_users // 4)
        blocks = [(i[start : start + step], j[start : start + step]) for start in range(0, len(i), step)]
        scores = np.empty(len(i))
        scores[order] = np.concatenate([np.zeros(0), *map_with_progress(_link_pairs, self, blocks, "Scoring pairs")])
        return scores

    def link_pairs(self, i: Array, j: Array) -> Array:
        """Scores of one block of pairs, sorted by i."""
        raise NotImplementedError

    def link_block(self, rows: Array, start: int = 0) -> Array:
        """Dense scores of some users against the users from `start` on."""
        columns = np.arange(start, self.san.n_users, dtype=np.int32)
        return self.score_rows(np.repeat(rows, len(columns)), np.tile(columns, len(rows))).reshape(len(rows), -1)

    def attribute_block(self, rows: Array) -> Array:
        """Dense scores of some users against all attributes."""
        raise NotImplementedError

    def attribute_pairs(self, users: Array, attributes: Array) -> Array:
        scores = np.empty(len(users))
        for rows in row_blocks(np.unique(users), self.san.n_attributes):
            here = np.flatnonzero((users >= rows[0]) & (users <= rows[-1]))
            scores[here] = self.attribute_block(rows)[np.searchsorted(rows, users[here]), attributes[here]]
        return scores

    def top_links(self, rows: Array, k: int) -> Top:
        found = []
        for block in row_blocks(rows, self.san.n_users):
            scores = self.link_block(block)
            scores[sparse.entries(self.san.social[block])] = scores[np.arange(len(block)), block] = -np.inf
            found.append(top_of_rows(scores, self.san.user_keys, k))
        return stacked(found)

    def top_among(self, rows: Array, k: int, allowed: Array) -> Top:
        """`top_links` among the users whom a mask marks."""
        columns, found = np.flatnonzero(allowed).astype(np.int32), []
        for block in row_blocks(rows, len(columns) * 20):
            taken = (self.san.social[block][:, columns].toarray() > 0) | (block[:, None] == columns)
            found.append(self.top_of_listed(block, np.where(taken, -1, columns), k))
        return stacked(found)

    def top_of_listed(self, rows: Array, listed: Array, k: int) -> Top:
        """The best of a row of distinct candidates for each user, where -1 is an empty place."""
        scores = np.full(listed.shape, -np.inf)
        if (keep := listed >= 0).any():
            scores[keep] = self.link_pairs(rows[np.nonzero(keep)[0]], listed[keep])
        order = np.lexsort((self.san.user_keys[listed], -scores))[:, :k]
        scores = np.take_along_axis(scores, order, 1)
        return np.where(scores > -np.inf, np.take_along_axis(listed, order, 1), -1), scores

    def uses_shortlist(self, allowed: Array | None) -> bool:
        """Whether `recommend` leaves some candidates unscored."""
        return False

    def attribute_columns(self, rows: Array, columns: Array) -> Array:
        """Some columns of `attribute_block`."""
        return self.attribute_block(rows)[:, columns]

    def top_attributes(self, rows: Array, k: int) -> Top:
        blocks = row_blocks(rows, self.san.n_attributes)
        return stacked([selection.top_attributes(self.san, b, self.attribute_block(b), k) for b in blocks])

    def _parts(self, u: int, v: int, shared: Array) -> evidence.Parts:
        """What each shared neighbour adds to the score of two nodes, numbered as users and then attributes."""
        return evidence.adamic_adar_parts(self.san, u, v, shared)

    def _factors(self, u: int, v: int) -> dict[str, float] | None:
        """Named parts that add up to the score, for a model whose `_parts` do not."""
        return None

    def __repr__(self) -> str:
        return f"<{self.name}>"


def _unpickled(kind: type[Model], version: int) -> Model:
    model = kind.__new__(kind)
    model.__dict__["_pickle_version"] = version
    return model


def _link_pairs(model: Model, block: tuple[Array, Array]) -> Array:
    return model.link_pairs(*block)


def _guesses(model: Model, rows: Array) -> tuple[Array, Array, Array]:
    """To calibrate on, whatever was asked for: the best 50 attributes, and the best 10 of each small type."""
    san = model.san
    types = [name for name, size in san.attribute_types.value_counts().items() if size <= SMALL_TYPE]
    found = [model.best(type(model).top_attributes, rows, 50, san.n_attributes)]
    if types:
        found.append(model.best(partial(_top_of_groups, selection.columns_of(san, types)), rows, 10, SMALL_TYPE))
    users, attributes, scores, _ = (np.concatenate(part) for part in zip(*found))
    once = np.unique(users.astype(np.int64) * san.n_attributes + attributes, return_index=True)[1]
    return users[once], attributes[once], scores[once]


def _top_of_groups(groups: list[Array], model: Model, rows: Array, k: int) -> Top:
    columns, found = np.concatenate(groups), []
    for block in row_blocks(rows, model.san.n_attributes):
        scores = np.full((len(block), model.san.n_attributes), -np.inf)
        scores[:, columns] = model.attribute_columns(block, columns)
        found.append(selection.top_attributes(model.san, block, scores, k, groups))
    return stacked(found)


def _unzip(pairs: Any) -> tuple[Sequence, Sequence]:
    if isinstance(pairs, pd.DataFrame):
        return pairs.iloc[:, 0], pairs.iloc[:, 1]
    pairs = list(pairs)
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise ValueError(f"Give a list of pairs, such as [('ann', 'bo')]; {pair!r} is not a pair.")
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
