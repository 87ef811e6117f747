"""What every notebook starts from."""

import contextvars
import html
import json
import platform
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import pandas as pd
from IPython.display import HTML, display

from sanlib.cluster import use_cluster
from sanlib.core.errors import Unsupported, check_choice, check_count, reporting_hindsight
from sanlib.core.markup import hide_dollars_from_mathjax
from sanlib.core.network import SAN
from sanlib.core.pairs import SCOPES, LinkTask
from sanlib.core.paths import write_text
from sanlib.evaluation.attributes import AttributeResult, run_trials, trial_seed
from sanlib.models.base import Model
from sanlib.models.tuning import Search, Tunable, best_value, grid_search
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.baselines import Random
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.paper.low_rank import LowRank
from sanlib.paper.random_walk import RandomWalk
from sanlib.study import dataset, figures, paper, records, tables
from sanlib.study.cache import cached
from sanlib.study.report import QUESTIONS, write_report
from sanlib.study.settings import settings_for

LIBRARIES = ("sanlib", "numpy", "scipy", "scikit-learn", "pandas", "numba", "matplotlib")


class Study:
    """One notebook's data and settings. What it shows through here is labelled, saved and put on record."""

    def __init__(
        self,
        notebook: str,
        data: Any = None,
        profile: str = "quick",
        seed: int = 0,
        out: Any = None,
        options: Any = None,
        scheduler: str | None = None,
        **overrides: Any,
    ) -> None:
        check_count("seed", seed, 0)
        self.notebook, self.profile, self.seed, self.options = notebook, profile, seed, dataset.as_options(options)
        cautions: list[str] = []
        with reporting_hindsight(cautions.append):
            self.data = dataset.prepare(data, self.options, seed)
        self.settings = settings_for(profile, self.data[1], overrides)
        custom = bool(seed or self.options) or any(value is not None for value in overrides.values())
        self.folder = dataset.output_folder(out, self.data, profile, custom)
        self._counts = self.data[-1].summary()
        self._items: dict[str, dict] = {}
        self._answers: dict[str, str] = {}
        self._supported: set[tuple[str, str, str]] = set()
        self._finished = False
        self._scheduler, self._cluster = scheduler, ExitStack()
        self._connected: contextvars.Context | None = None
        self._write_record()
        for caution in cautions:
            self._warn(caution)

    def _repr_html_(self) -> str:
        return f"{self.data._repr_html_()}<p>Profile: {self.profile}. Seed: {self.seed}.</p>"

    def run(self, function: Callable, *args: Any, **keywords: Any) -> Any:
        """Call a function of the library through the cache, and on the cluster if there is one."""
        if self._connected is None:
            self._connected = contextvars.copy_context()  # each cell has its own, and the connection must outlive it
            self._connected.run(self._cluster.enter_context, use_cluster(self._scheduler))
        with reporting_hindsight(self._warn):
            return self._connected.run(cached, function, *args, **keywords)

    def methods(self) -> list[Model]:
        """Random and the paper's six unsupervised methods, with this profile's grids."""
        low_rank = [LowRank(of=of, grid=self.settings.ranks) for of in (None, "cn", "aa")]
        return [Random(), CommonNeighbors(), AdamicAdar(), *low_rank, RandomWalk(grid=self.settings.restarts)]

    def scopes(self, *pairs: tuple[SAN, SAN], kind: str = "new") -> list[str]:
        """The scopes in which each of these pairs of snapshots has links to predict. Says why another is left out."""
        found = []
        for scope in SCOPES:
            try:
                for train, later in pairs:
                    self._check_task(train, later, scope)
                found.append(scope)
            except Unsupported as reason:
                self.say(f"Skipped: {str(reason).replace('no new links', f'no {kind} links')}", "skipped")
        return found

    def search(self, model: Tunable, train: SAN, later: SAN) -> dict[str, Search]:
        """The validation result of each value on the model's grid, by scope."""
        scopes = list(SCOPES)
        try:
            self._check_task(train, later, "hop2")
        except Unsupported:
            scopes.remove("hop2")
        return self.run(grid_search, model, train, later, scopes)

    def tuned(self, model: Model, train: SAN, later: SAN, scope: str, among: Callable | None = None) -> Model:
        """Like `model.tune`, but cached, and a copy. A grid search counts the positives among(train, pairs), or all."""
        if isinstance(model, Tunable):
            self._check_task(train, later, scope)
            search = self.search(model, train, later)[scope]
            if among:
                search = {value: result.subset(among(train, result.pairs)) for value, result in search.items()}
            return model.using(best_value(search))
        return self.run(model.tune, train, later, scope if model._tunes_by_scope else "any")

    def seeds(self, count: int | None = None) -> list[int]:
        """One for each of the profile's trials, or for so many."""
        return [trial_seed(self.seed, trial) for trial in range(count or self.settings.trials)]

    def attribute_trials(self, methods: dict[str, Model], san: SAN) -> dict[str, AttributeResult]:
        """`evaluate_attributes` for each method that the data supports."""
        models, work = list(methods.values()), (san, self.settings.trials, self.seed)
        if self._scheduler:  # a cluster takes a method's trials at once
            results = [self.run(run_trials, [model], *work)[0] for model in models]
        else:
            results = run_trials(models, *work, call=cached)
        for reason in results:
            if isinstance(reason, Unsupported):
                self.say(f"Skipped: {reason}", "skipped")
        return {name: result for name, result in zip(methods, results) if isinstance(result, AttributeResult)}

    def label(self, caveat: str = "") -> str:
        return ", ".join(filter(None, [self.data.label, caveat, "quick profile" * (self.profile == "quick")]))

    def peek(self, frame: pd.DataFrame, label: str = "") -> pd.DataFrame:
        """The last rows, under the data's name."""
        return frame.tail(3).rename_axis(columns=label or self.label())

    def reference(self, number: str) -> pd.DataFrame:
        """The paper's table if this is the paper's data, and an empty one otherwise."""
        return paper.table_for(self.data, number)

    def table(self, name: str, table: pd.DataFrame, caption: str, compare: str | None = None, label: str = "") -> None:
        """Show a table, and save it as CSV and LaTeX. On the paper's data its table `compare` stands beside ours."""
        label = label or table.attrs.get("data") or self.label()
        if compare:
            table = paper.beside(table, self.reference(compare))
        caption, markup = f"{caption} Data: {label}.", tables.to_html(table)
        write_text(self.folder / f"{name}.csv", tables.to_csv(table, Data=label))
        write_text(self.folder / f"{name}.tex", tables.to_latex(table, caption))
        self._add(name, kind="table", text=caption, cells=tables.as_text(table).to_dict("tight", index=False))
        display(HTML(_paragraph(caption) + markup))

    def figure(self, name: str, figure: Any, caption: str, label: str = "") -> None:
        """Show a figure with the data's name on it, and save it as PDF and PNG, and its numbers as CSV."""
        label = label or getattr(figure, "data_label", "") or self.label()
        self._add(name, kind="figure", text=caption, **figures.store(figure, self.folder / name, label))
        display(figure, HTML(_paragraph(caption)))

    def say(self, text: str, kind: str = "finding") -> None:
        """Show a sentence that was computed from the results."""
        if kind == "finding" or text not in self._items:
            display(HTML(_paragraph(text)))
        self._add(text, kind=kind, text=text)

    def answer(self, question: str, text: str) -> None:
        """Say a computed sentence, and put it in the report's summary. A later notebook's answer replaces it there."""
        check_choice("question", question, tuple(key for keys in QUESTIONS.values() for key in keys))
        self._answers[question] = text
        self.say(text)

    @contextmanager
    def optional(self) -> Iterator[None]:
        """If the data cannot support this experiment, say why and go on. A decorated function gives None."""
        try:
            yield
        except Unsupported as reason:
            self.say(f"Skipped: {reason}", "skipped")

    def require(self, condition: Any, reason: str) -> None:
        """If the data cannot support the rest of the notebook, say why and end it; papermill counts that a success."""
        if not condition:
            self.say(f"Skipped the rest of this notebook: {reason}", "skipped")
            self.finish()
            warnings.filterwarnings("ignore", "To exit")
            raise SystemExit(0)

    def finish(self) -> None:
        """Mark the notebook as complete, and bring the folder's report.html up to date."""
        self._finished = True
        if self._connected is not None:
            self._connected.run(self._cluster.close)
            self._connected = None
        self._write_record()
        write_report(self.folder)

    def _warn(self, text: str) -> None:
        """Show a warning once, and keep it for the report."""
        if f"Warning: {text}" not in self._items:
            self.say(f"Warning: {text}")

    def _check_task(self, train: SAN, later: SAN, scope: str) -> None:
        """Raise Unsupported if there is nothing to predict. Once for each task, as it lists the hop-2 pairs."""
        if (key := (train.fingerprint, later.fingerprint, scope)) not in self._supported:
            task = LinkTask(train, later, scope)
            _ = task.positives, task.n_negatives
            self._supported.add(key)

    def _add(self, name: str, **item: Any) -> None:
        self._items[name] = item if item["kind"] in ("finding", "skipped") else {"name": name, **item}
        self._write_record()

    def _write_record(self) -> None:
        record = {
            "format": records.FORMAT,
            "notebook": self.notebook,
            "finished": self._finished,
            "data": self.data.label,
            "checksums": dict(self.data.checksums) or {san.name: san.fingerprint for san in self.data},
            "counts": self._counts,
            "parameters": {
                "profile": self.profile,
                "seed": self.seed,
                "options": self.options,
                **asdict(self.settings),
            },
            "versions": {"python": platform.python_version(), **{name: version(name) for name in LIBRARIES}},
            "answers": self._answers,
            "items": list(self._items.values()),
        }
        write_text(self.folder / "records" / f"{self.notebook}.json", json.dumps(record, indent=1, default=str) + "\n")


def _paragraph(text: str) -> str:
    return hide_dollars_from_mathjax(f"<p>{html.escape(text)}</p>")
