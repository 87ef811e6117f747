"""The export of Qualtrics, which has the wording of each question under its header, and under that its id.

StartDate                  Q1
Start Date                 What is your name?
{"ImportId":"startDate"}   {"ImportId":"QID1_TEXT"}
"""

from collections.abc import Sequence

import pandas as pd

from sanlib.readers.tables.roles import bare

IMPORT_ID = '{"ImportId"'
OWN_COLUMNS = {"startdate", "enddate", "recordeddate", "responseid"}  # of the tool, whose wording is their name again


def count_further_headers(names: Sequence[str | None], below: pd.DataFrame) -> int:
    """Count the rows at the top of `below` that still belong to the header `names`."""
    rows = [[cell or "" for cell in row] for row in below.iloc[:2].to_numpy().tolist()]
    for count, row in enumerate(rows, 1):
        if any(cell.startswith(IMPORT_ID) for cell in row):
            return count

    own = {column: name.casefold() for column, name in enumerate(names) if name and name.casefold() in OWN_COLUMNS}
    n_repeated = sum(bare(row[column]) == name for row in rows[:1] for column, name in own.items())
    return 1 if n_repeated > 1 else 0
