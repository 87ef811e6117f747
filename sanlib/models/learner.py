"""What the models that learn from new links have in common."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

from sanlib.core.edits import hold_out_links
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import one_thread
from sanlib.core.sparse import Array
from sanlib.models.base import LOWEST, Model
from sanlib.models.calibration import Lesson
from sanlib.models.neighbors import AdamicAdar
from sanlib.models.random_walk import RandomWalk
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import Top, merged

HELD_OUT = 0.1
FEWEST_NEW = 50
UNSEEN_FOLD = 50  # no model trains on so many


def is_instructive(earlier: SAN, later: SAN) -> bool:
    """Whether a pair teaches more than hiding random links would: enough new links, yet not most of the network."""
    return FEWEST_NEW <= len(LinkTask(earlier, later, "any").new_links[0]) <= 2 * len(earlier.links[0])


def made_ready(model: Model, snapshots: Sequence[SAN], scope: str = "any") -> Model:
    """A copy on the last snapshot, tuned afresh: on the last two if they are instructive, else on a held-out part."""
    model, latest = model.bare(), snapshots[-1]
    lessons = [Lesson(earlier, latest) for earlier in snapshots[-2:-1] if is_instructive(earlier, latest)]
    if isinstance(model, Learner):  # it holds out its own
        model.learned = None
    elif latest.social.nnz:
        lessons.append(Lesson(hold_out_links(latest, HELD_OUT, 0), latest, simulated=True))
    for lesson in lessons:
        with suppress(Unsupported):  # without negatives to learn from, the next way is tried
            model.tune(lesson.train, latest, scope).lesson = lesson
            break
    return model.fit(latest)


class Learner(Model):
    """Learns in `tune`, from an earlier pair. If never tuned, it learns from a held-out part of the fitted network."""

    floor = LOWEST
    seed = 0
    learned: Any = None
    kept_in_pickles: tuple[str, ...] = ("knowledge",)

    def learn(self, task: LinkTask) -> Any:
        """Whatever scoring needs to know. It must not refer to the task's networks."""
        raise NotImplementedError

    def tune(self, train: SAN, later: SAN, scope: str = "hop2") -> Self:
        with one_thread():
            self.learned = self.learn(LinkTask(train, later, scope))
        self._forget()
        return super().tune(train, later, scope)

    def practice(self, fold: int) -> Lesson:
        """What an untuned model makes of the fitted network to learn from. Folds differ in what they hide."""
        return Lesson(hold_out_links(self.san, HELD_OUT, self.seed + fold), self.san, simulated=True)

    def calibrated_on(self) -> Lesson:
        return self.lesson if self.learned is not None and self.lesson else self.practice(UNSEEN_FOLD)

    def _rehearsal(self, lesson: Lesson) -> Self:
        """On the interval that it learned from, a model is too sure. So it learns afresh, from what came before."""
        past = super()._rehearsal(lesson)
        past.learned = self.knowledge if lesson.simulated else None
        return past

    @cached_property
    def knowledge(self) -> Any:
        if self.learned is not None:
            return self.learned
        return self.learn(LinkTask(*self.practice(0)[:2], "any"))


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
