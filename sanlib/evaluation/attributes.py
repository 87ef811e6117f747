"""Attribute inference: hide the attributes of some users, and rank them among all attributes."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from sanlib.core.edits import hide_attributes
from sanlib.core.errors import Unsupported, check_count
from sanlib.core.intervals import Interval, mean_interval
from sanlib.core.metrics import Ranking, count_negatives_above, hits_in_top
from sanlib.core.network import SAN
from sanlib.core.pairs import check_network
from sanlib.core.parallel import map_with_progress, row_blocks
from sanlib.core.sparse import Array
from sanlib.models.base import Model
from sanlib.models.selection import enforce_mutex

KS = (2, 3, 4)


@dataclass(frozen=True, eq=False)
class AttributeResult:
    """`trials` has a row for each trial, and the other fields are its means."""

    trials: pd.DataFrame
    approximate: bool = False

    @property
    def auc(self) -> float:
        """On raw scores over all attributes, as in the paper."""
        return float(self.trials["AUC"].mean())

    @property
    def auc_held(self) -> float:
        """Over the attributes that still have a holder, which is the fair way to compare methods."""
        return float(self.trials["AUC (held)"].mean())

    @property
    def precision_at(self) -> dict[int, float]:
        """The paper's Pre@K: right attributes among a user's top K, not divided by K."""
        return {int(name[4:]): float(self.trials[name].mean()) for name in self.trials if name.startswith("Pre@")}

    @property
    def interval(self) -> Interval:
        """The AUC with its 95% interval over trials."""
        return mean_interval(self.trials["AUC"])

    def __repr__(self) -> str:
        precision = ", ".join(f"Pre@{k} {value:.3f}" for k, value in self.precision_at.items())
        return f"<AUC {self.auc:.4f}, {precision}: {len(self.trials)} trials{', approximate' * self.approximate}>"


def evaluate_attributes(
    model: Model, san: SAN, trials: int = 10, seed: int = 0, share: float = 0.1, ks: Sequence[int] = KS
) -> AttributeResult:
    """In each trial, hide all attributes of a share of the users and infer them, with mutex post-processing.

    Whatever a hidden user does not have counts as a negative. The same seed hides the same users from every model.
    """
    (result,) = run_trials([model], san, trials, seed, share, ks)
    if isinstance(result, Unsupported):
        raise result
    return result


def run_trials(
    models: Sequence[Model],
    san: SAN,
    trials: int,
    seed: int,
    share: float = 0.1,
    ks: Sequence[int] = KS,
    call: Callable | None = None,
) -> list[AttributeResult | Unsupported]:
    """For each model, its result or why the data supports none. Each trial is made through `call`, such as a cache.

    A trial takes all models before the next begins, so that they share its decompositions.
    """
    check_network(san)
    check_count("trials", trials)
    seeds = [trial_seed(seed, trial) for trial in range(trials)]
    task = partial(_trial, call or operator.call, [model.bare() for model in models], share, ks)
    return [_gathered(results) for results in zip(*map_with_progress(task, san, seeds, "Trials", threads=False))]


def trial_seed(seed: int, trial: int) -> int:
    check_count("seed", seed, 0)
    return int(np.random.SeedSequence([seed, trial]).generate_state(1)[0])


def _gathered(results: Sequence) -> AttributeResult | Unsupported:
    if refusals := [result for result in results if isinstance(result, Unsupported)]:
        return refusals[0]
    return AttributeResult(pd.concat([result.trials for result in results], ignore_index=True), results[0].approximate)


def attribute_trial(model: Model, san: SAN, seed: int, share: float = 0.1, ks: Sequence[int] = KS) -> AttributeResult:
    """One trial of `evaluate_attributes`."""
    hidden, rows = hide_attributes(san, share, seed)
    return rank_attributes(model.unfitted().fit(hidden), san, rows, ks)


def _trial(call: Callable, models: list[Model], share: float, ks: Sequence[int], san: SAN, seed: int) -> list:
    results = []
    for model in models:
        try:
            results.append(call(attribute_trial, model, san, seed, share, ks))
        except Unsupported as reason:
            results.append(reason)
    return results


def rank_attributes(model: Model, truth: SAN, rows: Array, ks: Sequence[int] = KS) -> AttributeResult:
    """Compare a fitted model's scores for some users with their attributes in `truth`."""
    for k in ks:
        check_count("K", k)
    held = model.san.holders > 0
    blocks = [(block, truth.positive[block]) for block in row_blocks(rows, truth.n_attributes)]
    # The negatives need the positives' scores first. A few blocks are kept in between; more are scored again.
    first = list(map_with_progress(partial(_positives, ks, len(blocks) <= 8), model, blocks, "Scoring attributes"))
    scores, hits = (np.concatenate([found[part] for found in first]) for part in (0, 1))
    rivals = np.zeros((2, 2, len(scores)), np.int64)
    again = [(*block, found[2]) for block, found in zip(blocks, first)]
    for found in map_with_progress(partial(_rivals, scores), model, again, "Ranking attributes"):
        rivals += found
    is_held = held[truth.positive[rows].indices]
    negatives = len(rows) * len(held) - len(scores), len(rows) * int(held.sum()) - int(is_held.sum())
    if not negatives[0]:
        raise Unsupported("The hidden users have every attribute, so there are no negatives to rank them against.")
    everything = Ranking(scores, rivals[0, 0], rivals[0, 1], negatives[0], negatives[0])
    still_held = Ranking(scores[is_held], rivals[1, 0, is_held], rivals[1, 1, is_held], negatives[1], negatives[1])
    row = {"AUC": everything.auc, "AUC (held)": still_held.auc if is_held.any() and negatives[1] else np.nan}
    row |= {f"Pre@{k}": value for k, value in zip(ks, hits.mean(axis=0))} | {"holderless": 1 - is_held.mean()}
    return AttributeResult(pd.DataFrame([row]), model.approximate)


def _final_scores(model: Model, rows: Array) -> Array:
    scores = model.attribute_block(rows)
    enforce_mutex(model.san, scores, keep_ties=True)
    return np.maximum(scores, model.floor, out=scores)  # a demoted attribute ties with the last, never falls below


def _positives(ks: Sequence[int], keep: bool, model: Model, block: tuple) -> tuple[Array, Array, Array | None]:
    scores, truth = _final_scores(model, block[0]), block[1].toarray() > 0
    return scores[truth], np.column_stack([hits_in_top(scores, truth, k) for k in ks]), scores if keep else None


def _rivals(positives: Array, model: Model, block: tuple) -> Array:
    rows, truth, scores = block
    scores = _final_scores(model, rows) if scores is None else scores
    negative, held = truth.toarray() == 0, model.san.holders > 0
    among_held = count_negatives_above(positives, scores[negative & held])
    return np.array([among_held + count_negatives_above(positives, scores[negative & ~held]), among_held])
