"""When in doubt, lists are learned and made without the profiles that have no times."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sanlib
from sanlib import cli
from sanlib.core import sparse
from sanlib.core.errors import HindsightWarning
from sanlib.models import caution, doubt, holdout
from sanlib.study import dataset
from sanlib.study.catalog import SCHOOLS

USERS, LINKS = 500, 2_500


@pytest.fixture(scope="module")
def links():
    """Users differ in activity, and in nothing else."""
    rng = np.random.default_rng(0)
    activity = rng.lognormal(size=USERS)
    ends = np.sort(rng.choice(USERS, (LINKS, 2), p=activity / activity.sum()))
    links = pd.DataFrame(ends, columns=["source", "target"]).query("source != target").drop_duplicates()
    return links.assign(time=np.arange(len(links)))


def column(values, kind):
    return pd.DataFrame({"user": list(values), "type": kind, "attribute": [f"{kind} {v}" for v in values.values()]})


def communities(links):
    found = nx.community.louvain_communities(nx.from_pandas_edgelist(links), resolution=5, seed=0)
    return column({user: number for number, users in enumerate(found) for user in users}, "leak")


def bands(links):
    friends = links[["source", "target"]].stack().value_counts()
    return column(pd.qcut(friends.rank(method="first"), 4, labels=False).to_dict(), "leak")


def latest_employers(links):
    """With every other link, one user joins the other's employer."""
    employers = {user: user % 40 for user in np.unique(links[["source", "target"]])}
    for source, target in links[["source", "target"]].to_numpy()[::2]:
        employers[source] = employers[target]
    return column(employers, "leak")


def keywords(links):
    words = np.random.default_rng(1).zipf(1.3, len(links)) % 500
    rows = {"user": [*links["source"], *links["target"]], "attribute": [f"word {word}" for word in [*words, *words]]}
    return pd.DataFrame(rows).assign(type="leak").drop_duplicates()


def birthdays(links):
    return column({user: user % 12 for user in np.unique(links[["source", "target"]])}, "month")


LEAKS = [communities, bands, latest_employers, keywords]


@pytest.mark.parametrize("how", ["tuned", "timed", "untimed"])
@pytest.mark.usefixtures("brief_training")
def test_the_ensemble_suggests_as_from_links_alone(links, how):
    def suggestions(profiles, **options):
        data = sanlib.read(links.drop(columns="time") if how == "untimed" else links, profiles, **options)
        model = sanlib.Ensemble().tune(data[-2], data[-1]) if how == "tuned" else sanlib.Ensemble()
        return model.fit(data[-1]).recommend(range(10, 40))

    alone = suggestions(None)
    for leak in LEAKS:
        with pytest.warns(HindsightWarning, match="'leak'.*fixed_profiles=True"):
            ours = suggestions(leak(links))
        pd.testing.assert_frame_equal(ours, alone, obj=leak.__name__)
    assert not suggestions(bands(links), fixed_profiles=True).equals(alone)  # a leak that got in would show


def test_only_the_type_in_doubt_is_left_out_and_a_declaration_overrules_that(links):
    profiles = pd.concat([communities(links), birthdays(links)])
    found = caution.cautious(holdout.for_training(sanlib.read(links, profiles))).hindsight
    assert (found.leaking, found.doubted, found.unproven) == ((), ("leak",), ("month",))

    fixed = sanlib.read(links, profiles, fixed_profiles=True)
    assert caution.cautious(holdout.for_training(fixed)).train.n_attributes == fixed[1].n_attributes


def test_a_leak_is_doubted_although_the_last_interval_is_short(links):
    data = sanlib.read(links, communities(links), cuts=[len(links) - 4, len(links)])
    assert caution.cautious(holdout.between(*data)).hindsight.doubted == ("leak",)


@pytest.mark.parametrize("method", ["ensemble", "aa", "rwwr"])
@pytest.mark.usefixtures("brief_training")
def test_the_command_writes_the_list_of_links_alone_and_says_how_to_overrule_that(links, tmp_path, capsys, method):
    links.to_csv(tmp_path / "links.csv", index=False)
    communities(links).to_csv(tmp_path / "profiles.csv", index=False)

    def predicted(*flags):
        out = tmp_path / "out.csv"
        command = ["predict", "--data", tmp_path / "links.csv", "--method", method, "--out", out, "--force", *flags]
        assert cli.main(list(map(str, command))) == 0
        printed = capsys.readouterr().out
        return out.read_text(), printed[printed.index("Backtest") :], printed

    alone = predicted()
    doubted = predicted("--attributes", tmp_path / "profiles.csv")
    assert doubted[:2] == alone[:2]
    assert doubted[2].count("--fixed-profiles yes") == 1
    assert predicted("--attributes", tmp_path / "profiles.csv", "--fixed-profiles", "yes")[0] != alone[0]


def test_a_study_keeps_doubted_profiles_and_says_so_on_every_table(links, tmp_path):
    links.to_csv(tmp_path / "links.csv", index=False)
    communities(links).to_csv(tmp_path / "attributes.csv", index=False)
    with pytest.warns(HindsightWarning, match="seem to add"):
        data = dataset.prepare(tmp_path, None, 0)
    assert "profiles may know the future" in data.label
    assert data[0].positive.nnz


def test_misfits_are_the_users_whose_move_would_raise_the_modularity(monkeypatch):
    monkeypatch.setattr(doubt, "RESOLUTIONS", (2,))
    graph = nx.planted_partition_graph(3, 12, 0.4, 0.2, seed=0)
    groups = np.arange(36) // 12

    def modularity(user, group):
        moved = np.where(np.arange(36) == user, group, groups)
        return nx.community.modularity(graph, [np.flatnonzero(moved == g).tolist() for g in range(3)], resolution=2)

    def is_misfit(user):
        on_offer = set(groups[list(graph[user])])
        return max(on_offer, key=lambda group: modularity(user, group)) != groups[user]

    friends = sanlib.SAN(nx.to_scipy_sparse_array(graph)).social
    expected = np.mean([is_misfit(user) for user in range(36)])
    assert 0 < expected == pytest.approx(doubt._share_of_misfits(friends, sparse.one_hot(groups, 3)))


@pytest.mark.parametrize("name", ["Caltech", "Reed"])
def test_the_profiles_of_schools_are_not_doubted(real, name):
    with warnings.catch_warnings(action="ignore"):
        data = sanlib.load(real(SCHOOLS[name].path), **SCHOOLS[name].options)
    assert caution.with_trusted_profiles(data)[-1] is data[-1]


def test_communities_in_the_workplace_are_doubted_although_its_departments_are_not(real):
    contacts = pd.read_csv(
        real("workplace") / "workplace_InVS15_tij.dat.gz", sep=" ", names=["time", "source", "target"]
    )
    data = sanlib.read(contacts, communities(contacts))
    assert caution.cautious(holdout.for_training(data)).hindsight.doubted == ("leak",)
