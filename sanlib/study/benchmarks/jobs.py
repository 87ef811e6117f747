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

GIB = 2**30
KIB_IN_GIB = 2**20
WARM_UP_USERS = 300

# Lines of Linux's /proc/cpuinfo and /proc/self/status. VmHWM is the peak of the resident memory, in KiB.
PROCESSOR_NAME = re.compile(r"model name\s*: (.*)")
PEAK_MEMORY = re.compile(r"VmHWM:\s*(\d+)")


class Measured(NamedTuple):
    """What a job returned, and what it cost.

    Attributes
    ----------
    result : object
        What the job returned.
    seconds : float
        The time that it took.
    peak : float
        The peak memory of its process, in GiB.
    added : float
        That peak less the one before the job began.
    """

    result: Any
    seconds: float
    peak: float
    added: float

    @property
    def cost(self) -> dict[str, float]:
        """The time and the peak memory, as cells of a table."""
        return {"Seconds": self.seconds, "Peak GiB": self.peak}


def this_machine() -> str:
    """Describe this machine. A benchmark takes that as an argument, so that the cache keeps each machine's times apart.

    Returns
    -------
    str
        The processor, the number of threads that sanlib may use, and the memory.

    Examples
    --------
    >>> this_machine()
    '..., ... threads, ... GiB'
    """
    details = Path("/proc/cpuinfo")
    match = PROCESSOR_NAME.search(details.read_text()) if details.exists() else None
    processor = match[1] if match else platform.machine()
    memory = psutil.virtual_memory().total / GIB
    return f"{processor}, {thread_budget()} threads, {memory:.0f} GiB"


def isolated(machine: str, job: Callable, *args: Any) -> Measured:
    """Run a job in a new process, and measure its time and memory. Starting the process is not counted.

    Parameters
    ----------
    machine : str
        From `this_machine`. It only enters the key of the cache.
    job : callable
        A function that the new process can import.
    *args : object
        Its arguments.

    Returns
    -------
    Measured
        Its `result`, its `seconds`, and its `peak` and `added` memory in GiB.

    Examples
    --------
    >>> run = isolated(this_machine(), for_everyone, AdamicAdar(), synthesize(100)[-1], "links")
    >>> run.result, list(run.cost)
    ('1,000 rows', ['Seconds', 'Peak GiB'])
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, job, *args).result()


def _measure(job: Callable, *args: Any) -> Measured:
    evaluate_links(AdamicAdar(), *synthesize(WARM_UP_USERS)[:2])  # loads the compiled kernels
    peak_before = _peak_gib()

    start = time.perf_counter()
    result = job(*args)
    seconds = time.perf_counter() - start

    peak = _peak_gib()
    return Measured(result, seconds, peak, added=peak - peak_before)


def _peak_gib() -> float:
    """The most memory that this process has held so far."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would report the parent's peak
        return int(PEAK_MEMORY.findall(status.read_text())[0]) / KIB_IN_GIB
    if platform.system() == "Windows":
        return psutil.Process().memory_info().peak_wset / GIB

    import resource  # which Windows lacks

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / GIB


def tune_and_test(model: Model, validation: tuple[SAN, SAN], test: tuple[SAN, SAN], scope: str) -> LinkResult:
    """Tune a model on one pair of snapshots and evaluate it on another, as one job.

    Parameters
    ----------
    model : Model
        The model to tune.
    validation, test : tuple of SAN
        Each is an earlier and a later snapshot.
    scope : {"hop2", "any"}
        Whether to rank the pairs of users with a common friend, or all pairs.

    Returns
    -------
    LinkResult
        The result on the test pair.

    Examples
    --------
    >>> import sanlib
    >>> first, second, third = synthesize(2000)
    >>> print(tune_and_test(sanlib.LowRank(grid=[5, 20]), (first, second), (second, third), "hop2").interval)
    0.5563 [0.4841, 0.6249]
    """
    tuned = model.tune(*validation, scope)
    return evaluate_links(tuned, *test, scope)


def for_everyone(model: Model, san: SAN, what: str, earlier: SAN | None = None) -> str:
    """Fit a model and make every user's top suggestions, as one job.

    Parameters
    ----------
    model : Model
        The model to fit.
    san : SAN
        The network.
    what : {"links", "attributes"}
        What to suggest: ten links for each user, or four attributes.
    earlier : SAN, optional
        The snapshot before. The model first learns from the links that came since.

    Returns
    -------
    str
        The number of suggestions, and whether they are approximate. They are not sent back themselves.

    Examples
    --------
    >>> for_everyone(AdamicAdar(), synthesize(100)[-1], "links")
    '1,000 rows'
    """
    if earlier is not None:
        model = model.tune(earlier, san, "any")
    fitted = model.fit(san)
    frame = fitted.recommend() if what == "links" else fitted.infer()
    caveat = ", approximate" if frame.attrs["approximate"] else ""
    return f"{len(frame):,} rows{caveat}"


def read_and_rank(folder: Path) -> int:
    """Read the CSV files of a network, evaluate CN-SAN and AA-SAN on all hop-2 pairs, and return their number."""
    train = read(folder / "train.csv", folder / "attributes.csv")[0]
    test = read(folder / "test.csv")[0]
    results = [evaluate_links(model, train, test) for model in (CommonNeighbors(), AdamicAdar())]
    return results[0].positives + results[0].negatives


def growth(machine: str, sizes: Sequence[int], seed: int, rounds: int) -> list[dict[int, Measured]]:
    """Measure how the cost of a whole run grows with the network.

    A run reads a synthetic network from CSV files, and evaluates CN-SAN and AA-SAN on all its hop-2 pairs. Writing the
    files is not timed.

    Parameters
    ----------
    machine : str
        From `this_machine`. It only enters the key of the cache.
    sizes : sequence of int
        The numbers of users.
    seed : int
        Chooses the networks.
    rounds : int
        How often each size is measured.

    Returns
    -------
    list of dict
        For each round, a mapping from each size to its `Measured`. The `result` is the number of pairs.

    Examples
    --------
    >>> (first_round,) = growth(this_machine(), sizes=[100], seed=0, rounds=1)
    >>> {users: run.result for users, run in first_round.items()}
    {100: 357}
    """
    with tempfile.TemporaryDirectory() as parent:
        folders = {size: Path(parent, str(size)) for size in sizes}
        for size, folder in folders.items():
            _write_files(folder, size, seed)

        measured = []
        for _ in range(rounds):
            measured.append({size: isolated(machine, read_and_rank, folders[size]) for size in sizes})
        return measured


def from_files(machine: str, users: int, seed: int) -> Measured:
    """Measure one run from CSV files to results, which is one round of `growth` at one size.

    Parameters
    ----------
    machine : str
        From `this_machine`. It only enters the key of the cache.
    users : int
        The size of the synthetic network.
    seed : int
        Chooses the network.

    Returns
    -------
    Measured
        Its `result` is the number of hop-2 pairs that were ranked.

    Examples
    --------
    >>> from_files(this_machine(), users=100, seed=0).result
    357
    """
    (only_round,) = growth(machine, [users], seed, rounds=1)
    return only_round[users]


def _write_files(folder: Path, users: int, seed: int) -> None:
    _, train, test = synthesize(users, seed)
    folder.mkdir()

    train_links, attributes = train.to_pandas()
    train_links[["source", "target"]].to_csv(folder / "train.csv", index=False)
    attributes[["user", "attribute"]].to_csv(folder / "attributes.csv", index=False)

    test_links, _ = test.without_attributes().to_pandas()
    test_links[["source", "target"]].to_csv(folder / "test.csv", index=False)


def bytes_per_link(san: SAN) -> float:
    """Measure the memory that a network and a fitted AA-SAN hold in sparse matrices.

    Parameters
    ----------
    san : SAN
        The network.

    Returns
    -------
    float
        The bytes for each social link, which is two entries of a matrix. An attribute link counts as half of one.

    Examples
    --------
    >>> 24 < bytes_per_link(synthesize(100)[-1]) < 200
    True
    """
    product = AdamicAdar().fit(san)._link_scores
    matrices: list[Any] = [san.social, san.positive, product.left, product.right, product.transposed]

    bytes_by_address = {}  # so that an array that two matrices share counts once
    for matrix in matrices:
        for array in matrix.data, matrix.indices, matrix.indptr:
            bytes_by_address[array.ctypes.data] = array.nbytes

    n_entries = san.social.nnz + san.positive.nnz
    return 2 * sum(bytes_by_address.values()) / n_entries
