"""What could be the class: a property, a flag, a list, a link to a few nodes, or some labels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from graphkin._base import limits
from graphkin._base.choices import PLACEHOLDERS
from graphkin._base.spelling import folded, identity, spelled
from graphkin._db.cypher import survey as cypher
from graphkin._db.read.modelling import Label, Way, properties_of
from graphkin._db.session.database import Database, Values
from graphkin._graph.forms import find_form
from graphkin._job.sources import PREDICTED_TYPE
from graphkin._network.seed_warnings import NEARLY_ALL, is_placeholder
from graphkin._tasks.starter import names

PROSE = 3
"""Strings of so many words on average are free text, if they also differ."""

KNOWN = 0.02
"""The promise of a class that every node has, as one from a model is."""

LISTED = 0.5
"""How usual a list of classes is: tags are as often evidence. Its first item is what is tried."""

_NO = {"true": "false", "1": "0", "yes": "no", "y": "n", "t": "f"}
_OTHER = "other"


@dataclass(frozen=True, eq=False)
class Candidate:
    """One way to give a label's nodes their classes.

    Attributes:
        options: The job's keys that say so.
        classes: The number of the seeds' classes. With one, the options name the rest.
        usual: From 0 to 1, how usual it is to hold a class in this form.
        expression, given: A node's class in Cypher, and the parameters of that.
    """

    label: Label
    options: dict[str, Any]
    seeds: int
    classes: int
    usual: float
    expression: str
    given: Values

    @property
    def promise(self) -> float:
        """Before the links are asked. Above all, most nodes should lack the class: there is nothing
        to infer of what every node has. Few classes count a little."""
        gaps = 1 - self.seeds / self.label.sampled
        # That a flag is absent may well mean no.
        gaps = gaps / 2 if self.classes == 1 else gaps
        return self.usual * (KNOWN + gaps**2) * (2 / math.log2(max(self.classes, 2) + 2)) ** 0.5


def find_candidates(db: Database, label: Label) -> list[Candidate]:
    found = [
        *(_of_relationship(db, label, way) for way in label.ways),
        *_of_labels(label),
        *(_of_property(label, name) for name in label.tallies),
        *(_of_list(label, name) for name in label.lists),
    ]
    return [own for own in found if own and _is_a_class(own.seeds, own.classes, label)]


def _is_a_class(seeds: int, classes: int, label: Label) -> bool:
    """Values that seldom repeat are names. One value is a flag, if most nodes lack it."""
    rare = classes > 1 or 2 * seeds <= label.sampled
    return 0 < classes <= min(limits.CLASSES, seeds / 2) and rare


def _of_property(label: Label, name: str) -> Candidate | None:
    if names.is_id(name) or names.is_name(name):
        return None
    try:
        tally = [(value, times) for value, times in label.tallies[name] if identity(value)]
    except TypeError:  # a fraction
        return None
    texts = {spelled(value) for value, _ in tally}
    usual = {text for text in texts if text.strip().casefold() in PLACEHOLDERS}
    unknown = {text for text in texts if is_placeholder(text, texts - usual)}
    known = {value: times for value, times in tally if spelled(value) not in usual | unknown}
    form = find_form(value for value in known if type(value) is str).form
    if form and form.kind == "tags":
        items = {item for text in known for item in form.read(str(text).strip()) or ()}
        lists = [text for text in known if form.read(str(text).strip())]
        about = sum(map(known.__getitem__, lists)), len(items), LISTED, cypher.OF_PROPERTY
        return Candidate(
            label, {"seed": name, "multi": True}, *about, {"name": name, "known": lists}
        )
    if not known or (form and form.kind not in ("numbers", "booleans")):
        return None
    numeric = all(type(value) in (int, float) for value in known) or bool(form)
    options, likely = {"seed": name}, 0.5 if numeric and len(known) > 2 else 0.9
    yes, no = _flag(known)
    if no is not None and known[no] >= NEARLY_ALL * label.sampled:
        # It is false wherever no one has looked. Most such properties are plain facts, though.
        unknown.add(spelled(no))
        known, likely, options["rest"] = {yes: known[yes]}, 0.45, spelled(no)
    elif len(known) == 1:
        only = _plain(next(iter(known)))
        if only in _NO.values() or (numeric and yes is None):
            return None
        likely, options["rest"] = (1, _NO[only]) if only in _NO else (0.5, _OTHER)
    listed = {"unknown": sorted(unknown | usual)} if unknown else {}
    given = {"name": name, "known": list(known)}
    seeds, classes = sum(known.values()), len(set(map(folded, known)))
    return Candidate(label, options | listed, seeds, classes, likely, cypher.OF_PROPERTY, given)


def _of_list(label: Label, name: str) -> Candidate | None:
    seeds, classes = label.lists[name]
    if classes < 2 or names.is_id(name) or names.is_name(name):
        return None
    options = {"seed": name, "multi": True}
    return Candidate(label, options, seeds, classes, LISTED, cypher.OF_LIST, {"name": name})


def _plain(value: Any) -> str:
    return spelled(int(value) if type(value) is float else value).strip().casefold()


def _flag(known: dict[Any, int]) -> tuple[Any, Any]:
    """Its value for yes and its value for no, or `None` for one that it lacks."""
    values = {_plain(value): value for value in known}
    for yes, no in _NO.items():
        if yes in values and set(values) <= {yes, no} and len(values) == len(known):
            return values[yes], values.get(no)
    return None, None


def _of_relationship(db: Database, label: Label, way: Way) -> Candidate | None:
    alone = sum(other.type == way.type for other in label.ways) == 1
    if way.label in (None, label.name) or way.type.startswith(PREDICTED_TYPE):
        return None
    # Several relationships a node can be a list, unless nothing else would be left to link it.
    listed = way.far > 1 and len(label.ways) > 1
    if not (alone and (way.is_single or listed) and _is_a_class(way.near, way.far, label)):
        return None
    naming = [
        own
        for own in properties_of(db, [str(way.label)])
        if own.kinds in (["STRING"], ["INTEGER"]) and own.values == own.filled >= way.far
    ]
    if not naming:
        return None
    best = min(naming, key=lambda p: (names.naming_rank(p.name), p.words is None, p.words))
    options: dict[str, Any] = {"seed_relationship": way.type, "class_property": best.name}
    if way.far == 1:
        options["rest"] = _OTHER if best.words else "-1"
    if not way.is_single:
        options["multi"] = True
    usual, expression = 1 if way.is_single else LISTED, cypher.of_relationship(way.type)
    return Candidate(label, options, way.near, way.far, usual, expression, {})


def _of_labels(label: Label) -> Iterator[Candidate]:
    """From each of the commonest further labels, those that its nodes nearly never have too."""

    def having(*groups: set[str]) -> int:
        return sum(times for own, times in label.sets if all(own & group for group in groups))

    sizes = {name: having({name}) for name in set().union(*(own for own, _ in label.sets))}
    others = [own for own in sizes if sizes[own] < label.sampled and not names.is_blank(own)]
    others.sort(key=lambda own: (-sizes[own], own))
    groups: list[set[str]] = []
    for first in others[:10]:
        if any(first in group for group in groups):
            continue
        groups.append(group := {first})
        for name in others:
            if having({name}, group) <= 0.05 * min(sizes[name], sizes[first]):
                group.add(name)
        known = [name for name in others if name in group]
        options = {"seed_label": known} | ({"rest": _OTHER} if len(group) == 1 else {})
        given = {"known": known}
        yield Candidate(label, options, having(group), len(group), 1, cypher.OF_LABELS, given)
