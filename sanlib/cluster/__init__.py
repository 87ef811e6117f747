"""Optional use of many machines."""

from contextlib import AbstractContextManager, nullcontext
from typing import Any


def use_cluster(client: Any) -> AbstractContextManager:
    """Within this context, blocks of scoring and top-K, and trials, run on a Dask cluster, with the same results.

    `client` is a `distributed.Client`, a scheduler's address, or None for this machine alone.
    """
    if client is None:
        return nullcontext()
    from sanlib.cluster.dispatch import connected  # Dask is optional

    return connected(client)
