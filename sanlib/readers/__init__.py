"""What a user's file means: from bytes to rows of links and attributes, and from those to snapshots.

A network comes in two *parts*, its "links" and its "attributes". The attributes of one user are their *profile*.
Whatever the format, both parts first become `RawNetwork`, in which users are text, and only then matrices.

1. What is there to read?
     reading         `read`, and the description of every option
     options         the options, checked
     folders         which files of a folder hold which part, by what `file_names` makes of their names
     sources         takes one source of links, with its attributes, through the stages below
2. From a file to text.
     text            unpacking, and the limits on size
     encodings       which encoding the bytes are in
     formats         which format the file has, and so who reads it
3. From text to rows, on one of four roads.
   a. Tables
     cells           a delimited file as cells, with the help of `delimiters` and `workbooks`
     headers         where the data starts, and what the columns are called; `frames` does so for pandas,
                     and so for `arrow_files`; `questionnaires` knows the tall header of a survey tool
     tables          the `Table` that comes out
     roles           the words in a header that tell what a column holds
     ids             what the data says of a column: whether it is full of users, and whether its cells list several
     link_roles      which column of a table of links holds what, with `several_users` for surveys and author lists
     links           reads those columns, with `user_cells` for the users and `groups` for the links among members
     profile_roles   the same for a table of attributes; `profiles` then reads them
     values, times   a column as numbers, signs or times; `cell_lists` splits its cells, and `name_lists` authors
   b. Graphs
     xml_graphs, pajek, trees, lists   each reads its formats into the `Graph` of `graphs`
     graph_rows      a `Graph` as rows
   c. Matrices
     matrix_files    Matrix Market, NumPy and, through `matlab_process`, MATLAB
     matrices        a matrix as rows
   d. Published layouts
     paper_format    the authors' file of one snapshot, which becomes a SAN directly
     published       folders: the authors' archive, their full crawl, and SNAP's ego networks
4. From rows to snapshots.
     rows            the `RawNetwork` in which the roads meet
     cleaning        cells that are no attributes, such as NA
     cuts            the time at which each snapshot ends
     bins            ranges in place of numbers
     assembly        numbering, merging, and the matrices
     checks          warnings where the reading does not fit the data

All stages use `core.spelling`, which says how a value is written as text, and write to the report (see `report`).
"""
