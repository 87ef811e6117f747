"""Nested random samples of one network, which stand in for snapshots where links have no times."""

from collections.abc import Sequence
from dataclasses import replace

from sanlib.core.errors import Unsupported, check_count, check_share
from sanlib.core.markup import percent
from sanlib.core.network import SAN
from sanlib.core.snapshots import RANDOM_SPLIT, Snapshots, caveats_of_network
from sanlib.evaluation.arguments import UNNAMED, as_snapshots
from sanlib.models import holdout
from sanlib.models.holdout import Split

WHOLE = "all links"
VALIDATION_SEED = 0  # as in `holdout.for_training`. The sample that it draws from differs with the test's seed.


def split(data: Sequence[SAN] | SAN, share: float = holdout.HIDDEN_LINKS, seed: int = 0) -> Snapshots:
    """Make three nested snapshots of one network by hiding links at random, as an experiment's first split does.

    Tune on the first two, and test on the last two. If links come in cliques, as those of co-authors do, whole groups
    are hidden. The first two lack what would give the hidden links away: users who are left without any link, and,
    with a warning, profiles that know of those links.

    Parameters
    ----------
    data : SAN, Snapshots or sequence of SAN
        Of several snapshots, the last is split. Links with times are hidden at random too.
    share : float
        The share of the links that each step hides.
    seed : int
        Decides which.

    Returns
    -------
    Snapshots
        With the caveat "random split".

    Examples
    --------
    >>> from sanlib import synthesize
    >>> split(synthesize(300)).summary()["social_links"].to_dict()
    {'81% sample': 378, '90% sample': 420, 'all links': 467}
    """
    check_share("share", share)
    check_count("seed", seed, 0)
    whole = as_snapshots(data)[-1]
    if not whole.social.nnz:
        raise Unsupported("The network has no links, so none can be hidden.")

    test, validation = random_splits(whole, share, seed)
    (test if test.warning else validation).warn()
    networks = validation.train, test.train, test.later
    if not isinstance(data, Snapshots):
        return Snapshots(networks, whole.name or UNNAMED, caveats=(*caveats_of_network(whole), RANDOM_SPLIT))
    caveats = tuple(dict.fromkeys([*data.caveats, RANDOM_SPLIT]))
    return replace(data, networks=networks, crawled=None, caveats=caveats)


def random_splits(whole: SAN, share: float, seed: int) -> tuple[Split, Split]:
    """The split to test on, and the one within it to tune on."""
    test = sampled(whole.replace(name=WHOLE), share, seed, depth=1)
    return test, sampled(test.train, share, VALIDATION_SEED, depth=2)


def sampled(san: SAN, share: float, seed: int, depth: int) -> Split:
    """A random split, with a name for its earlier network. `depth` is 1 for a sample, and 2 for a sample of that."""
    drawn = holdout.by_chance(san, seed, share)
    name = f"group sample {depth}" if drawn.of_groups else f"{percent((1 - share) ** depth)} sample"
    return drawn._replace(train=drawn.train.replace(name=name))
