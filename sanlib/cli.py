"""The command line. It only parses and calls, and a command imports what it needs once its arguments are right."""

from __future__ import annotations

import argparse
import atexit
import gc
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import sanlib
from sanlib.core.errors import NotebookFailed, ReadingWarning, check_count, reporting_hindsight
from sanlib.core.paths import NOTEBOOKS
from sanlib.study.arguments import Parser, merged, parsed
from sanlib.study.console import printing_any_character
from sanlib.study.methods import DEFAULT, METHODS

if TYPE_CHECKING:
    from sanlib.core.network import SAN
    from sanlib.core.snapshots import Snapshots
    from sanlib.models.base import Model

DEFAULT_K = {"links": 10, "attributes": 4}
READING_FLAGS = ("cuts", "mutex", "directed", "missing", "ignore", "names")  # passed on as they are
YES_OR_NO_FLAGS = ("fixed_profiles", "cumulative")
ANSWERS = {"yes": True, "no": False}
LIST_OPTIONS = ("cuts", "mutex", "missing", "ignore")  # which add up when they are repeated
TEXT_OPTIONS = ("sheet", "missing", "names", "mutex", "separator")  # where 1.10 and None are text
# New objects between two searches for garbage. With Python's default, those take a quarter of a short run.
GARBAGE_THRESHOLD = 200_000
EXIT_INTERRUPTED = 130  # what a shell reports after Ctrl-C


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command of `sanlib`. A mistake in the input is told in a line on standard error, without a traceback.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after `sanlib`. By default they are those of this process.

    Returns
    -------
    int
        The exit status: 0 for success, 1 for an error, and 130 after an interruption.

    Examples
    --------
    >>> import tempfile
    >>> main(["init", tempfile.mkdtemp()])
    Copied ... notebooks. Open them with `jupyter lab ...`,
    or run them with `sanlib study --notebooks ...`.
    0
    """
    arguments = parser().parse_args(argv)
    if argv is None:
        _set_up_own_process(arguments)
    warnings.filterwarnings("ignore", category=ReadingWarning)  # the loading report, which is printed, has them

    try:
        with printing_any_character():
            arguments.run(arguments)
    except (ValueError, OSError, MemoryError, ImportError, NotebookFailed) as error:
        print(*getattr(error, "__notes__", ()), f"sanlib: {error}", sep="\n", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("sanlib: interrupted. A study resumes from its cached steps.", file=sys.stderr)
        return EXIT_INTERRUPTED
    return 0


def _set_up_own_process(arguments: argparse.Namespace) -> None:
    """Change settings of the whole process, which a program that calls `main` would not expect."""
    gc.set_threshold(GARBAGE_THRESHOLD)
    atexit.register(gc.freeze)  # spares the last search for garbage
    if arguments.run is _study:  # a kill must stop the notebooks too
        signal.signal(signal.SIGTERM, signal.default_int_handler)


def parser() -> argparse.ArgumentParser:
    """The parser of all commands. Each command sets `run` to the function that carries it out."""
    summary = (sanlib.__doc__ or "").partition("\n")[0]  # the rest of that docstring is about use from Python
    top = Parser(prog="sanlib", description=summary)
    top.add_argument("--version", action="version", version=f"sanlib {sanlib.__version__}")

    commands = top.add_subparsers(required=True, metavar="COMMAND")
    _define_study(commands.add_parser("study", help="run the notebooks"))
    _define_predict(commands.add_parser("predict", help="write each user's likeliest new links or attributes to CSV"))
    _define_figures(commands.add_parser("figures", help="draw a study's figures again, without its data"))
    _define_init(commands.add_parser("init", help="copy the notebooks to a folder, for editing"))
    return top


# sanlib study


def _define_study(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=_study)
    command.add_argument("--data", help="gplus, synthetic or a folder (default: gplus if present, else synthetic)")
    command.add_argument("--profile", choices=["quick", "full"], default="quick")
    command.add_argument("--out", metavar="FOLDER", help="for notebooks, figures and tables (default: under figures/)")
    command.add_argument("--seed", type=int, default=0)
    command.add_argument("--only", nargs="+", action="extend", default=[], metavar="NOTEBOOK", help="such as 02")
    command.add_argument("--notebooks", type=Path, default=NOTEBOOKS, metavar="FOLDER", help="run your edited copies")
    command.add_argument("--jobs", type=int, help="notebooks at once (default: one a core, or 1 for edited copies)")
    command.add_argument(
        "-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="such as -p trials 5"
    )
    _add_reading_options(command)
    _add_scheduler(command)


def _study(arguments: argparse.Namespace) -> None:
    from sanlib.study.runner import run_study

    parameters = {name: getattr(arguments, name) for name in ("data", "profile", "out", "seed", "scheduler")}
    parameters["options"] = _reading_options(arguments) or None
    folder = run_study(
        parameters, arguments.only, arguments.notebooks, merged(arguments.parameter, "-p"), arguments.jobs
    )
    print(f"Results are in {folder}; start with report.html")


# sanlib predict


def _define_predict(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=_predict)
    command.add_argument("what", nargs="?", choices=["links", "attributes"], default="links")
    command.add_argument("--data", required=True, help="a folder, a file of links, gplus, math-sx or synthetic")
    command.add_argument(
        "--attributes", action="append", metavar="FILE", help="a file of attributes; repeat it for more"
    )
    command.add_argument("--out", type=Path, required=True, metavar="CSV")
    command.add_argument("--force", action="store_true", help="replace an existing CSV")
    command.add_argument("--method", choices=list(METHODS), default=DEFAULT, help="default: %(default)s")
    command.add_argument("-k", type=int, help="predictions for each user (default: 10 links, 4 attributes)")
    command.add_argument("--users", nargs="+", action="extend", metavar="USER", help="default: everyone")
    command.add_argument(
        "--types", nargs="+", action="extend", metavar="TYPE", help="the columns to fill in, k of each"
    )
    command.add_argument(
        "--multi-valued", nargs="+", action="extend", metavar="TYPE", help="columns that may have several values"
    )
    command.add_argument("--among", nargs="+", action="extend", metavar="USER", help="the only candidates for links")
    command.add_argument(
        "--exclude",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a table of user and candidate: not to suggest",
    )
    command.add_argument("--probability", action="store_true", help="add a column of calibrated probabilities")
    command.add_argument("--no-backtest", action="store_true", help="skip the test on links or cells that are known")
    _add_reading_options(command)
    _add_scheduler(command)


def _predict(arguments: argparse.Namespace) -> None:
    options = _reading_options(arguments)
    k = DEFAULT_K[arguments.what] if arguments.k is None else arguments.k
    _check_predict_flags(arguments, k)

    from sanlib.readers.sources import Together
    from sanlib.study.prediction import check_destination, check_output, read_pairs

    if arguments.attributes:
        files = Together([Path(name).resolve() for name in arguments.attributes])
        options = merged([*options.items(), ("attributes", files)], "The option")
    check_destination(arguments.out)
    data = sanlib.load(arguments.data, **options)
    print(data, flush=True)
    for exclude in arguments.exclude or [None]:
        check_output(arguments.out, data, arguments.force, exclude)
    _check_against_network(arguments, data[-1], k)
    excluded = [pair for path in arguments.exclude for pair in read_pairs(path, data[-1])] or None

    printer = _OncePrinter()  # the backtest may repeat a warning of the prediction
    snapshots = _snapshots_to_predict_from(arguments, data, printer)
    model = _write_predictions(arguments, snapshots, k, excluded, printer)
    if arguments.what == "attributes":
        print("Inferred attributes are guesses about people, and a privacy risk. Do not treat them as facts.")
    if not arguments.no_backtest:
        model = model.unfitted()  # which frees its memory
        _print_backtest(arguments, model, snapshots, k, printer)


class _OncePrinter:
    """Prints each line only the first time that it comes."""

    def __init__(self) -> None:
        self._printed: set[str] = set()

    def line(self, text: str) -> None:
        """Print a line, unless it was printed before."""
        if text not in self._printed:
            print(text, flush=True)
            self._printed.add(text)

    def warning(self, text: str) -> None:
        """Print a line that is marked as a warning."""
        self.line(f"Warning: {text}")


def _check_predict_flags(arguments: argparse.Namespace, k: int) -> None:
    check_count("-k", k)
    if arguments.what == "links" and arguments.types:
        raise ValueError("--types names columns to fill in. Use it with `sanlib predict attributes`.")
    if arguments.what == "links" and arguments.multi_valued:
        raise ValueError("--multi-valued names columns to fill in. Use it with `sanlib predict attributes`.")
    if arguments.what == "attributes" and arguments.among:
        raise ValueError("--among names candidates for links. For attributes, use --types.")
    if arguments.what == "attributes" and arguments.exclude:
        raise ValueError("--exclude names pairs of users. Use it with `sanlib predict links`.")


def _check_against_network(arguments: argparse.Namespace, san: SAN, k: int) -> None:
    """Refuse unknown users and types, and lists that cannot fit, now and not after the model has been fitted."""
    from sanlib.models.top_k import check_memory, checked_multi_valued, columns_of

    n_on_offer = len(arguments.among or san.users) if arguments.what == "links" else san.n_attributes
    check_memory(len(arguments.users or san.users), min(k, n_on_offer))
    san.find_users([*(arguments.users or ()), *(arguments.among or ())])
    if arguments.what == "attributes" and not san.positive.nnz:
        raise ValueError("The data has no attributes to infer from. Give a file of them with --attributes.")
    if arguments.types:
        columns_of(san, arguments.types)
    checked_multi_valued(san, arguments.multi_valued)


def _snapshots_to_predict_from(arguments: argparse.Namespace, data: Snapshots, printer: _OncePrinter) -> Sequence[SAN]:
    """For links, every method and its backtest go without the profiles that know the future, or may."""
    from sanlib.models.caution import with_trusted_profiles

    if arguments.what == "attributes":
        return data
    with reporting_hindsight(printer.warning):
        return with_trusted_profiles(data, unless_of_groups=arguments.method == "ensemble")


def _write_predictions(
    arguments: argparse.Namespace, data: Sequence[SAN], k: int, excluded: list | None, printer: _OncePrinter
) -> Model:
    """Fit the method, write its top k to the CSV file, and return the fitted model."""
    from sanlib.study.prediction import ready_model, write_predictions

    print(f"Fitting {arguments.method} and ranking {arguments.what}...", flush=True)
    with sanlib.use_cluster(arguments.scheduler), reporting_hindsight(printer.warning):
        if arguments.what == "links":
            model = ready_model(arguments.method, data, k=k)
            frame = model.recommend(arguments.users, k, arguments.among, arguments.probability, excluded)
        else:
            model = ready_model(arguments.method, data, tune=False)
            frame = model.infer(arguments.users, k, arguments.types, arguments.probability, arguments.multi_valued)

    write_predictions(frame, arguments.out, arguments.force)
    caveat = " (approximate)" if frame.attrs["approximate"] else ""
    print(f"Wrote {len(frame):,} {arguments.what} to {arguments.out}{caveat}.")
    if frame.attrs.get("single_valued"):
        names = ", ".join(map(str, frame.attrs["single_valued"]))
        print(f"Nobody has two values of: {names}. So only an empty cell gets a guess. --multi-valued overrules that.")
    if arguments.probability:
        print(frame.attrs["probability"])
    return model


def _print_backtest(
    arguments: argparse.Namespace, model: Model, data: Sequence[SAN], k: int, printer: _OncePrinter
) -> None:
    from sanlib.evaluation.attribute_backtest import backtest_attributes
    from sanlib.evaluation.backtest import backtest

    print(f"Testing on {arguments.what} that are already known (--no-backtest skips this)...", flush=True)
    with sanlib.use_cluster(arguments.scheduler):
        if arguments.what == "links":
            outcome = backtest(model, data, k)
        else:
            outcome = backtest_attributes(model, data[-1], arguments.types)
    for line in str(outcome).splitlines():
        printer.line(line)


# sanlib figures


def _define_figures(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=_figures)
    command.add_argument("folder", type=Path, help="a study's results, such as figures/gplus")
    command.add_argument("--out", type=Path, required=True, metavar="NEW", help="the folder for the new figures")
    command.add_argument("--style", choices=["paper", "slides", "gray"], default="paper", help="default: %(default)s")
    command.add_argument("--format", nargs="+", action="extend", choices=["pdf", "svg", "png"], help="default: pdf png")
    command.add_argument("--width", type=float, metavar="INCHES", help="default: 3.3, or 12.8 for slides")
    command.add_argument("--font", metavar="NAME", help="an installed font (default: DejaVu Sans)")


def _figures(arguments: argparse.Namespace) -> None:
    from sanlib.plots.fonts import DEFAULT_FONT
    from sanlib.plots.style import DEFAULT_WIDTHS, FigureStyle
    from sanlib.study.figures import redraw

    width = DEFAULT_WIDTHS[arguments.style] if arguments.width is None else arguments.width
    style = FigureStyle(arguments.style, width, arguments.font or DEFAULT_FONT)
    for line in redraw(arguments.folder, arguments.out, style, arguments.format or ("pdf", "png")):
        print(line, flush=True)


# sanlib init


def _define_init(command: argparse.ArgumentParser) -> None:
    command.set_defaults(run=_init)
    command.add_argument("folder", type=Path)


def _init(arguments: argparse.Namespace) -> None:
    from sanlib.study.notebook_files import copy_notebooks

    copies = copy_notebooks(arguments.folder)
    print(f"Copied {len(copies)} notebooks. Open them with `jupyter lab {arguments.folder}`,")
    print(f"or run them with `sanlib study --notebooks {arguments.folder}`.")


# What `study` and `predict` share


def _add_scheduler(command: argparse.ArgumentParser) -> None:
    command.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on, as tcp://HOST:8786")


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("reading your own files")
    group.add_argument("--cuts", nargs="+", action="extend", metavar="TIME", help="the last time of each snapshot")
    group.add_argument(
        "--mutex", nargs="+", action="extend", metavar="TYPE", help="types of which a user has one value"
    )
    group.add_argument(
        "--cumulative", choices=["yes", "no"], help="whether to add up files that each have one period's links"
    )
    group.add_argument("--directed", choices=["mutual", "either"], help="which follows count as a link")
    group.add_argument(
        "--missing",
        nargs="*",
        action="extend",
        metavar="CELL",
        help="cells that mean unknown; with none, NA is a value",
    )
    group.add_argument("--ignore", nargs="*", action="extend", metavar="COLUMN", help="columns or types to leave out")
    group.add_argument("--names", metavar="KEY", help="the column or node key to call users by, such as label")
    group.add_argument(
        "--fixed-profiles",
        choices=["yes", "no"],
        help="whether attributes without times are older than the links (default: leave them out if in doubt)",
    )
    group.add_argument(
        "-o", "--option", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="any option of read"
    )


def _reading_options(arguments: argparse.Namespace) -> dict:
    """The keywords for `sanlib.load` that the user gave, through their own flags or through --option."""
    given = [(name, getattr(arguments, name)) for name in READING_FLAGS]
    given += [(name, ANSWERS.get(getattr(arguments, name))) for name in YES_OR_NO_FLAGS]

    for name, text in arguments.option:
        value = parsed(text)
        is_text = name in TEXT_OPTIONS and not isinstance(value, str | list | dict)
        given.append((name, text if is_text else value))
    return merged([(name, value) for name, value in given if value is not None], "The option", LIST_OPTIONS)
