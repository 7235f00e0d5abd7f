"""A graph held on the workers of a Dask cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

from graphkin._base.progress import Progress
from graphkin._db.relationships import LinkReader
from graphkin.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

    from graphkin._cluster.operator import ClusterOperator


def require_extra() -> None:
    if not find_spec("distributed"):
        raise InputError(
            "--scheduler needs Dask, which is missing. Install graphkin with its `dask` extra."
        )


@contextmanager
def spread(
    reader: LinkReader, client: "Client | None", progress: Progress
) -> Iterator["ClusterOperator"]:
    """Have each worker read its block. Afterwards nothing of the run stays on the cluster."""
    require_extra()
    from graphkin._cluster.blocks import Blocks, connect
    from graphkin._cluster.operator import ClusterOperator

    with ExitStack() as stack:
        client = client or stack.enter_context(connect(str(reader.job.scheduler)))
        blocks = Blocks(client, reader.db.control)
        stack.callback(blocks.release)
        blocks.read(reader, progress)
        yield ClusterOperator(blocks, len(reader.index))
