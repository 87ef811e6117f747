"""The default model. The package's docstring has a map of its stages."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from sanlib.core.errors import HindsightWarning, check_choice, check_count, warn_user
from sanlib.core.pairs import LinkTask
from sanlib.core.sparse import Array, Matrix
from sanlib.extensions.ensemble.attribute_scorer import AttributeScorer
from sanlib.extensions.ensemble.blend import PAIRS_AT_ONCE, rounded
from sanlib.extensions.ensemble.bonus import BONUS, Bonus, types_for_bonus
from sanlib.extensions.ensemble.link_features import FeatureSettings, LinkFeatures
from sanlib.extensions.ensemble.link_training import LinkClassifier, learn_links, with_momentum
from sanlib.extensions.ensemble.shortlists import Shortlists
from sanlib.models import top_k
from sanlib.models.attribute_calibration import AttributeCalibration
from sanlib.models.holdout import Split
from sanlib.models.learner import Learner
from sanlib.solvers.spectrum import DENSE_USERS
from sanlib.solvers.top import TopLists, merged

ALL_PAIRS_USERS = 500  # above this many candidates, `recommend` ranks a shortlist
ALL_ATTRIBUTE_PAIRS = 2_000_000  # above this many users times attributes, `infer` does
WANTED_POSITIVES = 3_000  # links to learn from, for which further folds are hidden
MOST_FOLDS = 4  # since each needs all features of a network of its own
LINKS_TO_EXAMINE = 300  # hidden ones, for signs that the profiles know of them
GETS_BONUS = (
    "The links come in groups and have no times, so the ensemble cannot learn what the profiles are worth. It adds a "
    "fixed bonus for shared attributes, which no test can judge. fixed_profiles=False (--fixed-profiles no) stops that."
)


class Ensemble(Learner):
    """The default model: logistic regressions and boosted trees, blended, over features of the SAN.

    `tune` learns links from an earlier pair of snapshots, for both scopes at once. Without it, and always for
    attributes, the model learns by hiding parts of the fitted network: its newest links if they have times, whole
    groups if they come in cliques, and otherwise random ones. A score is a log-odds. With under 12 links to learn
    from, it is only Adamic-Adar on a like scale, and `importances` is empty.

    Profiles that have no times may have been written after the links that it learns from, and give those away. If they
    show signs of that, or help more than true profiles usually do, they are left out of its scores of links, with a
    warning. A network with `fixed_profiles=True` overrules that.

    Parameters
    ----------
    seed : int
        Decides what is hidden, and which examples are drawn.

    Examples
    --------
    Learn from the last interval, and then suggest links for today:

    >>> from sanlib import synthesize
    >>> data = synthesize(200)
    >>> model = Ensemble().tune(data[-2], data[-1]).fit(data[-1])
    >>> model.recommend(["u1"], k=3)["rank"].tolist()
    [1, 2, 3]
    """

    name = "Ensemble"
    _has_negative_scores = True
    _tunes_by_scope = False
    _learns_from_unlinked_users = False
    _leaves_out_doubted_profiles = True
    _kept_in_pickles = ("_training", "_attribute_scorer")

    def __init__(self, seed: int = 0) -> None:
        check_count("seed", seed, 0)
        self.seed = seed

    @property
    def approximate(self) -> bool:
        """Whether the network is too large for the exact walks."""
        return self.san.n_users > DENSE_USERS

    def importances(self, of: str = "links") -> pd.DataFrame:
        """Show what the model relies on: how far its log-odds move when a family of features is shuffled.

        Parameters
        ----------
        of : {"links", "attributes"}
            Which of its two tasks.

        Returns
        -------
        pandas.DataFrame
            A row for each family of features, the most important first. For links, the columns are the pairs with and
            without a common friend. For attributes, they are the users with an empty and with a partial profile.

        Examples
        --------
        >>> from sanlib import synthesize
        >>> first, second, _ = synthesize(200)
        >>> "friends" in Ensemble().tune(first, second).importances().index
        True
        """
        check_choice("of", of, ("links", "attributes"))
        classifier = self._learned_state if of == "links" else self._attribute_scorer.classifier
        order = classifier.importances.sum(axis=1).sort_values(ascending=False).index
        return classifier.importances.loc[order].rename_axis("Features")

    # Learning links

    def _learn(self, task: LinkTask) -> LinkClassifier:
        return learn_links([LinkTask(task.train, task.later, "any")], self.seed, in_time=True)

    def _first_split(self) -> Split:
        """A few hidden links may miss a leak by chance, so further folds are examined too."""
        split = super()._first_split()
        if not split.simulated or split.hindsight.left_out or not split.hindsight.unproven:
            return split

        n_folds = min(MOST_FOLDS, 1 + LINKS_TO_EXAMINE // max(1, split.n_new_links))
        for fold in range(1, n_folds):
            found = self._as_it_may_see(self._own_split(fold)).hindsight
            if found.left_out:
                return split.without_types(found.left_out)._replace(hindsight=found)
        return split

    def _learn_untuned(self, split: Split) -> LinkClassifier:
        tasks = [split.task()]
        while split.simulated and len(tasks) < MOST_FOLDS and _count_new_links(tasks) < WANTED_POSITIVES:
            further_fold = self._own_split(len(tasks)).without_types(split.withheld.types)
            tasks.append(further_fold.task())

        n = split.train.n_users
        has_negatives = tasks[0].linked.nnz < n * (n - 1)
        tasks = [task for task in tasks if _count_new_links([task])]
        if not tasks or not has_negatives:
            return LinkClassifier(FeatureSettings.of(self.san, self.san))
        classifier = learn_links(tasks, self.seed, in_time=not split.simulated)

        bonus_types = types_for_bonus(split)
        if bonus_types and not self._is_for_calibration:
            warn_user(GETS_BONUS, HindsightWarning)
        return replace(classifier, bonus_types=bonus_types)

    # Scoring links

    @cached_property
    def _link_features(self) -> LinkFeatures:
        return LinkFeatures(self._link_network, self._learned_state.settings)

    @cached_property
    def _links_gained(self) -> Array | None:
        return self._learned_state.links_gained(self.san)

    @cached_property
    def _bonus(self) -> Bonus | None:
        types = self._learned_state.bonus_types
        return Bonus(self.san, types) if types else None

    def _describe(self, i: Array, j: Array) -> pd.DataFrame:
        features = self._link_features.table(i, j)
        if self._bonus is not None:
            features[BONUS] = self._bonus(i, j)
        if self._links_gained is None:
            return features
        return with_momentum(features, self._links_gained[i], self._links_gained[j])

    def link_pairs(self, i: Array, j: Array) -> Array:
        scores = np.empty(len(i))
        for start in range(0, len(i), PAIRS_AT_ONCE):
            part = slice(start, start + PAIRS_AT_ONCE)
            scores[part] = self._learned_state(self._describe(i[part], j[part]))
        return rounded(scores)

    @cached_property
    def _shortlists(self) -> Shortlists:
        return Shortlists(self._link_features)

    def _candidates(self, rows: Array, k: int, allowed: Array | None = None) -> Array:
        shortlists = self._shortlists(rows, k, allowed)
        if self._bonus is None:
            return shortlists
        return merged([shortlists, self._bonus.candidates(rows, max(k, self._shortlists.length), allowed)])

    def _shortlists_links(self, allowed: Array | None) -> bool:
        n_candidates = self.san.n_users if allowed is None else int(allowed.sum())
        return n_candidates > ALL_PAIRS_USERS

    def top_links(self, rows: Array, k: int) -> TopLists:
        if not self._shortlists_links(None):
            return super().top_links(rows, k)
        return top_k.top_of_shortlists(self, rows, self._candidates(rows, k), k)

    def _top_links_among(self, rows: Array, k: int, allowed: Array) -> TopLists:
        if not self._shortlists_links(allowed):
            return super()._top_links_among(rows, k, allowed)
        return top_k.top_of_shortlists(self, rows, self._candidates(rows, k, allowed), k)

    # Attributes

    @cached_property
    def _attribute_scorer(self) -> AttributeScorer:
        return AttributeScorer(self.san, self.seed)

    def attribute_block(self, rows: Array) -> Array:
        return self._attribute_scorer.block(rows)

    def _attribute_columns(self, rows: Array, columns: Array) -> Array:
        return self._attribute_scorer.columns(rows, columns)

    def _attribute_pairs(self, users: Array, attributes: Array) -> Array:
        return self._attribute_scorer.pairs(users, attributes)

    def _shortlists_attributes(self) -> bool:
        return self.san.n_users * self.san.n_attributes > ALL_ATTRIBUTE_PAIRS

    def _top_attributes(self, rows: Array, k: int, exclusions: Matrix | None = None) -> TopLists:
        if not self._shortlists_attributes():
            return super()._top_attributes(rows, k, exclusions)
        return self._attribute_scorer.top_of_shortlists(rows, k, exclusions)

    @cached_property
    def _attribute_calibration(self) -> AttributeCalibration:
        return AttributeCalibration(self, own_probabilities=self._attribute_scorer.fields.probabilities)

    # Explaining

    def _factors(self, u: int, v: int) -> dict[str, float]:
        if v >= self.san.n_users:
            return self._attribute_scorer.factors(u, v - self.san.n_users)
        i = np.array([min(u, v)], np.int32)
        j = np.array([max(u, v)], np.int32)
        return self._learned_state.factors(self._describe(i, j))


def _count_new_links(tasks: list[LinkTask]) -> int:
    return sum(len(task.new_links[0]) for task in tasks)
