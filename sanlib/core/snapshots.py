"""A network at several times."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from sanlib.core import sparse
from sanlib.core.edits import links_among
from sanlib.core.errors import warn_user
from sanlib.core.network import SAN

PLAINLY_RELATED = 0.5  # two networks that share this part of the smaller one's links need no closer look
CHANCE_MARGIN = 1.5  # others must share so many times as many as chance gives,
STANDARD_ERRORS = 3  # and so many standard errors more
SURELY_SOME = 5  # if chance gives so many links in common, to have none is by design

RANDOM_SPLIT = "random split"  # the caveat of snapshots that were all sampled from one
SAMPLE_NAME = re.compile(r"[\d.]+% sample|group sample \d")  # of a snapshot that was drawn from the next

SYNTHETIC = "synthetic"

# The lists of users of synthetic networks, by identity, so that `data[-1]` is still known to be synthetic.
_synthetic_users: WeakValueDictionary[int, pd.Index] = WeakValueDictionary()


@dataclass(frozen=True, eq=False, repr=False)
class Snapshots(Sequence):
    """A sequence of SANs, oldest first, in which each is found by its position or by its name.

    `sanlib.load`, `sanlib.read` and `sanlib.synthesize` return one. A slice of it is a plain tuple.

    Attributes
    ----------
    networks : tuple of SAN
        The snapshots.
    name : str
        What tables and figures call the data set.
    crawled : tuple of SAN or None
        The same snapshots before vanished links were filled back in, where those are known.
    caveats : tuple of str
        Words such as "synthetic" or "random split", which go on every table and figure.
    report : str
        What loading read, guessed, merged and dropped.
    checksums : mapping
        The SHA-256 of each file that was read.
    files : tuple of str
        The full paths of those files and of the folder's sanlib.toml. No result is ever written over them.

    Examples
    --------
    >>> from sanlib import synthesize
    >>> data = synthesize(users=100)
    >>> [san.name for san in data]
    ['T1', 'T2', 'T3']
    >>> data["T3"] is data[-1]
    True
    """

    networks: tuple[SAN, ...]
    name: str
    crawled: tuple[SAN, ...] | None = None
    caveats: tuple[str, ...] = ()
    report: str = ""
    checksums: Mapping[str, str] = field(default_factory=dict)
    files: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if SYNTHETIC in self.caveats:
            _synthetic_users.update({id(san.users): san.users for san in self.networks})

    def __len__(self) -> int:
        return len(self.networks)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, str):
            return self.networks[key]

        for san in self.networks:
            if san.name == key:
                return san
        names = ", ".join(san.name for san in self)
        raise KeyError(f"No snapshot is named {key!r}. The names are {names}.")

    @property
    def label(self) -> str:
        """The name, followed by those caveats that it does not state itself."""
        caveats = [caveat for caveat in self.caveats if caveat not in self.name.lower()]
        if not caveats:
            return self.name
        return f"{self.name} ({', '.join(caveats)})"

    def summary(self) -> pd.DataFrame:
        """Count the nodes and the links of each snapshot.

        Returns
        -------
        pandas.DataFrame
            With a row for each snapshot, under its name, and a column for each count of `SAN.summary`.

        Examples
        --------
        >>> from sanlib import synthesize
        >>> synthesize(users=100).summary()[["users", "social_links"]]
            users  social_links
        T1    100           136
        T2    100           150
        T3    100           156
        """
        return pd.DataFrame([san.summary() for san in self], index=[san.name for san in self])

    def __repr__(self) -> str:
        return f"{self.label}\n{self.summary().to_string()}\n{self.report}".rstrip()

    def _repr_html_(self) -> str:
        report = f"<pre>{html.escape(self.report)}</pre>" if self.report else ""
        return f"<b>{html.escape(self.label)}</b>{self.summary().to_html()}{report}"


def warn_if_unrelated(earlier: SAN, later: SAN) -> None:
    """Warn if two networks have no more links in common than any two with the same ids would have."""
    n_links = min(earlier.social.nnz, later.social.nnz) // 2
    among_earlier = sparse.pattern(links_among(later, earlier))
    n_shared = among_earlier.multiply(earlier.social).nnz // 2
    if n_shared >= PLAINLY_RELATED * n_links:
        return

    # If the earlier links were drawn at random, with each user's number of friends as it is.
    i, j = sparse.upper_entries(among_earlier)
    degrees = earlier.degrees.astype(float)
    by_chance = np.minimum(1, degrees[i] * degrees[j] / earlier.social.nnz).sum()
    is_split = n_shared == 0 and by_chance >= SURELY_SOME  # into links to train on and others to test on
    if is_split or n_shared > CHANCE_MARGIN * by_chance + STANDARD_ERRORS * np.sqrt(by_chance + 1):
        return
    warn_user(
        f"{earlier.name or 'The earlier network'} and {later.name or 'the later one'} share {n_shared:,} of "
        f"{n_links:,} links, which is no more than chance gives. Are they snapshots of one network, with the same ids "
        "for the same users? If the later one only lists the new links, all is well."
    )


def observed(snapshots: Sequence[SAN]) -> list[SAN]:
    """List the snapshots that were really seen. In a random split the earlier ones are only samples of the last."""
    *earlier, last = snapshots
    return [*(san for san in earlier if not is_sample(san)), last]


def caveats_of_network(san: SAN) -> tuple[str, ...]:
    """The caveat of a network that was taken out of synthetic snapshots, and has kept its list of users."""
    return (SYNTHETIC,) if id(san.users) in _synthetic_users else ()


def is_sample(san: SAN) -> bool:
    """A sample is known by its name, which stays with it in a plain list and through edits of its attributes."""
    return SAMPLE_NAME.fullmatch(str(san.name)) is not None
