"""A graph held on the workers of a Dask cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING

from graphkin._base.progress import Progress
from graphkin._db.read.relationships import LinkReader
from graphkin._job.parts import Server
from graphkin.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

    from graphkin._network.cluster.operator import ClusterOperator


@dataclass(frozen=True)
class Cluster:
    """A client, or else the address of a scheduler; and where its workers find the database."""

    client: "Client | None"
    scheduler: str | None
    server: Server


def require_extra() -> None:
    if not find_spec("distributed"):
        raise InputError(
            "--scheduler needs Dask, which is missing. Install graphkin with its `dask` extra."
        )


@contextmanager
def spread(reader: LinkReader, cluster: Cluster, progress: Progress) -> Iterator["ClusterOperator"]:
    """Have each worker read its block. Afterwards nothing of the run stays on the cluster."""
    require_extra()
    from graphkin._network.cluster.blocks import Blocks, connect
    from graphkin._network.cluster.operator import ClusterOperator

    with ExitStack() as stack:
        client = cluster.client or stack.enter_context(connect(str(cluster.scheduler)))
        blocks = Blocks(client, reader.db.control)
        stack.callback(blocks.release)
        blocks.read(reader, cluster.server, progress)
        yield ClusterOperator(blocks, len(reader.index))
