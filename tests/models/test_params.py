"""get_params, set_params and scikit-learn's clone."""

import importlib
import inspect
import pkgutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sanlib
from sanlib import LowRank, Model, RandomWalk
from sanlib.extensions.recent_popularity import RecentPopularity

ROWS = [(0, 5), (3, 40), (7, 8)]
PAIRS = [(f"u{i}", f"u{j}") for i, j in ROWS]


def degree_sum(san, i, j):
    return san.degrees[i] + san.degrees[j]


def library_models():
    """Every class of model in the library, so that a new one is tested too."""
    found = set()
    for package in ("sanlib.models", "sanlib.paper", "sanlib.extensions", "sanlib.evaluation"):
        for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
            members = vars(importlib.import_module(module.name)).values()
            found |= {member for member in members if inspect.isclass(member) and issubclass(member, Model)}
    return sorted(found, key=lambda model_class: model_class.__name__)


REQUIRED = {
    "Custom": {"name": "Mine", "score": degree_sum},
    "Learned": {"features": degree_sum, "classifier": LogisticRegression()},
    "Tuned": {"model": LowRank(), "grid": {"rank": [2, 3]}},
}
OTHER_VALUES = {
    "classifier": LogisticRegression(C=3),
    "effort": 0.5,
    "features": np.hypot,
    "joint": [sanlib.AdamicAdar()],
    "model": LowRank(of="cn"),
    "name": "Other",
    "of": "cn",
    "penalty": 20,
    "rank": 3,
    "ranks": [2],
    "restart": 0.25,
    "rounds": 2,
    "score": np.hypot,
    "seed": 7,
    "social": [sanlib.CommonNeighbors()],
    "solver": "local",
    "starts": 1,
    "tolerance": 0.01,
    "variant": "II",
    "widths": [0.5],
    "window": 0.3,
}
OTHER_GRIDS = {
    "Alternating": [1, 3],
    "LowRank": [2, 4],
    "RandomWalk": [0.2],
    "RecentPopularity": [0.2],
    "EASE": [30],
    "Tuned": {"rank": [4]},
}
every_model = pytest.mark.parametrize("model_class", library_models())


def make(model_class, **arguments):
    return model_class(**REQUIRED.get(model_class.__name__, {}) | arguments)


def other_value(model_class, name):
    return OTHER_GRIDS[model_class.__name__] if name == "grid" else OTHER_VALUES[name]


def state(model):
    return {name: repr(value) for name, value in vars(model).items()}


class Powered(Model):
    """Its constructor derives a number, a name and a bound method, and leaves a place for what `tune` learns."""

    def __init__(self, power=1, is_sum=False):
        if power < 0:
            raise ValueError("power must not be negative")
        self.power = power
        self.is_sum = is_sum
        self.exponent = 2 * power
        self.name = f"Powered {power}"
        self.combine = self.add if is_sum else self.multiply
        self.bias = np.zeros(1)

    def tune(self, train, later, scope="hop2"):
        self.bias = np.ones(1)
        return self

    def add(self, i, j):
        return self.san.degrees[i] + self.san.degrees[j]

    def multiply(self, i, j):
        return self.san.degrees[i] * self.san.degrees[j]

    def link_pairs(self, i, j):
        return self.combine(i, j).astype(float) ** self.exponent + self.bias


class Wrapper(Model):
    def __init__(self, inner):
        self.inner = inner


def test_the_search_for_models_finds_the_exported_ones():
    exported = [getattr(sanlib, name) for name in sanlib.__all__]
    assert {value for value in exported if inspect.isclass(value) and issubclass(value, Model)} < {*library_models()}


@every_model
def test_the_parameters_are_those_of_the_constructor(model_class):
    names = list(inspect.signature(model_class).parameters)
    given = {name: other_value(model_class, name) for name in names}
    assert repr(model_class(**given).get_params(deep=False)) == repr(given)


@every_model
def test_setting_a_parameter_is_like_giving_it_to_the_constructor(model_class):
    for name in inspect.signature(model_class).parameters:
        change = {name: other_value(model_class, name)}
        model = make(model_class)
        assert model.set_params(**change) is model
        expected = state(make(model_class, **change))
        assert {name: value for name, value in state(model).items() if name in expected or value != "None"} == expected


@every_model
def test_a_clone_is_a_new_model_with_the_same_parameters_and_name(model_class, small):
    given = {name: other_value(model_class, name) for name in inspect.signature(model_class).parameters}
    for model in make(model_class), model_class(**given):
        model.name = "My own"
        expected = state(model)
        twin = clone(model.fit(small[0]))
        assert type(twin) is model_class and twin is not model
        assert state(twin) == expected


@every_model
def test_an_unknown_name_gets_the_valid_ones(model_class):
    model = make(model_class)
    listed = ", ".join(model.get_params()) or "no parameters"
    for name in ("colour", "colour__shade", "seed__shade"):
        with pytest.raises(ValueError, match=f"no parameter '{name}'.*{listed}"):
            model.set_params(**{name: 1})


def test_a_refused_value_changes_nothing():
    model = RandomWalk(0.5)
    before = dict(vars(model))
    with pytest.raises(ValueError, match="solver must be one of"):
        model.set_params(restart=0.2, solver="guess")
    assert vars(model) == before


def test_the_scores_follow_a_change(small):
    model = RandomWalk(0.7).fit(small[0])
    model.score_links(PAIRS)
    assert_allclose(model.set_params(restart=0.1).score_links(PAIRS), RandomWalk(0.1).fit(small[0]).score_links(PAIRS))


def test_a_search_stands_until_its_own_setting_changes(small):
    model = RandomWalk(grid=[0.1, 0.2]).tune(small[0], small[1])
    best = model.restart
    assert model.set_params(tolerance=0.01).restart == best and list(model.search) == [0.1, 0.2]
    assert model.set_params(restart=0.5).search is None


def test_a_learner_warns_that_it_keeps_what_it_learned_but_not_of_a_new_name(small):
    model = make(sanlib.Learned).tune(small[0], small[1])
    assert model.set_params(name="Other").name == "Other"
    with pytest.warns(UserWarning, match="keeps what it learned with the old classifier") as caught:
        model.set_params(classifier__C=2)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "untuned",
    [lambda: RandomWalk(grid=[0.1]), lambda: LowRank(grid=[3]), lambda: make(sanlib.Learned), Powered],
    ids=["walk", "low rank", "learned", "subclass"],
)
def test_a_clone_has_learned_nothing(untuned, small):
    model = untuned().tune(small[0], small[1]).fit(small[1])
    assert state(clone(model)) == state(untuned())


def test_a_clone_of_recent_popularity_forgets_a_tuned_window_and_keeps_a_given_one():
    rows = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 2), (1, 3), (2, 4), (0, 5)]
    links = sanlib.read(pd.DataFrame(rows, columns=["source", "target"]).assign(time=range(9)))
    model = RecentPopularity(grid=[0.5]).tune(links[-2], links[-1])
    assert model.window == 0.5
    assert clone(model).window == RecentPopularity().window
    assert clone(model.set_params(window=0.3)).window == 0.3


def test_a_setting_stays_open_to_tuning_or_stays_given(small):
    def is_searched(model):
        return bool(model._candidates(small[0]))

    for copy_of in (clone, lambda model: model.set_params(tolerance=0.01)):
        assert is_searched(copy_of(RandomWalk()))
        assert not is_searched(copy_of(RandomWalk(0.7)))
        assert not is_searched(copy_of(RandomWalk().set_params(restart=0.7)))
    assert not is_searched(clone(RecentPopularity(0.3)))  # its default grid is not the user's


def test_the_features_that_were_given_to_slp_stay_tuned_in_a_clone(small):
    feature = LowRank(grid=[3]).tune(small[0], small[1])
    model = sanlib.SupervisedLinks("III", joint=[feature])
    assert clone(model).joint[0].rank == 3 and clone(model).joint[0] is not model.joint[0]


def test_a_name_follows_the_parameters_unless_it_is_the_users_own():
    assert LowRank().set_params(of="cn").name == "CN+LRA-SAN"
    model = LowRank()
    model.name = "Mine"
    assert model.set_params(of="cn").name == "Mine"


def test_a_nested_change_reaches_no_object_that_others_hold():
    pipeline = make_pipeline(StandardScaler(), LogisticRegression())
    model = sanlib.Learned(degree_sum, pipeline)
    copy = model.unfitted()
    model.set_params(classifier__logisticregression__C=5, classifier__standardscaler__with_mean=False)
    assert model.classifier[1].C == model.get_params()["classifier__logisticregression__C"] == 5
    assert not model.classifier[0].with_mean
    assert copy.classifier is pipeline and pipeline[1].C == 1 and pipeline[0].with_mean


def test_a_nested_name_refers_to_the_object_that_is_given_with_it():
    walk = RandomWalk(0.5)
    model = Wrapper(Wrapper(LowRank())).set_params(inner__inner__restart=0.2, inner__inner=walk)
    assert model.inner.inner.restart == 0.2 and walk.restart == 0.5
    with pytest.raises(ValueError, match="no parameter 'inner__inner__rank'.*inner__inner__restart"):
        model.set_params(inner__inner__rank=3)


def test_what_a_subclass_derives_follows_and_all_else_stays(small):
    model = Powered().tune(small[0], small[1]).fit(small[1])
    model.note = "first try"
    model.set_params(power=2, is_sum=True)
    degrees = small[1].degrees
    assert_allclose(model.score_links(PAIRS), [float(degrees[u] + degrees[v]) ** 4 + 1 for u, v in ROWS])
    assert (model.name, model.note) == ("Powered 2", "first try")

    model.name = "Mine"
    assert model.set_params(power=3).name == clone(model).name == "Mine"
    with pytest.raises(ValueError, match="must not be negative"):
        model.set_params(power=-1)
    assert model.exponent == 6


class Renames(Model):
    def __init__(self, power=1):
        self.exponent = power


class Hides(sanlib.Ensemble):
    def __init__(self, seed=1):
        self.own_seed = seed


class Doubles(Model):
    def __init__(self, power=1):
        self.power = 2 * power


class PassesOn(RandomWalk):
    def __init__(self, **keywords):
        super().__init__(**keywords)


@pytest.mark.parametrize(
    ("model_class", "message"),
    [
        (Renames, "does not keep its argument 'power'.*self.power = power"),
        (Hides, "does not keep its argument 'seed'"),
        (Doubles, "keeps 4 when its argument 'power' is 2"),
        (PassesOn, r"\*\*keywords.*by name"),
    ],
)
def test_a_subclass_that_hides_its_arguments_is_told_so(model_class, message):
    for use in (clone, lambda model: model.set_params(power=3)):
        with pytest.raises(TypeError, match=message):
            use(model_class())
