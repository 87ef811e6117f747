"""The table of file formats: how each is recognised, and who reads it or how to convert it."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sanlib.core.errors import check_choice
from sanlib.readers.files.text import Head, read_head, unpacked_name
from sanlib.readers.graphs import lists, pajek, trees, xml_graphs
from sanlib.readers.matrices import matrix_files
from sanlib.readers.record import Record
from sanlib.readers.tables import arrow_files, workbooks


class Format(NamedTuple):
    """A format that is read.

    `start` is a pattern for the beginning of the content, and counts for more than the `suffixes`. `read` takes the
    path, the part and the record; without it, the file is a table. `looks_like` judges the beginning of a
    file of links, for a format whose content is only a hint.
    """

    suffixes: str = ""
    start: str = ""
    read: Callable[[Path, str, Record], Any] | None = None
    looks_like: Callable[[str], bool] | None = None


class Refused(NamedTuple):
    """A format that is recognised only to tell the user how to convert it."""

    suffixes: str
    start: str
    advice: str


COMMENT_LINES = r"\s*+(?:[#%].*\n\s*+)*+"
XML_PROLOG = r"\s*+(?:<[?!](?:--(?s:.*?)--)?[^>]*>\s*+)*+"  # the declaration, comments and a DOCTYPE

FORMATS = {
    "table": Format(suffixes=".csv .tsv .txt .dat .tab .edge .edges .edgelist .el .ncol .node .nodes .nodelist"),
    "xlsx": Format(suffixes=".xlsx .xlsm", start=workbooks.START),
    "parquet": Format(suffixes=".parquet .pq", start=r"PAR1\x15", read=arrow_files.read_parquet),
    "feather": Format(suffixes=".feather .arrow", start=r"ARROW1\xff", read=arrow_files.read_feather),
    "graphml": Format(
        suffixes=".graphml .graphmlz",
        start=XML_PROLOG + r"<(?:\w+:)?graphml\b",
        read=xml_graphs.read_graphml,
    ),
    "gexf": Format(
        suffixes=".gexf",
        start=XML_PROLOG + r"<(?:\w+:)?gexf\b",
        read=xml_graphs.read_gexf,
    ),
    "gml": Format(
        suffixes=".gml",
        start=COMMENT_LINES + r"(?:(?:Creator|Version)\b.*\n\s*+)*+graph\s*\[",
        read=trees.read_gml,
    ),
    "json": Format(
        suffixes=".json",
        start=r'\s*\{\s*"[^"\n]*"\s*:',  # {"key":
        read=trees.read_json,
    ),
    "pajek": Format(
        suffixes=".net .paj .pajek",
        start=COMMENT_LINES + r"(?i:\*(?:vertices|network))\b",
        read=pajek.read_pajek,
    ),
    "mtx": Format(suffixes=".mtx", start=r"\s*%%?(?i:MatrixMarket)", read=matrix_files.read_market),
    "mat": Format(suffixes=".mat", start=r"MATLAB 5", read=matrix_files.read_matlab),
    "numpy": Format(
        suffixes=".npy .npz",
        start=r"\x93NUMPY|PK\x03\x04(?s:.{0,120}?)\.npy",  # one array, or a zip whose first member is one
        read=matrix_files.read_numpy,
    ),
    "sif": Format(suffixes=".sif", read=lists.read_sif),
    "edgelist": Format(
        start=COMMENT_LINES + rf"(?:{'|'.join(lists.TWO_USERS)})\{{[}}']",  # a b {} or a b {'
        read=lists.read_edge_data,
    ),
    "adjlist": Format(suffixes=".adjlist", read=lists.read_adjacency, looks_like=lists.looks_like_adjacency),
}
ALSO_TABLES = ("mtx", "sif", "edgelist", "adjlist")  # read as tables if the options name columns or lines
SUFFIXES = tuple(suffix for form in FORMATS.values() for suffix in form.suffixes.split())

OTHER_WORKBOOK = "an old Excel or an OpenDocument workbook"
EXPORT_GRAPHML = "Open it in Gephi or igraph, and export GraphML."
REFUSED = {  # each key completes the sentence "The file is ..."
    OTHER_WORKBOOK: Refused(
        suffixes=".xls .ods .xlsb",
        start=r"\xd0\xcf\x11\xe0|PK\x03\x04(?s:.{0,40}?)mimetype",
        advice="Save it as .xlsx or as CSV.",
    ),
    "an archive of several files": Refused(
        suffixes=".tar .tgz .7z .rar",
        start=r"PK\x03\x04|7z\xbc\xaf|Rar!\x1a|[^\n]{1,250}ustar(?:00|  )",
        advice="Unpack it, and load the folder.",
    ),
    "packed in a way that is not read": Refused(
        suffixes=".zst .lz4",
        start=r"\(\xb5/\xfd|\x1f\x8b|\xfd7zXZ",  # Zstandard, or gzip or xz inside another packing
        advice="Unpack it first.",
    ),
    "an HDF5 or MATLAB 7.3 file": Refused(
        suffixes=".h5 .hdf5",
        start=r"\x89HDF|MATLAB 7",
        advice="In MATLAB, save it with '-v7'; else export CSV.",
    ),
    "a Python pickle": Refused(
        suffixes=".pkl .pickle .gpickle .pt",
        start=r"\x80[\x02-\x05]",
        advice="If you trust it, load it and pass the object.",
    ),
    "an R data file": Refused(
        suffixes=".rds .rdata .rda",
        start=r"RD[XA]\d\n|X\n[\x02\x03]",
        advice="Use write.csv, or igraph's write_graph.",
    ),
    "a database, or an SPSS or Stata file": Refused(
        suffixes=".sqlite .sav .dta",
        start=r"SQLite format 3|\$FL2@|<stata_dta>",
        advice="Export it as CSV.",
    ),
    "a Graphviz DOT file": Refused(
        suffixes=".dot .gv",
        start=r"\s*+(?://.*\n\s*+)*+(?:strict\s+)?(?:di)?graph\b[^{\n,;]*\s*\{",  # comments, and then: digraph G {
        advice="Read it with networkx.nx_pydot.read_dot, and pass the graph.",
    ),
    "a UCINET DL or VNA file": Refused(
        suffixes=".dl .vna",
        start=r"\s*(?i:dl[\s,]+n[rcm]?\s*=|\*(?:node|tie) data)",
        advice=EXPORT_GRAPHML,
    ),
    "a GDF, TGF or Tulip file": Refused(
        suffixes=".gdf .tgf .tlp",
        start=r"\s*(?:(?i:nodedef>)|\(tlp )",
        advice=EXPORT_GRAPHML,
    ),
    "a LEDA, LGL, DIMACS or graph6 file": Refused(
        suffixes=".gw .lgl .dimacs .g6 .s6",
        start=COMMENT_LINES + r"(?:LEDA\.GRAPH|>>(?:graph|sparse)6|(?:c\b.*\n)*+p (?:edge|col|sp|max) \d+ \d+)",
        advice="Read it with NetworkX or igraph, and export GraphML.",
    ),
    "XML or HTML, but neither GraphML nor GEXF": Refused(
        suffixes=".xgmml .html",
        start=r"\s*<(?:\?xml|(?i:!doctype|html))",
        advice=EXPORT_GRAPHML,
    ),
    "a PDF or an image": Refused(
        suffixes=".pdf .png .jpg",
        start=r"%PDF-|\x89PNG|\xff\xd8\xff",
        advice="Give the data as CSV.",
    ),
}


def parse(path: Path, part: str, record: Record) -> Any:
    """Read a file as a `Graph`, as `Matrices`, as a frame or as the content of JSON. A table gives its path."""
    read = FORMATS[format_of(path, part, record)].read
    return read(path, part, record) if read else path


def format_of(path: Path, part: str, record: Record) -> str:
    """Name a file's format: by the option, or else by its content, or else by its suffix. The rest are tables."""
    given = record.of_file("format", part)
    if given is not None:
        check_choice("format", given, tuple(FORMATS))
        return given

    head = read_head(path)
    found = _recognise(head, path.name)

    names_columns = {"source", "target", "members", "attribute"} & set(record.options.columns_of(part))
    skip = record.options.skip.get(part) if isinstance(record.options.skip, Mapping) else record.options.skip
    if names_columns or skip:
        return "table" if found in ALSO_TABLES else found

    if found == "table" and part == "links":
        for key, form in FORMATS.items():
            if form.looks_like and form.looks_like(head.text):
                record.doubt(f"{path.name}: guessed format={key!r} from its lines", "format='table' overrules that.")
                return key
    return found


def _recognise(head: Head, file_name: str) -> str:
    """The format that the content or the suffix tells. One that is not read is refused."""
    known: dict[str, Format | Refused] = {**FORMATS, **REFUSED}
    suffix = Path(head.name).suffix.lower()
    by_content = next((key for key, form in known.items() if form.start and re.match(form.start, head.text)), None)
    by_suffix = next((key for key, form in known.items() if suffix in form.suffixes.split()), None)

    # When damaged, these look like any XML or any archive. Their own reader can name the damage.
    is_misnamed_workbook = by_suffix == "xlsx" and by_content == OTHER_WORKBOOK
    if by_suffix in ("graphml", "gexf", "xlsx") and by_content in REFUSED and not is_misnamed_workbook:
        return by_suffix

    found = by_content or by_suffix or "table"
    if found in REFUSED:
        overrule = "" if by_content else " If it is a plain table, set format='table'."
        raise ValueError(f"{file_name} is {found}. {REFUSED[found].advice}{overrule}")
    return found


def stem(path: Path) -> str:
    """Strip the suffixes from a file's name. KONECT's files are called out.NAME, and give NAME."""
    name = unpacked_name(path.name)
    if name.stem == "out" and name.suffix not in ("", *SUFFIXES):
        return name.suffix[1:]
    return name.stem
