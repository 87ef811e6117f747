"""When in doubt, go without the profiles that have no times.

`holdout` leaves out the types of attribute that clearly know of later links. A list of suggestions must be safe from
the others too. So it also goes without the *doubted* types: those with a weak sign (see `hindsight`), and those that
seem too good to be true (see `doubt`). A study of what attributes are worth keeps them, and warns.
"""

from collections.abc import Sequence
from contextlib import suppress

from sanlib.core import edits
from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.snapshots import observed
from sanlib.models import holdout
from sanlib.models.doubt import too_helpful
from sanlib.models.holdout import Split


def cautious(split: Split) -> Split:
    """The split without the doubted profiles too. Lists of suggestions are learned, made and tested without them."""
    hindsight = split.hindsight
    if not hindsight.unproven or hindsight.doubted:
        return split

    if hindsight.has_weak_sign:
        hindsight = hindsight._replace(doubted=hindsight.unproven, doubt=hindsight.sign)
    else:
        lifts = _lifts_in(split)
        if not lifts:
            return split
        lift = max(lifts.values())
        doubt = f"they seem to add {lift - 1:.0%} to the hits, and true profiles seldom add so much"
        hindsight = hindsight._replace(doubted=tuple(lifts), doubt=doubt, lift=lift)

    unproven = tuple(name for name in hindsight.unproven if name not in hindsight.doubted)
    without = split.without_types(hindsight.doubted)._replace(hindsight=hindsight._replace(unproven=unproven))
    return holdout.without_unlinked(without)


def with_doubts_noted(split: Split) -> Split:
    """For a study of the profiles themselves: the doubted ones stay in, and the split's warning names the doubt."""
    found = cautious(split).hindsight
    if found.leaking or not found.doubted:
        return split
    return split._replace(hindsight=split.hindsight._replace(sign=found.doubt))


def with_trusted_profiles(snapshots: Sequence[SAN], unless_of_groups: bool = False) -> list[SAN]:
    """The snapshots without the profiles that either learning or testing would leave out, with a warning if any are.

    `unless_of_groups` is for a model that has its own way with profiles where whole groups are hidden.
    """
    snapshots = observed(snapshots)
    for split_of in (holdout.for_training, holdout.for_testing):
        if not snapshots[-1].positive.nnz:
            break
        with suppress(Unsupported):  # with nothing to test on, there is nothing to doubt either
            split = cautious(split_of(snapshots))
            if split.of_groups and unless_of_groups:
                break
            split.warn()
            snapshots = _as_if_never_given(snapshots, split.hindsight.left_out)
            if split.of_snapshots:  # on which it is tested too
                break
    return snapshots


def _as_if_never_given(snapshots: list[SAN], types: tuple) -> list[SAN]:
    """Without these types, and the earlier snapshots without the users who were known only from their profiles."""
    if not types:
        return snapshots
    *earlier, last = (edits.without_types(san, types) for san in snapshots)
    return [*(holdout.without_unlinked(Split(san, last)).train for san in earlier), last]


@holdout.remembered
def _lifts_in(split: Split) -> dict:
    """The unproven types that seem too good to be true, with their lifts."""
    types = split.hindsight.unproven
    probed = holdout.longer_interval(split, types) if holdout.is_short(split) else split
    return too_helpful(probed.task(), types, split.simulated and not split.of_groups)
