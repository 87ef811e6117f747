"""The names of measures, such as "Recall@10" and "AUC (hop-2)", taken apart."""

import re
from typing import NamedTuple

NAME = re.compile(r"(?P<kind>[A-Za-z]+)(@(?P<k>[1-9]\d*))?( \((?P<of>.+)\))?", re.DOTALL)


class Measure(NamedTuple):
    """A measure's whole name, and its parts.

    >>> Measure.named("Recall@10")
    Measure(name='Recall@10', kind='Recall', k=10, of='')
    >>> Measure.named("AUC (hop-2)").of
    'hop-2'
    """

    name: str
    kind: str = ""
    k: int = 0
    of: str = ""

    @classmethod
    def named(cls, name: str) -> "Measure":
        """A name that cannot be taken apart gives a measure of no kind, which no task knows."""
        parts = NAME.fullmatch(name) if isinstance(name, str) else None
        if parts is None:
            return cls(name)
        return cls(name, parts["kind"], int(parts["k"] or 0), parts["of"] or "")

    @property
    def pattern(self) -> str:
        """The name with the letter k in place of its number."""
        return self.name.replace(f"@{self.k}", "@k", 1) if self.kind else ""
