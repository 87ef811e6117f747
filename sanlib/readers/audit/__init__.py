"""The one audit at the end of a reading.

Of each thing that was left out or guessed, it asks: would the network differ if that meant what it looks like? It
judges by the data, and a header's words only break ties. What it finds goes into the record as a doubt, and it never
changes the network. So a new kind of file needs a check here, and seldom a new guess.

    columns   the columns that were chosen, and those that were left out
    files     the files of a folder that were not read
    links     the networks that came out: their density, and what one snapshot keeps of the one before
    names     the names of users and attributes
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core.network import SAN
from sanlib.readers.audit import columns, files, links, names
from sanlib.readers.record import Record


def audit(networks: Sequence[SAN], record: Record, are_separate: bool) -> None:
    """Enter the doubts about these snapshots. `are_separate` says that each had a source of its own."""
    if not networks:
        return
    labels = pd.unique(np.concatenate([san.users.to_numpy(object) for san in networks]))
    users = np.array([user for user in labels if isinstance(user, str)], object)

    columns.check_tables(record)
    files.check_unread(users, record)
    links.check_density(networks[-1], record)
    if are_separate:
        links.check_continuity(networks, record)
    names.check_users(users, record)
    names.check_attributes(networks[-1], record)

    unused = ", ".join(record.options_without_effect())
    if unused:
        cause = "These options had no effect, because nothing in the data is of their kind"
        record.doubt(f"{cause}: {unused}", "Leave them out.")
