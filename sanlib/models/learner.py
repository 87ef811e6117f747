"""What the models that learn from new links have in common."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

from sanlib.core.errors import Unsupported, warn_user
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import one_thread
from sanlib.models import holdout
from sanlib.models.base import Model
from sanlib.models.holdout import Split, Withheld

CALIBRATION_FOLD = 50  # no model trains on so many folds, so this one hides links that it has not learned from


class Training(NamedTuple):
    """What a model has learned, and what was withheld from it meanwhile."""

    learned: Any
    withheld: Withheld


class Learner(Model):
    """Learns in `tune`, from an earlier pair. If never tuned, it learns from a held-out part of the fitted network.

    A subclass gives `_learn`, and scores `_link_network` with `_learned_state`.
    """

    seed = 0
    learned: Any = None  # from `tune`
    _withheld = Withheld()  # likewise
    _is_for_calibration = False  # such a copy's hold-outs are none of the user's concern, so it does not warn of them
    _kept_in_pickles: tuple[str, ...] = ("_training",)

    def _learn(self, task: LinkTask) -> Any:
        """Whatever scoring needs to know. It must not refer to the task's networks."""
        raise NotImplementedError

    def _learn_from(self, split: Split, scope: str) -> None:
        with one_thread():
            self.learned = self._learn(split.task(scope))
        self._withheld = split.withheld
        self._forget()

    def _after_change_of(self, setting: str) -> None:
        if setting != "learned" and self.learned is not None:
            warn_user(f"{self.name} keeps what it learned with the old {setting}. Call tune again to use the new one.")

    def _own_split(self, fold: int) -> Split:
        """The part of the fitted network that an untuned model learns from. Folds differ in what chance hides."""
        seed = 100 * self.seed + 1_000 + fold  # apart from the small seeds, with which a test hides its own links
        return holdout.for_training([self.san], seed, self._learns_from_unlinked_users)

    def _first_split(self) -> Split:
        """The fold that decides what an untuned model may see."""
        return self._as_it_may_see(self._own_split(0))

    def _learn_untuned(self, split: Split) -> Any:
        return self._learn(split.task())

    @cached_property
    def _training(self) -> Training:
        if self.learned is not None:
            return Training(self.learned, self._withheld)
        split = self._first_split()
        if not self._is_for_calibration:
            split.warn()
        return Training(self._learn_untuned(split), split.withheld)

    @property
    def _learned_state(self) -> Any:
        """What `_learn` gave: in `tune`, or else on the held-out part."""
        return self._training.learned

    @cached_property
    def _link_network(self) -> SAN:
        """The fitted network, without what was withheld in training."""
        return self._training.withheld.removed_from(self.san)

    def _calibration_split(self) -> Split:
        if self.learned is not None and self._tuning_split:
            return super()._calibration_split()
        split = self._as_it_may_see(self._own_split(CALIBRATION_FOLD))
        return holdout.without_telling_users(split)

    def _refit_on(self, split: Split) -> Self:
        earlier = super()._refit_on(split)
        earlier._is_for_calibration = True
        if split.simulated:
            earlier.learned = self._training.learned
            earlier._withheld = self._training.withheld
        else:  # on the interval that it learned from a model is too sure, so it learns afresh from what came before
            earlier.learned = None
            earlier._withheld = Withheld()
        return earlier


def tune_and_fit(model: Model, snapshots: Sequence[SAN], scope: str = "any") -> Model:
    """A copy of the model on the last snapshot, tuned afresh on the split that `holdout.for_training` chooses."""
    model = model._without_networks()
    model._tuned_on = None
    latest = snapshots[-1]
    split = holdout.for_training(snapshots, keep_unlinked=model._learns_from_unlinked_users)
    if isinstance(model, Learner):
        model.learned = None
        if not split.of_snapshots:  # it holds out its own parts of one network, and perhaps several
            return model.fit(latest)

    split = model._as_it_may_see(split)
    split.warn()
    is_tuned = _try_to_tune(model, split, scope)
    if not is_tuned and not isinstance(model, Learner) and not split.simulated:
        _try_to_tune(model, holdout.at_random(split.withheld.removed_from(latest), seed=0), scope)
    return model.fit(latest)


def _try_to_tune(model: Model, split: Split, scope: str) -> bool:
    """Tune the model, unless the split has no positives or no negatives to learn from."""
    try:
        with holdout.quietly():  # the caller has warned
            model.tune(split.train, split.later, scope)
    except Unsupported:
        return False
    model._tuning_split = split
    return True
