"""What a command or a name loads. The benchmarks measure how long that takes."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("from sanlib import cli; cli.parser().format_help()", "numpy"),
        ("from sanlib import cli; assert cli.main('predict --data x --out y -k 0'.split()) == 1", "numpy"),
        ("import sanlib; sanlib.AdamicAdar", "sklearn scipy.stats matplotlib"),
        ("import sanlib; sanlib.load(sanlib.places.SAMPLE)", "numba networkx.classes openpyxl.cell scipy.io pooch"),
        ("import sanlib.prediction", "sklearn sanlib.study matplotlib"),
    ],
)
def test_only_what_is_used_is_imported(code, unwanted):
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True)
    assert "sanlib" in loaded.split()
    assert not set(unwanted.split()) & set(loaded.split())
