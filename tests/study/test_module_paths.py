"""The cache, the hash of the code and the runner know modules by their paths. A move would break each in silence."""

import ast
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

import sanlib
from sanlib.core import code_version, paths
from sanlib.study import cache
from sanlib.study.notebook_files import find_notebooks, measures_time

RELEASED = Path(__file__).parents[1] / "released"


def source_of(module):
    """The file of a module of sanlib, or None. Unlike an import, this follows no alias of a released path."""
    stem = code_version.PACKAGE.joinpath(*module.split(".")[1:])
    for path in stem / "__init__.py", stem.with_suffix(".py"):
        if path.is_file():
            return path
    return None


def files_under(module):
    path = source_of(module)
    return set(path.parent.rglob("[!.]*.py")) if path.name == "__init__.py" else {path}


def imported_names(statement, path):
    """The modules that a statement of this file may import. In `from a import b`, b may be a module or a name in a."""
    if isinstance(statement, ast.Import):
        return [alias.name for alias in statement.names]
    if not isinstance(statement, ast.ImportFrom):
        return []

    package = ".".join(path.parent.relative_to(code_version.PACKAGE.parent).parts)
    module = resolve_name("." * statement.level + (statement.module or ""), package)
    return [module, *(f"{module}.{alias.name}" for alias in statement.names)]


def files_imported_by(path):
    """The files of sanlib that a file imports anywhere, except the plots that a function imports in order to draw."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    inside_functions = {node for function in functions for node in ast.walk(function)}

    files = set()
    for node in ast.walk(tree):
        for name in imported_names(node, path):
            is_lazy_drawing = name.startswith("sanlib.plots") and node in inside_functions
            if name.split(".")[0] == "sanlib" and not is_lazy_drawing:
                files.add(source_of(name))
    return files - {None}


@pytest.mark.parametrize("name", cache.COMPUTING)
def test_each_module_that_the_cache_trusts_exists(name):
    assert source_of(f"sanlib.{name}")


def test_the_hash_of_the_code_covers_all_that_cached_code_imports():
    reached = set()
    pending = {path for name in cache.COMPUTING for path in files_under(f"sanlib.{name}")}
    while pending:
        path = pending.pop()
        reached.add(path)
        pending |= files_imported_by(path) - reached

    assert source_of("sanlib.readers.reading") in reached  # through the benchmarks, so imports were followed
    assert reached - set(code_version.computing_files()) == set()


@pytest.fixture
def assert_cached(tmp_path, monkeypatch):
    """Check that two calls through an empty cache leave one entry."""
    monkeypatch.setenv("SANLIB_CACHE", str(tmp_path))

    def check(function, *arguments):
        for _ in range(2):
            cache.cached(function, *arguments)
        assert len(list(tmp_path.iterdir())) == 1

    return check


@pytest.mark.parametrize("module", ["sanlib.paper.low_rank", "sanlib.models.low_rank"])
def test_a_function_of_the_paper_is_cached_by_its_path_and_its_released_one(module, small, assert_cached):
    assert_cached(import_module(module).attribute_ranks, small[0])


@pytest.mark.parametrize("module", ["sanlib.extensions.signed", "sanlib.models.signed"])
def test_a_method_of_an_extension_is_cached_by_its_path_and_its_released_one(module, small, assert_cached):
    model = import_module(module).SignedAdamicAdar().fit(small[0])
    assert model.attribute_block.__module__ == "sanlib.extensions.signed"  # it is not inherited
    assert_cached(model.attribute_block, np.arange(2))


@pytest.mark.parametrize("module", ["sanlib.study.experiments.random_splits", "sanlib.evaluation.splits"])
def test_an_experiment_is_cached_by_its_path_and_its_released_one(module, small, assert_cached):
    assert_cached(import_module(module).split_links, sanlib.AdamicAdar(), small[0])


@pytest.mark.parametrize("module", ["sanlib.study.benchmarks.jobs", "sanlib.benchmarks.jobs"])
def test_a_benchmark_is_cached_by_its_path_and_its_released_one(module, small, assert_cached):
    assert_cached(import_module(module).bytes_per_link, small[0])


@pytest.mark.parametrize(
    "folder",
    [paths.NOTEBOOKS, *sorted(RELEASED.glob("notebooks_*"))],
    ids=lambda folder: folder.name,
)
def test_the_runner_knows_that_only_notebook_09_measures_time(folder):
    assert [path.name for path in find_notebooks(folder) if measures_time(path)] == ["09_scaling.ipynb"]
