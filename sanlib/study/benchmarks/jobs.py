"""Whole pieces of work, each timed in a process of its own so that its peak memory is its own."""

import multiprocessing
import platform
import re
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from sanlib.core.network import SAN
from sanlib.core.parallel import thread_budget
from sanlib.core.ranking import LinkResult
from sanlib.data.synthetic import synthesize
from sanlib.evaluation.links import evaluate_links
from sanlib.models.base import Model
from sanlib.paper.adamic_adar import AdamicAdar
from sanlib.paper.common_neighbors import CommonNeighbors
from sanlib.readers.reading import read


class Measured(NamedTuple):
    """`added` is the peak memory less that of the process before the work began. Both are in GiB."""

    result: Any
    seconds: float
    peak: float
    added: float

    @property
    def cost(self) -> dict[str, float]:
        return {"Seconds": self.seconds, "Peak GiB": self.peak}


def this_machine() -> str:
    """A benchmark takes this as an argument, so that the cache does not carry times to another machine."""
    details = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    gib = psutil.virtual_memory().total / 2**30
    return f"{name[1] if name else platform.machine()}, {thread_budget()} threads, {gib:.0f} GiB"


def _peak() -> float:
    if (status := Path("/proc/self/status")).exists():  # getrusage would report the parent's peak on Linux
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) / 2**20
    if platform.system() == "Windows":
        return psutil.Process().memory_info().peak_wset / 2**30
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30


def _measure(job: Callable, *args: Any) -> Measured:
    evaluate_links(AdamicAdar(), *synthesize(300)[:2])  # loads the compiled kernels
    before, start = _peak(), time.perf_counter()
    result = job(*args)
    return Measured(result, time.perf_counter() - start, _peak(), _peak() - before)


def isolated(machine: str, job: Callable, *args: Any) -> Measured:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, job, *args).result()


def tune_and_test(model: Model, validation: tuple[SAN, SAN], test: tuple[SAN, SAN], scope: str) -> LinkResult:
    return evaluate_links(model.tune(*validation, scope), *test, scope)


def for_everyone(model: Model, san: SAN, what: str) -> str:
    """Top-K `what` ("links" or "attributes") for all users."""
    frame = model.fit(san).recommend() if what == "links" else model.fit(san).infer()
    return f"{len(frame):,} rows{', approximate' * frame.attrs['approximate']}"


def read_and_rank(folder: Path) -> int:
    """Read CSV files, and evaluate CN and AA on all hop-2 pairs. Returns their number."""
    train, test = read(folder / "train.csv", folder / "attributes.csv")[0], read(folder / "test.csv")[0]
    results = [evaluate_links(model(), train, test) for model in (CommonNeighbors, AdamicAdar)]
    return results[0].positives + results[0].negatives


def growth(machine: str, sizes: Sequence[int], seed: int, rounds: int) -> list[dict[int, Measured]]:
    """For each round, `read_and_rank` on a synthetic network of each size. Writing its files is not timed."""
    with tempfile.TemporaryDirectory() as name:
        folders = {size: Path(name, str(size)) for size in sizes}
        for size, folder in folders.items():
            _write_files(folder, size, seed)
        return [{size: isolated(machine, read_and_rank, folders[size]) for size in sizes} for _ in range(rounds)]


def from_files(machine: str, users: int, seed: int) -> Measured:
    """One round of `growth` at one size."""
    return growth(machine, [users], seed, 1)[0][users]


def _write_files(folder: Path, users: int, seed: int) -> None:
    _, train, test = synthesize(users, seed)
    folder.mkdir()
    links, attributes = train.to_pandas()
    links[["source", "target"]].to_csv(folder / "train.csv", index=False)
    attributes[["user", "attribute"]].to_csv(folder / "attributes.csv", index=False)
    test.without_attributes().to_pandas()[0][["source", "target"]].to_csv(folder / "test.csv", index=False)


def bytes_per_link(san: SAN) -> float:
    """What the network and a fitted AA-SAN hold in sparse matrices, for each social link, which is two entries."""
    product = AdamicAdar().fit(san)._link_scores
    matrices: list[Any] = [san.social, san.positive, product.left, product.right, product.transposed]
    arrays = {array.ctypes.data: array.nbytes for m in matrices for array in (m.data, m.indices, m.indptr)}
    return 2 * sum(arrays.values()) / (san.social.nnz + san.positive.nnz)
