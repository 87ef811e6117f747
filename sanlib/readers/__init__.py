"""What a user's file means: from bytes to rows of links and attributes, and from those to snapshots.

A network comes in two *parts*, its "links" and its "attributes". The attributes of one user are their *profile*.
Whatever the format, both parts first become `RawNetwork`, in which users are text, and only then matrices.

Every stage takes one `Record`. It has the options, and is told of each file, column and guess. At the end `audit` looks
at what was left out, and the report and the warnings are written from the record.

    reading, options   `read`, with the description of every option, and those options once they are checked
    folders            which files of a folder hold which part
    published          folders in a published layout, and with `paper_format` the authors' own files
    sources            takes one source of links, with its attributes, down one of the roads below
    formats            which format a file has, and so who reads it

    files/             from a file to text: unpacking, the limits on size, the encoding, and what its name says
    tables/            from text, a sheet or a frame to a `Table`: its delimiter, its cells and its header
    columns/           from a `Table` to rows: what each column holds, and the users, lists and times in its cells
    graphs/            from GraphML, GEXF, GML, Pajek, JSON, adjacency lists and NetworkX to rows
    matrices/          from Matrix Market, NumPy, MATLAB and arrays to rows

    rows, cleaning     the `RawNetwork` in which the roads meet, and the cells that are no attributes, such as NA
    snapshots/         from rows to networks: cuts, bins, numbering and merging, and adding periods up
    audit/             the doubts that only the data can raise

`core.cell_patterns` says what a cell can look like, and `core.spelling` how a value is written as text.
"""
