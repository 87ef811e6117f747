"""Attribute inference (section 5.2.2 of the paper): hide some users' profiles, and rank them among all attributes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from sanlib.core.edits import hide_attributes
from sanlib.core.errors import Unsupported, check_count
from sanlib.core.intervals import Interval
from sanlib.core.metrics import Ranking, count_negatives_above, hits_in_top
from sanlib.core.network import SAN
from sanlib.core.pairs import check_network
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array, Matrix
from sanlib.core.trials import Trials
from sanlib.models.base import Model
from sanlib.models.mutex import enforce_mutex

KS = (2, 3, 4)  # the paper's
BLOCKS_KEPT = 8  # of scores, between the two passes. More would take too much memory, and are scored again.
LOWEST = -1e30  # below any score, and yet finite


@dataclass(frozen=True, eq=False)
class AttributeResult:
    """How well a model inferred hidden profiles, in each trial and on average.

    Attributes
    ----------
    auc : float
        The mean AUC over all attributes, as in the paper.
    auc_held : float
        The same over the attributes that still have a holder, which is the fair way to compare methods.
    interval : Interval
        `auc` with its 95% interval over the trials.
    precision_at : dict
        For each K, the paper's Pre@K: the mean number of right attributes among a user's top K, not divided by K.
    trials : pandas.DataFrame
        A row for each trial.
    approximate : bool
        Whether the model used an approximate solver.
    hidden_users : int
        The number of hidden profiles, in all trials together.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> result = evaluate_attributes(AdamicAdar(), synthesize(300)[-1], trials=2)
    >>> len(result.trials), list(result.precision_at)
    (2, [2, 3, 4])
    """

    trials: pd.DataFrame
    approximate: bool = False
    hidden_users: int = 0

    @property
    def auc(self) -> float:
        """The mean AUC over all attributes."""
        return float(self.trials["AUC"].mean())

    @property
    def auc_held(self) -> float:
        """The mean AUC over the attributes that still have a holder."""
        return float(self.trials["AUC (held)"].mean())

    @property
    def precision_at(self) -> dict[int, float]:
        """The mean Pre@K for each K."""
        names = [name for name in self.trials if name.startswith("Pre@")]
        return {int(name.removeprefix("Pre@")): float(self.trials[name].mean()) for name in names}

    @property
    def interval(self) -> Interval:
        """The AUC with its 95% interval over trials."""
        return self.measures["AUC"].interval

    @property
    def measures(self) -> dict[str, Trials]:
        """Each measure by its name, with its `interval` and a paired `gain_over(other)`."""
        most_hits = {f"Pre@{k}": k for k in self.precision_at}
        judging = self.trials.drop(columns="holderless", errors="ignore")  # which describes a trial, not the model
        return {
            str(name): Trials(values, self.approximate, self.hidden_users, most_hits.get(str(name), 1))
            for name, values in judging.items()
        }

    def __repr__(self) -> str:
        precision = ", ".join(f"Pre@{k} {value:.3f}" for k, value in self.precision_at.items())
        caveat = ", approximate" if self.approximate else ""
        return f"<AUC {self.auc:.4f}, {precision}: {len(self.trials)} trials{caveat}>"


def evaluate_attributes(
    model: Model, san: SAN, trials: int = 10, seed: int = 0, share: float = 0.1, ks: Sequence[int] = KS
) -> AttributeResult:
    """Hide all attributes of a share of the users, and infer them, with the paper's mutex post-processing.

    Whatever a hidden user does not have counts as a negative.

    Parameters
    ----------
    model : Model
        It is copied, and fitted anew in each trial.
    san : SAN
        One snapshot.
    trials : int
        How many times to do so, each time with other users.
    seed : int
        Decides who is hidden. The same seed hides the same users from every model.
    share : float
        Of the users who have attributes.
    ks : sequence of int
        The lengths K for Pre@K.

    Returns
    -------
    AttributeResult
        With `auc`, its 95% `interval`, `auc_held`, `precision_at[k]` and `trials`.

    Examples
    --------
    >>> from sanlib import AdamicAdar, synthesize
    >>> evaluate_attributes(AdamicAdar(), synthesize(300)[-1], trials=2)
    <AUC 0.5334, Pre@2 0.098, Pre@3 0.133, Pre@4 0.169: 2 trials>
    """
    check_network(san)
    check_count("trials", trials)
    seeds = [trial_seed(seed, trial) for trial in range(trials)]
    task = partial(_trial, model._without_networks(), share, ks)
    inferred = list(map_with_progress(task, san, seeds, "Trials", threads=False))

    measures = pd.DataFrame([trial.measures for trial in inferred])
    return AttributeResult(measures, inferred[0].approximate, sum(len(trial.rows) for trial in inferred))


def trial_seed(seed: int, trial: int) -> int:
    """The seed of one trial. Those of different experiments' seeds do not overlap, as seed + trial would.

    Parameters
    ----------
    seed : int
        The experiment's.
    trial : int
        The trial's number.

    Returns
    -------
    int

    Examples
    --------
    >>> trial_seed(0, 1) == trial_seed(1, 0)
    False
    """
    check_count("seed", seed, 0)
    return int(np.random.SeedSequence([seed, trial]).generate_state(1)[0])


class InferredProfiles(NamedTuple):
    """How a model ranked the attributes of the users in `rows`.

    `hits` has each user's right attributes among their top K, for each K. The rankings have the hidden links, user by
    user: all of them, and those that `is_held` marks, whose attribute still has a holder.
    """

    rows: Array
    hits: dict[int, Array]
    among_all: Ranking
    among_held: Ranking | None
    is_held: Array
    approximate: bool

    @property
    def measures(self) -> dict[str, float]:
        """A row of `AttributeResult.trials`."""
        return {
            "AUC": self.among_all.auc,
            "AUC (held)": np.nan if self.among_held is None else self.among_held.auc,
            **{f"Pre@{k}": hits.mean() for k, hits in self.hits.items()},
            "holderless": 1 - self.is_held.mean(),
        }


def _trial(model: Model, share: float, ks: Sequence[int], san: SAN, seed: int) -> InferredProfiles:
    hidden, rows = hide_attributes(san, share, seed)
    return infer_profiles(model.unfitted().fit(hidden), san, rows, ks)


class _Block(NamedTuple):
    """Some hidden users, their true attributes, and their scores if those are at hand."""

    rows: Array
    truth: Matrix
    scores: Array | None = None


class _FirstPass(NamedTuple):
    """A block's scores of true attributes, each user's hits for each K, and all its scores if they are kept."""

    positives: Array
    hits: Array
    scores: Array | None


def infer_profiles(model: Model, truth: SAN, rows: Array, ks: Sequence[int] = KS) -> InferredProfiles:
    """Compare a fitted model's scores for some users with their attributes in `truth`.

    It takes two passes, because the negatives can be counted only once all positives have their scores.
    """
    for k in ks:
        check_count("K", k)
    blocks = [_Block(block, truth.positive[block]) for block in row_blocks(rows, truth.n_attributes)]
    first_pass = partial(_score_block, ks, len(blocks) <= BLOCKS_KEPT)
    scored = list(map_with_progress(first_pass, model, blocks, "Scoring attributes"))
    positives = np.concatenate([part.positives for part in scored])
    hits = np.concatenate([part.hits for part in scored])

    blocks = [block._replace(scores=part.scores) for block, part in zip(blocks, scored)]
    counts = np.zeros((2, 2, len(positives)), np.int64)
    for found in map_with_progress(partial(_count_block, positives), model, blocks, "Ranking attributes"):
        counts += found
    among_all, among_held = counts

    has_holder = model.san.holders > 0
    is_held = has_holder[truth.positive[rows].indices]
    n_negatives = len(rows) * len(has_holder) - len(positives)
    n_held_negatives = len(rows) * int(has_holder.sum()) - int(is_held.sum())
    if not n_negatives:
        raise Unsupported("The hidden users have every attribute, so there are no negatives to rank them against.")

    above, tied = among_all
    of_all = Ranking(positives, above, tied, n_negatives, n_negatives)
    of_held = None
    if is_held.any() and n_held_negatives:
        above, tied = among_held[:, is_held]
        of_held = Ranking(positives[is_held], above, tied, n_held_negatives, n_held_negatives)
    return InferredProfiles(rows, dict(zip(ks, hits.T)), of_all, of_held, is_held, model.approximate)


def _post_processed_scores(model: Model, rows: Array) -> Array:
    """An attribute that the mutex property rules out ties with the model's lowest scores, and is not below them."""
    scores = model.attribute_block(rows)
    has_negative_scores = model._has_negative_scores or (scores < 0).any(axis=1, keepdims=True)
    enforce_mutex(model.san, scores, keep_ties=True)
    return np.maximum(scores, np.where(has_negative_scores, LOWEST, 0), out=scores)


def _score_block(ks: Sequence[int], keep_scores: bool, model: Model, block: _Block) -> _FirstPass:
    scores = _post_processed_scores(model, block.rows)
    is_true = block.truth.toarray() > 0
    hits = np.column_stack([hits_in_top(scores, is_true, k) for k in ks])
    return _FirstPass(scores[is_true], hits, scores if keep_scores else None)


def _count_block(positives: Array, model: Model, block: _Block) -> Array:
    """The negatives above and tied with each positive: among all attributes, and among those with a holder."""
    scores = _post_processed_scores(model, block.rows) if block.scores is None else block.scores
    is_negative = block.truth.toarray() == 0
    has_holder = model.san.holders > 0

    among_held = count_negatives_above(positives, scores[is_negative & has_holder])
    among_unheld = count_negatives_above(positives, scores[is_negative & ~has_holder])
    return np.array([among_held + among_unheld, among_held])
