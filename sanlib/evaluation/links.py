"""Link prediction: fit on one snapshot, and rank the links of another."""

from sanlib.core.errors import check_count
from sanlib.core.network import SAN
from sanlib.core.pairs import LinkTask
from sanlib.core.ranking import LinkResult, rank_links
from sanlib.models import holdout
from sanlib.models.base import Model


def evaluate_links(
    model: Model,
    train: SAN,
    test: SAN,
    scope: str = "hop2",
    sample: int | None = None,
    seed: int = 0,
    drop_departed: bool = False,
) -> LinkResult:
    """Fit the model on `train`, and rank the links that `test` adds among all other candidates.

    With `sample`, that many negatives are drawn instead. Above 12,000 users any-hop negatives are always sampled,
    except for CN and AA, whose zero scores can be counted. The result says so.

    Users whom `test` lacks can gain no link. The result counts them, and `drop_departed` leaves out their pairs.

    The snapshots are taken as they are. If `train` gives away the new links, through profiles without times or through
    users without a link, there is a warning. `compare` leaves such clues out.

    >>> from sanlib import CommonNeighbors
    >>> links = [("ann", "bo"), ("bo", "cy"), ("cy", "di")]
    >>> evaluate_links(CommonNeighbors(), SAN.from_links(links), SAN.from_links([*links, ("ann", "cy")]), "any").auc
    0.75
    """
    if sample is not None:
        check_count("sample", sample)
    task = LinkTask(train, test, scope, drop_departed)
    holdout.warn_of_clues(train, test)
    return rank_links(model.fit(train), task, "test", sample, seed)
