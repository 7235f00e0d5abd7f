"""The values of the relationships' properties: a sample of them, and a chunk's as an array."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Values, as_floats
from graphkin._base.limits import SAMPLED_LINKS
from graphkin._db.cypher import relationships as cypher
from graphkin._db.cypher.patterns import Ids
from graphkin._db.read.values import DATES, native
from graphkin._db.session.database import Database
from graphkin._job.parts import Selection


@dataclass(frozen=True)
class Sample:
    """Some values of one property.

    Attributes:
        types: The types that they were found on.
        dated: Whether most are dates, which the server then sends as seconds, and not as objects.
    """

    values: Values
    types: Sequence[str]
    dated: bool


def read_samples(
    db: Database, selection: Selection, ids: Ids, relationships: int, *, typed: bool
) -> Mapping[str, Sample]:
    """A property that is too rare to show in the sample is read in full."""
    found: defaultdict[str, dict[str, list[Any]]] = defaultdict(dict)
    option = selection.relationship_query and "--relationship-query"
    enough = math.ceil(cypher.LOTS * min(SAMPLED_LINKS / max(relationships, 1), 1))
    # Where a few nodes have most of the relationships, a sample of nodes finds too few values.
    tries = [(enough, True, SAMPLED_LINKS // 4)] * (10 * enough < cypher.LOTS and not option)
    tries += [(lots, False, 1) for lots in sorted({enough, cypher.LOTS})]
    for lots, by_node, fewest in tries:
        if names := [name for name in selection.relationship_feature if not found[name]]:
            statement = cypher.sample_values(selection, ids, names, typed, by_node=by_node)
            values = {**selection.param, "graphkin_lots": lots, "graphkin_most": SAMPLED_LINKS}
            records = db.read(statement, values, option=option)
            for column, name in enumerate(names, 1):
                if sum(len(record[column]) for record in records) >= fewest:
                    found[name] = {row[0]: row[column] for row in records if row[column]}
    return {name: _sample(found[name]) for name in selection.relationship_feature}


def _sample(by_type: Mapping[str, list[Any]]) -> Sample:
    values = [value for own in by_type.values() for value in own]
    kinds = Counter(map(type, values))
    dates = sum(kinds[kind] for kind in DATES)
    return Sample(as_values(values), sorted(by_type), 2 * dates > len(values))


def as_values(values: list[Any]) -> Values:
    kinds = set(map(type, values))
    if kinds <= {int, float}:
        return as_floats(values)
    plain = values if kinds <= {str, bool, float} else map(native, values)
    return np.fromiter(plain, object, len(values))
