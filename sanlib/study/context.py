"""`Study`, which every notebook starts from: its data and settings, and the way its results are shown and kept."""

import contextvars
import html
import json
import platform
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from sanlib.cluster import use_cluster
from sanlib.core import tables
from sanlib.core.errors import Unsupported, check_choice, check_count, reporting_hindsight
from sanlib.core.markup import hide_dollars_from_mathjax
from sanlib.core.network import SAN
from sanlib.core.pairs import SCOPES, LinkTask
from sanlib.core.paths import write_text
from sanlib.data import gplus
from sanlib.evaluation.attributes import AttributeResult, run_trials, trial_seed
from sanlib.evaluation.comparison import by_name
from sanlib.models.base import Model
from sanlib.models.tuning import Search, Tunable, best_of, grid_search
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.baselines import Random
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.low_rank import LowRank
from sanlib.paper.random_walk import RandomWalk
from sanlib.study import dataset, figures, outputs, records, reference_values
from sanlib.study.cache import cached
from sanlib.study.report import QUESTIONS, write_report
from sanlib.study.settings import BEST_ON_GPLUS, settings_for

RECORDED_LIBRARIES = ("sanlib", "numpy", "scipy", "scikit-learn", "pandas", "numba", "matplotlib")
SENTENCE_KINDS = ("finding", "skipped")  # items of these kinds have no file, and so no name
PEEKED_ROWS = 3


class Study:
    """One notebook's data and settings. Whatever the notebook shows through it is labelled, saved and put on record.

    A notebook makes a study first. It computes with `run` and `tuned`, which cache their results, shows those with
    `table`, `figure` and `say`, and ends with `finish`, which writes the report.

    Parameters
    ----------
    notebook : str
        The name of the notebook, such as "02_link_prediction". It starts with two digits, which order the report.
    data : str or pathlib.Path, optional
        What `sanlib.load` takes. By default it is Google+ if its files are there, and synthetic data otherwise.
    profile : {"quick", "full"}
        How large the grids are, and how many trials are made.
    seed : int
        Decides everything that is left to chance.
    out : str or pathlib.Path, optional
        The folder for the results. By default it is one under `figures`, named after the data.
    options : dict or str, optional
        The keywords for `sanlib.load`, as a mapping or in JSON.
    scheduler : str, optional
        The address of a Dask cluster to compute on.
    attributes : str or pathlib.Path, optional
        The file of attributes, if `data` is a file of links.
    **overrides : dict
        Values that replace the profile's `ranks`, `restarts`, `attribute_ranks`, `trials`, `rounds`, `samples` or
        `size`. None keeps the profile's value.

    Attributes
    ----------
    data : Snapshots
        Three snapshots. Models are tuned from the first to the second, and tested from the second to the third.
    has_own_data : bool
        Whether the data is the user's own, and not Google+ or the generator's.
    settings : Settings
        The profile's settings at this network's size, with the overrides.
    folder : pathlib.Path
        Where the results go.

    Examples
    --------
    >>> import tempfile
    >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp(), trials=5)
    >>> [san.name for san in study.data], study.settings.trials
    (['T1', 'T2', 'T3'], 5)
    """

    def __init__(
        self,
        notebook: str,
        data: Any = None,
        profile: str = "quick",
        seed: int = 0,
        out: Any = None,
        options: Any = None,
        scheduler: str | None = None,
        attributes: Any = None,
        **overrides: Any,
    ) -> None:
        check_count("seed", seed, 0)
        self.notebook = notebook
        self.profile = profile
        self.seed = seed
        self.options = dataset.as_options(options)
        if attributes:
            self.options = {"attributes": attributes} | self.options
        self.has_own_data = not dataset.is_named(data)

        hindsight_warnings: list[str] = []  # they wait until there is a record to put them on
        with reporting_hindsight(hindsight_warnings.append):
            self.data = dataset.prepare(data, self.options, seed)
        self.settings = settings_for(profile, self.data[1], overrides)

        is_custom = bool(seed or self.options) or any(value is not None for value in overrides.values())
        self.folder = dataset.output_folder(out, self.data, profile, is_custom)
        outputs.check_results_folder(self.folder, self.data.files)

        self._quick_grids_on_gplus = set()
        if profile == "quick" and self.data.name == gplus.NAME:
            self._quick_grids_on_gplus = {name for name in ("ranks", "restarts") if overrides.get(name) is None}

        self._scheduler = scheduler
        self._connection = ExitStack()
        self._cluster_context: contextvars.Context | None = None
        self._supported_tasks: set[tuple[str, str, str]] = set()

        self._counts = self.data[-1].summary()
        self._items: dict[str, dict] = {}
        self._answers: dict[str, str] = {}
        self._finished = False
        self._write_record()
        for text in hindsight_warnings:
            self._warn(text)

    def _repr_html_(self) -> str:
        settings = f"The outputs below were made with profile = {self.profile!r} and seed = {self.seed}."
        return f"{self.data._repr_html_()}<p>{settings}</p>"

    # Computing

    def run(self, function: Callable, *args: Any, **keywords: Any) -> Any:
        """Call a function of the library through the cache, and on the cluster if there is one.

        A call that reads files or uses code from outside the library works too, but is not cached.

        Parameters
        ----------
        function : callable
            A function, or a method of a model.
        *args, **keywords : object
            Its arguments. It gets copies of the models among them, so yours stay as they are.

        Returns
        -------
        object
            What the function returns.

        Examples
        --------
        >>> import sanlib, tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> _, train, test = study.data
        >>> print(study.run(sanlib.evaluate_links, sanlib.AdamicAdar(), train, test).interval)
        0.7599 [0.2966, 0.9501]
        """
        if self._cluster_context is None:
            # Each cell of a notebook has its own context, and the connection must outlive the cell.
            self._cluster_context = contextvars.copy_context()
            self._cluster_context.run(self._connection.enter_context, use_cluster(self._scheduler))

        with reporting_hindsight(self._warn):
            return self._cluster_context.run(cached, function, *args, **keywords)

    def methods(self) -> list[Model]:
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

    def scopes(self, *pairs: tuple[SAN, SAN], kind: str = "new") -> list[str]:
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
                    self._check_task(train, later, scope)
                supported.append(scope)
            except Unsupported as reason:
                self._say_skipped(str(reason).replace("no new links", f"no {kind} links"))
        return supported

    def search(self, model: Model, train: SAN, later: SAN) -> dict[str, Search]:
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
            self._check_task(train, later, "hop2")
        except Unsupported:
            scopes.remove("hop2")
        if not isinstance(model, Tunable):
            return {scope: {} for scope in scopes}
        return self.run(grid_search, self._with_grid(model, train), train, later, scopes)

    def _with_grid(self, model: Tunable, train: SAN) -> Tunable:
        """A copy with the grid that this study searches for it."""
        grid_name = f"{model.setting}s"
        of_profile = getattr(self.settings, grid_name, None) if grid_name in ("ranks", "restarts") else None
        if of_profile is None or (model.grid is not None and model.grid is not of_profile):
            return model

        copy = model.unfitted()
        copy.grid = of_profile
        if model.grid is None and model._given_value is not None:
            copy.grid = [model._given_value]
        elif grid_name in self._quick_grids_on_gplus and train.name == self.data[0].name:
            copy.grid = sorted({*of_profile, *BEST_ON_GPLUS.get(model.name, ())})
        return copy

    def named(self, methods: Iterable[Model] | Mapping[str, Model]) -> dict[str, Model]:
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
        return by_name(methods, keep_tuned_names=True)

    def tuned(self, model: Model, train: SAN, later: SAN, scope: str, among: Callable | None = None) -> Model:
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

        if model.grid is None and model._given_value is not None:
            return model.unfitted()

        self._check_task(train, later, scope)
        search = self.search(model, train, later)[scope]
        if among:
            search = {value: result.subset(among(train, result.pairs)) for value, result in search.items()}
        tuned = model.using(best_of({value: result.auc for value, result in search.items()}))
        tuned._note_tuning(train, later)
        return tuned

    def seeds(self, count: int | None = None) -> list[int]:
        """Derive a seed for each trial from the study's seed.

        Parameters
        ----------
        count : int, optional
            How many. By default, the profile's number of trials.

        Returns
        -------
        list of int
            A shorter list is the beginning of a longer one.

        Examples
        --------
        >>> import tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> len(study.seeds()), study.seeds(2) == study.seeds()[:2]
        (3, True)
        """
        return [trial_seed(self.seed, trial) for trial in range(count or self.settings.trials)]

    def attribute_trials(self, methods: dict[str, Model], san: SAN) -> dict[str, AttributeResult]:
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
        models = list(methods.values())
        trials = self.settings.trials
        if self._scheduler:  # a cluster takes a method's trials at once
            results = [self.run(run_trials, [model], san, trials, self.seed)[0] for model in models]
        else:
            results = run_trials(models, san, trials, self.seed, call=cached)

        supported = {}
        for name, result in zip(methods, results):
            if isinstance(result, Unsupported):
                self._say_skipped(result)
            else:
                supported[name] = result
        return supported

    def _check_task(self, train: SAN, later: SAN, scope: str) -> None:
        """Raise Unsupported if there is nothing to predict. A task is checked once, as that counts the hop-2 pairs."""
        key = (train.fingerprint, later.fingerprint, scope)
        if key in self._supported_tasks:
            return

        task = LinkTask(train, later, scope)
        _ = task.positives, task.n_negatives  # each raises if there are none
        self._supported_tasks.add(key)

    # Showing and saving

    def label(self, caveat: str = "") -> str:
        """Name the data and the profile, as they appear on every table and figure.

        Parameters
        ----------
        caveat : str
            Something more that the reader of this result must know.

        Returns
        -------
        str
            Only the quick profile is named.

        Examples
        --------
        >>> import tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> study.label("simulated missing links")
        'Synthetic, simulated missing links, quick profile'
        """
        parts = [self.data.label, caveat]
        if self.profile == "quick":
            parts.append("quick profile")
        return ", ".join(part for part in parts if part)

    def peek(self, frame: pd.DataFrame, label: str = "") -> pd.DataFrame:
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

    def reference(self, number: str) -> pd.DataFrame:
        """Look up one of the paper's tables, if this study runs on the paper's data.

        Parameters
        ----------
        number : str
            Its number in the paper, such as "2a".

        Returns
        -------
        pandas.DataFrame
            The printed values. It is empty on any other data, where they would mean nothing.

        Examples
        --------
        >>> import tempfile
        >>> Study("01_example", "synthetic:100", out=tempfile.mkdtemp()).reference("2a").empty
        True
        """
        return reference_values.table_for(self.data, number)

    def table(self, name: str, table: pd.DataFrame, caption: str, compare: str | None = None, label: str = "") -> None:
        """Show a table, save it as CSV and LaTeX, and put it in the report.

        Parameters
        ----------
        name : str
            The name of its files, without a suffix.
        table : pandas.DataFrame
            Its cells may be intervals. The index is shown if it has a name.
        caption : str
            What it shows. The name of the data is added.
        compare : str, optional
            The number of one of the paper's tables. On the paper's data, its columns stand beside ours.
        label : str
            The name of the data. By default it is the one that the table carries, or else the study's own.

        Examples
        --------
        >>> import tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> study.table("scores", pd.DataFrame({"Method": ["Mine"], "AUC": [0.75]}), "My method.")
        <IPython.core.display.HTML object>
        >>> (study.folder / "scores.csv").read_text().splitlines()
        ['Method,AUC,Data', 'Mine,0.75,"Synthetic, quick profile"']
        """
        label = label or table.attrs.get("data") or self.label()
        caption = f"{caption} Data: {label}."
        if compare:
            table = reference_values.beside(table, self.reference(compare))
        markup = tables.to_html(table)

        outputs.check_not_input(self.folder / f"{name}.csv", self.data.files)
        write_text(self.folder / f"{name}.csv", tables.to_csv(table, Data=label))
        write_text(self.folder / f"{name}.tex", tables.to_latex(table, caption))
        self._add_item(name, kind="table", text=caption, cells=tables.as_text(table).to_dict("tight", index=False))
        display(HTML(_paragraph(caption) + markup))

    def figure(self, name: str, figure: Any, caption: str, label: str = "") -> None:
        """Show a figure with the name of the data on it, save it as PDF and PNG, and put it in the report.

        Parameters
        ----------
        name : str
            The name of its files, without a suffix.
        figure : matplotlib.figure.Figure
            If it comes from `sanlib.plots`, its numbers are saved too, so that `sanlib figures` can draw it again.
        caption : str
            What it shows.
        label : str
            The name of the data. By default it is the one that the figure carries, or else the study's own.

        Examples
        --------
        >>> import tempfile
        >>> from sanlib import plots
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> bars = plots.bars(pd.DataFrame({"method": ["Mine"], "value": [0.75]}), "AUC")
        >>> study.figure("scores", bars, "My method.")
        Figure(...) <IPython.core.display.HTML object>
        >>> sorted(path.name for path in study.folder.glob("scores.*"))
        ['scores.numbers.csv', 'scores.pdf', 'scores.png']
        """
        label = label or getattr(figure, "data_label", "") or self.label()
        stored = figures.store(figure, self.folder / name, label)
        self._add_item(name, kind="figure", text=caption, **stored)
        display(figure, HTML(_paragraph(caption)))

    def say(self, text: str, kind: str = "finding") -> None:
        """Show a sentence that was computed from the results, and put it in the report.

        Parameters
        ----------
        text : str
            Plain text.
        kind : {"finding", "skipped"}
            "skipped" is for the reason why an experiment was left out. It is shown only once, and the command line
            prints it too.

        Examples
        --------
        >>> import tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> study.say(f"There are {study.data[-1].n_users} users.")
        <IPython.core.display.HTML object>
        >>> study.finish()
        >>> "There are 100 users." in (study.folder / "report.html").read_text(encoding="utf-8")
        True
        """
        if kind == "finding" or text not in self._items:
            display(HTML(_paragraph(text)))
        self._add_item(text, kind=kind, text=text)

    def answer(self, question: str, text: str) -> None:
        """Say a computed sentence, and put it in the summary at the top of the report.

        If several notebooks answer one question, the summary shows the answer of the last.

        Parameters
        ----------
        question : str
            One of "links", "attributes", "attributes in the top 10", "profiles" and "the ensemble's profiles".
        text : str
            The answer, as plain text.

        Examples
        --------
        >>> import tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> study.answer("links", "Mine is best.")
        <IPython.core.display.HTML object>
        >>> json.loads((study.folder / "records" / "01_example.json").read_text())["answers"]
        {'links': 'Mine is best.'}
        """
        check_choice("question", question, tuple(key for keys in QUESTIONS.values() for key in keys))
        self._answers[question] = text
        self.say(text)

    # Skipping and finishing

    @contextmanager
    def optional(self) -> Iterator[None]:
        """Guard an experiment that the data may not support. If it raises `Unsupported`, say why and go on.

        Returns
        -------
        context manager
            It also serves as a decorator. The decorated function then returns None when it is skipped.

        Examples
        --------
        >>> import sanlib, tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> with study.optional():
        ...     raise sanlib.Unsupported("the links have no times.")
        <IPython.core.display.HTML object>
        >>> json.loads((study.folder / "records" / "01_example.json").read_text())["items"]
        [{'kind': 'skipped', 'text': 'Skipped: the links have no times.'}]
        """
        try:
            yield
        except Unsupported as reason:
            self._say_skipped(reason)

    def require(self, condition: Any, reason: str) -> None:
        """End the notebook early, and say why, if the data cannot support the rest of it.

        Parameters
        ----------
        condition : bool
            What the rest of the notebook needs. If it holds, nothing happens.
        reason : str
            What to say otherwise.

        Raises
        ------
        SystemExit
            With the status 0, which papermill counts as a success.

        Examples
        --------
        >>> import tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> study.require(study.data[-1].history is not None, "it needs links with times.")
        Traceback (most recent call last):
        SystemExit: 0
        """
        if condition:
            return

        self.say(f"Skipped the rest of this notebook: {reason}", "skipped")
        self.finish()
        warnings.filterwarnings("ignore", "To exit")  # IPython would explain how to leave it
        raise SystemExit(0)

    def finish(self) -> None:
        """Mark the notebook as complete, leave the cluster, and bring the folder's report and index up to date.

        Examples
        --------
        >>> import tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> study.finish()
        >>> sorted(path.name for path in study.folder.iterdir())
        ['index.md', 'records', 'report.html']
        """
        self._finished = True
        if self._cluster_context is not None:
            self._cluster_context.run(self._connection.close)
            self._cluster_context = None

        self._write_record()
        write_report(self.folder)

    # The record

    def _say_skipped(self, reason: object) -> None:
        self.say(f"Skipped: {reason}", "skipped")

    def _warn(self, text: str) -> None:
        """Show a warning once, and keep it for the report."""
        sentence = f"Warning: {text}"
        if sentence not in self._items:
            self.say(sentence)

    def _add_item(self, name: str, **item: Any) -> None:
        """Put an item on record. A cell that is run again replaces its earlier item of that name."""
        self._items[name] = item if item["kind"] in SENTENCE_KINDS else {"name": name, **item}
        self._write_record()

    def _write_record(self) -> None:
        parameters = {"profile": self.profile, "seed": self.seed, "options": self.options, **asdict(self.settings)}
        versions = {name: version(name) for name in RECORDED_LIBRARIES}
        # Generated data has no files, so its networks are hashed instead.
        checksums = dict(self.data.checksums) or {san.name: san.fingerprint for san in self.data}

        record = {
            "format": records.FORMAT,
            "notebook": self.notebook,
            "finished": self._finished,
            "data": self.data.label,
            "checksums": checksums,
            "counts": self._counts,
            "parameters": parameters,
            "versions": {"python": platform.python_version(), **versions},
            "answers": self._answers,
            "items": list(self._items.values()),
        }
        write_text(records.record_path(self.folder, self.notebook), json.dumps(record, indent=1, default=str) + "\n")


def _paragraph(text: str) -> str:
    return hide_dollars_from_mathjax(f"<p>{html.escape(text)}</p>")
