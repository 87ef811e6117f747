"""What the models that learn from new links have in common."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import one_thread
from sanlib.core.sparse import Array
from sanlib.models import holdout
from sanlib.models.base import LOWEST, Model
from sanlib.models.holdout import Split, Withheld
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.random_walk import RandomWalk
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import Top, merged

CALIBRATION_FOLD = 50  # no model trains on so many


def tune_and_fit(model: Model, snapshots: Sequence[SAN], scope: str = "any") -> Model:
    """A copy of the model on the last snapshot, tuned afresh on the split that `holdout.for_training` chooses."""
    model = model.bare()
    latest = snapshots[-1]
    split = holdout.for_training(snapshots, keep_unlinked=model.learns_from_unlinked_users)
    if isinstance(model, Learner):
        model.learned = None
        if not split.of_snapshots:  # it holds out its own parts of one network, and perhaps several
            return model.fit(latest)

    split.warn()
    if not _tuned_on(model, split, scope) and not isinstance(model, Learner) and not split.simulated:
        _tuned_on(model, holdout.at_random(split.withheld.removed_from(latest), 0), scope)
    return model.fit(latest)


def _tuned_on(model: Model, split: Split, scope: str) -> bool:
    """Tune the model, unless the split has no positives or no negatives to learn from."""
    try:
        with holdout.quietly():  # the caller has warned
            model.tune(split.train, split.later, scope)
    except Unsupported:
        return False
    model.split = split
    return True


class Learner(Model):
    """Learns in `tune`, from an earlier pair. If never tuned, it learns from a held-out part of the fitted network."""

    floor = LOWEST
    seed = 0
    learned: Any = None
    withheld = Withheld()  # from `tune`
    is_rehearsal = False  # a copy that serves to calibrate, whose hold-outs are none of the user's concern
    kept_in_pickles: tuple[str, ...] = ("_training",)

    def learn(self, task: LinkTask) -> Any:
        """Whatever scoring needs to know. It must not refer to the task's networks."""
        raise NotImplementedError

    def _learn_from(self, split: Split, scope: str) -> None:
        with one_thread():
            self.learned = self.learn(split.task(scope))
        self.withheld = split.withheld
        self._forget()

    def _own_split(self, fold: int) -> Split:
        """The part of the fitted network that an untuned model learns from. Folds differ in what chance hides."""
        seed = 100 * self.seed + 1_000 + fold
        return holdout.for_training(
            [self.san], seed, self.learns_from_unlinked_users, may_scrub=fold != CALIBRATION_FOLD
        )

    def _learn_untuned(self, split: Split) -> Any:
        return self.learn(split.task())

    @cached_property
    def _training(self) -> tuple[Any, Withheld]:
        if self.learned is not None:
            return self.learned, self.withheld
        split = self._own_split(0)
        if not self.is_rehearsal:
            split.warn()
        return self._learn_untuned(split), split.withheld

    @property
    def knowledge(self) -> Any:
        return self._training[0]

    @cached_property
    def link_network(self) -> SAN:
        """The fitted network, without what was withheld in training."""
        return self._training[1].removed_from(self.san)

    def calibrated_on(self) -> Split:
        if self.learned is not None and self.split:
            return super().calibrated_on()
        return holdout.without_telling_users(self._own_split(CALIBRATION_FOLD))

    def _rehearsal(self, split: Split) -> Self:
        """On the interval that it learned from, a model is too sure. So it learns afresh, from what came before."""
        past = super()._rehearsal(split)
        past.is_rehearsal = True
        past.learned, past.withheld = self._training if split.simulated else (None, Withheld())
        return past


class Reranker(Learner):
    """A learner that is too slow to score all pairs of a large network, and there ranks a shortlist for `recommend`."""

    all_pairs_users = DENSE_USERS
    shortlist = 30  # from each of the walk and Adamic-Adar, beyond k

    @property
    def approximate(self) -> bool:
        return self.san.n_users > DENSE_USERS

    @cached_property
    def _scouts(self) -> list[Model]:
        return [RandomWalk(0.5).fit(self.san), AdamicAdar().fit(self.san)]

    def uses_shortlist(self, allowed: Array | None) -> bool:
        return allowed is None and self.san.n_users > self.all_pairs_users

    def shortlisted(self, rows: Array, k: int) -> Array:
        """A row of distinct candidates for each user, with -1 for an empty place."""
        return merged([scout.top_links(rows, k + self.shortlist)[0] for scout in self._scouts])

    def top_links(self, rows: Array, k: int) -> Top:
        if not self.uses_shortlist(None):
            return super().top_links(rows, k)
        return self.top_of_listed(rows, self.shortlisted(rows, k), k)
