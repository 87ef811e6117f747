"""Experiments on the paper's open problems, for notebook 07."""

from typing import Any

import numpy as np
import pandas as pd

from sanlib.aliases import resolve_on_first_use
from sanlib.core.edits import hide_attributes
from sanlib.core.errors import Unsupported
from sanlib.core.metrics import Ranking
from sanlib.core.network import SAN
from sanlib.core.parallel import row_blocks
from sanlib.models.base import Model

HIDDEN = 0.1  # of the profiles, as in the paper's test

resolve_on_first_use(__name__)


def signed_auc(model: Model, san: SAN, seed: int) -> float:
    """Hide 10% of the profiles, and rank what those users have against what they are known to lack.

    Only attributes with a negative or a mutex link count, because only there is the truth known both ways.

    Parameters
    ----------
    model : Model
        It is copied.
    san : SAN
        A network with negative links or mutex groups.
    seed : int
        Decides who is hidden.

    Returns
    -------
    float
        The AUC.

    Examples
    --------
    Two separate triangles, each of one mind:

    >>> from sanlib import AdamicAdar
    >>> votes = [(user, "yes") for user in "abc"] + [(user, "no") for user in "xyz"]
    >>> san = SAN.from_links(["ab", "bc", "ca", "xy", "yz", "zx"], votes, mutex=[["yes", "no"]])
    >>> signed_auc(AdamicAdar(), san, seed=0)
    1.0
    """
    hidden, rows = hide_attributes(san, HIDDEN, seed)
    model = model.unfitted().fit(hidden)
    is_signed = (san.negative.sum(axis=0) + san.mutex.sum(axis=0) > 0) & (hidden.holders > 0)

    of_positives = []
    of_negatives = []
    for block in row_blocks(rows, san.n_attributes):
        scores = model.attribute_block(block)
        has = san.positive[block].toarray() > 0
        excluded = san.positive[block] @ san.mutex.T @ san.mutex
        lacks = ((san.negative[block] + excluded).toarray() > 0) & ~has
        of_positives.append(scores[has & is_signed])
        of_negatives.append(scores[lacks & is_signed])

    positives = np.concatenate(of_positives)
    negatives = np.concatenate(of_negatives)
    if not len(positives) or not len(negatives):
        raise Unsupported("The hidden users have no negative or mutex attributes to judge by.")
    return Ranking.of(positives, negatives).auc


def attribute_importances(model: Any, san: SAN) -> pd.DataFrame:
    """What the ensemble relies on to infer a network's attributes, as one call that the study can cache.

    Parameters
    ----------
    model : Ensemble
        It is copied.
    san : SAN
        The network.

    Returns
    -------
    pandas.DataFrame
        As from `Ensemble.importances`.

    Examples
    --------
    >>> from sanlib import Ensemble, synthesize
    >>> "friends" in attribute_importances(Ensemble(), synthesize(200)[-1]).index
    True
    """
    return model.unfitted().fit(san).importances("attributes")
