"""A network at several times."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sanlib.core.network import SAN


@dataclass(frozen=True, eq=False, repr=False)
class Snapshots(Sequence):
    """SANs, oldest first, found by position or by name.

    `crawled` holds the same snapshots before vanished links were filled back in, where those are known. `caveats`
    ("synthetic", "random split") go on every table and figure. `report` says what loading read, guessed, merged and
    dropped, and `checksums` has the SHA-256 of each file.
    """

    networks: tuple[SAN, ...]
    name: str
    crawled: tuple[SAN, ...] | None = None
    caveats: tuple[str, ...] = ()
    report: str = ""
    checksums: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.networks)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self.networks[key]
        for san in self.networks:
            if san.name == key:
                return san
        raise KeyError(f"No snapshot is named {key!r}. The names are {', '.join(san.name for san in self)}.")

    @property
    def label(self) -> str:
        """The name with its caveats."""
        caveats = [caveat for caveat in self.caveats if caveat not in self.name.lower()]
        return f"{self.name} ({', '.join(caveats)})" if caveats else self.name

    def summary(self) -> pd.DataFrame:
        """The counts of each snapshot."""
        return pd.DataFrame([san.summary() for san in self], index=[san.name for san in self])

    def __repr__(self) -> str:
        return f"{self.label}\n{self.summary().to_string()}\n{self.report}".rstrip()

    def _repr_html_(self) -> str:
        report = f"<pre>{html.escape(self.report)}</pre>" if self.report else ""
        return f"<b>{html.escape(self.label)}</b>{self.summary().to_html()}{report}"


def observed(snapshots: Sequence[SAN]) -> list[SAN]:
    """Without the earlier snapshots, if those are only random samples of the last."""
    sampled = isinstance(snapshots, Snapshots) and "random split" in snapshots.caveats
    return list(snapshots[-1:] if sampled else snapshots)
