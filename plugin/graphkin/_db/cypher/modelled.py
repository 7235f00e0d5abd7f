"""Statements for people to paste, which put predictions in the form that their model has.

The label or the type is never that of the seeds, so no query takes a prediction for a fact.
"""

from graphkin._db.cypher.names import literal, quote
from graphkin._db.cypher.patterns import short_labels
from graphkin._db.cypher.seeds import to_class
from graphkin._job import sources
from graphkin._job.parts import Seeding, Target, Writing

CONFIDENT = 0.9

Query = tuple[str, str, str]
"""A name, a title and a statement."""


def for_job(target: Target, seeding: Seeding) -> list[Query]:
    """Each statement that writes is followed by the one that undoes it."""
    found = _as_labels(target, seeding)
    if seeding.seed_relationship and target.label:
        found += _as_relationships(target, seeding, seeding.seed_relationship[0])
    return found


def _not_another_jobs(target: Target) -> tuple[str, str]:
    """A clause, and after it a predicate on `n`: it is this job's, or has lost all jobs' labels."""
    labels = f"[{', '.join(map(literal, target.label))}]"
    return (
        f"WITH COLLECT {{ MATCH (r:GraphkinRun {{write: {literal(target.write)}}})\n"
        f"    UNWIND r.label AS name WITH name WHERE NOT name IN {labels} RETURN name }} AS others",
        f"(n{short_labels(target.label)} OR none(name IN labels(n) WHERE name IN others))",
    )


def is_checked(target: Target, seeding: Seeding) -> str | None:
    """A predicate on `n`: a trusted source has the class, or the list, that is written on it.

    A person who corrects a class in place leaves graphkin's confidence in the old one beside it.
    """
    written, tests = f"[x IN [] + n.{quote(target.write)} | toStringOrNull(x)]", []
    for name in seeding.trusted:
        given = f"[x IN [] + n.{quote(name)} | toStringOrNull(x)]"
        if name in seeding.seed_relationship:
            given = (
                f"[(n)-[:{quote(name)}]-(k) | toStringOrNull(k.{quote(seeding.class_property)})]"
            )
        tests.append(f"coalesce(all(own IN {written} WHERE own IN {given}), false)")
    return f"({' OR '.join(tests)})" if tests else None


def _confidence(target: Target, seeding: Seeding) -> str:
    """Of the node `n`; with `multi` a list."""
    community, confidence, _ = (f"n.{quote(name)}" for name in target.properties)
    if not (checked := is_checked(target, seeding)):
        return confidence
    sure = f"[x IN [] + {community} | 1.0]" if seeding.multi else "1.0"
    return f"CASE WHEN {checked}\n    THEN {sure} ELSE {confidence} END"


def _confident(target: Target, seeding: Seeding) -> str:
    """A predicate on `n`. The rest is no finding, and is left out."""
    community, test = quote(target.write), f"{_confidence(target, seeding)} >= {CONFIDENT}"
    if seeding.rest is None:
        return test
    return f"{test} AND toLower(toString(n.{community})) <> toLower({literal(seeding.rest)})"


def _each_confident(target: Target, seeding: Seeding) -> str:
    """A row for each confident `community` of a node `n` that has a list, with its `confidence`.

    A person may have changed a list. If its length differs, it has no confidences to go by.
    """
    community, confidence = quote(target.write), _confidence(target, seeding)
    return (
        f"MATCH (n{short_labels(target.label)})\n"
        f"WITH n, [] + n.{community} AS names, [] + {confidence} AS confidences\n"
        "WHERE size(names) = size(confidences)\n"
        "UNWIND range(0, size(names) - 1) AS i\n"
        "WITH n, names[i] AS community, confidences[i] AS confidence\n"
        f"WHERE confidence >= {CONFIDENT}"
    )


def _as_labels(target: Target, seeding: Seeding) -> list[Query]:
    label, mark = short_labels(target.label), f"n.{quote(target.label_mark)}"
    start = sources.PREDICTED_LABEL + ("" if target.write == Writing.write else f"{target.write}_")
    others, is_ours = _not_another_jobs(target)
    undo = (
        f"{others}\nMATCH (n) WHERE {mark} IS NOT NULL\n    AND {is_ours}\n"
        f"WITH n, {mark} AS label REMOVE n:$(label), {mark}"
    )
    if seeding.multi:
        found = (
            f"{_each_confident(target, seeding)}\n"
            f"WITH n, {literal(start)} + toString(community) AS own WHERE NOT own IN labels(n)\n"
            "WITH n, collect(own) AS label"
        )
    else:
        found = (
            f"MATCH (n{label}) WHERE {_confident(target, seeding)}\n"
            f"WITH n, {literal(start)} + toString(n.{quote(target.write)}) AS label\n"
            "WHERE NOT label IN labels(n)"
        )
    return [
        (
            "add_labels",
            "Writes: a label for each confident prediction",
            f"CALL () {{\n{undo}\n}}\n"
            f"{found}\n"
            f"SET n:$(label), {mark} = label\n"
            "RETURN count(n) AS labelled",
        ),
        ("remove_labels", "Writes: removes those labels", f"{undo}\nRETURN count(n) AS cleared"),
    ]


def _as_relationships(target: Target, seeding: Seeding, kind: str) -> list[Query]:
    """Where several nodes have a class's name, the one with most members stands for it."""
    label, predicted = short_labels(target.label), quote(sources.PREDICTED_TYPE + kind)
    mark = f"graphkin_write: {literal(target.write)}"
    others, is_ours = _not_another_jobs(target)
    undo = f"{others}\nMATCH (n)-[p:{predicted} {{{mark}}}]->()\nWHERE {is_ours} DELETE p"
    naming = quote(seeding.class_property)
    if seeding.multi:
        community, confidence = "community", "confidence"
        found = (
            f"CALL () {{\n{_each_confident(target, seeding)}\nRETURN n, community, confidence\n}}"
        )
        carried = "n, confidence"
    else:
        community, confidence = f"n.{quote(target.write)}", _confidence(target, seeding)
        found, carried = f"MATCH (n{label}) WHERE {_confident(target, seeding)}", "n"
    return [
        (
            "add_relationships",
            "Writes: a relationship to its class node for each confident prediction",
            f"CALL () {{\n{undo}\n}}\n"
            f"{to_class(target.label, kind)}\n"
            "WITH c, count(*) AS members ORDER BY members DESC\n"
            "WITH collect(c) AS classes\n"
            f"{found}\n"
            f"WITH {carried}, head([c IN classes WHERE c.{naming} = {community}]) AS c\n"
            f"WHERE c IS NOT NULL AND NOT EXISTS {{ (n)-[:{quote(kind)}]-(c) }}\n"
            f"CREATE (n)-[:{predicted} {{{mark}, graphkin_confidence: {confidence}}}]->(c)\n"
            "RETURN count(n) AS linked",
        ),
        (
            "remove_relationships",
            "Writes: removes those relationships",
            f"{undo}\nRETURN count(p) AS removed",
        ),
    ]
