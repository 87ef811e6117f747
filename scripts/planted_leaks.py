"""Plant leaking profiles in real networks, and count the hits of the list that `sanlib predict` writes.

The command gets the older links, and one column of profiles that was made from those same links. A hit is a suggestion
that is among the later links. The networks are read from $SANLIB_DATA.
"""

import contextlib
import io
import tempfile
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from sanlib import cli
from sanlib.core.paths import data_folder

OLDER = 0.85  # of the rows
COLUMNS = ["source", "target", "time"]
RESOLUTION = 5  # of Louvain's method
USERS_PER_EMPLOYER = 15
SHARE_WITH_KEYWORD = 0.3  # of the links
VOCABULARY = 2_000


class Network(NamedTuple):
    older: pd.DataFrame
    later: pd.DataFrame
    flags: tuple[str, ...] = ()


def networks() -> dict[str, Network]:
    def rows(path: str, separator: str = " ") -> pd.DataFrame:
        return pd.read_csv(data_folder() / path, sep=separator, header=None)

    ratings = rows("bitcoin-otc/soc-sign-bitcoinotc.csv.gz", ",")
    papers = pd.read_csv(data_folder() / "vis/links.csv").set_axis(COLUMNS, axis=1)
    return {
        "collegemsg": parted(rows("collegemsg/CollegeMsg.txt")),
        "bitcoin-otc, positive ratings": parted(ratings.loc[ratings[2] > 0, [0, 1, 3]]),
        "vis, up to 2011": Network(
            papers.query("time <= 2011"), papers.query("2011 < time <= 2014"), ("--cuts", "2005", "2008", "2011")
        ),
        "email-eu": parted(rows("email-eu/email-Eu-core-temporal.txt.gz")),
        "workplace": parted(rows("workplace/workplace_InVS15_tij.dat.gz")[[1, 2, 0]]),
    }


def parted(rows: pd.DataFrame) -> Network:
    rows = rows.set_axis(COLUMNS, axis=1).sort_values("time", kind="stable")
    cut = int(OLDER * len(rows))
    return Network(rows[:cut], rows[cut:])


# Each leak gives pairs of a user and a value, from the distinct links in their order of time.


def communities(links: list[tuple]) -> list[tuple]:
    found = nx.community.louvain_communities(nx.Graph(links), resolution=RESOLUTION, seed=0)
    return [(user, number) for number, users in enumerate(found) for user in sorted(users)]


def degree_bands(links: list[tuple]) -> list[tuple]:
    return [(user, int(np.log2(degree))) for user, degree in nx.Graph(links).degree]


def latest_employers(links: list[tuple]) -> list[tuple]:
    """With every other link, its first user joins the employer of its second."""
    users = list(nx.Graph(links))
    drawn = np.random.default_rng(0).integers(len(users) // USERS_PER_EMPLOYER, size=len(users))
    employers = dict(zip(users, drawn))
    for source, target in links[::2]:
        employers[source] = employers[target]
    return list(employers.items())


def keywords(links: list[tuple]) -> list[tuple]:
    """Some links give both their users a word. A few words are common, and most are rare."""
    rng = np.random.default_rng(0)
    with_word = [link for link in links if rng.random() < SHARE_WITH_KEYWORD]
    words = rng.zipf(1.3, len(with_word)) % VOCABULARY
    return [(user, word) for link, word in zip(with_word, words) for user in link]


LEAKS = {"Communities": communities, "Degree bands": degree_bands, "Employers": latest_employers, "Keywords": keywords}


def pairs_in(table: pd.DataFrame) -> list[tuple]:
    return list(table.iloc[:, :2].itertuples(index=False, name=None))


def hits(network: Network, profiles: list[tuple] | None = None, *flags: str) -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        network.older.to_csv(folder / "links.csv", index=False)
        command = ["predict", "--data", str(folder / "links.csv"), "--out", str(folder / "out.csv"), "--no-backtest"]
        if profiles:
            rows = [(user, "planted", f"value {value}") for user, value in profiles]
            pd.DataFrame(rows, columns=["user", "type", "attribute"]).to_csv(folder / "profiles.csv", index=False)
            command += ["--attributes", str(folder / "profiles.csv")]

        with contextlib.redirect_stdout(io.StringIO()):
            if cli.main([*command, *network.flags, *flags]):
                raise SystemExit("sanlib predict failed.")
        suggestions = pd.read_csv(folder / "out.csv", dtype=str)

    came_true = set(map(frozenset, pairs_in(network.later.astype(str))))
    return sum(frozenset(pair) in came_true for pair in pairs_in(suggestions))


def main() -> None:
    print("Hits by default, and in brackets with --fixed-profiles yes.")
    print("| Network | Links alone |", " | ".join(LEAKS), "|")
    for name, network in networks().items():
        first_contacts = {}
        for pair in pairs_in(network.older.query("source != target")):
            first_contacts.setdefault(frozenset(pair), pair)

        cells = [name, str(hits(network))]
        for leak in LEAKS.values():
            profiles = leak(list(first_contacts.values()))
            cells.append(f"{hits(network, profiles)} ({hits(network, profiles, '--fixed-profiles', 'yes')})")
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
