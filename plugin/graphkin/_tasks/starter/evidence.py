"""The links, the key and the features that go with a candidate."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphkin._db.cypher import survey as cypher
from graphkin._db.cypher.patterns import Ids
from graphkin._db.read import features, modelling
from graphkin._db.read.modelling import Property
from graphkin._db.read.nodes import read_columns
from graphkin._db.read.rows import RowIndex, handles
from graphkin._db.session.database import Database
from graphkin._graph.features import FeatureError
from graphkin._graph.properties import read_values
from graphkin._job.sources import PREDICTED_TYPE
from graphkin._tasks.starter import names
from graphkin._tasks.starter.candidates import PROSE
from graphkin._tasks.starter.trial import Trial
from graphkin.errors import DataError, InputError

MOST_LINKING = 5
"""The labels of linking nodes that are proposed."""

_NAMING = "it looks like a name or an id; if it holds words, give it as a text_feature"


@dataclass
class Evidence:
    """By the names of the job's keys.

    Attributes:
        all_types: Whether the job reads no more than `type` if it names none.
        keys: The unique properties, the likeliest first.
        times: Those that seem to say when a node came to be, the likeliest first.
        mirrors: The types and the properties that are left out, as they give the seeds away.
        unused: The others that are left out, each with the reason.
    """

    type: list[str]
    all_types: bool
    through: list[str]
    mirrors: list[str]
    keys: list[str] = field(default_factory=list)
    times: list[str] = field(default_factory=list)
    feature: list[str] = field(default_factory=list)
    text_feature: list[str] = field(default_factory=list)
    category_feature: list[str] = field(default_factory=list)
    relationship_feature: list[str] = field(default_factory=list)
    through_feature: list[str] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)

    def without_what(self, fault: str) -> bool:
        """Leave out a property that a run's `fault` names, if there is one."""
        lists = self.keys[:1], self.times[:1], self.feature, self.text_feature
        for own in (*lists, self.category_feature, self.relationship_feature):
            for name in (name for name in own if repr(name) in fault):
                for listed in (x for x in vars(self).values() if isinstance(x, list) and name in x):
                    listed.remove(name)
                self.unused[name] = fault
                return True
        return False


def find_evidence(db: Database, ids: Ids, trial: Trial) -> Evidence:
    found = _links(trial)
    _add_properties(db, ids, trial, found)
    if found.type:
        _add_link_properties(db, ids, trial, found)
    linking = modelling.properties_of(db, found.through) if found.through else []
    found.through_feature = [p.name for p in linking if _describes(p) and len(p.kinds) == 1]
    return found


def _links(trial: Trial) -> Evidence:
    """A job reads each of its types to each of its labels, so no such pair may be a mirror."""
    own, types, through = trial.label.name, list[str](), list[str]()
    for way in trial.links:
        kinds, labels = [*types, way.type], [own, *through, way.label]
        mirrored = any(other.type in kinds and other.label in labels for other in trial.mirroring)
        if not mirrored and len(set(labels)) <= MOST_LINKING + 1:
            types += [way.type] * (way.type not in types)
            through += [str(way.label)] * (way.label not in (own, *through))
    read = {way.type for way in trial.label.ways if way.label in (own, *through)}
    mirrors = [way.type for way in trial.mirroring if way.type not in types]
    given = trial.candidate and trial.candidate.options.get("seed_relationship")
    unused = {
        way.type: "its other ends are of one label too many"
        if way in trial.links
        else "it links no two of the nodes"
        for way in trial.label.ways
        if way.type not in (*types, *mirrors, given) and not way.type.startswith(PREDICTED_TYPE)
    }
    return Evidence(types, read <= set(types), through, [*dict.fromkeys(mirrors)], unused=unused)


def _add_properties(db: Database, ids: Ids, trial: Trial, found: Evidence) -> None:
    label, seed = trial.label, trial.candidate and trial.candidate.options.get("seed")
    others = {p.name: p for p in label.properties if p.name != seed}
    index = RowIndex(ids, handles(ids, trial.drawn.nodes))
    wide = _widths(db, label.name, others.values())
    order = index.rows(trial.drawn.nodes).tolist()
    ranks: dict[str, int] = {}
    found.unused |= dict.fromkeys(others.keys() - wide.keys(), "it has too many numbers")
    for name, (rows, values) in features.read_features(db, index, wide, others):
        own, by_row = others[name], dict(zip(rows.tolist(), values, strict=True))
        column = list(map(by_row.get, order))
        kind = _kind(name, column)
        useless = not kind or (own.values == 1 and own.filled == label.sampled)
        worded = kind == "categories" and own.values > own.filled / 2
        prose = worded and (own.words or 0) >= PROSE and not names.is_name(own.name)
        naming = names.is_id(own.name) or own.kinds == ["INTEGER"] or (worded and not prose)
        rank = names.creation_rank(name, dated=kind == "dates")
        if (
            rank is not None
            and kind in ("dates", "numbers")
            and 2 * own.filled > label.sampled
            and not useless
        ):
            ranks[name] = rank
        elif naming and own.values == label.sampled and own.kinds in (["STRING"], ["INTEGER"]):
            found.keys.append(own.name)
        elif trial.mirrors(list(map(_hashable, column))):
            found.mirrors.append(own.name)
        elif useless:
            found.unused[name] = "it is the same on all" if kind else "its values cannot be read"
        elif names.is_id(name) or names.is_name(name):
            found.unused[name] = _NAMING
        elif prose:
            found.text_feature.append(own.name)
        elif (
            names.is_code(name)
            and kind in ("numbers", "categories")
            and 2 * own.values <= own.filled
        ):
            found.category_feature.append(name)
        elif worded or (names.is_code(name) and kind in ("numbers", "categories")):
            found.unused[name] = _NAMING
        else:
            found.feature.append(name)
    found.times = sorted(ranks, key=ranks.__getitem__)
    found.keys.sort(key=lambda name: (name.lower() not in ("id", "key"), not names.is_id(name)))


def _add_link_properties(db: Database, ids: Ids, trial: Trial, found: Evidence) -> None:
    every = modelling.relationship_properties(db, trial.label.name, found.type)
    single = [p for p in every if _describes(p) and _is_one_value(p)]
    reason = "on the relationships, it is a name, a list or the same on all"
    found.unused |= {own.name: reason for own in every if own not in single}
    index = RowIndex(ids, handles(ids, trial.drawn.nodes))
    order = index.rows(trial.drawn.nodes).tolist()
    for own in single:
        sets: dict[int, Hashable] = {}
        expression = cypher.link_values(found.type, own.name)
        for _, ((rows, lists),) in read_columns(db, index, [expression]):
            for row, values in zip(rows.tolist(), lists, strict=True):
                sets[row] = frozenset(map(_hashable, values)) - {None} or None
        mirrors = trial.mirrors(list(map(sets.get, order)))
        (found.mirrors if mirrors else found.relationship_feature).append(own.name)


def _widths(db: Database, label: str, properties: Iterable[Property]) -> dict[str, int]:
    """Of those that are not too wide to be features."""
    found: dict[str, int] = {}
    for own in properties:
        with suppress(InputError, DataError):
            plain = set(own.kinds) <= modelling.SCALAR
            found |= {own.name: 1} if plain else features.widths(db, [label], [own.name])
    return found


def _kind(name: str, column: Sequence[Any]) -> str | None:
    """How a run would read these values as a feature; `None` if it would not."""
    values = [value for value in column if value is not None]
    try:
        kind = read_values(name, np.arange(len(values)), values, len(values))[1].kind
    except (FeatureError, DataError):
        return None
    return None if kind == "empty" else kind


def _hashable(value: Any) -> Hashable:
    return value if value is None or type(value) in (str, int, bool) else repr(value)


def _describes(own: Property) -> bool:
    """Strings that are nearly all different are names."""
    named = names.is_id(own.name) or (own.words is not None and own.values > own.filled / 2)
    return own.values != 1 and not named


def _is_one_value(own: Property) -> bool:
    kinds = set(own.kinds)
    return kinds <= {"STRING", "BOOLEAN"} or kinds <= {"INTEGER", "FLOAT", "DATE", "LOCAL", "ZONED"}
