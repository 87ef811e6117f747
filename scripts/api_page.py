"""The text of docs/api.md, from the docstrings of the public names. scripts/write_docs.py writes it."""

import inspect
import pkgutil
import re
import textwrap
from typing import Any

INTRODUCTION = """\
# API reference

This page is made from the docstrings, which `help()` shows too. These are the names that later releases keep. The
[glossary](glossary.md) explains the terms. The examples suppose `from sanlib import *` and `import numpy as np`.

Bad input raises `ValueError`. Its subclass `Unsupported` means that the data is valid, but cannot support the
experiment. A request that cannot fit raises `MemoryError` before it starts.
"""
# The names by topic. One that is not exported by `sanlib` itself has its module before it.
TOPICS = {
    "Data": ["read", "load", "synthesize", "core.snapshots.Snapshots", "SAN", "link_candidates"],
    "What every model does": ["Model", "models.evidence.Evidence"],
    "The default model, and your own": ["Ensemble", "Custom", "Learned", "Tuned"],
    "The paper's methods": [
        "CommonNeighbors",
        "AdamicAdar",
        "LowRank",
        "RandomWalk",
        "SupervisedLinks",
        "SupervisedAttributes",
        "SupervisedRandomWalk",
        "AdjacencyClassifier",
        "Baseline",
        "Random",
    ],
    "The models of notebook 07": [
        "extensions.learned_weights.LearnedNeighbors",
        "extensions.learned_weights.LearnedWalk",
        "extensions.alternating.Alternating",
        "extensions.signed.SignedAdamicAdar",
    ],
    "Experiments": [
        "experiment",
        "evaluation.results.Results",
        "split",
        "tasks.NewLinks",
        "tasks.GivenPairs",
        "tasks.HiddenProfiles",
        "tasks.HiddenCells",
        "tasks.Loop",
        "compare",
        "evaluate_links",
        "evaluate_attributes",
        "evaluate_iterative",
        "backtest",
        "core.ranking.LinkResult",
        "evaluation.attributes.AttributeResult",
        "core.intervals.Interval",
        "Unsupported",
    ],
    "Figures": ["plots.bars", "plots.curves", "plots.dots", "plots.roc_curves", "plots.pr_curves", "plots.reliability"],
    "Many machines": ["use_cluster"],
}
HEADING = re.compile(r"^([A-Z][\w ]+)\n-+\n", re.M)  # of a section in a NumPy-style docstring
ENTRY = re.compile(r"^(\S.*)((?:\n(?: +.*|(?=\n +)))*)", re.M)  # a line, and the indented lines under it
EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", re.M)  # from a prompt to the next blank line
LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises")


def api_page() -> str:
    """The whole page."""
    contents = ["| Topic | Names |", "|---|---|"]
    parts = []
    for topic, paths in TOPICS.items():
        names = [path.rpartition(".")[2] for path in paths]
        contents.append(f"| {topic} | {', '.join(f'[`{name}`](#{name.lower()})' for name in names)} |")
        parts.append(f"## {topic}")
        for path, name in zip(paths, names):
            parts += _entries(f"sanlib.{path}", name)
    return "\n\n".join([INTRODUCTION.strip(), "\n".join(contents), *parts]) + "\n"


def _entries(path: str, name: str) -> list[str]:
    """The entry of a function, or those of a class and of the methods and properties that it documents first."""
    value = pkgutil.resolve_name(path)
    docstring = inspect.getdoc(value) or ""
    is_called_by_users = not inspect.isclass(value) or "Parameters\n-" in docstring or not _parameters(value)
    usage = f"{path}{_signature(value)}" if is_called_by_users else path
    entries = [f"### {name}", f"`{usage}`", _markdown(docstring)]
    if not inspect.isclass(value):
        return entries

    properties = []
    methods = []
    for member_name, member in _own_members(value).items():
        if inspect.isroutine(member) and callable(member):
            methods += [f"#### {name}.{member_name}", f"`{member_name}{_signature(member)}`"]
            methods.append(_markdown(inspect.getdoc(member) or ""))
        elif not re.search(rf"^(\w+, )*{member_name}(, \w+)* : ", docstring, re.M):
            properties.append(f"- `{member_name}`: {_one_line(inspect.getdoc(member) or '')}")
    if properties:
        entries += ["**Properties**", "\n".join(properties)]
    return entries + methods


def _own_members(cls: type) -> dict[str, Any]:
    """The public methods and properties, without those that an earlier entry has."""
    listed = {pkgutil.resolve_name(f"sanlib.{path}") for paths in TOPICS.values() for path in paths}
    described_bases = [base for base in cls.__mro__[1:] if base in listed]

    members = {}
    for owner in cls.__mro__:
        if not owner.__module__.startswith("sanlib"):
            continue
        for name, member in vars(owner).items():
            is_code = inspect.isroutine(member) or isinstance(member, property)
            is_described = any(hasattr(base, name) for base in described_bases)
            if is_code and not name.startswith("_") and not is_described:
                members.setdefault(name, getattr(cls, name))
    return members


def _parameters(value: Any) -> list[inspect.Parameter]:
    if inspect.isclass(value) and issubclass(value, Exception):
        return []
    return [parameter for name, parameter in inspect.signature(value).parameters.items() if name != "self"]


def _signature(value: Any) -> str:
    """Without the annotations, since the docstring gives the types."""
    plain = [parameter.replace(annotation=parameter.empty) for parameter in _parameters(value)]
    return str(inspect.Signature(plain))


def _markdown(docstring: str) -> str:
    summary, *rest = HEADING.split(docstring)
    parts = [summary.strip()]
    for title, text in zip(rest[::2], rest[1::2]):
        parts.append(f"**{title}**")
        if title in LISTS:
            parts.append("\n".join(_list_item(*entry) for entry in ENTRY.findall(text)))
        else:
            parts.append(EXAMPLE.sub(lambda found: f"```pycon\n{found[0]}\n```", text.strip()))
    return "\n\n".join(parts)


def _list_item(head: str, meaning: str) -> str:
    name, _, kind = head.partition(" : ")
    item = f"- `{name}` ({kind})" if kind else f"- `{name}`"
    if meaning.strip():
        item += f": {_one_line(meaning)}"
    return textwrap.fill(item, 120, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def _one_line(text: str) -> str:
    return " ".join(text.split())
