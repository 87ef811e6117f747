"""What a command or a name loads. The benchmarks measure how long that takes."""

import itertools
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from sanlib.core.paths import CHECKOUT


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("from sanlib import cli; cli.parser().format_help()", "numpy"),
        ("from sanlib import cli; assert cli.main('predict --data x --out y -k 0'.split()) == 1", "numpy"),
        ("import sanlib; sanlib.AdamicAdar", "sklearn scipy.stats matplotlib"),
        ("import sanlib; sanlib.load(sanlib.core.paths.SAMPLE)", "numba networkx.classes openpyxl.cell scipy.io pooch"),
        ("import sanlib.study.prediction", "sklearn sanlib.study.context matplotlib"),
    ],
)
def test_a_command_or_a_name_imports_no_library_that_it_does_not_use(code, unwanted):
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True)
    assert "sanlib" in loaded.split()
    assert not set(unwanted.split()) & set(loaded.split())


def test_every_imported_library_is_declared():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    requirements = [*project["dependencies"], *itertools.chain(*project["optional-dependencies"].values())]
    declared = {word.lower() for line in requirements for word in re.findall(r"[A-Za-z][\w-]*", line)}
    sources = "\n".join(path.read_text(encoding="utf-8") for path in (CHECKOUT / "sanlib").rglob("*.py"))
    imported = set(re.findall(r"^ *(?:import (?=[\w.]+(?: as \w+)?$)|from (?=[\w.]+ import ))(\w+)", sources, re.M))
    providers = packages_distributions()
    for module in imported - sys.stdlib_module_names - {"sanlib"}:
        assert declared & {name.lower().replace("_", "-") for name in providers.get(module, [module])}, module
