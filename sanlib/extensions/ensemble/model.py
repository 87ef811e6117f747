"""The default model."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from sanlib.core.errors import check_choice, check_count
from sanlib.core.pairs import LinkTask
from sanlib.core.parallel import row_blocks
from sanlib.core.sparse import Array
from sanlib.extensions.ensemble.attribute_features import AttributeFeatures
from sanlib.extensions.ensemble.attribute_model import AttributeModel, learn_attributes
from sanlib.extensions.ensemble.fields import Fields
from sanlib.extensions.ensemble.link_features import LinkFeatures, Recipe
from sanlib.extensions.ensemble.link_model import LinkModel, learn_links, with_momentum
from sanlib.extensions.ensemble.shortlists import Shortlists
from sanlib.models import selection
from sanlib.models.base import SMALL_TYPE
from sanlib.models.holdout import Split
from sanlib.models.learner import Reranker
from sanlib.solvers.top import Top, stacked, top_of_rows

WANTED_POSITIVES, MOST_FOLDS = 3_000, 4
ALL_ATTRIBUTE_PAIRS = 2_000_000  # above this many users times attributes, `infer` ranks a shortlist
ATTRIBUTE_SHORTLIST = 40
UNHELD = -200.0  # the score of an attribute that nobody holds, on which no classifier trains
PAIRS_AT_ONCE = 100_000


class Ensemble(Reranker):
    """Logistic regressions and boosted trees, blended, over features of the SAN. A score is a log-odds.

    `tune` learns links from an earlier pair of snapshots, for both scopes at once. Without it, and always for
    attributes, the model learns by hiding parts of the fitted network: its newest links if they have times, whole
    groups if they come in cliques, and otherwise random ones. `importances` shows what it relies on.

    Profiles without times that know of the links it learns from are left out of its scores of links, with a warning.
    """

    name = "Ensemble"
    all_pairs_users = 500
    tunes_by_scope = False
    learns_from_unlinked_users = False
    kept_in_pickles = ("_training", "_attribute_model")

    def __init__(self, seed: int = 0) -> None:
        check_count("seed", seed, 0)
        self.seed = seed

    def learn(self, task: LinkTask) -> LinkModel:
        return learn_links([LinkTask(task.train, task.later, "any")], self.seed, in_time=True)

    def _learn_untuned(self, split: Split) -> LinkModel:
        """Where links are hidden by chance, several folds together give enough to learn from."""
        tasks = [split.task()]
        while split.simulated and len(tasks) < MOST_FOLDS:
            if sum(len(task.new_links[0]) for task in tasks) >= WANTED_POSITIVES:
                break
            tasks.append(self._own_split(len(tasks)).without_types(split.withheld.types).task())

        n = split.train.n_users
        has_negatives = tasks[0].linked.nnz < n * (n - 1)
        tasks = [task for task in tasks if len(task.new_links[0])]
        if not tasks or not has_negatives:
            return LinkModel(Recipe.of(self.san, self.san))
        return learn_links(tasks, self.seed, in_time=not split.simulated, suspect=split.scrubbed)

    def importances(self, of: str = "links") -> pd.DataFrame:
        """For "links" or "attributes": how far the log-odds move when a family of features is shuffled."""
        check_choice("of", of, ("links", "attributes"))
        found = (self.knowledge if of == "links" else self._attribute_model).importances
        return found.loc[found.sum(axis=1).sort_values(ascending=False).index].rename_axis("Features")

    @cached_property
    def _link_features(self) -> LinkFeatures:
        return LinkFeatures(self.link_network, self.knowledge.recipe)

    @cached_property
    def _shortlists(self) -> Shortlists:
        return Shortlists(self._link_features)

    @cached_property
    def _gains(self) -> Array | None:
        return self.knowledge.gains(self.san)

    def _table(self, i: Array, j: Array) -> pd.DataFrame:
        features, gains = self._link_features.table(i, j), self._gains
        return features if gains is None else with_momentum(features, gains[i], gains[j])

    def link_pairs(self, i: Array, j: Array) -> Array:
        parts = (slice(start, start + PAIRS_AT_ONCE) for start in range(0, len(i), PAIRS_AT_ONCE))
        return _settled(np.concatenate([np.zeros(0), *(self.knowledge(self._table(i[at], j[at])) for at in parts)]))

    def uses_shortlist(self, allowed: Array | None) -> bool:
        return bool((self.san.n_users if allowed is None else allowed.sum()) > self.all_pairs_users)

    def top_among(self, rows: Array, k: int, allowed: Array) -> Top:
        if not self.uses_shortlist(allowed):
            return super().top_among(rows, k, allowed)
        return self.top_of_listed(rows, self._shortlists(rows, k, allowed), k)

    def shortlisted(self, rows: Array, k: int) -> Array:
        return self._shortlists(rows, k)

    @cached_property
    def _attribute_model(self) -> AttributeModel:
        return learn_attributes(self.san, self.seed)

    @cached_property
    def _attribute_features(self) -> AttributeFeatures:
        _ = self._attribute_model
        return AttributeFeatures(self.san)

    @cached_property
    def _fields(self) -> Fields:
        return Fields(self.san, self.seed)

    def _attribute_scores(self, rows: Array, pilot: Array, place: Array, attributes: Array) -> Array:
        scores, own = np.empty(len(place)), self._fields.of[attributes] >= 0
        scores[own] = self._fields.scores(rows[place[own]], attributes[own])
        if not own.all():
            features = self._attribute_features.at(rows, pilot, place[~own], attributes[~own])
            parts = (features.iloc[start : start + PAIRS_AT_ONCE] for start in range(0, len(features), PAIRS_AT_ONCE))
            scores[~own] = np.concatenate(list(map(self._attribute_model, parts)))
        return _settled(np.where(self.san.holders[attributes] > 0, scores, UNHELD))

    def _shortlisted(self, rows: Array, k: int) -> tuple[Array, Array, Array, Array]:
        """The pilot scores, and the places and full scores of each user's best unknown attributes by those."""
        pilot = self._attribute_features.pilot(rows)
        open_ones = np.where(self.san.holders > 0, pilot, -np.inf)
        selection.rule_out_attributes(self.san, rows, open_ones)
        listed = top_of_rows(open_ones, self.san.attribute_keys, 2 * k + ATTRIBUTE_SHORTLIST)[0]
        chosen = (open_ones > -np.inf) & (self._fields.of >= 0)  # the fields' scores cost nothing
        chosen[np.nonzero(listed >= 0)[0], listed[listed >= 0]] = True
        place, attributes = np.nonzero(chosen)
        return pilot, place, attributes, self._attribute_scores(rows, pilot, place, attributes)

    def attribute_block(self, rows: Array) -> Array:
        if self.approximate:  # what is not on the shortlist follows it, in the pilot's order
            pilot, place, attributes, scores = self._shortlisted(rows, 10)
            block = np.log(pilot) - 100
            block[place, attributes] = scores
            return block
        return self.attribute_columns(rows, np.arange(self.san.n_attributes))

    def attribute_columns(self, rows: Array, columns: Array) -> Array:
        if self.approximate and len(columns) > SMALL_TYPE:
            return self.attribute_block(rows)[:, columns]
        own, scores = (self._fields.of[columns] >= 0).all(), [np.zeros(0)]
        for part in row_blocks(rows, max(4 * len(columns), self.san.n_attributes)):
            pilot = np.zeros(0) if own else self._attribute_features.pilot(part)
            place = np.repeat(np.arange(len(part)), len(columns))
            scores.append(self._attribute_scores(part, pilot, place, np.tile(columns, len(part))))
        return np.concatenate(scores).reshape(len(rows), len(columns))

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

    def infer(
        self, users: Iterable | None = None, k: int = 4, types: Iterable | None = None, probability: bool = False
    ) -> pd.DataFrame:
        frame = super().infer(users, k, types, probability)
        frame.attrs["approximate"] |= self._shortlists_attributes and types is None
        return frame

    def _factors(self, u: int, v: int) -> dict[str, float]:
        first, second = np.array([[min(u, v)], [max(u, v)]], np.int32)
        if (attribute := v - self.san.n_users) < 0:
            return self.knowledge.factors(self._table(first, second))
        if not self.san.holders[attribute]:
            return {"nobody holds it": UNHELD}
        if self._fields.of[attribute] >= 0:
            return self._fields.factors(u, attribute)
        features = self._attribute_features
        pair = features.at(first, features.pilot(first), np.zeros(1, int), np.array([attribute]))
        return self._attribute_model.factors(pair)


def _settled(scores: Array) -> Array:
    """A matrix product's last digits depend on the size of the batch, and must not break ties."""
    return np.round(scores, 8)
