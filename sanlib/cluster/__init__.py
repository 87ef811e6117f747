"""Optional use of many machines, through Dask.

__init__.py   `use_cluster`, which imports Dask only when there is a cluster
dispatch.py   connecting, sending each network to the workers once, and running blocks and trials there
"""

from contextlib import AbstractContextManager, nullcontext
from typing import Any


def use_cluster(client: Any) -> AbstractContextManager:
    """Run blocks of scoring and top-K, and whole trials, on a Dask cluster, with the same results.

    Every worker needs the same sanlib, with the extra `dask`. Each holds the whole network and fits the model itself,
    so a cluster adds cores, and no memory.

    Parameters
    ----------
    client : distributed.Client, str or None
        A client, the address of a scheduler such as "tcp://127.0.0.1:8786", or None for this machine alone.

    Returns
    -------
    context manager
        The cluster is used within its `with` block. At the end the workers drop the networks, and a connection that
        was made from an address is closed.

    Examples
    --------
    The same code runs with a cluster and without one.

    >>> from sanlib import SAN, CommonNeighbors
    >>> san = SAN.from_links([("ann", "bo"), ("bo", "cy")])
    >>> scheduler = None
    >>> with use_cluster(scheduler):
    ...     CommonNeighbors().fit(san).recommend(["ann"], k=1)["candidate"].tolist()
    ['cy']
    """
    if client is None:
        return nullcontext()

    from sanlib.cluster.dispatch import connected  # Dask is optional

    return connected(client)
