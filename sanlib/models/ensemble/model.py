"""The default model."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from sanlib.core.edits import before_newest_links, hold_out_links
from sanlib.core.errors import Unsupported, check_choice, check_count
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import row_blocks
from sanlib.core.sparse import Array
from sanlib.models import selection
from sanlib.models.ensemble.attribute_features import AttributeFeatures
from sanlib.models.ensemble.attribute_model import AttributeModel, learn_attributes
from sanlib.models.ensemble.link_features import Feature, link_features
from sanlib.models.ensemble.link_model import LinkModel, learn_links, table, with_momentum
from sanlib.models.learner import HELD_OUT, Reranker, is_instructive
from sanlib.solvers.top import Top, stacked, top_of_rows

WANTED_POSITIVES, MOST_FOLDS = 3_000, 4
NEWEST = 0.3  # the share of links that an untuned model learns from, where links have times
ALL_ATTRIBUTE_PAIRS = 2_000_000  # above this many users times attributes, `infer` ranks a shortlist
ATTRIBUTE_SHORTLIST = 40
PAIRS_AT_ONCE = 100_000


class Ensemble(Reranker):
    """Logistic regression and boosted trees, stacked, over features of the SAN. A score is a log-odds.

    `tune` learns links from an earlier pair of snapshots, for both scopes at once. Without it, and always for
    attributes, the model learns by hiding parts of the fitted network: its newest links if they have times, and
    otherwise random ones. `importances` shows what it relies on.
    """

    name = "Ensemble"
    all_pairs_users = 1_000
    tunes_by_scope = False
    kept_in_pickles = ("knowledge", "_attribute_model")

    def __init__(self, seed: int = 0) -> None:
        check_count("seed", seed, 0)
        self.seed = seed

    def learn(self, task: LinkTask) -> LinkModel:
        return learn_links([LinkTask(task.train, task.later, "any")], self.seed, in_time=True)

    @cached_property
    def knowledge(self) -> LinkModel:
        if self.learned is not None:
            return self.learned
        links, n = len(self.san.links[0]), self.san.n_users
        if links in (0, n * (n - 1) // 2):  # no positives, or no negatives
            return LinkModel(None, None, None, pd.DataFrame())
        with suppress(Unsupported):  # old links that are hidden at random are a poor likeness of new ones
            if is_instructive(before := before_newest_links(self.san, NEWEST), self.san):
                return self.learn(LinkTask(before, self.san, "any"))
        folds = range(min(MOST_FOLDS, int(np.ceil(WANTED_POSITIVES / (HELD_OUT * links)))))
        earlier = (hold_out_links(self.san, HELD_OUT, 100 * self.seed + fold + 1_000) for fold in folds)
        return learn_links([LinkTask(san, self.san, "any") for san in earlier], self.seed, in_time=False)

    def importances(self, of: str = "links") -> pd.DataFrame:
        """For "links" or "attributes": how far the log-odds move when a family of features is shuffled."""
        check_choice("of", of, ("links", "attributes"))
        found = (self.knowledge if of == "links" else self._attribute_model).importances
        return found.loc[found.sum(axis=1).sort_values(ascending=False).index].rename_axis("Features")

    @cached_property
    def _link_features(self) -> dict[str, Feature]:
        return link_features(self.san)

    @cached_property
    def _gains(self) -> Array | None:
        return self.knowledge.gains(self.san)

    def link_pairs(self, i: Array, j: Array) -> Array:
        model, gains = self.knowledge, self._gains  # learn first, so that two networks' features are never held at once
        features = table(self._link_features, i, j)
        return _settled(model(features if gains is None else with_momentum(features, gains[i], gains[j])))

    @cached_property
    def _attribute_model(self) -> AttributeModel:
        return learn_attributes(self.san, self.seed)

    @cached_property
    def _attribute_features(self) -> AttributeFeatures:
        _ = self._attribute_model
        return AttributeFeatures(self.san)

    def _attribute_scores(self, rows: Array, pilot: Array, place: Array, attributes: Array) -> Array:
        features = self._attribute_features.at(rows, pilot, place, attributes)
        parts = (features.iloc[start : start + PAIRS_AT_ONCE] for start in range(0, len(place), PAIRS_AT_ONCE))
        return _settled(np.concatenate([np.zeros(0), *map(self._attribute_model, parts)]))

    def _shortlisted(self, rows: Array, k: int) -> tuple[Array, Array, Array, Array]:
        """The pilot scores, and the places and full scores of each user's best unknown attributes by those."""
        pilot = self._attribute_features.pilot(rows)
        open_ones = np.where(self.san.holders > 0, pilot, -np.inf)
        selection.rule_out_attributes(self.san, rows, open_ones)
        listed = top_of_rows(open_ones, self.san.attribute_keys, k + ATTRIBUTE_SHORTLIST)[0]
        place, attributes = np.nonzero(listed >= 0)[0], listed[listed >= 0]
        return pilot, place, attributes, self._attribute_scores(rows, pilot, place, attributes)

    def attribute_block(self, rows: Array) -> Array:
        if self.approximate:  # what is not on the shortlist follows it, in the pilot's order
            pilot, place, attributes, scores = self._shortlisted(rows, 10)
            block = np.log(pilot) - 100
            block[place, attributes] = scores
            return block
        m = self.san.n_attributes
        parts = [(part, *np.divmod(np.arange(len(part) * m), m)) for part in row_blocks(rows, 4 * m)]
        scores = np.concatenate(
            [self._attribute_scores(part, self._attribute_features.pilot(part), *at) for part, *at in parts]
        )
        return scores.reshape(len(rows), m)

    def attribute_pairs(self, users: Array, attributes: Array) -> Array:
        scores = np.empty(len(users))
        for rows in row_blocks(np.unique(users), self.san.n_attributes):
            here = np.flatnonzero((users >= rows[0]) & (users <= rows[-1]))
            pilot = self._attribute_features.pilot(rows)
            scores[here] = self._attribute_scores(rows, pilot, np.searchsorted(rows, users[here]), attributes[here])
        return scores

    @property
    def _shortlists_attributes(self) -> bool:
        return self.san.n_users * self.san.n_attributes > ALL_ATTRIBUTE_PAIRS

    def top_attributes(self, rows: Array, k: int) -> Top:
        if not self._shortlists_attributes:
            return super().top_attributes(rows, k)
        found = []
        for part in row_blocks(rows, self.san.n_attributes):
            block, place, attributes, scores = self._shortlisted(part, k)
            block.fill(-np.inf)
            block[place, attributes] = scores
            found.append(selection.top_attributes(self.san, part, block, k))
        return stacked(found)

    def infer(self, users: Iterable | None = None, k: int = 4, types: Iterable | None = None) -> pd.DataFrame:
        frame = super().infer(users, k, types)
        frame.attrs["approximate"] |= self._shortlists_attributes and types is None
        return frame


def _settled(scores: Array) -> Array:
    """A matrix product's last digits depend on the size of the batch, and must not break ties."""
    return np.round(scores, 8)
