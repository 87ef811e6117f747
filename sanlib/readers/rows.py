"""What every reader gives: rows of links and of attributes, with users as text."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core.errors import did_you_mean
from sanlib.core.labels import fold
from sanlib.readers.record import Record

NO_PARTNER = np.nan  # the weight of a row of links that only says that its user, who is at both ends, exists


def profile_rows(user: Any = (), attribute: Any = (), kind: Any = "", sign: Any = 1, weight: Any = 1.0) -> pd.DataFrame:
    """Build a frame of attribute links from its columns. A row with an empty attribute only says that a user exists.

    >>> profile_rows(["ann", "bo"], ["Yale", "MIT"], "school")
      user attribute    type  sign  weight
    0  ann      Yale  school     1     1.0
    1   bo       MIT  school     1     1.0
    """
    frame = pd.DataFrame({"user": np.asarray(user, object), "attribute": np.asarray(attribute, object)}, dtype=object)
    frame["type"] = pd.Series(kind, frame.index, dtype=object)
    return frame.assign(sign=sign, weight=weight)


def with_names(frame: pd.DataFrame, columns: Sequence[str], names: Mapping[str, str]) -> pd.DataFrame:
    """Replace the ids in these columns by names. An id without a name stays."""
    renamed = {}
    for column in columns:
        renamed[column] = pd.Series([names.get(user, user) for user in frame[column]], frame.index, dtype=object)
    return frame.assign(**renamed)


def has_type(types: Any, kind: str, option: str) -> Any:
    """Make a mask of the `types` that are `kind`, in any spelling. `option` named it, so there must be some."""
    known = pd.unique(types)
    spellings = [name for name in known if fold(name) == fold(str(kind))]
    if not spellings:
        names = sorted(filter(None, known))
        raise ValueError(f"{option} names the type {kind!r}, and the types are {names}.{did_you_mean(kind, names)}")
    return types.isin(spellings)


@dataclass(frozen=True)
class RawNetwork:
    """A network as it was read, before anything is merged, numbered or cut.

    Attributes
    ----------
    links : pandas.DataFrame
        The columns source, target, weight and perhaps time. A frame with times has their kind in `attrs["time"]`.
    profiles : pandas.DataFrame
        The columns of `profile_rows`, and perhaps time.
    users : sequence of str
        The users of a matrix, in its order. Other sources leave this empty.
    names : mapping
        The name that each id was replaced by, if the users go by names.
    named_by : str
        The node key or the column that those names came from.
    labels : mapping
        What else the file calls each user. It shows whether an id is the same person in two files.
    are_mutual : bool
        Whether each link stands for both directions, as between the members of a group.
    """

    links: pd.DataFrame
    profiles: pd.DataFrame = field(default_factory=profile_rows)
    users: Sequence[str] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    named_by: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    are_mutual: bool = False

    def renamed(self, names: Mapping[str, str], key: str, source: str, record: Record) -> "RawNetwork":
        """Call the users by the names that they have under `key` in `source`. Two users never become one."""
        everyone = {*self.links["source"], *self.links["target"], *self.profiles["user"], *self.users}
        _check_distinct([names.get(user, user) for user in everyone], key, source)

        note = f"{source}: users are named by {key!r}."
        n_unnamed = len(everyone - set(names))
        if n_unnamed:
            note += f" The {n_unnamed:,} without one keep their ids."
        record.note(note)

        return replace(
            self,
            links=with_names(self.links, ["source", "target"], names),
            profiles=with_names(self.profiles, ["user"], names),
            users=[names.get(user, user) for user in self.users],
            names=names,
            named_by=key,
            labels={},
        )


def _check_distinct(names: list[str], key: str, source: str) -> None:
    counts = Counter(names)
    if len(counts) < len(names):
        name, count = counts.most_common(1)[0]
        advice = "Give them different labels, or keep the ids with names='id'."
        raise ValueError(f"{source}: {count} users have {name!r} as their {key}. {advice}")
