"""What a name is in the database, where that is not what its option takes."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from graphkin._base.wording import near, shown
from graphkin._db.cypher import misnamed as cypher
from graphkin._db.cypher import own
from graphkin._db.session.database import Database
from graphkin._job.parts import Target

SAMPLE, GLANCE = 100_000, 100
"""The nodes or relationships whose keys are read: after a fault, and to rule one out."""

LABEL, TYPE, PROPERTY = "label", "relationship type", "property"
_FOR_CLASSES = ("--seed", "--trusted", "--seed-label", "--seed-relationship")
_OF_RELATIONSHIPS = ("--weight", "--relationship-feature")


def written_by_graphkin(db: Database) -> set[str]:
    targets = [Target((), write) for write in db.read(own.WRITTEN)[0][0]]
    return {name for target in targets for name in (*target.properties, target.label_mark)}


@dataclass(frozen=True)
class Lookup:
    """The user's names, as seen from the nodes with the labels `selected`."""

    db: Database
    selected: Sequence[str]
    labels: Sequence[str]
    types: Sequence[str]

    def hint(self, option: str, kind: str, name: str) -> str:
        """What else the name is, with the option for that; or else the names that are near it."""
        known = {LABEL: self.labels, TYPE: self.types}.get(kind)
        if known is None:
            known = self.of_relationships if option in _OF_RELATIONSHIPS else self.of_nodes
        return ("" if _alike(name, known) else self.otherwise(option, name)) or near(name, known)

    def otherwise(self, option: str, name: str) -> str:
        """Empty if the name is nothing else."""
        classes = option in _FOR_CLASSES
        if label := _alike(name, self.labels):
            return f"{shown(label)} is a label: {self._for_label(label, classes)}."
        if kind := _alike(name, self.types):
            advice = _give("--seed-relationship" if classes else "--type", kind)
            return f"{shown(kind)} is a relationship type: {advice}."
        if key := _alike(name, self.of_nodes):
            advice = _give("--seed" if classes else "--feature", key)
            return f"{shown(key)} is a property of the nodes: {advice}."
        if key := _alike(name, self.of_relationships):
            advice = f"{_give('--relationship-feature', key)}, or --weight for a link's strength"
            advice = "read it as a class with --seed-query" if classes else advice
            return f"{shown(key)} is a property of the relationships: {advice}."
        for (labels,) in self._read(cypher.on_nodes((), name)) if name not in self._own else ():
            if labels and self.selected and set(labels).isdisjoint(self.selected):
                advice = self._for_others_property(labels[0], name, classes)
                return f"{shown(name)} is a property of the {shown(labels[0])} nodes: {advice}."
        return ""

    def of_absent(self, wanted: Sequence[tuple[str, str]]) -> list[str]:
        """A sentence on each of the first few properties, by option, that no node has."""
        common = set(self.db.read(cypher.node_keys(self.selected), {"sample": GLANCE})[0][0])
        return [
            f"{option}: no selected node has {shown(name)}. {self.hint(option, PROPERTY, name)}"
            for option, name in [pair for pair in wanted if pair[1] not in common][:5]
            if not self._read(cypher.on_nodes(self.selected, name))
        ]

    @cached_property
    def of_nodes(self) -> list[str]:
        keys = self._read(cypher.node_keys(self.selected))[0][0]
        return [key for key in keys if key not in self._own]

    @cached_property
    def of_relationships(self) -> list[str]:
        keys = self._read(cypher.relationship_keys(self.selected))[0][0]
        return [key for key in keys if not key.startswith("graphkin_")]

    @cached_property
    def _own(self) -> set[str]:
        return written_by_graphkin(self.db)

    def _for_label(self, label: str, classes: bool) -> str:
        if self._read(cypher.carrying(self.selected, label)):
            if classes:
                return f"{_give('--seed-label', label)}, and the same for each other class"
            return f"{_give('--label', label)} to select its nodes"
        if classes and (kind := self._type_to(label)):
            return f"{_give('--seed-relationship', kind)} if its nodes are the classes"
        return f"{_give('--through', label)} if its nodes link the selected ones"

    def _for_others_property(self, label: str, name: str, classes: bool) -> str:
        if not (kind := self._type_to(label)):
            return "check --label"
        if classes:
            return f"{_give('--seed-relationship', kind)} --class-property {shlex.quote(name)}"
        return f"{_give('--through', label)} --through-feature {shlex.quote(name)}"

    def _type_to(self, label: str) -> str | None:
        return next((row[0] for row in self._read(cypher.leading_to(self.selected, label))), None)

    def _read(self, statement: str) -> list[Any]:
        return self.db.read(statement, {"sample": SAMPLE})


def _alike(name: str, known: Iterable[str]) -> str | None:
    """The name itself, or else in another letter case."""
    found = [other for other in known if other.casefold() == name.casefold()]
    return name if name in found else next(iter(found), None)


def _give(option: str, name: str) -> str:
    return f"give {option} {shlex.quote(name)}"
