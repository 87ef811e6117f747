"""Former methods of `Study`, which it still answers to."""

from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from sanlib.core.errors import Unsupported
from sanlib.core.network import SAN
from sanlib.core.pairs import SCOPES, LinkTask
from sanlib.evaluation.arguments import named_methods
from sanlib.evaluation.attributes import AttributeResult, evaluate_attributes
from sanlib.models.base import Model
from sanlib.models.tuning import Search, Tunable, best_of, grid_search
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.baselines import Random
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.low_rank import LowRank
from sanlib.paper.random_walk import RandomWalk
from sanlib.study.context import Study

PEEKED_ROWS = 3


def methods(self: Study) -> list[Model]:
    """Make Random and the paper's six unsupervised methods, with this profile's grids.

    Returns
    -------
    list of Model
        Unfitted models, in the order of the paper's tables.

    Examples
    --------
    >>> import tempfile
    >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
    >>> [model.name for model in study.methods()]
    ['Random', 'CN-SAN', 'AA-SAN', 'LRA-SAN', 'CN+LRA-SAN', 'AA+LRA-SAN', 'RWwR-SAN']
    """
    low_rank = [LowRank(of=of, grid=self.settings.ranks) for of in (None, "cn", "aa")]
    return [Random(), CommonNeighbors(), AdamicAdar(), *low_rank, RandomWalk(grid=self.settings.restarts)]


def scopes(self: Study, *pairs: tuple[SAN, SAN], kind: str = "new") -> list[str]:
    """Find the scopes in which there are links to predict, and say why any other is skipped.

    The scope "hop2" has the pairs of users with a common friend, and "any" has all pairs.

    Parameters
    ----------
    *pairs : tuple of SAN
        Each is an earlier and a later snapshot. A scope must have links to predict in every pair.
    kind : str
        What the message calls those links, such as "missing".

    Returns
    -------
    list of str
        None, one or both of "hop2" and "any".

    Examples
    --------
    >>> import tempfile
    >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
    >>> first, second, third = study.data
    >>> study.scopes((first, second), (second, third))
    ['hop2', 'any']
    """
    supported = []
    for scope in SCOPES:
        try:
            for train, later in pairs:
                _check_task(train, later, scope)
            supported.append(scope)
        except Unsupported as reason:
            self._say_skipped(str(reason).replace("no new links", f"no {kind} links"))
    return supported


def search(self: Study, model: Model, train: SAN, later: SAN) -> dict[str, Search]:
    """Evaluate each value on a model's grid, through the cache.

    Parameters
    ----------
    model : Model
        Without a grid of its own it gets the profile's, or just the rank or the restart probability that it was
        given. A model with no such setting has nothing to search, and gives empty mappings.
    train, later : SAN
        The snapshot to fit on, and the one with the links to find.

    Returns
    -------
    dict
        For each scope, a mapping from each value to its result. "hop2" is absent if it has nothing to predict.

    Examples
    --------
    >>> import sanlib, tempfile
    >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
    >>> search = study.search(sanlib.RandomWalk(grid=[0.1, 0.7]), *study.data[:2])
    >>> {restart: round(result.auc, 2) for restart, result in search["any"].items()}
    {0.1: 0.85, 0.7: 0.84}
    """
    scopes = list(SCOPES)
    try:
        _check_task(train, later, "hop2")
    except Unsupported:
        scopes.remove("hop2")
    if not isinstance(model, Tunable):
        return {scope: {} for scope in scopes}
    return self.run(grid_search, _with_grid(self, model, train), train, later, scopes)


def _with_grid(study: Study, model: Tunable, train: SAN) -> Model:
    """A copy with the grid that this study searches for it."""
    copy = model.unfitted()
    if not model._is_to_be_tuned:
        copy.grid = [model._given_value]
    elif model.grid is study.settings.ranks or model.grid is study.settings.restarts:  # it came from `methods`
        copy.grid = None
    return study._with_grid(copy, [train])


def named(self: Study, methods: Iterable[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """Give methods the names that tables show. Two of one name are told apart by their setting.

    Parameters
    ----------
    methods : list of Model, or dict from names to models
        The methods. A dictionary keeps its own names.

    Returns
    -------
    dict
        From each name to its method.

    Examples
    --------
    >>> import sanlib, tempfile
    >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
    >>> list(study.named([sanlib.LowRank(), sanlib.LowRank(rank=30)]))
    ['LRA-SAN', 'LRA-SAN, rank 30']
    """
    return named_methods(methods)


def tuned(self: Study, model: Model, train: SAN, later: SAN, scope: str, among: Callable | None = None) -> Model:
    """Tune a copy of a model, as `model.tune` would, but through the cache.

    Parameters
    ----------
    model : Model
        It is left as it is. A rank or a restart probability that it was given is kept, unless it has a grid too.
        Without either, it gets the profile's grid.
    train, later : SAN
        The snapshot to fit on, and the one with the links to find.
    scope : {"hop2", "any"}
        The pairs on which the model should do well.
    among : callable, optional
        Restricts a grid search to some of the links to find. `among(train, pairs)` returns a mask of those.

    Returns
    -------
    Model
        The tuned copy.

    Examples
    --------
    >>> import sanlib, tempfile
    >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
    >>> study.tuned(sanlib.RandomWalk(grid=[0.1, 0.7]), *study.data[:2], "any").restart
    0.1
    """
    if not isinstance(model, Tunable):
        # A model that learns the same in every scope needs only one entry in the cache.
        return self.run(model.tune, train, later, scope if model._tunes_by_scope else "any")

    if not model._is_to_be_tuned:
        return model.unfitted()

    _check_task(train, later, scope)
    search = self.search(model, train, later)[scope]
    if among:
        search = {value: result.subset(among(train, result.pairs)) for value, result in search.items()}
    tuned = model.using(best_of({value: result.auc for value, result in search.items()}))
    tuned._note_tuning(train, later)
    return tuned


def attribute_trials(self: Study, methods: dict[str, Model], san: SAN) -> dict[str, AttributeResult]:
    """Run `sanlib.evaluate_attributes` for several methods, on the same trials and through the cache.

    Parameters
    ----------
    methods : dict
        From names to models.
    san : SAN
        The network in which attributes are hidden.

    Returns
    -------
    dict
        From names to results. A method that the data cannot support is left out, and a sentence says why.

    Examples
    --------
    >>> import sanlib, tempfile
    >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
    >>> results = study.attribute_trials({"Ours": sanlib.AdamicAdar()}, study.data[-1])
    >>> round(results["Ours"].auc, 2)
    0.55
    """
    supported = {}
    for name, model in methods.items():
        with self.optional():
            supported[name] = self.run(evaluate_attributes, model, san, self.settings.trials, self.seed)
    return supported


def _check_task(train: SAN, later: SAN, scope: str) -> None:
    """Raise Unsupported if there is nothing to predict."""
    task = LinkTask(train, later, scope)
    _ = task.positives, task.n_negatives  # each raises if there are none


def peek(self: Study, frame: pd.DataFrame, label: str = "") -> pd.DataFrame:
    """Give a glimpse of a frame, under the name of the data. Nothing is saved.

    Parameters
    ----------
    frame : pandas.DataFrame
        Usually a tidy frame of results.
    label : str
        The name of its data, if that is not the study's own.

    Returns
    -------
    pandas.DataFrame
        The last three rows.

    Examples
    --------
    >>> import tempfile
    >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
    >>> study.peek(pd.DataFrame({"value": range(10)}))
    Synthetic, quick profile  value
    7                             7
    8                             8
    9                             9
    """
    return frame.tail(PEEKED_ROWS).rename_axis(columns=label or self.label())
