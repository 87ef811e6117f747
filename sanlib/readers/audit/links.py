"""Do the links look like those of a network, and the snapshots like one network over time?"""

from collections.abc import Sequence
from itertools import pairwise

from sanlib.core.network import SAN
from sanlib.readers.record import Record
from sanlib.readers.snapshots.series import count_kept, loses_most_links

FEWEST_USERS = 10  # among fewer, everyone may well know everyone
NEARLY_ALL = 0.95  # of the pairs


def check_density(san: SAN, record: Record) -> None:
    """A table with a row for every pair, or a matrix of distances, gives a network with nothing left to predict."""
    n_linked = int((san.degrees > 0).sum())
    n_pairs = n_linked * (n_linked - 1) // 2
    n_links = san.social.nnz // 2
    if n_linked < FEWEST_USERS or n_links < NEARLY_ALL * n_pairs:
        return
    if "sign" in record.options.link_columns:
        record.note_effect("link_columns")
        return

    remedy = "Give a pair that is no link the weight 0"
    if record.link_tables:
        remedy = "If a column says which rows are links, set link_columns={'sign': COLUMN}"
    remedy += ". If all are links, set link_columns={'sign': ''}."
    record.doubt(f"Nearly every pair is linked: {n_links:,} of the {n_pairs:,} among {n_linked:,} users", remedy)


def check_continuity(networks: Sequence[SAN], record: Record) -> None:
    """A snapshot is the whole network at its time. A file of just one period's links is none."""
    if record.options.cumulative is not None:
        return
    for earlier, later in pairwise(networks):
        if loses_most_links(earlier, later):
            record.doubt(
                f"The snapshot {later.name} keeps only {count_kept(earlier, later):,} of the "
                f"{earlier.social.nnz // 2:,} links of {earlier.name}, so old links will pass for new ones",
                "If each source has only the links of its own period or part, set cumulative=True to add them up. "
                "If the links did end, set cumulative=False.",
            )
            return
