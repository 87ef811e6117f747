"""The command line. It only parses and calls."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import sanlib
from sanlib.places import NOTEBOOKS
from sanlib.study import runner
from sanlib.study.settings import parsed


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
    study.add_argument(
        "-p", "--parameter", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="such as -p trials 5"
    )

    init = commands.add_parser("init", help="copy the notebooks to a folder, for editing")
    init.set_defaults(run=_init)
    init.add_argument("folder", type=Path)
    return top


def _study(arguments: argparse.Namespace) -> None:
    parameters = {name: getattr(arguments, name) for name in ("data", "profile", "out", "seed")}
    parameters |= {name: value if name in ("data", "out") else parsed(value) for name, value in arguments.parameter}
    folder = runner.run_study(parameters, arguments.only, arguments.notebooks)
    print(f"Results are in {folder}; start with report.html")


def _init(arguments: argparse.Namespace) -> None:
    copies = runner.copy_notebooks(arguments.folder)
    print(f"Copied {len(copies)} notebooks. Open them with `jupyter lab {arguments.folder}`,")
    print(f"or run them with `sanlib study --notebooks {arguments.folder}`.")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    try:
        arguments.run(arguments)
    except (ValueError, OSError, MemoryError, runner.NotebookFailed) as error:
        print(f"sanlib: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("sanlib: interrupted. A study resumes from its cached steps.", file=sys.stderr)
        return 130
    return 0
