"""Test pairs and negatives that someone else chose, as OGB and HeaRT publish them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.additions import with_users
from sanlib.core.errors import Unsupported, warn_user
from sanlib.core.metrics import Ranking, count_negatives_above
from sanlib.core.network import SAN
from sanlib.core.observations import Observations
from sanlib.core.pairs import PairRows
from sanlib.core.sparse import Array
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.tasks.base import Task, Trial, caveats_of, without_part
from sanlib.evaluation.tasks.new_links import learned_with_guards, validation_splits
from sanlib.models.base import Model
from sanlib.models.scoring import score_pairs


@dataclass(frozen=True, eq=False, repr=False)
class GivenPairs(Task):
    """Rank given links against given negatives. The data of the experiment is the network without those links.

    The measures are "MRR", which is the mean reciprocal rank, "Hits@k" and "AUC". A link that ties with negatives has
    the middle rank among them. For "Hits@k" against shared negatives it has the last, as in OGB. A user whom the
    network lacks joins it without links, with a warning.

    Parameters
    ----------
    positives : array or pandas.DataFrame, links by 2
        The labels of each test link's two users. Labels that are tuples need a DataFrame.
    negatives : array or pandas.DataFrame
        Pairs by 2, if all links share their negatives. Links by negatives by 2, if each has its own.
    validation : (positives, negatives), optional
        Further pairs, on which settings are chosen. By default, links of the network are hidden for that, and are
        ranked against random negatives.
    both_linked : bool
        Count only the pairs whose two users have a link in the network, since having none can give a test link away.
        The negatives that are left stand for all, so that the ranks keep their scale.

    Examples
    --------
    >>> from sanlib import SAN, CommonNeighbors, experiment
    >>> train = SAN.from_links([("ann", "bo"), ("bo", "cy"), ("cy", "di")])
    >>> task = GivenPairs(positives=[("ann", "cy")], negatives=[("ann", "di")])
    >>> experiment([CommonNeighbors()], train, ["MRR"], task=task).frame["value"].tolist()
    [1.0]
    """

    positives: Any
    negatives: Any
    validation: tuple[Any, Any] | None = None
    both_linked: bool = False

    MEASURES = ("MRR", "Hits@k", "AUC")
    DEFAULT_MEASURES = ("MRR", "Hits@10")

    def splits(self, snapshots: Sequence[SAN], count: int, seed: int) -> list[list[Trial]]:
        if self.validation is not None and len(self.validation) != 2:
            raise ValueError("validation must be two things: its positives and its negatives.")
        given = [_checked(self.positives, self.negatives)]
        if self.validation is not None:
            given.append(_checked(*self.validation))

        train = _with_all_users(snapshots[-1], given)
        test, *validation = (_Pairs(_rows(train, positives), _rows(train, negatives)) for positives, negatives in given)
        caveats = _check_against(train, test, validation)
        return [[PairTrial((*snapshots[:-1], train), test, self.both_linked, next(iter(validation), None), caveats)]]

    def __repr__(self) -> str:
        return f"<GivenPairs: {len(self.positives):,} links>"


class _Pairs(NamedTuple):
    """Row numbers. `positives` is links by 2, and `negatives` is pairs by 2, or links by negatives by 2."""

    positives: Array
    negatives: Array

    @property
    def are_shared(self) -> bool:
        return self.negatives.ndim == 2


class _Scores(NamedTuple):
    """In the shapes of the pairs."""

    positives: Array
    negatives: Array
    approximate: bool


@dataclass(frozen=True, eq=False)
class PairTrial(Trial):
    """One test scores all pairs."""

    known: tuple[SAN, ...]
    pairs: _Pairs
    both_linked: bool = False
    validation: _Pairs | None = None
    caveats: tuple[str, ...] = ()

    @property
    def train(self) -> SAN:
        return self.known[-1]

    @property
    def tested_on(self) -> str:
        count = self.pairs.negatives.shape[-2]
        against = f"{count:,} given negatives" + ("" if self.pairs.are_shared else " each")
        among = ", where both users have a link" if self.both_linked else ""
        return f"{len(self.pairs.positives):,} given links against {against}{among}"

    def _is_counted(self, pairs: Array) -> Array:
        return (self.train.degrees[pairs] > 0).all(axis=-1) | (not self.both_linked)

    def check(self, measure: Measure) -> None:
        if not (self._is_counted(self.pairs.positives) & self._is_counted(self.pairs.negatives).any(axis=-1)).any():
            raise Unsupported("No link is left that has a negative, once both users must have a link.")

    def test(self, view: Any) -> Callable[[Model], Any]:
        return partial(_scores_of, pairs=self.pairs)

    def observe(self, outcome: _Scores, measure: Measure) -> Observations:
        return self._observe_against(self._is_counted(self.pairs.negatives), outcome, measure)

    def _observe_against(self, is_counted: Array, scores: _Scores, measure: Measure) -> Observations:
        """The measure against the negatives that a mask marks."""
        is_kept = self._is_counted(self.pairs.positives) & is_counted.any(axis=-1)
        positives = scores.positives[is_kept]
        if self.pairs.are_shared:
            above, tied = count_negatives_above(positives, scores.negatives[is_counted])
        else:
            is_counted = is_counted[is_kept]
            above = (is_counted & (scores.negatives[is_kept] > positives[:, None])).sum(axis=1)
            tied = (is_counted & (scores.negatives[is_kept] == positives[:, None])).sum(axis=1)

        share_counted = is_counted.mean(axis=-1)
        middle_rank = 1 + (above + tied / 2) / share_counted
        last_rank = 1 + (above + tied) / share_counted
        if measure.kind == "AUC":
            values = 1 - (above + tied / 2) / is_counted.sum(axis=-1)
        elif measure.kind == "MRR":
            values = 1 / middle_rank
        else:
            values = (last_rank if self.pairs.are_shared else middle_rank) <= measure.k

        i, j = self.pairs.positives[is_kept].T
        return replace(Observations.of_links(self.train, (i, j), values), caveats=caveats_of(scores.approximate))

    def ranking(self, outcome: _Scores, measure: Measure) -> Ranking:
        """The links among all negatives together, for a curve."""
        positives = outcome.positives[self._is_counted(self.pairs.positives)]
        return Ranking.of(positives, outcome.negatives[self._is_counted(self.pairs.negatives)])

    def validations(self) -> Iterator[Trial]:
        if self.validation is not None:
            yield PairTrial(self.known, self.validation, self.both_linked)
            return
        for split in validation_splits(self.known):
            with suppress(Unsupported):
                task = split.task()
                negatives = task.sample_negatives(self.pairs.negatives.shape[-2], 0, "validation", or_fewer=True)
                yield PairTrial(tuple(split.known), _Pairs(np.column_stack(task.positives), np.column_stack(negatives)))

    def learning(self, scope: str) -> Callable[[Model], Model] | None:
        return partial(learned_with_guards, known=self.known, scope=scope)

    def without(self, part: Any) -> Trial:
        return replace(self, known=tuple(without_part(san, part) for san in self.known))

    def has_negatives(self, measure: Measure) -> bool:
        """A rank stays one among all given negatives, since a group's few would make every rank look high."""
        return self.pairs.are_shared and measure.kind == "AUC"

    def with_own_negatives(
        self, fitted: Model, outcome: Any, measure: Measure, groups: Sequence[Array]
    ) -> list[Observations | None]:
        is_counted = self._is_counted(self.pairs.negatives)
        observed: list[Observations | None] = [None] * len(groups)
        for number, group in enumerate(groups):
            is_own = is_counted & np.isin(self.pairs.negatives, group).any(axis=1)
            if is_own.any():
                observed[number] = self._observe_against(is_own, outcome, measure).of_rows(group)
        return observed


def _scores_of(model: Model, pairs: _Pairs) -> _Scores:
    def scores(rows: Array) -> Array:
        return score_pairs(model, *_ends(rows)).reshape(rows.shape[:-1])

    return _Scores(scores(pairs.positives), scores(pairs.negatives), model.approximate)


def _ends(rows: Array) -> PairRows:
    return rows[..., 0].ravel(), rows[..., 1].ravel()


def _checked(positives: Any, negatives: Any) -> tuple[Array, Array]:
    """Both as arrays of labels."""
    positives = _as_array(positives)
    negatives = _as_array(negatives)
    if positives.ndim != 2 or positives.shape[1] != 2 or not len(positives):
        raise ValueError(f"positives needs a row of two users for each link, and has the shape {positives.shape}.")

    has_own = negatives.ndim == 3 and len(negatives) == len(positives)
    if not (negatives.ndim == 2 or has_own) or negatives.shape[-1] != 2 or not negatives.size:
        shapes = f"(pairs, 2), or ({len(positives)}, negatives of a link, 2)"
        raise ValueError(f"negatives needs the shape {shapes}, and has {negatives.shape}.")
    return positives, negatives


def _as_array(pairs: Any) -> Array:
    """A list may mix numbers and text, which NumPy would all turn into text."""
    return np.array(pairs, dtype=object) if isinstance(pairs, list | tuple) else np.asarray(pairs)


def _with_all_users(san: SAN, given: list[tuple[Array, Array]]) -> SAN:
    """A file of links cannot name a user who has none, so a test pair may be the first to."""
    named = labels.as_index(
        pd.unique(np.concatenate([pairs.ravel().astype(object) for both in given for pairs in both]))
    )
    is_unknown = ~named.isin(san.users) & ~labels.as_index(labels.texts(named)).isin(san.users)
    if not is_unknown.any():
        return san

    unknown = named[is_unknown]
    if is_unknown.all():
        raise ValueError(f"The network has no user of the pairs, such as {unknown[0]!r}. It has {san.users[0]!r}.")
    warn_user(f"The network lacks {len(unknown):,} of the pairs' users, such as {unknown[0]!r}. They get no links.")
    return with_users(san, unknown)


def _rows(san: SAN, pairs: Array) -> Array:
    return san.find_users(pairs.ravel()).reshape(pairs.shape)


def _check_against(train: SAN, test: _Pairs, validation: list[_Pairs]) -> tuple[str, ...]:
    """Refuse or name the overlaps that would distort the results, and return them as caveats."""
    keys = train.pair_keys(*_ends(test.positives))
    negative_keys = train.pair_keys(*_ends(test.negatives))
    if test.are_shared:
        is_negative = np.isin(keys, negative_keys)
    else:
        is_negative = (negative_keys.reshape(len(keys), -1) == keys[:, None]).any(axis=1)

    overlaps = {"test links are in the network": _is_linked(train, test), "test links are negatives too": is_negative}
    for pairs in validation:
        overlaps["test links are validation links too"] = np.isin(keys, train.pair_keys(*_ends(pairs.positives)))
        overlaps["validation links are in the network"] = _is_linked(train, pairs)

    caveats = []
    for fault, is_at_fault in overlaps.items():
        if is_at_fault.all():
            raise ValueError(f"All {fault}. The training network, the links and the negatives must be apart.")
        if is_at_fault.any():
            warn_user(f"{is_at_fault.sum():,} of the {len(is_at_fault):,} {fault}, which distorts the results.")
            caveats.append(f"some {fault}")
    return tuple(caveats)


def _is_linked(train: SAN, pairs: _Pairs) -> Array:
    return sparse.values_at(train.social, *_ends(pairs.positives)) > 0
