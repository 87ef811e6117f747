"""What every reader gives: rows of links and of attributes, with users as text."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd


def profile_rows(user: Any = (), attribute: Any = (), kind: Any = "", sign: Any = 1, weight: Any = 1.0) -> pd.DataFrame:
    """A row with an empty attribute only says that the user exists."""
    frame = pd.DataFrame({"user": np.asarray(user, object), "attribute": np.asarray(attribute, object)}, dtype=object)
    frame["type"] = pd.Series(kind, frame.index, dtype=object)
    return frame.assign(sign=sign, weight=weight)


def with_names(frame: pd.DataFrame, columns: Sequence[str], names: Mapping[str, str]) -> pd.DataFrame:
    return frame.assign(**{c: pd.Series([names.get(u, u) for u in frame[c]], frame.index, object) for c in columns})


@dataclass(frozen=True)
class Rows:
    """`links` has source, target, weight and perhaps time. A frame with times has their kind in attrs["time"]."""

    links: pd.DataFrame
    profiles: pd.DataFrame = field(default_factory=profile_rows)
    users: Sequence[str] = ()  # those of a matrix, in its order
    names: Mapping[str, str] = field(default_factory=dict)  # what became of each id, if users go by names
    named_by: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # what else the file calls each user

    def renamed(self, names: Mapping[str, str], key: str, source: str, notes: list[str]) -> "Rows":
        """Call the users by their names. Two users never become one."""
        everyone = {*self.links["source"], *self.links["target"], *self.profiles["user"], *self.users}
        for name, count in Counter(names.get(user, user) for user in everyone).most_common(1):
            if count > 1:
                advice = "Give them different labels, or keep the ids with names='id'."
                raise ValueError(f"{source}: {count} users have {name!r} as their {key}. {advice}")
        unnamed = len(everyone - set(names))
        rest = f" The {unnamed:,} without one keep their ids." * bool(unnamed)
        notes.append(f"{source}: users are named by {key!r}.{rest}")
        links, profiles = (
            with_names(self.links, ("source", "target"), names),
            with_names(self.profiles, ["user"], names),
        )
        users = [names.get(user, user) for user in self.users]
        return replace(self, links=links, profiles=profiles, users=users, names=names, named_by=key, labels={})
