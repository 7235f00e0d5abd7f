"""Statements for people to paste into Neo4j Browser, where no parameters are at hand."""

from collections.abc import Sequence

from graphkin._db.cypher.names import literal, quote
from graphkin._db.cypher.patterns import any_of, short_labels
from graphkin._job.parts import Target


def for_job(
    target: Target, types: Sequence[str] = (), *, multi: bool = False, checked: str | None = None
) -> list[tuple[str, str, str]]:
    """A name, a title and a statement for each common question.

    With `multi` a node counts in each of its communities, and is as certain as its likeliest.
    `checked` is a predicate on `n`, for the nodes that are sure whatever their confidence.
    """
    community, confidence, suspect = map(quote, target.properties)
    label, kind = short_labels(target.label), any_of(types)
    key = f"n.{quote(target.key)}" if target.key else "elementId(n)"
    scope = (
        f"write: {literal(target.write)}, label: [{', '.join(map(literal, sorted(target.label)))}]"
    )
    unchecked = f"  AND NOT {checked}\n" if checked else ""
    if multi:
        sizes = f"UNWIND n.{community} AS community\nRETURN community"
        pairs = (
            f"UNWIND a.{community} AS community UNWIND b.{community} AS other\n"
            "WITH community, other WHERE community <> other\n"
            "RETURN community, other"
        )
    else:
        sizes = f"RETURN n.{community} AS community"
        pairs = (
            f"WHERE a.{community} <> b.{community}\n"
            f"RETURN a.{community} AS community, b.{community} AS other"
        )
    # Neo4j sorts lists by their first items, so the order by confidence holds for them too.
    return [
        (
            "sizes",
            "The size of each class",
            f"MATCH (n{label}) WHERE n.{community} IS NOT NULL\n"
            f"{sizes}, count(*) AS size ORDER BY size DESC",
        ),
        (
            "communities",
            "The classes of the latest run, with their quality",
            f"MATCH (c:GraphkinCommunity {{{scope}}})\n"
            "RETURN c.community AS community, c.size AS size, c.seeds AS seeds,\n"
            "       c.mean_confidence AS mean_confidence, c.conductance AS conductance\n"
            "ORDER BY size DESC",
        ),
        (
            "uncertain",
            "The least certain nodes",
            f"MATCH (n{label}) WHERE n.{confidence} IS NOT NULL\n{unchecked}"
            f"RETURN {key} AS key, n.{community} AS community, n.{confidence} AS confidence\n"
            "ORDER BY confidence LIMIT 25",
        ),
        (
            "suspects",
            "Doubtful seeds with their neighbourhoods",
            f"MATCH (n{label}) WHERE n.{suspect}\n"
            f"WITH n ORDER BY n.{confidence} DESC LIMIT 10\n"
            f"OPTIONAL CALL (n) {{ MATCH (n)-[r{kind}]-(m) RETURN r, m LIMIT 25 }}\n"
            "RETURN n, r, m",
        ),
        (
            "links",
            "The relationships between classes",
            f"MATCH (a{label})-[{kind}]-(b{label})\n"
            f"{pairs}, count(*) AS links\n"
            "ORDER BY links DESC",
        ),
        (
            "history",
            "The run history",
            f"MATCH (r:GraphkinRun {{{scope}}})\n"
            "RETURN r.started AS started, r.status AS status, r.nodes AS nodes,\n"
            "       r.changed AS changed, r.noise AS noise, r.warnings AS warnings,\n"
            "       r.error AS error\n"
            "ORDER BY started DESC LIMIT 20",
        ),
    ]
