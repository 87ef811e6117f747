"""How the ensemble scores the attributes of one network: by a field's softmax, or else by the blend."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sanlib.core.network import SAN
from sanlib.core.parallel import row_blocks
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.ensemble.attribute_features import AttributeFeatures
from sanlib.extensions.ensemble.attribute_training import AttributeClassifier, learn_attributes
from sanlib.extensions.ensemble.blend import PAIRS_AT_ONCE, rounded
from sanlib.extensions.ensemble.crowds import is_crowded
from sanlib.extensions.ensemble.fields import Fields
from sanlib.models import mutex, top_k
from sanlib.models.attribute_calibration import SMALL_TYPE
from sanlib.models.scoring import blocks_of_users
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import TopLists, stacked, top_of_rows

SHORTLIST = 40  # attributes beyond twice k
CROWDED_SHORTLIST = 24  # where the time goes into scoring them
USUAL_K = 10  # for the shortlist of a block, where no k is given
OFF_SHORTLIST = -100  # added to the logarithm of the prefilter, which puts it below any log-odds
UNHELD = -200.0  # the score of an attribute that nobody holds, on which no classifier trains
ARRAYS_PER_PAIR = 16  # blocks are so many times shorter than dense ones, since each pair has a row of features


class _Shortlisted(NamedTuple):
    """The prefilter's scores of some users and all attributes, and the pairs that it chose, with their full scores."""

    prefilter: Array
    row_of_pair: Array
    attributes: Array
    scores: Array


class AttributeScorer:
    """Scores pairs of a user and an attribute. Each of its parts learns on first use."""

    def __init__(self, san: SAN, seed: int) -> None:
        self.san = san
        self.seed = seed
        self.is_large = san.n_users > DENSE_USERS

    def __getstate__(self) -> dict[str, Any]:
        """A pickle keeps the classifier, which is small and slow to learn, and leaves out the large parts."""
        return {name: value for name, value in vars(self).items() if name not in ("fields", "features")}

    @cached_property
    def fields(self) -> Fields:
        """The types of attribute that have a softmax of their own."""
        return Fields(self.san, self.seed)

    @cached_property
    def classifier(self) -> AttributeClassifier:
        """The blend for all other attributes."""
        return learn_attributes(self.san, self.seed)

    @cached_property
    def features(self) -> AttributeFeatures:
        """They are made after the classifier has learned, so that its features and these are not held at once."""
        _ = self.classifier
        return AttributeFeatures(self.san, is_crowded(self.san))

    def pairs(self, users: Array, attributes: Array) -> Array:
        """The scores of any pairs."""
        scores = np.empty(len(users))
        for block in blocks_of_users(users, self.san.n_attributes):
            prefilter = self.features.prefilter(block.rows)
            scores[block.pairs] = self._scores(block.rows, prefilter, block.row_of_pair, attributes[block.pairs])
        return scores

    def block(self, rows: Array) -> Array:
        """Some users by all attributes. On a large network, those off the shortlist keep the prefilter's order."""
        if not self.is_large:
            return self.columns(rows, np.arange(self.san.n_attributes))
        chosen = self._shortlisted(rows, USUAL_K)
        scores = np.log(chosen.prefilter) + OFF_SHORTLIST
        scores[chosen.row_of_pair, chosen.attributes] = chosen.scores
        return scores

    def columns(self, rows: Array, columns: Array) -> Array:
        """Some users by some attributes."""
        if self.is_large and len(columns) > SMALL_TYPE:
            return self.block(rows)[:, columns]

        needs_prefilter = not self.fields.contains[columns].all()
        scores = [np.zeros(0)]
        for block in row_blocks(rows, max(ARRAYS_PER_PAIR * len(columns), self.san.n_attributes)):
            prefilter = self.features.prefilter(block) if needs_prefilter else np.zeros(0)
            row_of_pair = np.repeat(np.arange(len(block)), len(columns))
            scores.append(self._scores(block, prefilter, row_of_pair, np.tile(columns, len(block))))
        return np.concatenate(scores).reshape(len(rows), len(columns))

    def top_of_shortlists(self, rows: Array, k: int, exclusions: Matrix | None = None) -> TopLists:
        """Each user's k best attributes, of those that the prefilter chooses."""
        tops = []
        for block in row_blocks(rows, self.san.n_attributes):
            chosen = self._shortlisted(block, k, exclusions)
            scores = chosen.prefilter  # its memory is used again
            scores.fill(-np.inf)
            scores[chosen.row_of_pair, chosen.attributes] = chosen.scores
            tops.append(top_k.top_of_attribute_scores(self.san, block, scores, k, (), exclusions))
        return stacked(tops)

    def factors(self, user: int, attribute: int) -> dict[str, float]:
        """Named parts that add up to the score of one pair."""
        if not self.san.holders[attribute]:
            return {"nobody holds it": UNHELD}
        if self.fields.contains[attribute]:
            return self.fields.factors(user, attribute)
        rows = np.array([user], np.int32)
        pair = self.features.table(rows, self.features.prefilter(rows), np.array([0]), np.array([attribute]))
        return self.classifier.factors(pair)

    def _shortlisted(self, rows: Array, k: int, exclusions: Matrix | None = None) -> _Shortlisted:
        san = self.san
        prefilter = self.features.prefilter(rows)
        open_scores = np.where(san.holders > 0, prefilter, -np.inf)
        mutex.rule_out_known(san, rows, open_scores, exclusions)

        is_chosen = (open_scores > -np.inf) & self.fields.contains  # the fields' scores cost nothing
        spare = CROWDED_SHORTLIST if self.features.crowds else SHORTLIST
        listed = top_of_rows(open_scores, san.attribute_keys, 2 * k + spare).columns
        row, place = np.nonzero(listed >= 0)
        is_chosen[row, listed[row, place]] = True

        row_of_pair, attributes = np.nonzero(is_chosen)
        return _Shortlisted(prefilter, row_of_pair, attributes, self._scores(rows, prefilter, row_of_pair, attributes))

    def _scores(self, rows: Array, prefilter: Array, row_of_pair: Array, attributes: Array) -> Array:
        """The scores of the pairs (rows[row_of_pair], attributes), given the prefilter's scores of those rows."""
        scores = np.empty(len(attributes))
        in_field = self.fields.contains[attributes]
        scores[in_field] = self.fields.scores(rows[row_of_pair[in_field]], attributes[in_field])

        others = np.flatnonzero(~in_field)
        if len(others):
            features = self.features.table(rows, prefilter, row_of_pair[others], attributes[others])
            for start in range(0, len(others), PAIRS_AT_ONCE):
                part = slice(start, start + PAIRS_AT_ONCE)
                scores[others[part]] = self.classifier(features.iloc[part])
        return rounded(np.where(self.san.holders[attributes] > 0, scores, UNHELD))
