"""The table of file formats: how each is recognised, and who reads it or how to convert it."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from sanlib.core.errors import check_choice
from sanlib.readers import lists, matrices, pajek, trees, workbooks, xml_graphs
from sanlib.readers.options import Options, warn
from sanlib.readers.text import read_head


class Format(NamedTuple):
    """`start` matches the beginning of the content, and counts for more than the suffix."""

    suffixes: str
    start: str = ""
    read: Callable[[Path, str, Options, list[str]], Any] | None = None  # None leaves it to the reader of tables
    guess: Callable[[str], bool] | None = None  # for links, where the content is only a hint


REMARKS = r"\s*+(?:[#%].*\n\s*+)*+"
PROLOG = r"\s*+(?:<[?!](?:--(?s:.*?)--)?[^>]*>\s*+)*+"
FORMATS = {
    "table": Format(".csv .tsv .txt .dat .tab .edge .edges .edgelist .el .ncol .node .nodes .nodelist"),
    "xlsx": Format(".xlsx .xlsm", workbooks.START),
    "graphml": Format(".graphml .graphmlz", PROLOG + r"<(?:\w+:)?graphml\b", xml_graphs.read_graphml),
    "gexf": Format(".gexf", PROLOG + r"<(?:\w+:)?gexf\b", xml_graphs.read_gexf),
    "gml": Format(".gml", REMARKS + r"(?:(?:Creator|Version)\b.*\n\s*+)*+graph\s*\[", trees.read_gml),
    "json": Format(".json", r'\s*\{\s*"[^"\n]*"\s*:', trees.read_json),
    "pajek": Format(".net .paj .pajek", REMARKS + r"(?i:\*(?:vertices|network))\b", pajek.read_pajek),
    "mtx": Format(".mtx", r"\s*%%?(?i:MatrixMarket)", matrices.read_market),
    "mat": Format(".mat", r"MATLAB 5", matrices.read_matlab),
    "numpy": Format(".npy .npz", r"\x93NUMPY|PK\x03\x04(?s:.{0,120}?)\.npy", matrices.read_numpy),
    "sif": Format(".sif", "", lists.read_sif),
    "edgelist": Format("", REMARKS + rf"(?:{'|'.join(lists.ENDS)})\{{[}}']", lists.read_edge_data),
    "adjlist": Format(".adjlist", "", lists.read_adjacency, lists.looks_adjacent),
}
ALSO_TABLES = ("mtx", "sif", "edgelist", "adjlist")  # read as tables if the options name columns or lines

CSV, GRAPHML = "Export it as CSV.", "Open it in Gephi or igraph, and export GraphML."
REFUSED = {  # name: suffixes, start, and how to convert it
    "an old Excel or an OpenDocument workbook": (
        ".xls .ods .xlsb",
        r"\xd0\xcf\x11\xe0|PK\x03\x04(?s:.{0,40}?)mimetype",
        "Save it as .xlsx or as CSV.",
    ),
    "an archive of several files": (
        ".tar .tgz .7z .rar",
        r"PK\x03\x04|7z\xbc\xaf|Rar!\x1a|[^\n]{1,250}ustar(?:00|  )",
        "Unpack it, and load the folder.",
    ),
    "packed in a way that is not read": (".zst .lz4", r"\(\xb5/\xfd|\x1f\x8b|\xfd7zXZ", "Unpack it first."),
    "an HDF5 or MATLAB 7.3 file": (".h5 .hdf5", r"\x89HDF|MATLAB 7", "In MATLAB, save it with '-v7'; else export CSV."),
    "a Parquet or Arrow file": (
        ".parquet .feather",
        r"PAR1\x15|ARROW1\xff",
        "Read it with pandas, and pass the frame.",
    ),
    "a Python pickle": (
        ".pkl .pickle .gpickle .pt",
        r"\x80[\x02-\x05]",
        "If you trust it, load it and pass the object.",
    ),
    "an R data file": (".rds .rdata .rda", r"RD[XA]\d\n|X\n[\x02\x03]", "Use write.csv, or igraph's write_graph."),
    "a database, or an SPSS or Stata file": (".sqlite .sav .dta", r"SQLite format 3|\$FL2@|<stata_dta>", CSV),
    "a Graphviz DOT file": (
        ".dot .gv",
        r"\s*+(?://.*\n\s*+)*+(?:strict\s+)?(?:di)?graph\b[^{\n,;]*\s*\{",
        "Read it with networkx.nx_pydot.read_dot, and pass the graph.",
    ),
    "a UCINET DL or VNA file": (".dl .vna", r"\s*(?i:dl[\s,]+n[rcm]?\s*=|\*(?:node|tie) data)", GRAPHML),
    "a GDF, TGF or Tulip file": (".gdf .tgf .tlp", r"\s*(?:(?i:nodedef>)|\(tlp )", GRAPHML),
    "a LEDA, LGL, DIMACS or graph6 file": (
        ".gw .lgl .dimacs .g6 .s6",
        REMARKS + r"(?:LEDA\.GRAPH|>>(?:graph|sparse)6|(?:c\b.*\n)*+p (?:edge|col|sp|max) \d+ \d+)",
        "Read it with NetworkX or igraph, and export GraphML.",
    ),
    "XML or HTML, but neither GraphML nor GEXF": (".xgmml .html", r"\s*<(?:\?xml|(?i:!doctype|html))", GRAPHML),
    "a PDF or an image": (".pdf .png .jpg", r"%PDF-|\x89PNG|\xff\xd8\xff", "Give the data as CSV."),
}
SUFFIXES = tuple(suffix for form in FORMATS.values() for suffix in form.suffixes.split())


def format_of(path: Path, part: str, options: Options, notes: list[str]) -> str:
    """The option if it is set, or else what the content says, or else the name, or else a table."""
    if (given := options.of_file("format", part)) is not None:
        check_choice("format", given, tuple(FORMATS))
        return given
    head, name = read_head(path)
    suffix = Path(name).suffix.lower()
    marks = {key: form[:2] for key, form in (FORMATS | REFUSED).items()}
    by_content = [key for key, (_, start) in marks.items() if start and re.match(start, head)]
    by_name = [key for key, (suffixes, _) in marks.items() if suffix in suffixes.split()]
    if by_name and by_name[0] in ("graphml", "gexf", "xlsx") and by_content[:1] and by_content[0] in REFUSED:
        by_content = by_content * (by_name[0] == "xlsx" and "workbook" in by_content[0])  # its reader names the damage
    found = next(iter([*by_content, *by_name]), "table")
    if found in REFUSED:
        overrule = " If it is a plain table, set format='table'." * (not by_content)
        raise ValueError(f"{path.name} is {found}. {REFUSED[found][2]}{overrule}")
    columns = options.link_columns if part == "links" else options.attribute_columns
    as_table = bool({"source", "target", "attribute"} & set(columns) or options.of_file("skip", part))
    if found in ALSO_TABLES and as_table:
        return "table"
    if found == "table" and part == "links" and not as_table:
        for key in (key for key, form in FORMATS.items() if form.guess and form.guess(head)):
            warn(notes, f"{path.name}: guessed format={key!r} from its lines; format='table' overrules that.")
            return key
    return found


def parse(path: Path, part: str, options: Options, notes: list[str]) -> Any:
    """A graph, matrices or a mapping; or the path again, if it holds a table."""
    read = FORMATS[format_of(path, part, options, notes)].read
    return read(path, part, options, notes) if read else path
