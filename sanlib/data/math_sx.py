"""Who shared a thread on Mathematics Stack Exchange, and under which tags: a real network of 176,436 users.

Every two users of a thread are linked, on the thread's day. A user holds a tag from their first thread that has it.

The source is Benson, Abebe, Schaub, Jadbabaie and Kleinberg, "Simplicial closure and higher-order link prediction",
2018. It has two sets of files, "threads" and "tags", with one value on each line. In each set, `simplex-labels` has
the ids of the posts, `nverts` the number of members of each, and `simplices` all those members, post after post.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from sanlib.core.snapshots import Snapshots
from sanlib.core.sparse import Array
from sanlib.data.downloads import Download
from sanlib.readers.reading import as_snapshots
from sanlib.readers.record import Record
from sanlib.readers.rows import NO_PARTNER, RawNetwork, profile_rows
from sanlib.readers.snapshots.assembly import assemble

NAME = "math-sx"
URL = "https://raw.githubusercontent.com/arbenson/ScHoLP-Data/c830836d89870e41c665bfbac60adac42c766970/"
CHECKSUMS = {
    "tags-math-sx-node-labels.txt.gz": "7d659e122ffb207750aa2b04cf5e9c8adb0ca0d720d82df22bc85ab58f65d85e",
    "tags-math-sx-nverts.txt.gz": "6a66dfd6ec9d30d3b2ebb8fc43854df61a7c2a0b00949b25a5d6af1df2341b3c",
    "tags-math-sx-simplex-labels.txt.gz": "e139d33845023ade4556039896ce3b9c1dc7b932658f9424a3fd5be2abb732c4",
    "tags-math-sx-simplices.txt.gz": "789527a9d171d06c36ec592fd4af053eabc004a2f5ece8bf7ec2e4111be18924",
    "tags-math-sx-times.txt.gz": "fb28e5f4eaf3ae6d6432dd660cac1e0c85152e5c86f77efc08df05399bbae457",
    "threads-math-sx-nverts.txt.gz": "f1cb02172412390d75d18865ee5f1c54a1de5e54edb6c9a26f9c73ac7774455d",
    "threads-math-sx-simplex-labels.txt.gz": "a55ec90d43e33950dd6030dda62a003d785092d52bf4d6b877b3b9853c92a36e",
    "threads-math-sx-simplices.txt.gz": "a9b45cc0805dff11045bd43273fe4f448e24d2a880b7ec46af45f812e05df0db",
}
MILLISECONDS_PER_DAY = 86_400_000


def files() -> Download:
    """The publisher's eight files. At the address, each set has a folder that is named like its files."""
    addresses = {f"{name.partition('-')[0]}-{NAME}/{name}": sha256 for name, sha256 in CHECKSUMS.items()}
    return Download(URL, addresses, "the publisher's")


def build(folder: Path, record: Record) -> Snapshots:
    """Make the snapshots from the files in this folder. Their times are whole days since the first post."""
    tags = _members(folder, "tags")
    days = pd.Series(
        _numbers(folder, "tags", "times") // MILLISECONDS_PER_DAY, _numbers(folder, "tags", "simplex-labels")
    )

    # Only the posts of both sets count.
    users = _members(folder, "threads")
    users = users[users["post"].isin(days.index)]
    users = users.assign(time=days[users["post"]].to_numpy(float))

    rows = RawNetwork(_links(users), _profiles(users, tags, _tag_names(folder)), are_mutual=True)
    rows.links.attrs["time"] = "number"
    rows.profiles.attrs["time"] = "number"

    record.note(f"{NAME}: {users['post'].nunique():,} threads, whose users are linked and hold their tags.")
    record.add_files([folder / name for name in CHECKSUMS], "links")
    networks = assemble(rows, record, NAME)
    record.check_all_found()
    return as_snapshots(networks, NAME, record)


def _numbers(folder: Path, kind: str, part: str) -> Array:
    return pd.read_csv(folder / f"{kind}-{NAME}-{part}.txt.gz", header=None, dtype=np.int64)[0].to_numpy()


def _members(folder: Path, kind: str) -> pd.DataFrame:
    """A row for each member of each post. A member is a user in the set "threads", and a tag in the set "tags"."""
    posts = np.repeat(_numbers(folder, kind, "simplex-labels"), _numbers(folder, kind, "nverts"))
    return pd.DataFrame({"post": posts, "member": _numbers(folder, kind, "simplices")})


def _tag_names(folder: Path) -> pd.Series:
    path = folder / f"tags-{NAME}-node-labels.txt.gz"
    return pd.read_csv(path, sep=" ", header=None, index_col=0, na_filter=False, dtype={1: object})[1]


def _links(users: pd.DataFrame) -> pd.DataFrame:
    pairs = users.merge(users[["post", "member"]], on="post", suffixes=("", "_other"))
    pairs = pairs[pairs["member"] < pairs["member_other"]]
    links = pd.DataFrame({"source": pairs["member"], "target": pairs["member_other"], "time": pairs["time"]})

    # A user is in the network from their first thread on, even if they are alone in it.
    arrivals = users.groupby("member")["time"].min()
    alone = pd.DataFrame({"source": arrivals.index, "target": arrivals.index, "time": arrivals, "weight": NO_PARTNER})
    links = pd.concat([links.assign(weight=1.0), alone], ignore_index=True)
    return links.assign(source=_as_ids(links["source"]), target=_as_ids(links["target"]))


def _profiles(users: pd.DataFrame, tags: pd.DataFrame, tag_names: pd.Series) -> pd.DataFrame:
    uses = users.merge(tags.rename(columns={"member": "tag"}), on="post")
    first_uses = uses.groupby(["member", "tag"], as_index=False)["time"].min()
    profiles = profile_rows(_as_ids(first_uses["member"]), tag_names[first_uses["tag"]])
    return profiles.assign(time=first_uses["time"].to_numpy())


def _as_ids(numbers: pd.Series) -> pd.Series:
    """As text, like the ids of any file. Each distinct number is converted once."""
    codes, distinct = pd.factorize(numbers)
    texts = np.array([str(number) for number in distinct], dtype=object)
    return pd.Series(texts[codes], numbers.index, dtype=object)
