"""The `cluster` option."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol, TypeAlias

from sbmlmicro.base.errors import ClusterError, OptionError
from sbmlmicro.running.options import Sampling


class DaskCluster(Protocol):
    @property
    def scheduler_address(self) -> str: ...


Cluster: TypeAlias = str | DaskCluster | None
LOCAL = "local"


def address_of(cluster: Cluster, threads: int | None) -> str | None:
    if cluster is None:
        return None
    if cluster == LOCAL:
        return LOCAL
    address = getattr(cluster, "scheduler_address", cluster)
    found = isinstance(address, str) and re.fullmatch(r"(\w+://)?[^\s/]+:([0-9]{1,5})", address)
    if not found or not 0 < int(found[2]) < 2**16:
        hint = "give `local`, or a Dask scheduler's address, such as tcp://10.0.0.5:8786"
        raise OptionError(f"`{address}` is not the address of a cluster", hint=hint)
    if threads is not None:
        hint = "each worker's threads are set where it is started"
        raise OptionError("`threads` cannot be used with a cluster's address", hint=hint)
    return found[0]


@contextmanager
def on_cluster(sampling: Sampling, address: str | None) -> Iterator[Sampling]:
    """The same sampling, whose workers are the cluster's if there is an address."""
    if address is None:
        yield sampling
        return
    try:
        from sbmlmicro.running.cluster.connection import connected
        from sbmlmicro.running.cluster.local import started
    except ModuleNotFoundError as error:
        message = f"a cluster needs Dask distributed, and `{error.name}` is not installed"
        raise ClusterError(message, hint="pip install distributed") from None
    with started(sampling.threads) if address == LOCAL else connected(address) as workers:
        yield replace(sampling, cluster=workers)
