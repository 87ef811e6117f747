"""A cell's measure for groups of users, and for each user."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.network import SAN
from sanlib.core.observations import Observations, pooled_interval
from sanlib.core.parallel import one_thread, with_progress
from sanlib.core.sparse import Array
from sanlib.evaluation.cells import NO_INTERVAL, Cell
from sanlib.evaluation.running import Run
from sanlib.models import holdout

NO_FRIENDS = "no friends"
NO_GROUP = "(none)"
NOTHING_TO_JUDGE = "The group has nothing to find, or no negatives."

Groups = dict[str, Array]  # the row numbers of each group's users
Grouping = Callable[[SAN], Groups]


def by_group(cells: Sequence[Cell], what: Any) -> pd.DataFrame:
    """The frame of `Results.by`."""
    groupings = [_grouping(what, cell) for cell in cells]
    if not any(groupings):
        raise ValueError(_no_such_groups(what, cells))

    rows = []
    for cell, grouping in with_progress(zip(cells, groupings), "Groups", len(cells)):
        if grouping and cell.runs:
            rows += _rows_of_groups(cell, grouping)
        else:
            gap = cell.gap or "The data has no such groups."
            rows.append(cell.levels | {"group": "", "users": 0, "cases": 0, "caveats": "", "gap": gap})

    columns = ["data", "method", "measure", "group", "value", "low", "high", "users", "cases", "variant", "caveats"]
    return pd.DataFrame(rows, columns=[*columns, "gap"])


def _rows_of_groups(cell: Cell, grouping: Grouping) -> list[dict]:
    splits_of: dict[str, list[Observations]] = {}
    sizes: dict[str, list[int]] = {}
    for run in cell.runs.values():
        groups = grouping(run.trial.train)
        present = {name: rows for name, rows in groups.items() if len(rows)}
        for name in groups:  # in their order, whichever split first has a member
            sizes.setdefault(name, []).append(len(groups[name]))
            splits_of.setdefault(name, [])
        for name, observed in zip(present, _of_groups(cell, run, list(present.values()))):
            splits_of[name] += [observed] if observed else []

    rows = []
    for name, splits in splits_of.items():
        caveats = dict.fromkeys([*cell.caveats, *(caveat for split in splits for caveat in split.caveats)])
        row = {
            "group": name,
            **(pooled_interval(splits) if splits else NO_INTERVAL)._asdict(),
            "users": round(sum(sizes[name]) / len(cell.runs)),
            "cases": len(np.unique(np.concatenate([split.cases for split in splits]))) if splits else 0,
            "caveats": ", ".join(caveats),
            "gap": "" if splits else NOTHING_TO_JUDGE,
        }
        if any(sizes[name]):
            rows.append(cell.levels | row)
    return rows


def _of_groups(cell: Cell, run: Run, groups: list[Array]) -> list[Observations | None]:
    """A measure with negatives needs their scores, which are too many to keep. So the model is fitted again."""
    if not run.trial.has_negatives(cell.taken):
        return [run.observations.of_rows(group) for group in groups]
    with one_thread(), holdout.quietly():
        fitted = run.model._without_networks().fit(run.trial.train)
        return run.trial.with_own_negatives(fitted, run.outcome, cell.taken, groups)


def by_user(cells: Sequence[Cell]) -> pd.DataFrame:
    """The frame of `Results.per_user`."""
    cells_of: dict[tuple[str, str, str], list[Cell]] = {}
    for cell in cells:
        cells_of.setdefault((cell.data, cell.method, cell.variant), []).append(cell)

    frames = []
    for (data, method, variant), of_method in with_progress(cells_of.items(), "Users", len(cells_of)):
        values = {cell.measure: _of_each_user(cell) for cell in of_method if cell.runs}
        if not values:
            continue
        trains = {id(run.trial): run.trial.train for cell in of_method for run in cell.runs.values()}
        friends = _summed([pd.DataFrame({"friends": san.degrees, "splits": 1}, san.users) for san in trains.values()])

        frame = pd.DataFrame({"data": data, "method": method, "user": friends.index})
        frame["friends"] = (friends["friends"] / friends["splits"]).to_numpy()
        for cell in of_method:
            frame[cell.measure] = values[cell.measure].reindex(friends.index).to_numpy() if cell.runs else np.nan
        caveats = dict.fromkeys(caveat for cell in of_method for caveat in cell.caveats)
        frames.append(frame.assign(variant=variant, caveats=", ".join(caveats)))

    if not frames:
        raise ValueError(f"There are no results. {cells[0].gap}")
    return pd.concat(frames, ignore_index=True).infer_objects()


def _of_each_user(cell: Cell) -> pd.Series:
    sums = []
    for run in cell.runs.values():
        san = run.trial.train
        if run.trial.has_negatives(cell.taken):
            values, weights = np.zeros((2, san.n_users))
            rows = np.unique(run.observations.rows)
            for row, observed in zip(rows, _of_groups(cell, run, list(rows[:, None]))):
                if observed:
                    values[row] = observed.values.sum()
                    weights[row] = observed.weights.sum()
        else:
            values, weights = run.observations.by_user(san.n_users)
        sums.append(pd.DataFrame({"values": values, "weights": weights}, san.users))

    total = _summed(sums)
    return total["values"] / total["weights"].replace(0, np.nan)


def _summed(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames).groupby(level=0, sort=False).sum()


# The groups


def _grouping(what: Any, cell: Cell) -> Grouping | None:
    """None if the cell's data has no such groups."""
    if isinstance(what, pd.Series | Mapping):
        given = pd.Series(what).dropna()
        grouping = partial(_by_label, given)
        return grouping if len(grouping(cell.snapshots[-1])[NO_GROUP]) < cell.snapshots[-1].n_users else None
    if not isinstance(what, str):
        raise TypeError('Give "degree", a type of attribute, or a Series from users to groups.')
    if what == "degree":
        return _by_degree
    return partial(_by_attribute, what, cell.snapshots) if what in cell.snapshots[-1].attribute_types else None


def _no_such_groups(what: Any, cells: Sequence[Cell]) -> str:
    if not isinstance(what, str):
        return f"The index of the groups must be users' labels, such as {cells[0].snapshots[-1].users[0]!r}."
    types = dict.fromkeys(name for cell in cells for name in cell.snapshots[-1].attribute_types.unique() if name != "")
    return f"Break results down by 'degree', by a type of attribute of {list(types)}, or by a Series, not by {what!r}."


def _by_degree(san: SAN) -> Groups:
    """Bands that double, by the friends that a method could see."""
    groups = {NO_FRIENDS: np.flatnonzero(san.degrees == 0), "1": np.flatnonzero(san.degrees == 1)}
    least = 2
    while least <= san.degrees.max():
        groups[f"{least} to {2 * least - 1}"] = np.flatnonzero((san.degrees >= least) & (san.degrees < 2 * least))
        least *= 2
    return groups


def _by_attribute(kind: str, snapshots: Sequence[SAN], san: SAN) -> Groups:
    """By the true values, also of users whose profiles were hidden. One with two values is in both groups."""
    of_that_time = [other for other in snapshots if other.name == san.name and kind in other.attribute_types]
    truth = of_that_time[-1] if of_that_time else snapshots[-1]

    columns = np.flatnonzero(truth.attribute_types == kind)
    columns = columns[np.argsort(-truth.holders[columns], kind="stable")]
    users, values = sparse.entries(truth.positive[:, columns])
    order = np.argsort(values, kind="stable")
    return _by_label(pd.Series(truth.attributes[columns][values[order]], truth.users[users[order]]), san)


def _by_label(given: pd.Series, san: SAN) -> Groups:
    """Labels that the network lacks are passed over, since a split or another data set may have them."""
    users = labels.as_index(given.index)
    rows = san.users.get_indexer(users)
    rows = np.where(rows < 0, san.users.get_indexer(labels.as_index(labels.texts(users))), rows)

    is_known = rows >= 0
    members = pd.Series(rows[is_known]).groupby(labels.texts(given)[is_known], sort=False)
    groups = {str(name): np.unique(of_group) for name, of_group in members}
    return groups | {NO_GROUP: np.setdiff1d(np.arange(san.n_users), rows)}
