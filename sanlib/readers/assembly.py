"""From rows of links and attributes to snapshots: merging, direction, and cuts in time."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sanlib.core import labels, sparse
from sanlib.core.network import SAN
from sanlib.core.sparse import Array
from sanlib.readers.options import Options, warn
from sanlib.readers.profiles import binned, has_type
from sanlib.readers.rows import Rows
from sanlib.readers.spelling import as_text, fold
from sanlib.readers.values import Times, cut_time

TOTAL = r"(grand |sub)?totals?:?|sum|mean|average"
CUT_SHARES = (0.7, 0.85)  # of the links, in the first two snapshots, unless cuts are given


def assemble(rows: Rows, options: Options, notes: list[str], name: str, cut: bool = True) -> list[SAN]:
    """One snapshot, or with `cut` one for each cut if the links have times."""
    links, profiles = rows.links, rows.profiles
    kinds = links.attrs.get("time"), profiles.attrs.get("time")
    codes, users = _number_users(rows, notes)
    i, j = codes[: 2 * len(links)].reshape(-1, 2).T
    links = links.drop(columns=["source", "target"]).assign(i=i, j=j)
    profiles = profiles.copy(deep=False)  # its times may be converted
    cuts = (_cuts(links, profiles, kinds, options, notes) if cut else None) or {name: np.inf}

    profiles = binned(profiles, options, notes, list(cuts.values()))
    columns, names, types = _number_attributes(profiles, notes)
    profiles = profiles.drop(columns=["attribute", "type"]).assign(user=codes[2 * len(links) :], column=columns)
    for count, what in (
        ((i == j).sum(), "self-links"),
        (sum((f["weight"] == 0).sum() for f in (links, profiles)), "rows of weight 0"),
    ):
        notes += [f"Dropped {count:,} {what}."] * bool(count)

    snapshots = []
    for place, (title, end) in enumerate(cuts.items(), 1):
        seen = links[links["time"] <= end] if "time" in links else links
        known = profiles[profiles["time"] <= end] if "time" in profiles else profiles
        present = np.arange(len(users)) < len(rows.users)
        present[seen["i"]] = present[seen["j"]] = present[known["user"]] = True
        known = known[(known["column"] >= 0) & (known["weight"] > 0)]
        if not present.any():
            raise ValueError(
                f"Nothing is left up to {title}. Choose later cuts." if options.cuts else "The network is empty."
            )
        row, (used, column) = np.cumsum(present) - 1, np.unique(known["column"], return_inverse=True)
        seen = seen.assign(i=row[seen["i"]], j=row[seen["j"]])
        social, history = _social(seen, int(present.sum()), options.directed, notes if place == len(cuts) else [])
        signed = _signed(known.assign(user=row[known["user"]], column=column), (social.shape[0], len(used)))
        repeats = len(known) - sum(matrix.nnz for matrix in signed)
        notes += [f"Merged {repeats:,} repeated attribute links."] * (repeats > 0 and place == len(cuts))
        mutex = [has_type(types, kind, "mutex")[used] for kind in options.mutex] or None
        san = SAN(
            social, signed[0], signed[1], mutex, users[present], names[used], types[used], history=history, name=title
        )
        snapshots.append(san)
    return snapshots


def _number_users(rows: Rows, notes: list[str]) -> tuple[Array, pd.Index]:
    """The number of each link's ends and of each profile's user, and the users."""
    ends = np.r_[np.array(rows.users, object), rows.links[["source", "target"]].to_numpy().ravel()]
    codes, users = pd.factorize(np.concatenate([ends, rows.profiles["user"].to_numpy(object)]))
    linked, profiled = codes[: len(ends)].max(initial=-1) + 1, codes[len(ends) :]
    if len(ends) and len(profiled) and profiled.min() >= linked:
        raise ValueError(
            f"No user of the attributes is among those of the links: one has ids such as {users[profiled[0]]!r}, and "
            f"the other such as {users[0]!r}. If the wrong column was taken, set attribute_columns={{'user': COLUMN}}."
        )
    if len(users) > linked:
        notes.append(f"Users without links, kept: {len(users) - linked:,}, such as {users[linked]!r}.")
    for total in (user for user in users[linked:] if len(user) < 12 and re.fullmatch(TOTAL, user, re.I)):
        warn(notes, f"{total!r} has no links, and was kept as a user. If its row adds up the others, remove it.")
    text = "\0".join(users)
    if ".0" in text and (twins := set(re.findall(r"(?<![^\0])(\d+)\.0(?![^\0])", text)).intersection(users)):
        warn(notes, f"The users '{min(twins)}' and '{min(twins)}.0' are kept apart. Write whole numbers in one way.")
    if rounded := re.search(r"(?<![^\0])\d([.,]\d+)?[eE]\+\d+(?![^\0])", text) if "+" in text else None:
        warn(notes, f"A spreadsheet seems to have rounded ids such as {rounded[0]!r}, which can merge different users.")
    if (folded := unicodedata.normalize("NFKC", text).casefold()) != text:
        keys = labels.as_index(folded.split("\0"))
        for key in keys[keys.duplicated()][:1]:
            first, second = users[keys == key][:2]
            warn(
                notes,
                f"The users {first!r} and {second!r} differ only by case or character coding, and are kept apart.",
            )
    return codes[len(rows.users) :], labels.as_index(users)


def _number_attributes(profiles: pd.DataFrame, notes: list[str]) -> tuple[Array, pd.Index, pd.Index]:
    """Each row's attribute, or -1 for none, and the attributes' names and types as first spelled."""
    (name, names), (kind, kinds) = (pd.factorize(profiles[column].to_numpy(object)) for column in ("attribute", "type"))
    same_name, same_kind = (
        pd.factorize(np.array([fold(text) for text in texts], object))[0] for texts in (names, kinds)
    )
    real, columns = (names != "")[name], np.full(len(name), -1)
    name, kind = name[real], kind[real]
    columns[real] = pd.factorize(same_kind[kind] * len(names) + same_name[name])[0]
    first = np.flatnonzero(~pd.Series(columns[real]).duplicated())
    if merged := len(pd.unique(kind * len(names) + name)) - len(first):
        notes.append(f"Merged {merged:,} spellings of attributes that differ by case, spacing or accent coding.")
    spelled = kinds[np.unique(same_kind, return_index=True)[1]]
    return columns, labels.as_index(names[name[first]]), labels.as_index(spelled[same_kind[kind[first]]])


def _social(
    rows: pd.DataFrame, n: int, directed: str | None, notes: list[str]
) -> tuple[sparse.Matrix, pd.DataFrame | None]:
    """Rows of the same two users become one link, with the largest of their weights."""
    rows = rows[(rows["i"] != rows["j"]) & (rows["weight"] > 0)]
    i, j = rows["i"].to_numpy(np.int64), rows["j"].to_numpy(np.int64)
    key = np.minimum(i, j) * n + np.maximum(i, j)
    order = np.argsort(key)
    starts = np.flatnonzero(np.diff(key[order], prepend=-1))

    def merged(rule: np.ufunc, values: Array) -> Array:
        return rule.reduceat(np.asarray(values)[order], starts)

    mutual = merged(np.maximum, i < j) & merged(np.maximum, i > j)
    keep = mutual | (directed != "mutual")
    both = f"{mutual.sum():,} of {len(keep):,} pairs are listed in both directions"
    rule = "'mutual' keeps only those" if directed == "mutual" else "'either' links them all"
    notes.append(f"{both}; directed={rule}.")
    notes += [f"Merged {len(key) - len(keep):,} repeated or reversed links."] * (len(key) > len(keep))
    upper = sparse.Matrix((merged(np.maximum, rows["weight"])[keep], np.divmod(key[order][starts][keep], n)), (n, n))
    if "time" not in rows:
        return upper + upper.T, None
    one, other = (merged(np.minimum, np.where(way, rows["time"], np.inf)) for way in (i < j, i > j))
    first = np.maximum(one, other) if directed == "mutual" else np.minimum(one, other)
    history = {"first": first, "last": merged(np.maximum, rows["time"]), "count": np.diff(starts, append=len(key))}
    return upper + upper.T, pd.DataFrame(history)[keep].reset_index(drop=True)


def _signed(rows: pd.DataFrame, shape: tuple[int, int]) -> list[sparse.Matrix]:
    """Positive and negative links. Where both are stated at different times, the later holds."""
    if "time" in rows and (rows["sign"] < 0).any():
        rows = rows[rows["time"] == rows.groupby(["user", "column"])["time"].transform("max")]
    weighted = (rows["weight"] != 1).any()
    parts = rows[rows["sign"] > 0], rows[rows["sign"] < 0]
    return [
        sparse.from_pairs(part["user"], part["column"], shape, part["weight"] if weighted else None) for part in parts
    ]


def _cuts(links: pd.DataFrame, profiles: pd.DataFrame, kinds: Sequence, options: Options, notes: list[str]) -> dict:
    """The name and last time of each snapshot. Puts both frames' times on one axis."""
    kind = kinds[0]
    if kind is None:
        if options.cuts:
            raise ValueError("cuts need links with a time column. Name it with link_columns={'time': COLUMN}.")
        notes += ["Ignored the attributes' times, because the links have none."] * (kinds[1] is not None)
        return {}
    if kinds[1] not in (None, kind):
        if "number" in kinds:
            raise ValueError(
                f"The links' times are {kind}s and the attributes' are {kinds[1]}s. Use one form for both."
            )
        for frame, own in zip((links, profiles), kinds):
            frame["time"] = Times(frame["time"].to_numpy(), own).as_dates()
        kind = "date"
    if kinds[1] is None and (profiles["attribute"] != "").any():
        notes.append("The attributes have no times, so every snapshot has all of them, and their users.")
    if options.cuts:
        cuts = {as_text(cut): cut_time(cut, kind, options) for cut in options.cuts}
        if len(cuts) < len(options.cuts) or (np.diff(list(cuts.values())) <= 0).any():
            raise ValueError(f"cuts must rise, and {list(options.cuts)} do not.")
    else:
        cuts = _even_cuts(links, profiles, kind)
    late = [int((frame["time"] > max(cuts.values())).sum()) if "time" in frame else 0 for frame in (links, profiles)]
    notes.append(f"Cut at {', '.join(cuts)}" + ("." if options.cuts else "; the option cuts chooses others."))
    notes += [f"Dropped {late[0]:,} link rows and {late[1]:,} attribute rows after the last cut."] * any(late)
    return cuts


def _even_cuts(links: pd.DataFrame, profiles: pd.DataFrame, kind: str) -> dict[str, float]:
    pair = [np.minimum(links["i"], links["j"]), np.maximum(links["i"], links["j"])]
    born = links["time"].groupby(pair).min().to_numpy()
    times = np.unique(born)
    if len(times) > 3:
        first, second = np.searchsorted(times, np.quantile(born, CUT_SHARES, method="lower"))
        second = np.clip(second, 1, len(times) - 2)
        times = times[[min(first, second - 1), second, -1]]
    times[-1] = max(frame["time"].max() for frame in (links, profiles) if "time" in frame)
    names = [as_text(pd.Timestamp(time, unit="s") if kind == "date" else time) for time in times]
    days = [name[:10] for name in names]
    return dict(zip(days if kind == "date" and len(set(days)) == len(days) else names, times))
