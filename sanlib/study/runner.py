"""Run a study: check its parameters and its data before any work, and then hand each notebook its own."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from sanlib.cluster import use_cluster
from sanlib.core.errors import check_count
from sanlib.core.paths import NOTEBOOKS, check_writable
from sanlib.core.snapshots import Snapshots
from sanlib.data.loading import locate
from sanlib.study import dataset
from sanlib.study.locks import reserving
from sanlib.study.notebook_files import find_notebooks
from sanlib.study.outputs import check_results_folder
from sanlib.study.parameters import FILE_PARAMETERS, defaults_of, typed
from sanlib.study.report import placeholder, write_report
from sanlib.study.scheduling import Run, run_notebooks, safe_jobs
from sanlib.study.settings import Settings, checked

COMMON_PARAMETERS = {"data", "profile", "seed", "out", "options", "scheduler"}  # allowed even if no notebook has them
STANDARD_PARAMETERS = ("data", "profile", "out", "scheduler")  # setting any other makes a run a custom one


class Plan(NamedTuple):
    """What is settled once for all notebooks: the data, the options for reading it, and the folder of results."""

    source: str
    options: dict
    folder: Path
    n_users: int
    files: tuple[str, ...]  # of the data


def run_study(
    parameters: dict[str, Any],
    only: Sequence[str] = (),
    source: Path = NOTEBOOKS,
    texts: Mapping[str, str] = {},
    jobs: int | None = None,
) -> Path:
    """Run notebooks, each with those of the parameters that it has.

    Parameters
    ----------
    parameters : dict
        Values for the notebooks' parameters, such as `data` and `profile`.
    only : sequence of str
        The numbers or names of the notebooks to run. By default all are run.
    source : pathlib.Path
        The folder of the notebooks.
    texts : mapping
        Further parameters, as they were typed. Each takes the type of its default.
    jobs : int, optional
        How many notebooks run at once. By default, as many as is safe.

    Returns
    -------
    pathlib.Path
        The folder of results.
    """
    if jobs is not None:
        check_count("--jobs", jobs)

    defaults_by_notebook = {path: defaults_of(path) for path in find_notebooks(source, only)}
    all_defaults = {name: value for defaults in defaults_by_notebook.values() for name, value in defaults.items()}
    parameters = _with_typed_texts(parameters, texts, all_defaults)
    _check_parameters(parameters, known=set(all_defaults))

    all_take_files = all("links" in defaults for defaults in defaults_by_notebook.values())
    plan = _plan(parameters, all_take_files)
    if (plan.folder / "notebooks").resolve() in (source.resolve(), NOTEBOOKS):
        raise ValueError(f"The executed notebooks would overwrite their sources in {source}. Choose another --out.")
    check_results_folder(plan.folder, inputs=[*plan.files, *defaults_by_notebook])
    parameters |= {"data": plan.source, "options": plan.options or None, "out": str(plan.folder)}

    runs = []
    for path, defaults in defaults_by_notebook.items():
        runs.append(Run(path, {name: value for name, value in parameters.items() if name in defaults}))

    with reserving(plan.folder, [path.stem for path in defaults_by_notebook]), placeholder(plan.folder) as report:
        print(f"The report is {report}, and grows as each notebook finishes.", flush=True)
        run_notebooks(runs, plan.folder, jobs or safe_jobs(source, plan.n_users))
        write_report(plan.folder)  # two notebooks that end together may each have missed the other
    return plan.folder


def _with_typed_texts(parameters: dict[str, Any], texts: Mapping[str, str], defaults: dict[str, Any]) -> dict[str, Any]:
    """All parameters in one new dictionary, with the full path of each file."""
    merged = parameters | {name: typed(name, text, defaults.get(name)) for name, text in texts.items()}
    for name in FILE_PARAMETERS:
        if name in merged:
            merged[name] = _absolute(merged[name])
    return merged


def _absolute(file: Any) -> Any:
    """A notebook runs in its own folder, so it must be told in full where a file of the working folder is."""
    if isinstance(file, list):
        return [_absolute(item) for item in file]
    if not isinstance(file, str) or not file:
        return file

    path = Path(file).expanduser()
    return str(path.resolve()) if path.exists() else file


def _check_parameters(parameters: dict[str, Any], known: set[str]) -> None:
    unknown = set(parameters) - known - COMMON_PARAMETERS
    if unknown:
        raise ValueError(f"Unknown parameter {min(unknown)!r}. These notebooks take {', '.join(sorted(known))}.")

    for setting in fields(Settings):
        if setting.name in parameters:
            checked(setting.name, parameters[setting.name])
    with use_cluster(parameters.get("scheduler")):
        pass  # fails now if the cluster cannot be reached
    check_count("seed", parameters.get("seed", 0), 0)
    if parameters.get("out"):  # the default folder is known only once the data is read
        check_writable(Path(str(parameters["out"])).expanduser() / "report.html")


def _plan(parameters: dict[str, Any], all_take_files: bool) -> Plan:
    """Load the data once, so that a mistake in it shows now and every notebook uses the same data and folder.

    With `all_take_files`, every notebook reads the parameters `links` and `attributes`, if given, in place of `data`.
    """
    source = dataset.choose(parameters.get("data"))
    options = dataset.as_options(parameters.get("options"))

    files = {}
    links = parameters.get("links")
    if all_take_files and links and Path(links).is_file():
        source = links
        files = {"attributes": parameters.get("attributes")}
    if "attributes" in options and not dataset.is_named(source) and locate(source).is_file():
        options = options | {"attributes": _absolute(options["attributes"])}

    data = dataset.prepare(source, files | options, parameters.get("seed", 0))
    was_chosen = parameters.get("data") or files
    _announce(data, is_fallback=not was_chosen and source != "gplus")

    is_custom = any(value for name, value in parameters.items() if name not in STANDARD_PARAMETERS)
    profile = parameters.get("profile", "quick")
    folder = dataset.output_folder(parameters.get("out"), data, profile, is_custom, parameters.get("seed", 0))
    if not dataset.is_named(source):
        source = str(locate(source))
        if folder == Path(source):
            raise ValueError("The results would be mixed with the data. Choose another --out.")
    return Plan(source, options, folder, data[-1].n_users, data.files)


def _announce(data: Snapshots, is_fallback: bool) -> None:
    why = ", as the Google+ files are absent (--data gplus gets them)" if is_fallback else ""
    print(f"Data: {data.label}{why}\n{data.report}".rstrip(), flush=True)
