"""`help()` is the manual: every public name says what it takes and returns, and has an example that runs."""

import ast
import doctest
import inspect
import pkgutil
import re
from dataclasses import fields

import api_page
import pytest
from test_released import SECTIONS

import sanlib
from sanlib import plots
from sanlib.core.snapshots import Snapshots
from sanlib.readers.options import Options

EXPORTED = [*(f"sanlib.{name}" for name in sanlib.__all__), *(f"sanlib.plots.{name}" for name in plots.__all__)]
RELEASED = [line.partition("(")[0] for line in SECTIONS["python"] if "(" in line]
RESULTS = [  # classes that users get back, and never call
    "sanlib.core.intervals.Interval",
    "sanlib.core.ranking.LinkResult",
    "sanlib.core.snapshots.Snapshots",
    "sanlib.evaluation.attributes.AttributeResult",
    "sanlib.evaluation.results.Results",
    "sanlib.models.evidence.Evidence",
]


def public_callables():
    """Each exported or released function and class, and each public method of those classes, once."""
    found = {}
    for path in EXPORTED + RELEASED + RESULTS:
        value = pkgutil.resolve_name(path)
        found[value] = path
        if not inspect.isclass(value):
            continue
        for name, member in inspect.getmembers(value, inspect.isroutine):
            member = getattr(member, "__func__", member)
            if not name.startswith("_") and inspect.isfunction(member) and member.__module__.startswith("sanlib"):
                found[member] = f"{member.__module__}.{member.__qualname__}"
    return [pytest.param(value, path, id=f"{value.__module__}.{value.__qualname__}") for value, path in found.items()]


def section(docstring, title):
    match = re.search(rf"^{title}\n-+\n(.*?)(?=^[A-Z][\w ]+\n-+\n|\Z)", docstring, re.M | re.S)
    return match[1] if match else ""


def described_parameters(docstring):
    """The names that have a line `name : type` with a meaning under it."""
    text = section(docstring, "Parameters") + section(docstring, "Other Parameters")
    entries = re.findall(r"^(\S.*?) : \S.*\n    \S", text, re.M)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize(("value", "path"), public_callables())
def test_a_public_name_has_a_full_docstring(value, path):
    docstring = inspect.getdoc(value) or ""
    assert ">>>" in section(docstring, "Examples"), "it needs an example"
    if path in RESULTS or (inspect.isclass(value) and issubclass(value, Exception)):
        return

    signature = inspect.signature(value)
    assert set(signature.parameters) - {"self", "cls"} <= described_parameters(docstring)
    if inspect.isfunction(value) and signature.return_annotation not in (None, "None"):
        assert section(docstring, "Returns") or section(docstring, "Yields"), "it needs to say what it returns"


def test_read_describes_each_of_its_options():
    assert {option.name for option in fields(Options)} <= described_parameters(inspect.getdoc(sanlib.read))


def test_no_docstring_points_to_pages_that_an_installed_library_lacks():
    for value in sanlib.read, sanlib.load, Snapshots, *(case.values[0] for case in public_callables()):
        assert "docs/" not in (inspect.getdoc(value) or ""), value


@pytest.mark.parametrize("path", [path for paths in api_page.TOPICS.values() for path in paths])
def test_the_examples_of_the_api_page_need_no_name_from_their_own_module(path):
    """A doctest sees every name of its module, and a reader who pastes it does not."""
    value = pkgutil.resolve_name(f"sanlib.{path}")
    for example in doctest.DocTestFinder().find(value, globs={}):
        code = "\n".join(step.source for step in example.examples)
        names = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name | ast.alias)]
        used = {node.id for node in names if isinstance(getattr(node, "ctx", None), ast.Load)}
        imported = {node.asname or node.name for node in names if isinstance(node, ast.alias)}
        from_module = used & set(vars(inspect.getmodule(value))) - imported
        assert from_module <= {*sanlib.__all__, "np", value.__name__}, example.name
