"""Counting a selection before it is read."""

from dataclasses import dataclass
from itertools import product

import neo4j

from graphkin._base.wording import some
from graphkin._db.cypher import nodes as node_cypher
from graphkin._db.cypher import relationships as cypher
from graphkin._db.read.nodes import count_nodes
from graphkin._db.session.database import Database
from graphkin._job.parts import Seeding, Selection
from graphkin.errors import DataError, InputError

_QUERY = "--relationship-query"


@dataclass(frozen=True)
class Census:
    nodes: int
    relationships: int
    """Those that leave the labels or those that enter them, whichever are fewer; with `where`, a
    share of that in proportion to the nodes."""
    weighted: bool


def take_census(db: Database, selection: Selection) -> Census:
    nodes = count_nodes(db, selection)
    if nodes == 0:
        cause = "--where matches no node" if selection.where else "there are no such nodes"
        raise DataError(f"The selection is empty: {cause}. Check --label, --where and --param.")
    if selection.relationship_query:
        weighted = "weight" in _query_columns(db, selection)
        found = db.read(cypher.count_query(selection), selection.param, option=_QUERY)[0][0]
        return Census(nodes, found, weighted)
    names = list(product(selection.label or [""], selection.type or [""]))
    relationships = min(
        sum(db.read(cypher.stored_count(label, kind, arrow))[0][0] for label, kind in names)
        for arrow in cypher.ARROWS
    )
    if selection.where:
        labelled = count_nodes(db, Selection(label=selection.label))
        relationships = relationships * nodes // max(labelled, nodes)
    return Census(nodes, relationships, selection.weight is not None)


def count_classes(db: Database, selection: Selection, seeding: Seeding, most: int) -> int:
    if seeding.seed_label:
        return len(seeding.seed_label)
    values = {**selection.param, "graphkin_most": most}
    return db.read(
        node_cypher.seed_census(selection, seeding), values, option=selection.where and "--where"
    )[0][0]


def _query_columns(db: Database, selection: Selection) -> list[str]:
    """Plan the user's query without running it, and check what it is."""

    def plan(tx: neo4j.Transaction) -> tuple[list[str], str | None]:
        result = tx.run(cypher.explain_query(selection), dict(selection.param))
        return list(result.keys()), result.consume().query_type

    columns, kind = db.transact(plan, write=False, option=_QUERY)
    if kind != "r":
        raise InputError(f"{_QUERY} tries to write. Give Cypher that only reads.")
    if not {"source", "target"} <= set(columns):
        raise InputError(
            f"{_QUERY} returns {some(columns) or 'nothing'}. "
            "End it with RETURN a AS source, b AS target, and optionally a weight."
        )
    if selection.weight and "weight" not in columns:
        raise InputError(
            f"--weight names a relationship property, which {_QUERY} does not read. "
            "Return the weight from the query as `weight`."
        )
    return columns
