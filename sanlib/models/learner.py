"""What the models that learn from new links have in common."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, Self

import numpy as np

from sanlib.core.edits import hold_out_links
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import one_thread
from sanlib.core.sparse import Array
from sanlib.models.base import LOWEST, Model
from sanlib.models.neighbors import AdamicAdar
from sanlib.models.random_walk import RandomWalk
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import Top

HELD_OUT = 0.1
FEWEST_NEW = 50


def is_instructive(earlier: SAN, later: SAN) -> bool:
    """Whether a pair teaches more than hiding random links would: enough new links, yet not most of the network."""
    return FEWEST_NEW <= len(LinkTask(earlier, later, "any").new_links[0]) <= 2 * len(earlier.links[0])


def made_ready(model: Model, snapshots: Sequence[SAN], scope: str = "any") -> Model:
    """A copy on the last snapshot, tuned afresh: on the last two if they are instructive, else on a held-out part."""
    model, latest = model.unfitted(), snapshots[-1]
    sources = [earlier for earlier in snapshots[-2:-1] if is_instructive(earlier, latest)]
    if isinstance(model, Learner):  # it holds out its own
        model.learned = None
    elif latest.social.nnz:
        sources.append(hold_out_links(latest, HELD_OUT, 0))
    for earlier in sources:
        with suppress(Unsupported):  # without negatives to learn from, the next way is tried
            return model.tune(earlier, latest, scope).fit(latest)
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
        return self

    @cached_property
    def knowledge(self) -> Any:
        if self.learned is not None:
            return self.learned
        return self.learn(LinkTask(hold_out_links(self.san, HELD_OUT, self.seed), self.san, "any"))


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

    def recommend(self, users: Any = None, k: int = 10) -> Any:
        frame = super().recommend(users, k)
        frame.attrs["approximate"] |= self.san.n_users > self.all_pairs_users
        return frame

    def top_links(self, rows: Array, k: int) -> Top:
        if self.san.n_users <= self.all_pairs_users:
            return super().top_links(rows, k)
        listed = np.sort(np.hstack([scout.top_links(rows, k + self.shortlist)[0] for scout in self._scouts]))
        keep = np.diff(listed, prepend=-1) > 0
        row, scores = np.nonzero(keep)[0], np.full(listed.shape, -np.inf)
        scores[keep] = self.link_pairs(rows[row], listed[keep])
        order = np.lexsort((self.san.user_keys[listed], -scores))[:, :k]
        scores = np.take_along_axis(scores, order, 1)
        return np.where(scores > -np.inf, np.take_along_axis(listed, order, 1), -1), scores
