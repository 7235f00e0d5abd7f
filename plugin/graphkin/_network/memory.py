"""What a job will need, and what this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path

from graphkin._base.limits import NODES
from graphkin._base.wording import count, size
from graphkin._db.read.census import Census
from graphkin._job.parts import Limits, Selection
from graphkin.errors import GuardError

# Bytes, fitted to the peaks that the benchmark measures; see docs/performance.md.
BASE = 125e6
NODE = 120
KEY = 90
LISTS = 500  # with several classes a node: its two lists, as they are read back
ELEMENT_ID = 2000  # where the server has no numeric ids: the text, in several tables
NODE_CLASS = 60
SCRATCH_NODE_CLASS, MOST_SCRATCH = 2500, 100e6  # a small graph gets more folds and steps
PAIR_HELD = 22
PAIR_PEAK = {False: 40, True: 68}
VIEWS_BASE, VIEWS_NODE = 100e6, 1000  # where types, linking nodes, features or lists are weighed
SCRATCH_VIEWS_NODE, MOST_VIEWS = 13_000, 300e6  # a small graph gets more views
ITEM = 16  # a number, tag or word of a feature
SQUARE, MOST_SIDE = 36, 4096  # the leading directions come from a square of the shorter side
TEXT_MODEL, TEXT_WIDTH = 400e6, 384  # a small model, and the numbers that it gives a text
FEATURE = 4000  # its name, its reading and its share of the evidence
SUMMARIES = 12  # the numbers that one feature of one relationship type gives a node
WORKER_BASE = 200e6
WORKER_NODE = 60
WORKER_ID = 400  # an element id in the index, in its array and in its dictionary
WORKER_PAIR = {False: 20, True: 52}
WORKER_TYPED, WORKER_TYPE_NODE = 16, 12
WORKER_SHARE = 0.7
"""Dask starts to spill and to pause a worker above this share of its memory limit."""


def client_bytes(
    selection: Selection,
    census: Census,
    classes: int,
    *,
    cluster: bool = False,
    multi: bool = False,
) -> int:
    """The peak of this process: while it builds the matrix, or while it solves."""
    relationships, nodes = 0 if cluster else census.relationships, census.nodes + census.through
    building = relationships * PAIR_PEAK[census.weighted]
    cells = nodes * classes
    scratch = min(cells * SCRATCH_NODE_CLASS, MOST_SCRATCH)
    solving = relationships * PAIR_HELD + cells * NODE_CLASS + scratch
    building += nodes * summaries(census) * 8
    if has_views(census, multi=multi):
        items = sum(census.through_widths.values()) + summaries(census)
        items = census.nodes * sum(census.widths.values()) + nodes * items
        views = max(nodes * VIEWS_NODE, min(nodes * SCRATCH_VIEWS_NODE, MOST_VIEWS))
        solving += VIEWS_BASE + views + items * ITEM
        if selection.text_model:
            solving += TEXT_MODEL + nodes * len(selection.text_feature) * TEXT_WIDTH * ITEM
        widths = [*census.widths.values(), *census.through_widths.values()]
        side = min(nodes, max([len(widths), *widths]), MOST_SIDE)
        solving += SQUARE * side**2 + FEATURE * len(widths)
    keys = census.nodes * (KEY if selection.key else 0)
    each = NODE + LISTS * multi + (0 if census.ids.numeric else ELEMENT_ID)
    return int(BASE + nodes * each + keys + max(building, solving))


def has_views(census: Census, *, multi: bool) -> bool:
    """Whether there is more for the experts to read than one type of links."""
    return bool(census.described or len(census.types) > 1 or census.through or multi)


def summaries(census: Census) -> int:
    """About how many numbers the relationships' features give a node."""
    return SUMMARIES * sum(len(sample.types) for sample in census.samples.values())


def worker_bytes(census: Census, workers: float) -> int:
    """The peak of one of so many Dask workers."""
    each = WORKER_NODE + WORKER_TYPE_NODE * len(census.types) + 8 * summaries(census)
    nodes = (census.nodes + census.through) * (each + (0 if census.ids.numeric else WORKER_ID))
    return int(WORKER_BASE + nodes + _links_bytes(census) / workers)


def _links_bytes(census: Census) -> int:
    return census.relationships * (WORKER_PAIR[census.weighted] + WORKER_TYPED * bool(census.types))


def workers_needed(
    selection: Selection, census: Census, classes: int, limit: int, multi: bool = False
) -> int | None:
    """How many workers of `limit` bytes hold the relationships; `None` if the nodes do not fit."""
    room = WORKER_SHARE * limit - worker_bytes(census, math.inf)
    if room <= 0 or client_bytes(selection, census, classes, cluster=True, multi=multi) > limit:
        return None
    return max(1, math.ceil(_links_bytes(census) / room))


def allowed(limits: Limits) -> int:
    """`max_memory`, or else the least of the machine's memory and the container's limit."""
    return int(limits.max_memory) if limits.max_memory else min([_physical(), *_cgroup_limits()])


def require_room(
    selection: Selection,
    limits: Limits,
    census: Census,
    classes: int,
    *,
    cluster: bool,
    multi: bool = False,
) -> None:
    if not cluster and (nodes := census.nodes + census.through) > NODES:
        raise GuardError(
            f"One process takes at most {NODES:,} nodes, and the job has {nodes:,}. "
            "Narrow the selection, or use --scheduler."
        )
    needed = client_bytes(selection, census, classes, cluster=cluster, multi=multi)
    limit = allowed(limits)
    if needed <= limit:
        return
    workers = None if cluster else workers_needed(selection, census, classes, limit, multi)
    way_out = f", or use --scheduler with {count(workers, 'Dask worker')}" if workers else ""
    raise GuardError(
        f"The job needs about {size(needed)} of memory for {count(census.nodes, 'node')} and "
        f"{count(census.relationships, 'relationship')}, and may use {size(limit)}. "
        f"Narrow the selection, raise --max-memory{way_out}."
    )


def _physical() -> int:
    if hasattr(os, "sysconf"):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    import psutil

    return psutil.virtual_memory().total


def _cgroup_limits(
    membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")
) -> list[int]:
    """The limits of this process's control group and of those above it, in version 1 or 2."""
    limits = []
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            top, name = (root / "memory", "limit_in_bytes") if controllers else (root, "max")
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                with suppress(OSError, ValueError):  # absent, or "max"
                    limits.append(int((top / folder / f"memory.{name}").read_text()))
    return limits
