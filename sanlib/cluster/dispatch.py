"""Run blocks and trials on a dask.distributed cluster. Dask does all of the scheduling."""

import pickle
import threading
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import joblib

from sanlib.core import parallel
from sanlib.core.network import SAN

try:
    import distributed
except ImportError:
    raise ImportError("A cluster needs the dask extra: install sanlib[dask], here and on every worker.") from None

NETWORKS_KEPT = 4
MODELS_KEPT = 2


class Resident(distributed.WorkerPlugin):
    """A network that lives on every worker. The scheduler sends it once to each, also to one that joins or restarts."""

    def __init__(self, san: SAN) -> None:
        self.packed = pickle.dumps(san)

    def setup(self, worker: Any) -> None:
        self.san, self.lock = pickle.loads(self.packed), threading.Lock()
        self.models: dict[str, Any] = {}
        del self.packed

    def run(self, task: Callable, key: str, model: bytes | None, item: Any) -> Any:
        """A worker fits each model once, and keeps it for the next blocks."""
        if model is None:
            return task(self.san, item)
        with self.lock:
            if key not in self.models:
                fitted = pickle.loads(model).fit(self.san)
                result = task(fitted, item)  # alone, so that what the model prepares on first use is prepared once
                self.models = dict([*self.models.items(), (key, fitted)][-MODELS_KEPT:])
                return result
            fitted = self.models[key]
        return task(fitted, item)


def _on_worker(job: bytes, item: bytes) -> Any:
    plugin, task, key, model = pickle.loads(job)
    parallel.inside_block.active = True  # the cluster decides how many threads run
    resident: Any = distributed.get_worker().plugins[plugin]
    return resident.run(task, key, model, pickle.loads(item))


class Dispatcher:
    """Takes the place of the local loop in `parallel.map_with_progress`."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.plugins: dict[str, str] = {}

    def __call__(self, task: Callable, subject: Any, items: Sequence) -> Iterator:
        san, model = (subject, None) if isinstance(subject, SAN) else (subject.san, _pack(subject._without_networks()))
        job = _pack((self._plugin_for(san), task, joblib.hash(model), model))
        # A window of tasks keeps the workers busy without piling up every block and result at once.
        window = 4 * max(1, sum(self.client.nthreads().values()))
        waiting: deque = deque()
        try:
            for item in items:
                waiting.append(self.client.submit(_on_worker, job, _pack(item), pure=False))
                if len(waiting) > window:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            self.client.cancel(list(waiting))

    def _plugin_for(self, san: SAN) -> str:
        name = self.plugins.pop(san.fingerprint, None)
        if name is None:
            name = f"sanlib-{uuid.uuid4().hex}"
            self.client.register_plugin(Resident(san), name=name)
        self.plugins[san.fingerprint] = name
        self.release(keep=NETWORKS_KEPT)
        return name

    def release(self, keep: int = 0) -> None:
        while len(self.plugins) > keep:
            self.client.unregister_worker_plugin(self.plugins.pop(next(iter(self.plugins))))


def _pack(value: Any) -> bytes:
    """As bytes, so that Dask neither searches it for tasks nor needs a class that a notebook defined."""
    return distributed.protocol.pickle.dumps(value)


@contextmanager
def connected(client: Any) -> Iterator[None]:
    with ExitStack() as stack:
        if isinstance(client, str):
            client = stack.enter_context(distributed.Client(client, timeout=10, set_as_default=False))
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise OSError("The cluster has no workers. Start one with `dask worker ADDRESS`.") from None
        dispatcher = Dispatcher(client)
        stack.callback(dispatcher.release)
        stack.callback(parallel.remote.reset, parallel.remote.set(dispatcher))
        yield
