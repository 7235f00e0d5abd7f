"""What runs on a worker. No argument or result here holds a password."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from distributed import get_worker

from graphkin._base.arrays import Typed
from graphkin._base.control import StartOver
from graphkin._db.read import schema
from graphkin._db.read.census import Census
from graphkin._db.read.relationships import LinkReader
from graphkin._db.read.rows import RowIndex
from graphkin._db.session.database import Database
from graphkin._graph.assembly import by_type, entries, upper_triangle
from graphkin._graph.block import Block, make_block
from graphkin._graph.matrix import precision
from graphkin._graph.tally import Tally
from graphkin._job.connection import resolve
from graphkin._job.parts import Selection, Server
from graphkin._network.summaries import empty_summaries
from graphkin.errors import AccessError, GraphkinError

T = TypeVar("T")


@dataclass(frozen=True)
class Order:
    """What each worker must know to read its share."""

    server: Server
    selection: Selection
    database_id: str
    run: str
    bookmarks: list[str]
    index: RowIndex
    census: Census
    shares: int

    def __repr__(self) -> str:
        return f"Order({self.run})"


@dataclass(frozen=True)
class Facts:
    digest: str
    scale: float
    dtype: np.dtype[np.floating[Any]]
    tally: Tally
    type_scales: Mapping[str, float]


def read_block(order: Order, share: int) -> Block:
    try:
        return _read(order, share)
    except GraphkinError as error:
        where = "On a Dask worker, which connects with its own environment: "
        message = where + str(error) if isinstance(error, AccessError) else str(error)
        raise type(error)(message) from None


def _read(order: Order, share: int) -> Block:
    server = order.server
    uri, user = os.environ.get("NEO4J_URI"), os.environ.get("NEO4J_USERNAME")
    with resolve(Server(uri=uri or server.uri, user=user or server.user)).open() as driver:
        db = Database(driver, server.database)
        db.tag = order.run
        if schema.connect(db) != order.database_id:
            raise AccessError("its NEO4J_URI leads to another database. Correct it, or unset it.")
        db.bookmarks.update_bookmarks((), order.bookmarks)
        # Dealt out in turn, because a pair belongs to its lower end and low rows have more pairs.
        owners = np.arange(share, len(order.index), order.shares)
        reader = LinkReader(db, order.selection, order.index, order.census)
        size, summaries = len(order.index), empty_summaries(reader)
        chunks = _until_cancelled(summaries.passing(reader.read_valued(owners)))
        if order.census.types:
            typed, tally = by_type(size, chunks)
            upper = upper_triangle(size, entries(typed.values(), order.census.weighted))[0]
        else:
            typed, (upper, tally) = {}, upper_triangle(size, (links for _, links in chunks))
    dtype = precision(2 * order.census.relationships)
    return replace(
        make_block(upper, tally.with_pairs(upper.nnz), dtype, typed), summaries=summaries
    )


def _until_cancelled(chunks: Iterator[Typed]) -> Iterator[Typed]:
    """Dask lets a cancelled task run to its end, which would keep loading the database."""
    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    for chunk in chunks:
        if task is not None and task.state == "cancelled":
            raise GraphkinError("The run was stopped.")
        yield chunk


def facts(block: Block) -> Facts:
    return Facts(block.digest, block.scale, block.upper.dtype, block.tally, block.type_scales)


def hold(value: T) -> T:
    """An argument as a task: it passes the scheduler once, and survives a worker's death."""
    return value


def apply(block: Block, digest: str, method: str, *arguments: Any) -> Any:
    """Call a block's method, unless the block was read again and has changed."""
    if block.digest != digest:
        raise StartOver("a worker died, and its share of the relationships has changed since")
    return getattr(block, method)(*arguments)


def apply_here(
    digests: Mapping[Any, str], method: str, arguments: tuple[Any, ...], dask_worker: Any
) -> dict[Any, Any]:
    """`apply` on those of these blocks that the worker holds, by their keys."""
    here = {key: digest for key, digest in digests.items() if key in dask_worker.data}
    return {key: apply(dask_worker.data[key], here[key], method, *arguments) for key in here}
