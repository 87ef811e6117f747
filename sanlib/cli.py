"""The command line. It only parses and calls, and a command imports what it needs once its arguments are right."""

import argparse
import atexit
import gc
import signal
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import sanlib
from sanlib.core.errors import NotebookFailed, check_count, reporting_hindsight
from sanlib.core.paths import NOTEBOOKS
from sanlib.study.arguments import parsed
from sanlib.study.methods import DEFAULT, METHODS

TEXT_OPTIONS = ("sheet", "missing", "names", "mutex", "separator")  # where 1.10 and None are text


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="sanlib", description=sanlib.__doc__)
    top.add_argument("--version", action="version", version=f"sanlib {sanlib.__version__}")
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    study = commands.add_parser("study", help="run the notebooks")
    study.set_defaults(run=_study)
    study.add_argument("--data", help="gplus, synthetic or a folder (default: gplus if present, else synthetic)")
    study.add_argument("--profile", choices=["quick", "full"], default="quick")
    study.add_argument("--out", metavar="FOLDER", help="for notebooks, figures and tables (default: under figures/)")
    study.add_argument("--seed", type=int, default=0)
    study.add_argument("--only", nargs="+", action="extend", default=[], metavar="NOTEBOOK", help="such as 02")
    study.add_argument("--notebooks", type=Path, default=NOTEBOOKS, metavar="FOLDER", help="run your edited copies")
    study.add_argument("--jobs", type=int, help="notebooks at once (default: one a core, or 1 for edited copies)")
    study.add_argument(
        "-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="such as -p trials 5"
    )

    _add_reading_options(study)

    predict = commands.add_parser("predict", help="write each user's likeliest new links or attributes to CSV")
    predict.set_defaults(run=_predict)
    predict.add_argument("what", nargs="?", choices=["links", "attributes"], default="links")
    predict.add_argument("--data", required=True, help="a folder, a file of links, gplus or synthetic")
    predict.add_argument("--attributes", metavar="FILE", help="with a file of links, the file of attributes")
    predict.add_argument("--out", type=Path, required=True, metavar="CSV")
    predict.add_argument("--force", action="store_true", help="replace an existing CSV")
    predict.add_argument("--method", choices=list(METHODS), default=DEFAULT, help="default: %(default)s")
    predict.add_argument("-k", type=int, help="predictions for each user (default: 10 links, 4 attributes)")
    predict.add_argument("--users", nargs="+", action="extend", metavar="USER", help="default: everyone")
    predict.add_argument(
        "--types", nargs="+", action="extend", metavar="TYPE", help="the columns to fill in, k of each"
    )
    predict.add_argument("--among", nargs="+", action="extend", metavar="USER", help="the only candidates for links")
    predict.add_argument("--probability", action="store_true", help="add a column of calibrated probabilities")
    predict.add_argument("--no-backtest", action="store_true", help="skip the test on the last interval's links")
    _add_reading_options(predict)

    for command in study, predict:
        command.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on, as tcp://HOST:8786")

    figures = commands.add_parser("figures", help="draw a study's figures again, without its data")
    figures.set_defaults(run=_figures)
    figures.add_argument("folder", type=Path, help="a study's results, such as figures/gplus")
    figures.add_argument("--out", type=Path, required=True, metavar="NEW", help="the folder for the new figures")
    figures.add_argument("--style", choices=["paper", "slides", "gray"], default="paper", help="default: %(default)s")
    figures.add_argument("--format", nargs="+", action="extend", choices=["pdf", "svg", "png"], help="default: pdf png")
    figures.add_argument("--width", type=float, metavar="INCHES", help="default: 3.3, or 12.8 for slides")
    figures.add_argument("--font", metavar="NAME", help="an installed font (default: DejaVu Sans)")

    init = commands.add_parser("init", help="copy the notebooks to a folder, for editing")
    init.set_defaults(run=_init)
    init.add_argument("folder", type=Path)
    return top


def _add_reading_options(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("reading your own files")
    group.add_argument("--cuts", nargs="+", metavar="TIME", help="the last time of each snapshot")
    group.add_argument(
        "--mutex", nargs="+", action="extend", metavar="TYPE", help="types of which a user has one value"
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
        help="whether attributes without times are older than the links (default: look for signs in the data)",
    )
    group.add_argument(
        "-o", "--option", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="any option of read"
    )


def _reading_options(arguments: argparse.Namespace) -> dict:
    flags = "cuts", "mutex", "directed", "attributes", "missing", "ignore", "names"
    options = {name: getattr(arguments, name, None) for name in flags}
    options["fixed_profiles"] = {"yes": True, "no": False}.get(arguments.fixed_profiles)
    for name, text in arguments.option:
        value = parsed(text)
        options[name] = text if name in TEXT_OPTIONS and not isinstance(value, str | list | dict) else value
    return {name: value for name, value in options.items() if value is not None}


def _predict(arguments: argparse.Namespace) -> None:
    options, links = _reading_options(arguments), arguments.what == "links"
    if arguments.attributes:
        options["attributes"] = Path(arguments.attributes).resolve()
    k = arguments.k if arguments.k is not None else 10 if links else 4
    check_count("-k", k)
    if links and arguments.types:
        raise ValueError("--types names columns to fill in. Use it with `sanlib predict attributes`.")
    if not links and arguments.among:
        raise ValueError("--among names candidates for links. For attributes, use --types.")
    from sanlib.evaluation.backtest import backtest
    from sanlib.models.top_k import columns_of
    from sanlib.study import prediction

    data = sanlib.load(arguments.data, **options)
    print(data, flush=True)
    prediction.check_output(arguments.out, data, arguments.force)
    data[-1].find_users([*(arguments.users or ()), *(arguments.among or ())])
    if not links and not data[-1].positive.nnz:
        raise ValueError("The data has no attributes to infer from. Give a file of them with --attributes.")
    if arguments.types:
        columns_of(data[-1], arguments.types)
    print(f"Fitting {arguments.method} and ranking {arguments.what}...", flush=True)
    printed: set[str] = set()

    def print_once(line: str) -> None:
        if line not in printed:
            print(line, flush=True)
            printed.add(line)

    with sanlib.use_cluster(arguments.scheduler), reporting_hindsight(lambda text: print_once(f"Warning: {text}")):
        model = prediction.ready_model(arguments.method, data, tune=links)
        rank, only = (model.recommend, arguments.among) if links else (model.infer, arguments.types)
        frame = rank(arguments.users, k, only, arguments.probability)
    prediction.write_predictions(frame, arguments.out)
    print(f"Wrote {len(frame):,} {arguments.what} to {arguments.out}{' (approximate)' * frame.attrs['approximate']}.")
    if arguments.probability:
        print(frame.attrs["probability"])
    if links and not arguments.no_backtest:
        model = model.unfitted()  # which frees its memory
        print("Testing on links that are already known (--no-backtest skips this)...", flush=True)
        with sanlib.use_cluster(arguments.scheduler):
            outcome = backtest(model, data, k)
        for line in str(outcome).splitlines():
            print_once(line)
    if not links:
        print("Inferred attributes are guesses about people, and a privacy risk. Do not treat them as facts.")


def _study(arguments: argparse.Namespace) -> None:
    from sanlib.study import runner

    parameters = {name: getattr(arguments, name) for name in ("data", "profile", "out", "seed", "scheduler")}
    parameters["options"] = _reading_options(arguments) or None
    texts = dict(arguments.parameter)
    folder = runner.run_study(parameters, arguments.only, arguments.notebooks, texts, arguments.jobs)
    print(f"Results are in {folder}; start with report.html")


def _figures(arguments: argparse.Namespace) -> None:
    from sanlib.plots.style import OWN, STYLES, FigureStyle
    from sanlib.study.figures import redraw

    width = STYLES[arguments.style] if arguments.width is None else arguments.width
    look = FigureStyle(arguments.style, width, arguments.font or OWN)
    for line in redraw(arguments.folder, arguments.out, look, arguments.format or ("pdf", "png")):
        print(line, flush=True)


def _init(arguments: argparse.Namespace) -> None:
    from sanlib.study import runner

    copies = runner.copy_notebooks(arguments.folder)
    print(f"Copied {len(copies)} notebooks. Open them with `jupyter lab {arguments.folder}`,")
    print(f"or run them with `sanlib study --notebooks {arguments.folder}`.")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    if argv is None:  # the process is ours
        # Searching the libraries' objects for garbage takes a quarter of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        if arguments.run is _study:  # a kill must stop the notebooks too
            signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.filterwarnings("ignore", module="sanlib.readers")  # the loading report, which is printed, has them
    try:
        arguments.run(arguments)
    except (ValueError, OSError, MemoryError, ImportError, NotebookFailed) as error:
        print(f"sanlib: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("sanlib: interrupted. A study resumes from its cached steps.", file=sys.stderr)
        return 130
    return 0
