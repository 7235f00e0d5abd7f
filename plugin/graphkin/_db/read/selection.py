"""What a job's labels and types come to in the database as it is."""

from dataclasses import dataclass, replace

from graphkin._db.read import schema
from graphkin._db.read.nodes import count_nodes
from graphkin._db.session.database import Database
from graphkin._job import sources
from graphkin._job.job import OWN_TYPES
from graphkin._job.parts import Seeding, Selection


@dataclass(frozen=True, kw_only=True)
class _Resolved(Selection):
    umbrellas: frozenset[str] = frozenset()
    """The labels of `through` that are no rarer than the selected ones, such as a base label."""

    @property
    def linking_only(self) -> list[str]:
        return [label for label in super().linking_only if label not in self.umbrellas]


def resolved(db: Database, selection: Selection) -> Selection:
    """Of two labels on a node, the rarer one says whether it is selected or only links."""
    if not selection.linking_only:
        return selection

    def size(label: str) -> int:
        return count_nodes(db, Selection(label=[label]))

    selected = max(map(size, selection.label))
    umbrellas = frozenset(label for label in selection.linking_only if size(label) >= selected)
    return _Resolved(**vars(selection), umbrellas=umbrellas) if umbrellas else selection


def of_evidence(db: Database, selection: Selection, seeding: Seeding) -> Selection:
    """With no type that gives the classes, and none that holds predictions unless it is named."""
    selection = resolved(db, selection)
    if selection.relationship_query:
        return selection
    every = selection.type or schema.types(db)
    barred = sources.class_types(seeding)
    kept = [
        kind
        for kind in every
        if kind not in barred and (selection.type or not kind.startswith(sources.PREDICTED_TYPE))
    ]
    if len(kept) == len(every):
        return selection
    # No type would mean all. Those of graphkin's own records link no selected nodes.
    return replace(selection, type=tuple(kept) or OWN_TYPES[:1])
