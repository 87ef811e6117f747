"""Experiments on the paper's open problems."""

from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.edits import hide_attributes
from sanlib.core.errors import Unsupported
from sanlib.core.metrics import Ranking
from sanlib.core.network import SAN
from sanlib.core.parallel import row_blocks
from sanlib.core.ranking import LinkResult
from sanlib.evaluation.links import evaluate_links
from sanlib.models.base import Model
from sanlib.models.tuning import Search, Tunable


def tuned_on_hidden(
    model: Tunable, first: SAN, second: SAN, third: SAN, share: float, seed: int
) -> tuple[Search, LinkResult]:
    """With a share of the profiles hidden: the hop-2 test result of each setting, and of validation's choice."""
    model = model.unfitted().tune(hide_attributes(first, share, seed)[0], second, "hop2")
    hidden = hide_attributes(second, share, seed)[0]
    results = {value: evaluate_links(model.using(value), hidden, third) for value in model.values(first)}
    return results, results[getattr(model, model.setting)]


def signed_auc(model: Model, san: SAN, seed: int) -> float:
    """Hide 10% of the profiles, and rank what those users have against what they are known to lack.

    Only attributes with a negative or a mutex link count, because only there is the truth known both ways.
    """
    hidden, rows = hide_attributes(san, 0.1, seed)
    signed = (san.negative.sum(axis=0) + san.mutex.sum(axis=0) > 0) & (hidden.holders > 0)
    model, positives, negatives = model.unfitted().fit(hidden), [], []
    for block in row_blocks(rows, san.n_attributes):
        scores, has = model.attribute_block(block), san.positive[block].toarray() > 0
        lacks = (san.negative[block] + san.positive[block] @ san.mutex.T @ san.mutex).toarray() > 0
        positives.append(scores[has & signed])
        negatives.append(scores[lacks & ~has & signed])
    if not sum(map(len, positives)) or not sum(map(len, negatives)):
        raise Unsupported("The hidden users have no negative or mutex attributes to judge by.")
    return Ranking.of(np.concatenate(positives), np.concatenate(negatives)).auc


def attribute_importances(model: Any, san: SAN) -> pd.DataFrame:
    """What a model with `importances` relies on to infer this network's attributes."""
    return model.unfitted().fit(san).importances("attributes")
