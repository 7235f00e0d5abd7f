"""The selected nodes and their seeds, read and checked before any relationship is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.limits import CLASSES
from graphkin._base.progress import Progress
from graphkin._base.wording import count, shown, some
from graphkin._db.ledger.outputs import Output, among_inputs
from graphkin._db.read import nodes as reading
from graphkin._db.read import schema
from graphkin._db.read.census import Census, take_census
from graphkin._db.read.nodes import Nodes
from graphkin._db.read.relationships import LinkReader
from graphkin._db.read.rows import Extended, RowIndex
from graphkin._db.read.selection import of_evidence
from graphkin._db.session.database import Database
from graphkin._job import sources
from graphkin._job.parts import Limits, Seeding, Selection, Target
from graphkin._network import memory, seed_lists, text
from graphkin._network.classes import Classes, number_classes
from graphkin.errors import DataError


@dataclass(frozen=True)
class Selected:
    nodes: Nodes
    classes: Classes
    census: Census
    index: RowIndex
    """The graph's rows: the selected nodes, and after them the linking ones."""
    selection: Selection
    """The job's, with none of the types that are `barred`."""
    barred: Sequence[str] = ()
    """The relationship types that give the classes."""
    warnings: tuple[str, ...] = ()
    """About the names in the selection."""
    outputs: Sequence[Output] = ()
    """The sources and the features that are graphkin's own predictions."""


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
    if selection.text_model:
        progress("Loading the text model", 0, None)
        text.load(selection.text_model)
    progress("Reading nodes", 0, None)
    schema.check_names(db, selection, seeding)
    outputs = among_inputs(db, selection, seeding)
    warnings = (*_of_names(db, selection, seeding), *map(_of_output, outputs))
    selection = of_evidence(db, selection, seeding)
    census = take_census(db, selection)
    # With `where`, the relationships are a guess so far, and no ground for a refusal.
    memory.require_room(selection, limits, census, 2, cluster=cluster or bool(selection.where))
    ids = census.ids
    before_scan()
    nodes = reading.read_nodes(db, selection, seeding, target, ids, census.nodes, progress)
    predicted = {output.name for output in outputs}
    given = [replace(own, trusted=False) if own.name in predicted else own for own in nodes.seeds]
    if seeding.multi:
        given = [replace(source, given=seed_lists.parsed(source.given)) for source in given]
    classes = number_classes(len(nodes.index), given, seeding, nodes.name)
    empty = _of_empty_sources(db, selection, seeding, nodes)
    classes = replace(classes, warnings=(*nodes.warnings, *classes.warnings, *empty))
    _check_classes(classes)
    if seeding.multi:
        seed_lists.check_storable(classes.values)
    index = nodes.index
    if selection.through:
        linking = reading.select(db, Selection(label=selection.through), ids, census.through)
        index = Extended(index, linking)
    if selection.where and 4 * memory.client_bytes(selection, census, 2) > memory.allowed(limits):
        census = recount(db, selection, index, census)
    number = len(classes.values)
    memory.require_room(selection, limits, census, number, cluster=cluster, multi=seeding.multi)
    barred = sources.class_types(seeding)
    return Selected(nodes, classes, census, index, selection, barred, warnings, outputs)


def recount(db: Database, selection: Selection, index: RowIndex, census: Census) -> Census:
    """Replace the share of the label's relationships by the count of the selected nodes' own."""
    if selection.relationship_query:
        return census
    degrees = LinkReader(db, selection, index, census).degrees(np.arange(len(index)))
    return replace(census, relationships=int(degrees.sum()))


def _of_names(db: Database, selection: Selection, seeding: Seeding) -> tuple[str, ...]:
    """Warn of a type that is no link, and of features that are on something else."""
    warnings = [
        f"{shown(kind)} gives the classes, so it is no link of the graph. Take it out of --type."
        for kind in sources.class_types(seeding)
        if kind in selection.type
    ]
    if features := schema.node_features(selection):
        lookup = schema.lookup(db, selection.label)
        warnings += lookup.of_absent(features)
    return tuple(warnings)


def _of_output(output: Output) -> str:
    if output.gives_seeds:
        return (
            f"{output}, so they are no known classes. They count as seeds that may be wrong, and "
            "never as trusted. The result repeats their mistakes, and its confidence is too high."
        )
    return (
        f"{output}. If they rest on this job's seeds, they give those away, and the confidence is "
        "too high: leave it out."
    )


def _of_empty_sources(
    db: Database, selection: Selection, seeding: Seeding, nodes: Nodes
) -> list[str]:
    """Say what a seed property is, where no node of the labels has it."""
    empty = {source.name for source in nodes.seeds if not source.given.values}
    wanted = [
        ("--trusted" if name in seeding.trusted else "--seed", name)
        for name in sources.properties(seeding)
        if name in empty
    ]
    if not wanted:
        return []
    schema.check_properties(db, wanted, selection.label)
    return schema.lookup(db, selection.label).of_absent(wanted)


def _check_classes(classes: Classes) -> None:
    source = f"a class in {some(classes.seed_table.names)}"
    hints = "".join(f" {warning}" for warning in classes.warnings)
    if not classes.values:
        raise DataError(
            f"There are no seeds: none of the {count(len(classes.given), 'selected node')} has "
            f"{source}.{hints} Give a few nodes of each class their class, or check the selection."
        )
    if len(classes.values) > CLASSES and len(classes.seed_table.names) > 1:
        raise DataError(
            f"The sources have {len(classes.values):,} classes, and the limit is {CLASSES}. "
            f"Leave out a source that is an identifier, or merge rare classes.{hints}"
        )
    if len(classes.values) == 1 and classes.rest is None:
        raise DataError(
            f"All seeds have one class, {some(classes.values)}, so there is nothing to tell apart. "
            "To find its other members, name the class of everyone else with --rest; or add seeds "
            f"of another class.{hints}"
        )
