"""The export of Qualtrics, which has the wording of each question under its header, and under that its id.

StartDate                  Q1
Start Date                 What is your name?
{"ImportId":"startDate"}   {"ImportId":"QID1_TEXT"}
"""

from collections.abc import Sequence

import pandas as pd

from sanlib.readers.roles import bare

IMPORT_ID = '{"ImportId"'
OWN_COLUMNS = {"startdate", "enddate", "recordeddate", "responseid"}  # of the tool, whose wording is their name again


def count_further_headers(names: Sequence[str | None], below: pd.DataFrame) -> int:
    """Count the rows at the top of `below` that still belong to the header `names`."""
    rows = below.iloc[:2].fillna("").to_numpy().tolist()
    for count, row in enumerate(rows, 1):
        if any(cell.startswith(IMPORT_ID) for cell in row):
            return count

    repeated = {bare(name) for row in rows[:1] for name, cell in zip(names, row) if name and bare(name) == bare(cell)}
    return int(len(repeated & OWN_COLUMNS) > 1)
