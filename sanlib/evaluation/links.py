"""Link prediction (section 5.2.1 of the paper): fit on one snapshot, and rank the links of another."""

from sanlib.core.errors import check_count
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.ranking import LinkResult
from sanlib.core.snapshots import warn_if_unrelated
from sanlib.evaluation import slips
from sanlib.models import holdout
from sanlib.models.base import Model
from sanlib.models.ranking import rank_links


def evaluate_links(
    model: Model,
    train: SAN,
    test: SAN,
    scope: str = "hop2",
    sample: int | None = None,
    seed: int = 0,
    drop_departed: bool = False,
) -> LinkResult:
    """Fit a model on one snapshot, and rank the links that another adds among all other candidates.

    The snapshots are taken as they are. If `train` gives away the new links, through profiles without times or through
    users without a link, there is a warning. `compare` leaves such clues out. There is a warning too if the model was
    tuned on these very links, if it profits from the row numbers, or if the two networks seem unrelated.

    Parameters
    ----------
    model : Model
        It is fitted in place, and keeps its settings. If it is to be tuned, do that first, on an earlier pair.
    train, test : SAN
        The snapshot that the model sees, and the one with the links to find. Users whom `train` lacks are left out.
    scope : {"hop2", "any"}
        The candidates: the unlinked pairs with a common friend, or all unlinked pairs.
    sample : int, optional
        The number of negatives to draw, in place of scoring them all. A million are drawn anyway for any-hop pairs
        above 12,000 users, and for over 50 million hop-2 pairs, and the result says so. CN and AA are fast enough to
        score them all, in blocks, so that memory does not depend on their number.
    seed : int
        Decides that sample.
    drop_departed : bool
        Users whom `test` lacks can gain no link. The result counts them, and this leaves out their pairs.

    Returns
    -------
    LinkResult
        With `auc`, its 95% `interval`, `roc`, `average_precision`, `hits_at(k)` and `gain_over(other)`.

    Examples
    --------
    The new link ties with one of the two other candidates, and beats the other:

    >>> from sanlib import CommonNeighbors
    >>> links = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
    >>> evaluate_links(CommonNeighbors(), SAN.from_links(links), SAN.from_links([*links, ("ann", "cy")]), "any").auc
    0.75
    """
    if sample is not None:
        check_count("sample", sample)
    task = LinkTask(train, test, scope, drop_departed)
    warn_if_unrelated(train, test)
    holdout.warn_of_clues(train, test)
    slips.warn_if_tuned_on(model, task)

    result = rank_links(model.fit(train), task, "test", sample, seed)
    slips.warn_if_row_numbers_leak(model, task)
    return result
