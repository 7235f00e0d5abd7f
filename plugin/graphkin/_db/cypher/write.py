"""Statements that change users' nodes. None of them holds Cypher that a user wrote.

Neo4j tests a `WHERE` before it takes a node's lock, and may then wait for that lock. It locks first
only for a `SET` that reads the property it sets ("Lost updates", in the operations manual). So each
statement begins by setting the confidence to itself, or to `$placeholder` where there is none, and
tests afterwards. No placeholder outlives its statement.
"""

from dataclasses import dataclass

from graphkin._db.cypher.nodes import value
from graphkin._db.cypher.patterns import Ids, labels
from graphkin._job.parts import Target


@dataclass(frozen=True)
class Shape:
    """What the nodes of one statement have in common.

    Attributes:
        selected: They must still have the job's labels.
        empty: They had none of the three properties, and must have none now.
        compared: They must have the values that were read, which are the lists `$old…`.
        flagged: The suspect flag is set or removed too.
    """

    selected: bool
    empty: bool
    compared: bool
    flagged: bool


def lock(target: Target, ids: Ids) -> str:
    return f"{_locked(target, ids)}\nSET {value(target.properties[1])} = confidence"


def change(target: Target, ids: Ids, shape: Shape) -> str:
    """Set the values of parallel lists, where null removes. Returns who passed, unless all did."""
    community, confidence, suspect = map(value, target.properties)
    guards = [f"n{labels(target.label)}"] if shape.selected else []
    if target.key:
        guards.append(_same(value(target.key), "$keys[i]"))
    if shape.empty:
        guards.append(f"coalesce(confidence, {community}, {suspect}) IS NULL")
    if shape.compared:
        guards += [
            _same(community, "$old_values[$old_classes[i]]"),
            _same("confidence", "$old_confidences[i]"),
            _same(suspect, "$old_suspects[i]"),
        ]
    flag = f", {suspect} = $suspects[i]" if shape.flagged else ""
    return f"""{_locked(target, ids)}
WITH n, i, confidence, {" AND ".join(guards)} AS passed
SET {confidence} = CASE WHEN passed THEN $confidences[i] ELSE confidence END
WITH n, i WHERE passed
SET {community} = $values[$classes[i]]{flag}
WITH collect(i) AS written
RETURN CASE WHEN size(written) < size($ids) THEN written END"""


def _locked(target: Target, ids: Ids) -> str:
    confidence = value(target.properties[1])
    return f"""
UNWIND range(0, size($ids) - 1) AS i
MATCH (n) WHERE {ids.of("n")} = $ids[i]
SET {confidence} = coalesce({confidence}, $placeholder)
WITH n, i, nullIf({confidence}, $placeholder) AS confidence"""


def _same(stored: str, read: str) -> str:
    return f"coalesce({stored} = {read}, {stored} IS NULL AND {read} IS NULL)"
