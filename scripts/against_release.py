"""Time the working tree side by side with the released code, on the same libraries and with an empty results cache."""

import argparse
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "695a981"
WORK = {  # the arguments of python; OUT is a fresh folder
    "help": "-m sanlib --help",
    "error": "-m sanlib predict",
    "import": "-c __import__('sanlib').AdamicAdar",
    "predict": "-m sanlib predict --data data/sample --out OUT/links.csv",
    "gplus": "-m sanlib predict --data gplus --out OUT/links.csv",
    # These three read math-sx from a folder with links.csv and attributes.csv, since 34de4d9 cannot load it by name.
    "large": "-m sanlib predict --data math-sx-tables --out OUT/links.csv",
    "profiles": "-m sanlib predict attributes --data math-sx-tables --out OUT/attributes.csv",
    "hop2": "-c s=__import__('sanlib');s.evaluate_links(s.AdamicAdar(),*s.load('math-sx-tables')[1:])",
    "threads": "-m sanlib predict --data gplus --out OUT/links.csv",
    "quick": "-m sanlib study --data synthetic --out OUT",
    "full": "-m sanlib study --data gplus --profile full --out OUT",
    "first": "-m sanlib study --data gplus --out OUT",
    "test": "-m pytest -q --numprocesses auto -m not(released_notebooks)",
}
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def seconds(tree: Path, work: str, keep: Path | None = None, **variables: str) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(os.environ.get("SANLIB_DATA") or ROOT / "data").resolve()
        variables |= {"PYTHONPATH": str(tree), "SANLIB_CACHE": f"{scratch}/cache", "SANLIB_DATA": str(data)}
        variables["PYTHONDONTWRITEBYTECODE"] = ""  # an installed library has its modules compiled
        command = [sys.executable, *(word.replace("OUT", str(keep or f"{scratch}/out")) for word in WORK[work].split())]
        start = time.perf_counter()
        log = Path(scratch, "log")
        with log.open("w") as output:
            run = subprocess.Popen(command, cwd=tree, env=os.environ | variables, stdout=output, stderr=output)
            _, status, usage = os.wait4(run.pid, 0)
        elapsed = time.perf_counter() - start

        if os.waitstatus_to_exitcode(status) != (2 if work == "error" else 0):
            raise SystemExit(f"{work} failed in {tree}:\n{log.read_text()[-4000:]}")
        if work in ("large", "profiles", "hop2"):
            side = "now" if tree == ROOT else "before"
            print(f"{work}, {side}: {elapsed:.0f} s, {usage.ru_maxrss / 2**20:.2f} GiB on Linux", file=sys.stderr)
        return elapsed


def two_at_once(**variables: str) -> float:
    with ThreadPoolExecutor(2) as pool:
        return max(pool.map(lambda _: seconds(ROOT, "threads", **variables), range(2)))


def race(name: str, first: Callable[[], float], second: Callable[[], float], repeats: int) -> None:
    """Print the medians and ranges of both times, and of the first over the second."""
    times: dict[Callable, list[float]] = {first: [], second: []}
    for repeat in range(repeats):
        for run in (second, first) if repeat % 2 else (first, second):  # so that a drifting machine favours neither
            times[run].append(run())
    columns = [*times.values(), [one / other for one, other in zip(*times.values())]]
    cells = (f"{statistics.median(found):.2f} ({min(found):.2f} to {max(found):.2f})" for found in columns)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", nargs="+", choices=list(WORK), default=list(WORK)[:4])
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT", help="default: %(default)s")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for both sides' results of a study, to compare")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", arguments.against], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        trees = {arguments.against: Path(folder), "now": ROOT}
        for tree in trees.values():
            seconds(tree, "predict")  # compiles the modules and the kernels
        print("| Work | First (s) | Second (s) | Ratio |\n|---|---|---|---|")
        for work in arguments.work:
            if work == "threads":
                alone = partial(seconds, ROOT, work)
                race("one thread; all", partial(alone, **ONE_THREAD), alone, arguments.repeats)
                race("two runs; two of one thread", two_at_once, partial(two_at_once, **ONE_THREAD), arguments.repeats)
                continue
            if work == "profiles":  # which takes the releases hours, so the yardstick is our own time for links
                runs = (partial(seconds, ROOT, name) for name in ("large", "profiles"))
                race("math-sx: links; attributes", *runs, repeats=arguments.repeats)
                continue
            keep = arguments.keep.resolve() if arguments.keep and work in ("quick", "full") else None
            runs = (partial(seconds, tree, work, keep and keep / work / name) for name, tree in trees.items())
            race(f"{work}: {arguments.against}; now", *runs, repeats=arguments.repeats)


if __name__ == "__main__":
    main()
