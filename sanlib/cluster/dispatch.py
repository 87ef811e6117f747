"""Run blocks and trials on a dask.distributed cluster. Dask does all of the scheduling.

A network is large and a block is small, so they travel apart. The network goes to each worker once, as a plugin. A
block then brings only a `_Job`, which names that plugin. A model travels without its network, and is fitted there.
"""

import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import joblib

from sanlib.core import parallel
from sanlib.core.network import SAN

try:
    import distributed
except ImportError:
    raise ImportError("A cluster needs the dask extra: install sanlib[dask], here and on every worker.") from None

NETWORKS_KEPT = 4  # on each worker
MODELS_KEPT = 2  # for each of those networks
TASKS_PER_THREAD = 4  # submitted ahead, which keeps the workers busy without piling up every block and result at once
CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 60


class _Job(NamedTuple):
    """What all items of one loop share."""

    plugin: str  # the name of the network's `Resident`
    task: Callable
    model: bytes | None  # pickled, or None if the task takes the network itself
    model_key: str


class Resident(distributed.WorkerPlugin):
    """A network that lives on every worker. The scheduler sends it once to each, also to one that joins or restarts."""

    def __init__(self, san: SAN) -> None:
        self.packed = pickle.dumps(san)

    def setup(self, worker: Any) -> None:
        """Unpack the network. Dask calls this on each worker."""
        self.san = pickle.loads(self.packed)
        del self.packed

        self.models: dict[str, Any] = {}  # fitted, oldest first
        self.lock = threading.Lock()

    def run(self, job: _Job, item: Any) -> Any:
        """Run the job's task on one item. A worker fits each model once, and keeps it for the next blocks."""
        if job.model is None:
            return job.task(self.san, item)

        with self.lock:
            if job.model_key not in self.models:
                # The first item runs under the lock, so that what the model prepares on first use is prepared once.
                fitted = pickle.loads(job.model).fit(self.san)
                result = job.task(fitted, item)
                self._keep(job.model_key, fitted)
                return result
            fitted = self.models[job.model_key]
        return job.task(fitted, item)

    def _keep(self, key: str, fitted: Any) -> None:
        self.models[key] = fitted
        if len(self.models) > MODELS_KEPT:
            _pop_oldest(self.models)


class Dispatcher:
    """Takes the place of the local loop in `parallel.map_with_progress`."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.plugins: dict[str, str] = {}  # the name for each network's fingerprint, in the order of their last use

    def __call__(self, task: Callable, subject: Any, items: Sequence) -> Iterator:
        """Yield task(subject, item) for each item, in order."""
        job = _pack(self._job_for(task, subject))
        threads = sum(self.client.nthreads().values())
        most_pending = TASKS_PER_THREAD * max(1, threads)

        pending: deque = deque()
        try:
            for item in items:
                pending.append(self.client.submit(_on_worker, job, _pack(item), pure=False))
                if len(pending) > most_pending:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            self.client.cancel(list(pending))

    def release(self, keep: int = 0) -> None:
        """Let the workers drop all networks but the `keep` that were used last."""
        while len(self.plugins) > keep:
            self.client.unregister_worker_plugin(_pop_oldest(self.plugins))

    def _job_for(self, task: Callable, subject: Any) -> _Job:
        if isinstance(subject, SAN):
            san = subject
            model = None
        else:
            san = subject.san
            model = _pack(subject._without_networks())
        return _Job(self._plugin_for(san), task, model, joblib.hash(model))

    def _plugin_for(self, san: SAN) -> str:
        """The name of the network's plugin, which is sent now if the workers lack it."""
        name = self.plugins.pop(san.fingerprint, None)
        if name is None:
            name = f"sanlib-{uuid.uuid4().hex}"
            self.client.register_plugin(Resident(san), name=name)

        self.plugins[san.fingerprint] = name
        self.release(keep=NETWORKS_KEPT)
        return name


@contextmanager
def connected(client: Any) -> Iterator[None]:
    """Within this context, send the loops of `map_with_progress` to a client, or to the scheduler at an address."""
    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(distributed.Client(client, timeout=CONNECT_SECONDS, set_as_default=False))

        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise OSError("The cluster has no workers. Start one with `dask worker ADDRESS`.") from None

        dispatcher = Dispatcher(client)
        stack.callback(dispatcher.release)

        token = parallel.remote.set(dispatcher)
        stack.callback(parallel.remote.reset, token)
        yield


def _on_worker(packed_job: bytes, packed_item: bytes) -> Any:
    job = pickle.loads(packed_job)
    parallel.mark_as_worker()  # the cluster decides how many threads run

    resident: Any = distributed.get_worker().plugins[job.plugin]
    return resident.run(job, pickle.loads(packed_item))


def _pack(value: Any) -> bytes:
    """As bytes, so that Dask neither searches it for tasks nor needs a class that a notebook defined."""
    return distributed.protocol.pickle.dumps(value)


def _pop_oldest(entries: dict) -> Any:
    return entries.pop(next(iter(entries)))
