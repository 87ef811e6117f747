"""Predicting new links: their AUC among all candidates, and their places on each user's list."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from sanlib.core import edits
from sanlib.core.errors import HindsightWarning, Unsupported, check_count, warn_user
from sanlib.core.intervals import variance_of_sample
from sanlib.core.metrics import Ranking
from sanlib.core.network import SAN
from sanlib.core.observations import Observations
from sanlib.core.pairs import LinkTask, PairRows
from sanlib.core.snapshots import is_sample, warn_if_unrelated
from sanlib.core.sparse import Array
from sanlib.evaluation import slips
from sanlib.evaluation.attributes import trial_seed
from sanlib.evaluation.measures import Measure
from sanlib.evaluation.tasks.base import SIMULATED_LINKS, Task, Trial, caveats_of, without_part
from sanlib.evaluation.tasks.group_negatives import auc_by_group
from sanlib.evaluation.top import rank_top
from sanlib.models import caution, holdout
from sanlib.models.base import Model
from sanlib.models.hindsight import DECLARE
from sanlib.models.holdout import Split
from sanlib.models.learner import tune_and_fit
from sanlib.models.ranking import rank_links

SCOPE_OF = {"any hop": "any", "hop-2": "hop2"}
LIST_MEASURES = ("Recall", "Precision", "NDCG", "MRR", "MAP")
LARGE_LIFT = 1.2  # of doubted profiles, from which a result may hang on them
LEFT_OUT = "undated profiles left out"
IN_DOUBT = "profiles may know the future"
IF_IN_DOUBT = (
    'Unless you know that they are older than the new links, believe the rows "without profiles" of compare, or those '
    'that without="attributes" adds to an experiment.'
)


@dataclass(frozen=True)
class NewLinks(Task):
    """Predict the links that come last, or else hidden ones. It is the task of the AUCs and the list measures.

    The test is the first of these that the data allows: the last two snapshots, the newest 15% of the links, a random
    fifth of the groups if links come in cliques, or a random tenth of the links. Validation is the same, one step
    earlier. A method does not see profiles without times that know of the hidden links, nor users who stand out by
    having no other link.

    The measures are "AUC (any hop)", "AUC (hop-2)", and for any k "Recall@k", "Precision@k", "NDCG@k", "MRR@k" and
    "MAP@k".

    Parameters
    ----------
    as_given : bool
        Take the last three snapshots as they are, as the paper does: validate from the first to the second, and test
        from the second to the third. Nothing is left out, and a leak gets a warning.
    cautious : bool
        Also leave out the profiles that only may know of the hidden links, as `sanlib predict` does.
    sample : int, optional
        The number of negatives to draw for the test's AUC, in place of scoring them all.
    among : callable, optional
        Only some of the new links count, in validation too. `among(train, (i, j))` returns a mask of them, where i and
        j are their users' row numbers.

    Examples
    --------
    >>> from sanlib import AdamicAdar, experiment, synthesize
    >>> results = experiment([AdamicAdar()], synthesize(300), ["AUC (hop-2)"], task=NewLinks(as_given=True))
    >>> results.frame["tested_on"].tolist()
    ['new links from T2 to T3']
    """

    as_given: bool = False
    cautious: bool = False
    sample: int | None = None
    among: Callable[[SAN, PairRows], Array] | None = None

    MEASURES = ("AUC (any hop)", "AUC (hop-2)", *(f"{kind}@k" for kind in LIST_MEASURES))
    DEFAULT_MEASURES = ("Recall@10", "AUC (any hop)")

    def __post_init__(self) -> None:
        if self.sample is not None:
            check_count("sample", self.sample)
        if self.as_given and self.cautious:
            raise ValueError("as_given leaves nothing out, and cautious leaves out more. Choose one.")

    def splits(self, snapshots: Sequence[SAN], count: int, seed: int) -> list[list[Trial]]:
        first = self._trial(snapshots, seed)
        if not first.is_random:
            return [[first]]
        further = [self._trial(snapshots, trial_seed(seed, number)) for number in range(1, count)]
        return [[trial] for trial in (first, *further)]

    def _trial(self, snapshots: Sequence[SAN], seed: int) -> LinkTrial:
        if self.as_given:
            split = last_pair(snapshots)
            warn_if_unrelated(split.train, split.later)
            holdout.warn_of_clues(split.train, split.later)
            return LinkTrial(self, split, seed)

        split = holdout.for_testing(snapshots, seed)
        is_random = split.simulated and not (len(snapshots) > 1 and is_sample(snapshots[-2]))
        if self.cautious:
            split = caution.cautious(split)
            split.warn()
            return LinkTrial(self, split, seed, is_random)

        cautious = caution.cautious(split).hindsight
        is_in_doubt = split.hindsight.has_weak_sign or (cautious.lift >= LARGE_LIFT and not split.simulated)
        if is_in_doubt:
            warn_user(f"{cautious.finding} {IF_IN_DOUBT} {DECLARE}", HindsightWarning)
        else:
            caution.with_doubts_noted(split).warn()
        return LinkTrial(self, split, seed, is_random, is_in_doubt)


def last_pair(snapshots: Sequence[SAN]) -> Split:
    """The last two snapshots as they are."""
    if len(snapshots) < 2:
        raise Unsupported("To take snapshots as they are given, at least two are needed.")
    *earlier, train, later = snapshots
    how = f"new links from {train.name or 'the last snapshot but one'} to {later.name or 'the last'}"
    return Split(train, later, how, simulated=is_sample(train), of_snapshots=True, earlier=tuple(earlier))


@dataclass(frozen=True, eq=False)
class LinkTrial(Trial):
    """A split's new links. A view is the scope of an AUC, or the length of the lists.

    `is_random` says whether another seed would hide other links, and `is_in_doubt` whether much may hang on profiles
    that are doubted.
    """

    task: NewLinks
    split: Split
    seed: int = 0
    is_random: bool = False
    is_in_doubt: bool = False
    role: str = "test"

    @property
    def train(self) -> SAN:
        return self.split.train

    @property
    def tested_on(self) -> str:
        return self.split.description

    @property
    def caveats(self) -> tuple[str, ...]:
        applies = {
            LEFT_OUT: self.split.hindsight.left_out,
            IN_DOUBT: self.is_in_doubt,
            SIMULATED_LINKS: self.split.simulated,
        }
        return tuple(caveat for caveat in applies if applies[caveat])

    def link_task(self, scope: str) -> LinkTask:
        """The problem in one scope. It is made anew, since it grows as it is used, and results keep their trials."""
        return LinkTask(self.train, self.split.later, scope)

    # Testing

    def check(self, measure: Measure) -> None:
        if not self._is_counted(self.link_task(SCOPE_OF.get(measure.of, "any")).positives).any():
            raise Unsupported("None of the links to predict is of this kind.")

    def view(self, measure: Measure) -> Hashable:
        return measure.k or SCOPE_OF[measure.of]

    def test(self, view: Any) -> Callable[[Model], Any]:
        if isinstance(view, int):
            return partial(rank_top, task=self.link_task("any"), k=view)
        sample = self.task.sample if self.role == "test" else None
        return partial(rank_links, task=self.link_task(view), role=self.role, sample=sample, seed=self.seed)

    def counted(self, outcome: Any) -> Any:
        """The outcome for only the links that the task counts."""
        return outcome if self.task.among is None else outcome.subset(self._is_counted(outcome.pairs))

    def observe(self, outcome: Any, measure: Measure) -> Observations:
        outcome = self.counted(outcome)
        if measure.k:
            observed = outcome.observed(self.train, measure.kind)
            return replace(observed, caveats=caveats_of(outcome.approximate))

        observed = Observations.of_links(self.train, outcome.pairs, outcome.placements)
        caveats = caveats_of(outcome.approximate, outcome.sampled)
        return replace(observed, exact=outcome.auc, sampling_variance=variance_of_sample(outcome), caveats=caveats)

    def ranking(self, outcome: Any, measure: Measure) -> Ranking:
        return self.counted(outcome)

    def _is_counted(self, pairs: PairRows) -> Array:
        if self.task.among is None:
            return np.ones(len(pairs[0]), bool)
        mask = np.asarray(self.task.among(self.train, (pairs[0].copy(), pairs[1].copy())))
        if mask.dtype != bool or mask.shape != pairs[0].shape:
            raise ValueError("among must return True or False for each pair.")
        return mask

    def conditions(self) -> AbstractContextManager:
        return nullcontext() if self.task.as_given else holdout.quietly()

    def warn_of_slips(self, fitted: Model) -> None:
        task = self.link_task("any")
        slips.warn_if_tuned_on(fitted, task)
        slips.warn_if_row_numbers_leak(fitted, task)

    # Learning

    @cached_property
    def past(self) -> Hashable:
        return tuple(san.fingerprint for san in self.split.known)

    def validations(self) -> Iterator[Trial]:
        for split in validation_splits(self.split.known, self.task.as_given):
            yield LinkTrial(self.task, split, role="validation")

    def learning(self, scope: str) -> Callable[[Model], Model] | None:
        known = self.split.known
        if not self.task.as_given or len(known) < 2:
            return partial(learned_with_guards, known=known, scope=scope)
        return partial(_learned_as_given, train=known[-2], later=self._answers(*known[-2:]), scope=scope)

    def _answers(self, train: SAN, later: SAN) -> SAN:
        """The later network, without the new links that do not count."""
        if self.task.among is None:
            return later
        i, j = LinkTask(train, later, "any").new_links
        uncounted = train.pair_keys(i, j)[~self.task.among(train, (i, j))]
        return edits.keep_links(later, ~np.isin(later.pair_keys(*later.links), uncounted))

    # Ablations and breakdowns

    def without(self, part: Any) -> Trial:
        earlier = tuple(without_part(san, part) for san in self.split.earlier)
        split = self.split._replace(train=without_part(self.split.train, part), earlier=earlier)
        return replace(self, split=split, is_in_doubt=self.is_in_doubt and split.train.positive.nnz > 0)

    def has_negatives(self, measure: Measure) -> bool:
        return measure.kind == "AUC"

    def with_own_negatives(
        self, fitted: Model, outcome: Any, measure: Measure, groups: Sequence[Array]
    ) -> list[Observations | None]:
        return auc_by_group(fitted, self.link_task(SCOPE_OF[measure.of]), self.counted(outcome), groups, self.seed)


def validation_splits(known: Sequence[SAN], as_given: bool = False) -> Iterator[Split]:
    """The splits of what is known on which settings can be chosen, the best first."""
    if len(known) > 1 and as_given:
        yield last_pair(known)
    elif len(known) > 1 and is_sample(known[-2]):
        yield holdout.for_testing(known)

    if known[-1].social.nnz:
        with suppress(Unsupported):
            split = holdout.for_training(known)
            yield split
            if not split.simulated:
                yield holdout.at_random(split.withheld.removed_from(known[-1]), seed=0)


def learned_with_guards(model: Model, known: Sequence[SAN], scope: str) -> Model:
    """What it leaves out of its own training cannot flatter the test, so the user is not warned of that."""
    with holdout.quietly():
        return tune_and_fit(model, known, scope)._without_networks()


def _learned_as_given(model: Model, train: SAN, later: SAN, scope: str) -> Model:
    copy = model._without_networks()
    copy.tune(train, later, scope)
    return copy._without_networks()
