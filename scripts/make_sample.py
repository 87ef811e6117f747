"""Write data/sample: a synthetic office of 120 people, as two ordinary CSV files."""

import numpy as np
import pandas as pd

from sanlib.core.paths import SAMPLE, write_text

SKILLS = {
    "Data": ["Python", "SQL", "Statistics"],
    "Design": ["Drawing", "Typography", "Interviews"],
    "Finance": ["Accounting", "SQL", "Tax"],
    "Legal": ["Contracts", "Patents", "Tax"],
    "Platform": ["Linux", "Python", "Rust"],
    "Sales": ["Contracts", "Spanish", "Interviews"],
}


def main(n: int = 120) -> None:
    rng = np.random.default_rng(0)
    team, office = rng.choice(list(SKILLS), n), rng.choice(["Lagos", "Lima", "Oslo", "Pune"], n)
    skills = ["; ".join(sorted(rng.choice(SKILLS[name], rng.integers(1, 3), replace=False))) for name in team]
    ids = np.array([f"{number:03}" for number in range(1, n + 1)])
    profiles = pd.DataFrame({"user": ids, "team": team, "office": office, "skills": skills})
    profiles["age"] = rng.integers(22, 64, n).astype(str)
    profiles.iloc[:, 1:] = profiles.iloc[:, 1:].mask(rng.random((n, 4)) < 0.2, "")

    affinity = (1 + 14 * (team[:, None] == team)) * (1 + 5 * (office[:, None] == office))
    linked, rows = np.zeros((n, n), int), []
    for year in np.repeat(range(2019, 2026), 60):
        odds = np.triu(affinity * (1 + 2 * linked @ linked) * (1 - linked), 1)
        odds[:, -1] = 0  # the last one has just joined: a profile, and no links
        i, j = divmod(rng.choice(n * n, p=odds.ravel() / odds.sum()), n)
        linked[i, j] = linked[j, i] = 1
        rows.append((ids[i], ids[j], year))
    write_text(SAMPLE / "links.csv", pd.DataFrame(rows, columns=["source", "target", "year"]).to_csv(index=False))
    write_text(SAMPLE / "profiles.csv", profiles.to_csv(index=False))


if __name__ == "__main__":
    main()
