"""`Study`, which every notebook starts from: its data and settings, and the way its results are shown and kept."""

import contextvars
import html
import json
import platform
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from sanlib.aliases import MovedMethod
from sanlib.cluster import use_cluster
from sanlib.core import tables
from sanlib.core.errors import Unsupported, check_choice, check_count, reporting_hindsight
from sanlib.core.markup import hide_dollars_from_mathjax
from sanlib.core.network import SAN
from sanlib.core.paths import write_text
from sanlib.data import gplus
from sanlib.evaluation.attributes import trial_seed
from sanlib.evaluation.experiment import Laboratory
from sanlib.evaluation.results import Results
from sanlib.models.base import Model
from sanlib.models.tuning import Tunable
from sanlib.paper.low_rank import LowRank
from sanlib.paper.random_walk import RandomWalk
from sanlib.study import dataset, figures, outputs, records, reference_values
from sanlib.study.cache import cached
from sanlib.study.mistakes import told_in_one_line
from sanlib.study.report import QUESTIONS, write_report
from sanlib.study.settings import AT_LOW_RANKS, BEST_ON_GPLUS, settings_for

RECORDED_LIBRARIES = ("sanlib", "numpy", "scipy", "scikit-learn", "pandas", "numba", "matplotlib")
SENTENCE_KINDS = ("finding", "skipped")  # items of these kinds have no file, and so no name
GRID_OF: dict[Any, str] = {
    LowRank.values: "ranks",
    RandomWalk.values: "restarts",
}  # unless a subclass has its own values


class Study:
    """One notebook's data and settings. Whatever the notebook shows through it is labelled, saved and put on record.

    A notebook makes a study first. It computes with `experiment` and `run`, which cache their results, shows those with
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
        The file of attributes. If `data` is a folder, it is looked for there.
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
    >>> study
    <Study 01_example of Synthetic: quick profile, seed 0>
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
        self.notebook = notebook
        self.profile = profile
        self.seed = seed
        self.has_own_data = not dataset.is_named(data)

        hindsight_warnings: list[str] = []  # they wait until there is a record to put them on
        with told_in_one_line():
            check_count("seed", seed, 0)
            self.options = dataset.as_options(options)
            if attributes:
                self.options = {"attributes": attributes} | self.options
                if self.options["attributes"] != attributes:
                    raise ValueError("attributes was given twice: as a parameter, and among the options. Keep one.")
            with reporting_hindsight(hindsight_warnings.append):
                self.data = dataset.prepare(data, self.options, seed)
            self.settings = settings_for(profile, self.data[1], overrides)

            is_custom = bool(seed or self.options) or any(value is not None for value in overrides.values())
            self.folder = dataset.output_folder(out, self.data, profile, is_custom, seed)
            outputs.check_results_folder(self.folder, self.data.files)

        self._quick_grids_on_gplus = set()
        if profile == "quick" and self.data.name == gplus.NAME and notebook not in AT_LOW_RANKS:
            self._quick_grids_on_gplus = {name for name in ("ranks", "restarts") if overrides.get(name) is None}

        self._overrides = overrides
        self._scheduler = scheduler
        self._connection = ExitStack()
        self._cluster_context: contextvars.Context | None = None

        self._counts = self.data[-1].summary()
        self._items: dict[str, dict] = {}
        self._answers: dict[str, str] = {}
        self._finished = False
        self._write_record()
        for text in hindsight_warnings:
            self._warn(text)

    def __repr__(self) -> str:
        return f"<Study {self.notebook} of {self.data.label}: {self.profile} profile, seed {self.seed}>"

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
        return self._compute(cached, function, *args, **keywords)

    def _compute(self, function: Callable, *args: Any, **keywords: Any) -> Any:
        if self._cluster_context is None:
            # Each cell of a notebook has its own context, and the connection must outlive the cell.
            self._cluster_context = contextvars.copy_context()
            self._cluster_context.run(self._connection.enter_context, use_cluster(self._scheduler))

        with reporting_hindsight(self._warn):
            return self._cluster_context.run(function, *args, **keywords)

    def experiment(
        self,
        methods: Iterable[Model] | Mapping[str, Model],
        data: Any = None,
        measures: Sequence[str] | None = None,
        splits: int | None = None,
        seed: int | None = None,
        task: Any = None,
        without: str | Sequence[str] | None = None,
        tune: bool = True,
    ) -> Results:
        """Run `sanlib.experiment` through the cache, on the cluster if there is one, and with the profile's grids.

        The reason for each gap is shown, and goes in the report.

        Parameters
        ----------
        methods, measures, splits, task, without, tune : object
            As for `sanlib.experiment`. A `LowRank` or a `RandomWalk` that is left open gets the profile's grid.
        data : object, optional
            As for `sanlib.experiment`. By default, the study's own.
        seed : int, optional
            By default, the study's own.

        Returns
        -------
        Results

        Examples
        --------
        >>> import sanlib, tempfile
        >>> study = Study("01_example", "synthetic:100", out=tempfile.mkdtemp())
        >>> study.experiment([sanlib.RandomWalk()], measures=["AUC (any hop)"]).searches()["tried"].tolist()
        [0.1, 0.7]
        """
        laboratory = Laboratory(cached, self._with_grid, {self.label(): self.data})
        data = self.data if data is None else data
        seed = self.seed if seed is None else seed
        results = self._compute(laboratory.run, methods, data, measures, splits, seed, task, without, tune)

        for cell in results._cells:
            if cell.gap:
                self._say_skipped(cell.gap)
        return results

    def _with_grid(self, model: Model, snapshots: Sequence[SAN]) -> Model:
        """A copy with the profile's grid for a network of this size, if it is one of ours and is left open."""
        name = GRID_OF.get(getattr(type(model), "values", None))
        if name is None or not isinstance(model, Tunable) or model.grid is not None or not model._is_to_be_tuned:
            return model

        train = snapshots[-2] if len(snapshots) > 1 else snapshots[0]
        grid = getattr(settings_for(self.profile, train, self._overrides), name)
        if name in self._quick_grids_on_gplus and snapshots[0].name == self.data[0].name:
            grid = sorted({*grid, *BEST_ON_GPLUS.get(model.name, ())})

        copy = model.unfitted()
        copy.grid = grid
        return copy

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

    # What only the notebooks of earlier releases call

    attribute_trials = MovedMethod("sanlib.legacy.study:attribute_trials")
    methods = MovedMethod("sanlib.legacy.study:methods")
    named = MovedMethod("sanlib.legacy.study:named")
    peek = MovedMethod("sanlib.legacy.study:peek")
    scopes = MovedMethod("sanlib.legacy.study:scopes")
    search = MovedMethod("sanlib.legacy.study:search")
    tuned = MovedMethod("sanlib.legacy.study:tuned")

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

        record = {
            "format": records.FORMAT,
            "notebook": self.notebook,
            "finished": self._finished,
            "data": self.data.label,
            "checksums": dataset.checksums_of(self.data),
            "counts": self._counts,
            "parameters": parameters,
            "versions": {"python": platform.python_version(), **versions},
            "answers": self._answers,
            "items": list(self._items.values()),
        }
        write_text(records.record_path(self.folder, self.notebook), json.dumps(record, indent=1, default=str) + "\n")


def _paragraph(text: str) -> str:
    return hide_dollars_from_mathjax(f"<p>{html.escape(text)}</p>")
