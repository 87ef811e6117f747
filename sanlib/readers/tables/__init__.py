"""From text, a sheet or a frame to a `Table` of text cells with its header.

cells            a delimited file as cells, with the help of `delimiters` and `workbooks`
headers          where the data starts, and what the columns are called; `questionnaires` knows a survey's header
frames           the same for pandas, and so for `arrow_files`
roles            the words in a header that tell what a column holds
table            the `Table` that comes out
"""

from sanlib.aliases import resolve_on_first_use

resolve_on_first_use(__name__)
