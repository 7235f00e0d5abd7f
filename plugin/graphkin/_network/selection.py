"""The selected nodes and their seeds, read and checked before any relationship is."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.progress import Progress
from graphkin._base.wording import count, some
from graphkin._db.read import nodes as reading
from graphkin._db.read import schema
from graphkin._db.read.census import Census, take_census
from graphkin._db.read.nodes import Nodes
from graphkin._db.read.relationships import LinkReader
from graphkin._db.read.rows import Extended, RowIndex
from graphkin._db.session.database import Database
from graphkin._job.parts import Limits, Seeding, Selection, Target
from graphkin._network import memory
from graphkin._network.classes import Classes, number_classes
from graphkin.errors import DataError


@dataclass(frozen=True)
class Selected:
    nodes: Nodes
    classes: Classes
    census: Census
    index: RowIndex
    """The graph's rows: the selected nodes, and after them the linking ones."""


def read_selection(
    db: Database,
    selection: Selection,
    seeding: Seeding,
    target: Target,
    limits: Limits,
    progress: Progress,
    before_scan: Callable[[], object],
    *,
    cluster: bool,
) -> Selected:
    """`before_scan` is called when the short queries are done, and the server gets a long one."""
    progress("Reading nodes", 0, None)
    schema.check_names(db, selection, seeding)
    census = take_census(db, selection)
    # With `where`, the relationships are a guess so far, and no ground for a refusal.
    memory.require_room(selection, limits, census, 2, cluster=cluster or bool(selection.where))
    ids = census.ids
    before_scan()
    nodes = reading.read_nodes(db, selection, seeding, target, ids, census.nodes, progress)
    classes = number_classes(len(nodes.index), nodes.seeds, seeding, nodes.name)
    _check_classes(classes)
    index = nodes.index
    if selection.through:
        linking = reading.select(db, Selection(label=selection.through), ids, census.through)
        index = Extended(index, linking)
    if selection.where and 4 * memory.client_bytes(selection, census, 2) > memory.allowed(limits):
        census = recount(db, selection, index, census)
    memory.require_room(selection, limits, census, len(classes.values), cluster=cluster)
    return Selected(nodes, classes, census, index)


def recount(db: Database, selection: Selection, index: RowIndex, census: Census) -> Census:
    """Replace the share of the label's relationships by the count of the selected nodes' own."""
    if selection.relationship_query:
        return census
    degrees = LinkReader(db, selection, index, census).degrees(np.arange(len(index)))
    return replace(census, relationships=int(degrees.sum()))


def _check_classes(classes: Classes) -> None:
    source = f"a class in {some(classes.said.names)}"
    hints = "".join(f" {warning}" for warning in classes.warnings)
    if not classes.values:
        raise DataError(
            f"There are no seeds: none of the {count(len(classes.given), 'selected node')} has "
            f"{source}. Give a few nodes of each class their class, or check the selection.{hints}"
        )
    if len(classes.values) == 1 and classes.rest is None:
        raise DataError(
            f"All seeds have one class, {some(classes.values)}, so there is nothing to tell apart. "
            "To find its other members, name the class of everyone else with --rest; or add seeds "
            f"of another class.{hints}"
        )
