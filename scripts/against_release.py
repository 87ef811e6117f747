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
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "e52b08d"
WORK = {  # the arguments of python; OUT is a fresh folder
    "help": "-m sanlib --help",
    "import": "-c __import__('sanlib').AdamicAdar",
    "predict": "-m sanlib predict --data data/sample --out OUT/links.csv",
    "quick": "-m sanlib study --data synthetic --out OUT",
    "full": "-m sanlib study --data gplus --profile full --out OUT",
    "test": "-m pytest -q",
}


def seconds(tree: Path, work: str) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        places = {"PYTHONPATH": str(tree), "SANLIB_CACHE": f"{scratch}/cache"}
        places["SANLIB_DATA"] = str(Path(os.environ.get("SANLIB_DATA") or ROOT / "data").resolve())
        command = [sys.executable, *(word.replace("OUT", f"{scratch}/out") for word in WORK[work].split())]
        start = time.perf_counter()
        run = subprocess.run(command, cwd=tree, env=os.environ | places, capture_output=True, text=True)
        if run.returncode:
            raise SystemExit(f"{work} failed in {tree}:\n{run.stdout[-2000:]}{run.stderr[-2000:]}")
        return time.perf_counter() - start


def spread(values: list[float]) -> str:
    return f"{statistics.median(values):.3g} ({min(values):.3g} to {max(values):.3g})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", nargs="+", choices=list(WORK), default=list(WORK)[:3])
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        trees = Path(folder), ROOT
        for tree in trees:
            seconds(tree, "predict")  # compiles the modules and the kernels
        print(f"| Work | {RELEASE} (s) | Now (s) | Times faster |\n|---|---|---|---|")
        for work in arguments.work:
            times: dict[Path, list[float]] = {tree: [] for tree in trees}
            for repeat in range(arguments.repeats):
                for tree in trees[:: -1 if repeat % 2 else 1]:  # in turns, so that a drifting machine favours neither
                    times[tree].append(seconds(tree, work))
            before, now = times.values()
            ratios = [one / other for one, other in zip(before, now)]
            print(f"| {work} | {spread(before)} | {spread(now)} | {spread(ratios)} |", flush=True)


if __name__ == "__main__":
    main()
