"""Statements that change users' nodes. None of them holds Cypher that a user wrote.

Neo4j tests a `WHERE` before it takes a node's lock, and may then wait for that lock. It locks first
only for a `SET` that reads the property it sets ("Lost updates", in the operations manual). So each
statement tests inside such a `SET`, or after it has set the confidence to itself (to `$placeholder`
where there is none). No placeholder outlives its statement.
"""

from dataclasses import dataclass

from graphkin._db.cypher.entries import CLASS, CLASSES, CONFIDENCE, CONFIDENCES, each
from graphkin._db.cypher.nodes import value
from graphkin._db.cypher.patterns import Ids, short_labels
from graphkin._job.parts import Target


@dataclass(frozen=True)
class Shape:
    """What the nodes of one statement have in common.

    Attributes:
        selected: They must still have the job's labels.
        empty: They had none of the three properties, and must have none now.
        compared: They must have the values that were read, which are the lists `$old…`.
        flagged: The suspect flag is set or removed too.
        listed: They get lists of classes and of confidences.
    """

    selected: bool
    empty: bool
    compared: bool
    flagged: bool
    listed: bool = False


def lock(target: Target, ids: Ids) -> str:
    return f"{_locked(target, ids)}\nSET {value(target.properties[1])} = confidence"


def fill(target: Target, ids: Ids, shape: Shape, in_a_row: bool) -> str:
    """`change` that gives `empty` nodes a class, in one `SET`. Returns how many it found.

    A node that fails a test makes it divide by zero, which rolls the transaction back.
    """
    community, confidence, suspect = map(value, target.properties)
    guards = [*_identity(target, shape), f"coalesce({confidence}, {community}, {suspect}) IS NULL"]
    new = CONFIDENCES if shape.listed else CONFIDENCE
    return f"""{each(ids, in_a_row)}
SET {confidence} = CASE WHEN {" AND ".join(guards)} THEN {new} ELSE 1 / (i - i) END,
    {_rest(target, shape)}
RETURN count(*)"""


def flag(target: Target, ids: Ids) -> str:
    """For nodes that this transaction has filled, and so has locked and tested."""
    return f"{each(ids)}\nSET {value(target.properties[2])} = $suspects[i]"


def change(target: Target, ids: Ids, shape: Shape) -> str:
    """Set the predictions, where no class removes one. Returns who passed, unless all did."""
    community, confidence, suspect = map(value, target.properties)
    guards = _identity(target, shape)
    if shape.empty:
        guards.append(f"coalesce(confidence, {community}, {suspect}) IS NULL")
    if shape.compared:
        guards += [
            _same(community, "$old_values[$old_classes[i]]"),
            _same("confidence", "$old_confidences[i]"),
            _same(suspect, "$old_suspects[i]"),
        ]
    new = CONFIDENCES if shape.listed else f"CASE WHEN $classes[i] >= 0 THEN {CONFIDENCE} END"
    return f"""{_locked(target, ids)}
WITH n, i, confidence, {" AND ".join(guards)} AS passed
SET {confidence} = CASE WHEN passed THEN {new} ELSE confidence END
WITH n, i WHERE passed
SET {_rest(target, shape)}
WITH collect(i) AS written
RETURN CASE WHEN size(written) < $count THEN written END"""


def _identity(target: Target, shape: Shape) -> list[str]:
    """The tests that this is still the node that was read."""
    guards = [f"n{short_labels(target.label)}"] if shape.selected else []
    return guards + ([_same(value(target.key), "$keys[i]")] if target.key else [])


def _rest(target: Target, shape: Shape) -> str:
    """The assignments beside that of the confidence."""
    community, _, suspect = map(value, target.properties)
    flag = f", {suspect} = $suspects[i]" if shape.flagged else ""
    return f"{community} = {CLASSES if shape.listed else CLASS}{flag}"


def _locked(target: Target, ids: Ids) -> str:
    confidence = value(target.properties[1])
    return f"""{each(ids)}
SET {confidence} = coalesce({confidence}, $placeholder)
WITH n, i, nullIf({confidence}, $placeholder) AS confidence"""


def _same(stored: str, read: str) -> str:
    return f"coalesce({stored} = {read}, {stored} IS NULL AND {read} IS NULL)"
