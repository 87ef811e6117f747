"""Damaged and oversized files. $SANLIB_FUZZ sets the number of mutations of each case file."""

import gzip
import os
import random
import re
import subprocess
import sys
import traceback
import warnings
from pathlib import Path

import pytest

import sanlib

CASES = Path(__file__).parent / "cases"
# A file of attributes is read beside links that have its users.
LINKS_OF_PROFILES = {
    "gephi_nodes": "gephi_edges.csv",
    **dict.fromkeys(["r_na", "r_na_age", "zero_missing", "onehot", "meta_nh", "formulas"], "friends.csv"),
    **dict.fromkeys(["error_cells", "id_comes_last"], "named_friends.csv"),
    **dict.fromkeys(["two_id_columns", "other_id_matches"], "numbered_friends.csv"),
}
# Every second mutation of these files is read with options.
OPTIONS = {
    "paper_author": {"link_columns": {"group": 1, "members": "author"}},
    "papers": {"link_columns": {"members": 1, "attributes": ["Title"]}},
    "mail_display_names": {"addresses": True},
}
JOINED_PIECES = b"|0|-1|1e999|nan|99999999999999999999|\"|'|,|;|\t| |\n|[|]|{|}|<|>|*|#|%|\0|\xff|\xc2\xb2|1.5|NA|2019"
PIECES = JOINED_PIECES.split(b"|")


def mutated(content, rng):
    """Change up to three lines, words, tags or bytes. Now and then, cut the file short there too."""
    for _ in range(rng.randint(1, 3)):
        unit = rng.choice([rb"(\n)", rb"(\w+)", rb"(\w+)", rb"(<[^>]*>)", rb"(?s)(.)"])
        parts = re.split(unit, content)
        here = rng.randrange(len(parts))
        there = rng.randrange(len(parts))

        changes = [b"", parts[there], parts[here] * 2, rng.choice(PIECES), rng.choice(PIECES), rng.randbytes(1)]
        change = rng.choice(changes)
        rest = parts[here + 1 :] if rng.random() > 0.05 else []
        content = b"".join([*parts[:here], change, *rest])
    return content


def sources_for(path):
    if path.stem in LINKS_OF_PROFILES:
        return CASES / LINKS_OF_PROFILES[path.stem], path
    return (path,)


def has_only_our_words(error):
    """Whether the message is free of the raw words of another library's error."""
    original = error.__context__ if isinstance(error.__context__, ValueError) else error
    raised_in = Path(traceback.extract_tb(original.__traceback__)[-1].filename)
    return "sanlib" in raised_in.parts or str(original) not in str(error)


@pytest.mark.parametrize("case", sorted(CASES.iterdir()), ids=lambda path: path.name)
def test_a_mutated_file_gives_a_network_or_an_error_that_names_it(case, tmp_path):
    path = tmp_path / case.name
    for seed in range(int(os.environ.get("SANLIB_FUZZ", 12))):
        content = mutated(case.read_bytes(), random.Random(f"{case.name} {seed}"))
        path.write_bytes(content)
        options = OPTIONS.get(path.stem, {}) if seed % 2 else {}
        try:
            with warnings.catch_warnings(action="ignore"):
                assert sanlib.read(*sources_for(path), **options)[-1].n_users, content
        except ValueError as error:
            assert case.name in str(error), content
            assert has_only_our_words(error), content


CAPPED = """
import resource, sys, psutil, sanlib
sanlib.read([("a", "b")])
cap = psutil.Process().memory_info().vms + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for name in sys.argv[1:]:
    try:
        sanlib.read(name)
    except ValueError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_oversized_files_are_refused_within_a_memory_cap(tmp_path):
    files = {
        "wide.csv": (b"source,target\na,b\n" + (b"ab," * 5_000_000 + b"\n") * 2, "line 3: more cells than the limit"),
        "ragged.csv": (b"a," * 19_000 + b"\n" + b"a,b\n" * 5_000_000, "line 15789: .* over the limit"),
        "many.csv": (b"source,target\n" + (b"a," * 999 + b"b\n") * 25_000, "25,000,002 cells, needs about"),
        "deep.gml": (b"graph [ " + b"a [ " * 5000 + b"] " * 5001, "nested too deeply"),
        "deep.json": (b'{"a": ' * 50_000, "nested too deeply"),
        "vast.net": (b"*Vertices 900000000\n*Edges\n1 2\n", "900,000,000 vertices, needs about"),
        "vast.mtx": (b"%%MatrixMarket matrix coordinate pattern general\n900000000 900000000 1\n1 2\n", "needs about"),
        "bomb.csv.gz": (gzip.compress(b"a,b\n" * 2**18) * 2000, "needs about|unpacks to over"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    run = subprocess.run([sys.executable, "-c", CAPPED, *files], cwd=tmp_path, capture_output=True, text=True)
    for line, (name, (_, message)) in zip(run.stdout.splitlines(), files.items(), strict=True):
        assert name in line and re.search(message, line), run.stderr
