"""Counting a selection before it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from graphkin._base import limits
from graphkin._base.wording import near, shown, some
from graphkin._db.cypher import relationships as cypher
from graphkin._db.cypher.patterns import Ids, bare
from graphkin._db.read import schema
from graphkin._db.read.features import own_features, widths
from graphkin._db.read.link_values import Sample, read_samples
from graphkin._db.read.nodes import count_nodes
from graphkin._db.session.database import Database
from graphkin._job.parts import Selection
from graphkin.errors import DataError, InputError

_QUERY = "--relationship-query"
OTHER_TYPES = "(other types)"


@dataclass(frozen=True)
class Census:
    nodes: int
    relationships: int
    """Those that leave the labels or those that enter them, whichever are fewer; with `where`, a
    share of that in proportion to the nodes."""
    weighted: bool
    types: Sequence[str] = ()
    """The types that are told apart; none for a plain graph. Rarer ones count as `OTHER_TYPES`."""
    through: int = 0
    widths: Mapping[str, int] = field(default_factory=dict)
    """For each feature, about how many numbers, tags or words a node has."""
    ids: Ids = field(default=Ids(""))
    through_widths: Mapping[str, int] = field(default_factory=dict)
    samples: Mapping[str, Sample] = field(default_factory=dict)
    """For each of the relationships' features."""

    @property
    def described(self) -> bool:
        return bool(self.widths or self.through_widths or self.samples)


def take_census(db: Database, selection: Selection) -> Census:
    described = own_features(selection)
    limits.check_features(len(described) + len(selection.through_feature))
    nodes = count_nodes(db, selection)
    if nodes == 0:
        cause = "--where matches no node" if selection.where else "there are no such nodes"
        raise DataError(f"The selection is empty: {cause}. Check --label, --where and --param.")
    linking, ids = Selection(label=selection.through), schema.find_ids(db)
    through = count_nodes(db, linking) if selection.through else 0
    through_widths = widths(db, selection.through, selection.through_feature)
    own_widths = widths(db, selection.label, described)
    if selection.relationship_query:
        columns = _query_columns(db, selection)
        statement = cypher.count_query(selection, "type" in columns)
        values = {**selection.param, "graphkin_most": limits.TYPES}
        relationships, types = db.read(statement, values, option=_QUERY)[0]
        weighted = "weight" in columns
        samples = read_samples(db, selection, ids, relationships, typed="type" in columns)
    else:
        labels = [*selection.label, *selection.through] or [""]
        relationships = min(
            sum(_stored(db, labels, kind, arrow) for kind in selection.type or [""])
            for arrow in cypher.ARROWS
        )
        samples = read_samples(db, selection, ids, relationships, typed=True)
        if selection.where and not through:
            labelled = count_nodes(db, Selection(label=selection.label))
            relationships = relationships * nodes // max(labelled, nodes)
        weighted, types = selection.weight is not None, selection.type or schema.types(db)
        if len(types) > limits.TYPES and not selection.plain:
            types = sorted(
                types, key=lambda kind: (-_stored(db, labels, kind, cypher.ARROWS[0]), kind)
            )
    types = () if selection.plain else tuple(types[: limits.TYPES])
    return Census(
        nodes, relationships, weighted, types, through, own_widths, ids, through_widths, samples
    )


def _stored(db: Database, labels: Sequence[str], kind: str, arrow: str) -> int:
    return sum(db.read(cypher.stored_count(label, kind, arrow))[0][0] for label in labels)


def _query_columns(db: Database, selection: Selection) -> list[str]:
    """Plan the user's query without running it, and check what it is."""
    columns = schema.columns_of(db, bare(selection), selection.param, _QUERY)
    if not {"source", "target"} <= set(columns):
        raise InputError(
            f"{_QUERY} returns {some(columns) or 'nothing'}. "
            "End it with RETURN a AS source, b AS target, and optionally a weight and a type."
        )
    if selection.weight and "weight" not in columns:
        raise InputError(
            f"--weight names a relationship property, which {_QUERY} does not read. "
            "Return the weight from the query as `weight`."
        )
    for name in selection.relationship_feature:
        if name not in columns:
            raise InputError(
                f"--relationship-feature: {_QUERY} returns no column {shown(name)}. "
                f"{near(name, columns)}"
            )
    return columns
