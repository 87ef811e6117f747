"""Check that the working tree gives the same outputs as another commit, to the last bit.

Use it after a change that is meant to alter no result. The same seeded work runs with each version's library, through
released names only, and every output is hashed. Work on real data is left out where the data is absent.
"""

import argparse
import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sanlib
from sanlib.evaluation.backtest import backtest
from sanlib.evaluation.iterative import iterative_trial
from sanlib.models.alternating import Alternating
from sanlib.models.learned_weights import LearnedNeighbors, LearnedWalk
from sanlib.models.signed import SignedAdamicAdar
from sanlib.places import data_folder

ROOT = Path(__file__).resolve().parent.parent
SEEDS = (0, 1, 2)
Work = Iterator[tuple[str, Callable[[], Any]]]  # a name for each output, and how to compute it


def link_models(seed: int) -> list:
    return [
        sanlib.Random(seed),
        sanlib.Baseline(),
        sanlib.CommonNeighbors(),
        sanlib.AdamicAdar(),
        *(sanlib.LowRank(of=of, grid=[5, 20]) for of in (None, "cn", "aa")),
        sanlib.RandomWalk(),
        sanlib.RandomWalk(solver="local"),
        sanlib.SupervisedLinks(("VI", "II", "III")[seed], seed),
        sanlib.SupervisedRandomWalk(widths=[0.01, 0.001], starts=2, seed=seed),
        sanlib.Ensemble(seed),
        LearnedWalk(widths=[0.01], starts=1),
        LearnedNeighbors(),
        Alternating(grid=[1, 2]),
        SignedAdamicAdar(),
    ]


def with_signs(san: sanlib.SAN) -> sanlib.SAN:
    """The network with a mutex group of three colours, and some negative links."""
    rng = np.random.default_rng(0)
    colours = np.eye(4)[rng.integers(4, size=san.n_users)][:, :3]
    positive = np.hstack([san.positive.toarray(), colours])
    negative = (rng.random(positive.shape) < 0.02) & (positive == 0)
    mutex = [np.arange(positive.shape[1]) >= san.n_attributes]
    names = [*san.attributes, "red", "green", "blue"]
    types = [*san.attribute_types, *["colour"] * 3]
    return sanlib.SAN(san.social, positive, negative, mutex, san.users, names, types)


def predictions(name: str, model: Any, san: sanlib.SAN, users: Any = None) -> Work:
    """All that a fitted model can be asked."""
    some = san.users[np.argsort(-san.degrees, kind="stable")[[0, 20, san.n_users // 2]]]
    yield f"{name}: recommend", partial(model.recommend, users, probability=True)
    yield f"{name}: recommend among", partial(model.recommend, some, among=san.users[::3])
    yield f"{name}: explain a link", partial(model.explain, some[0], some[1])
    if san.n_attributes:
        commonest = san.holders.argmax()
        yield f"{name}: infer", partial(model.infer, users, probability=True)
        yield f"{name}: infer a type", partial(model.infer, some, types=[san.attribute_types[commonest]])
        yield (
            f"{name}: explain an attribute",
            partial(model.explain, some[2], attribute=san.attribute_labels[commonest]),
        )
    if isinstance(model, sanlib.Ensemble):
        yield f"{name}: importances", lambda: [model.importances(of) for of in ("links", "attributes")]


def small() -> Work:
    for seed in SEEDS:
        first, second, third = sanlib.synthesize(250, seed)
        if seed == 1:
            first, second, third = map(with_signs, (first, second, third))
        for model in link_models(seed):
            name = f"seed {seed}, {model.name}{', local' if getattr(model, 'solver', '') == 'local' else ''}"
            yield f"{name}: untuned", lambda model=model, san=third: model.fit(san).recommend(k=3)
            model.tune(first, second, "any")
            for scope in "hop2", "any":
                yield f"{name}: {scope}", partial(sanlib.evaluate_links, model, second, third, scope)
            yield f"{name}: sampled", partial(sanlib.evaluate_links, model, second, third, "any", 500, seed)
            yield from predictions(name, model, second)
            yield f"{name}: attributes", partial(sanlib.evaluate_attributes, model, third, 1, seed)
        for model in sanlib.SupervisedAttributes(seed=seed), sanlib.AdjacencyClassifier(seed):
            yield f"seed {seed}, {model.name}: attributes", partial(sanlib.evaluate_attributes, model, third, 2, seed)
        aa = sanlib.AdamicAdar()
        yield f"seed {seed}: iterative", partial(iterative_trial, aa, aa, second, third, seed, rounds=2)


def comparisons() -> Work:
    timed = sanlib.load(ROOT / "data" / "sample")
    models = [sanlib.AdamicAdar(), sanlib.RandomWalk(grid=[0.3, 0.7]), sanlib.Ensemble()]
    for name, data in {"timed": timed, "last": timed[-1:], "untimed": [timed[-1].replace(history=None)]}.items():
        for task in "top", "links", "attributes", "fields":
            yield f"{name}: compare {task}", partial(sanlib.compare, models, data, task, trials=1)
        yield f"{name}: backtest", partial(backtest, sanlib.Ensemble(), data)
        yield from predictions(name, sanlib.Ensemble().fit(data[-1]), data[-1])
    yield from predictions("learned walk", LearnedWalk(widths=[0.01], starts=1).fit(timed[-1]), timed[-1])


def large() -> Work:
    """Above the sizes at which solvers approximate and negatives are sampled."""
    first, second, third = sanlib.synthesize(12_500)
    users = second.users[:200]
    for model in (
        sanlib.AdamicAdar(),
        sanlib.LowRank(of="aa", grid=[5]),
        sanlib.RandomWalk(grid=[0.7]),
        sanlib.Ensemble(),
    ):
        model.tune(first, second)
        yield f"large, {model.name}: any", partial(sanlib.evaluate_links, model, second, third, "any", 20_000)
        yield from predictions(f"large, {model.name}", model, second, users)
    yield "large: all pairs", partial(sanlib.evaluate_links, sanlib.AdamicAdar(), second, third, "any")
    given = [sanlib.AdamicAdar(), sanlib.RandomWalk()]
    yield "large: SLP", partial(sanlib.SupervisedLinks(social=given, joint=given).fit(second).recommend, users)


def real() -> Work:
    for name, options in {"workplace": {}, "caltech": {"missing": ["0"]}, "vis": {"cuts": [2002, 2005]}}.items():
        if (data_folder() / name).exists():
            data = sanlib.load(name, **options)
            yield f"{name}: backtest", partial(backtest, sanlib.Ensemble(), data)
            yield from predictions(name, sanlib.Ensemble().fit(data[-1]), data[-1])
            yield f"{name}: untimed", sanlib.Ensemble().fit(data[-1].replace(history=None)).recommend


def files() -> Work:
    folders = ROOT / "tests" / "readers" / "cases", data_folder().parent / "cases"
    for path in sorted(path for folder in folders for path in folder.rglob("*.*")):
        yield f"read {path.parent.name}/{path.name}", partial(sanlib.read, path)
    for name in "gplus", "workplace", "vis", "collegemsg", "bitcoin-otc", "digg", "facebook100/Reed98.mat", "cora":
        if (data_folder() / name).exists():
            yield f"load {name}", partial(sanlib.load, name)


WORK = {work.__name__: work for work in (small, comparisons, large, real, files)}


def as_text(output: Any) -> str:
    """Every digit of an output."""
    if isinstance(output, list | tuple):
        return "\n".join(map(as_text, output))
    if isinstance(output, pd.DataFrame):
        return f"{output.to_dict('tight')} {output.attrs}"
    if isinstance(output, np.ndarray):
        return str(output.tolist())
    if isinstance(output, sanlib.SAN):
        return output.fingerprint
    parts = "scores", "above", "tied", "trials", "table", "factors", "networks"
    return as_text([getattr(output, part) for part in parts if hasattr(output, part)]) + repr(output)


def record(kinds: list[str]) -> dict[str, str]:
    """A hash of each output, or of the refusal in its place, with the warnings that came with it."""
    hashes = {}
    for kind in kinds:
        for name, compute in WORK[kind]():
            with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
                try:
                    text = as_text(compute())
                except ValueError as refusal:
                    text = f"refused: {refusal}"
            text += str([str(warning.message) for warning in caught])
            hashes[name] = hashlib.sha256(text.encode()).hexdigest()
    return hashes


def recorded_with(tree: Path, kind: str, path: Path) -> dict[str, str]:
    """Run this script with the library in `tree`, unless `path` has its record already."""
    if not path.exists():
        variables = {"PYTHONPATH": str(tree), "SANLIB_DATA": str(data_folder()), "TQDM_DISABLE": "1"}
        command = [sys.executable, __file__, "--record", str(path), "--work", kind]
        subprocess.run(command, env=os.environ | variables, check=True)
    return json.loads(path.read_text())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("--work", nargs="+", choices=list(WORK), default=list(WORK))
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for the commit's records, to use them again")
    parser.add_argument("--record", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.record:
        arguments.record.write_text(json.dumps(record(arguments.work)))
        return 0

    commit = subprocess.check_output(["git", "rev-parse", "--short", arguments.commit], cwd=ROOT, text=True).strip()
    archive = subprocess.check_output(["git", "archive", commit, "sanlib"], cwd=ROOT)
    differences = 0
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as sources:
        scratch = Path(folder)
        sources.extractall(scratch, filter="data")
        for kind in arguments.work:
            before = recorded_with(scratch, kind, (arguments.keep or scratch) / f"{commit}_{kind}.json")
            after = recorded_with(ROOT, kind, scratch / f"now_{kind}.json")
            different = [name for name in before | after if before.get(name) != after.get(name)]
            print(f"{kind}: {len(different)} of {len(before)} outputs differ", *different, sep="\n  ", flush=True)
            differences += len(different)
    return 1 if differences else 0


if __name__ == "__main__":
    raise SystemExit(main())
