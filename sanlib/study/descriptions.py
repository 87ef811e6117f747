"""Networks and single results, described in a few numbers or words."""

from typing import Any

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.intervals import share_gain
from sanlib.core.network import SAN
from sanlib.core.overlap import shared_counts
from sanlib.core.pairs import LinkTask
from sanlib.core.ranking import LinkResult, matching_links
from sanlib.core.snapshots import Snapshots
from sanlib.core.sparse import Array
from sanlib.evaluation.attributes import AttributeResult
from sanlib.evaluation.tasks.base import caveats_of

ROC_STEPS = 1000  # between the false positive rates at which two curves are compared
ROUNDING_ERROR = 1e-9


def statistics(data: Snapshots) -> pd.DataFrame:
    """Count the users, links and attributes of each snapshot, as the paper's Table 1 does.

    Parameters
    ----------
    data : Snapshots
        From `sanlib.load`, or the data of a study.

    Returns
    -------
    pandas.DataFrame
        A row for each snapshot. "Crawled social links" are those before vanished links were filled back in, and are
        None if the data does not tell.

    Examples
    --------
    >>> import sanlib
    >>> statistics(sanlib.synthesize(100))["All social links"].to_dict()
    {'T1': 136, 'T2': 150, 'T3': 156}
    """
    rows = {}
    for position, san in enumerate(data):
        rows[san.name] = {
            "Crawled social links": _n_links(data.crawled[position]) if data.crawled else None,
            "All social links": _n_links(san),
            "Users": san.n_users,
            "Attribute links": san.positive.nnz,
            "Attributes": san.n_attributes,
        }
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="Snapshot"))


def _n_links(san: SAN) -> int:
    return san.social.nnz // 2  # the symmetric matrix has each link twice


def shape(train: SAN, later: SAN) -> dict[str, float]:
    """Describe a network and its growth by means and shares, which compare between networks of different sizes.

    Parameters
    ----------
    train, later : SAN
        An earlier and a later snapshot.

    Returns
    -------
    dict
        From each description to its number.

    Examples
    --------
    >>> triangle = [("ann", "bo"), ("bo", "cy"), ("ann", "cy")]
    >>> found = shape(SAN.from_links(triangle[:2]), SAN.from_links(triangle))
    >>> found["Growth in links"], float(found["Share of new links that close a triangle"])
    (0.5, 1.0)
    """
    new_links = LinkTask(train, later, "any").positives
    common_friends = shared_counts(train.social, *new_links)
    common_attributes = shared_counts(train.positive, *new_links)
    return {
        "Friends per user": train.degrees.mean(),
        "Attributes per user": train.positive.nnz / train.n_users,
        "Share of attributes with one holder": (train.holders == 1).sum() / max(1, train.n_attributes),
        "Share of users with the commonest attribute": train.holders.max(initial=0) / train.n_users,
        "Growth in links": len(new_links[0]) / max(1, _n_links(train)),
        "Share of new links that close a triangle": (common_friends > 0).mean(),
        "Share of new links with a common attribute": (common_attributes > 0).mean(),
    }


def attribute_counts(san: SAN) -> pd.Series:
    """Find the share of users with each number of attributes, as the paper's Figure 2 shows it.

    Parameters
    ----------
    san : SAN
        One snapshot.

    Returns
    -------
    pandas.Series
        The shares, indexed by the number of attributes in rising order.

    Examples
    --------
    >>> san = SAN.from_links([("ann", "bo"), ("cy", "di")], positive=[("ann", "Yale"), ("ann", "Intel")])
    >>> attribute_counts(san).to_dict()
    {0: 0.75, 2: 0.25}
    """
    attributes_by_user = pd.Series(sparse.counts(san.positive))
    return attributes_by_user.value_counts(normalize=True).sort_index().rename_axis("Attributes")


def brief(result: Any) -> str:
    """Describe the result of any job in a few words.

    Parameters
    ----------
    result : object
        A result of link prediction or of attribute inference, or a list of link results from the iterative loop.

    Returns
    -------
    str
        Its main measures. Anything else is turned into text as it is.

    Examples
    --------
    >>> import sanlib
    >>> brief(sanlib.evaluate_attributes(sanlib.AdamicAdar(), sanlib.synthesize(100)[-1], trials=1))
    'AUC 0.5536, Pre@4 0.467'
    """
    if isinstance(result, list):
        return " to ".join(f"{step.auc:.4f}" for step in result)

    if isinstance(result, LinkResult):
        note = inexactness(result)
        return f"{result.interval}, {note}" if note else str(result.interval)

    if isinstance(result, AttributeResult):
        note = ", approximate scores" if result.approximate else ""
        return f"AUC {result.auc:.4f}, Pre@4 {result.precision_at[4]:.3f}{note}"
    return str(result)


def inexactness(result: LinkResult) -> str:
    """The ways in which a result is not exact, or empty text if there are none."""
    return ", ".join(caveats_of(result.approximate, result.sampled))


def roc_shortfall(ours: LinkResult, theirs: LinkResult) -> dict[str, Any]:
    """Find where our ROC curve lies below theirs, which a higher AUC does not rule out.

    It gives the share of our curve that lies below, the false positive rate at which the gain in the true positive
    rate is least, and that paired gain.
    """
    theirs = theirs._at(matching_links(ours, theirs))
    rates = np.linspace(0, 1, ROC_STEPS + 1)[1:-1]  # all curves meet at both ends
    gains = np.array([(_found_at(ours, rate) - _found_at(theirs, rate)).mean() for rate in rates])
    worst_rate = rates[gains.argmin()]
    return {
        "Share of the curve below": (gains < -ROUNDING_ERROR).mean(),
        "Worst false positive rate": worst_rate,
        "Gain there": share_gain(_found_at(ours, worst_rate), _found_at(theirs, worst_rate), ours.pairs),
    }


def _found_at(result: LinkResult, false_positive_rate: float) -> Array:
    """For each positive, the chance that it is ranked before this share of the negatives has passed."""
    spare_negatives = false_positive_rate * result.compared - result.above
    chance_among_ties = np.clip(spare_negatives / np.maximum(result.tied, 1), 0, 1)
    return np.where(result.tied > 0, chance_among_ties, spare_negatives >= 0)
