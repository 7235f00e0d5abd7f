"""Taking users' values out of the facts that a run's record or a queued job keeps."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import neo4j

from graphkin._base.choices import METHODS
from graphkin._base.privacy import without_examples
from graphkin._db.cypher import server
from graphkin._db.session.database import rows
from graphkin._job.job import OPTIONS
from graphkin._job.option import key

_OWN_WORDS = {"", "queued", *METHODS, *map(key, OPTIONS)}


def redacted(
    tx: neo4j.Transaction, facts: Mapping[str, Any], options: Mapping[str, Any]
) -> dict[str, Any]:
    """The messages still quote the database's schema, and the job's `options` but for `param`."""

    @cache
    def names() -> set[str]:
        found = {*_OWN_WORDS, *options}
        for statement in (server.LABELS, server.TYPES, server.PROPERTIES):
            found.update(rows(tx, statement)[0][0])
        for name, value in options.items():
            if "param" not in name.lower():
                found.update(map(str, value if isinstance(value, list | tuple) else [value]))
        return found

    def plain(message: str) -> str:
        return without_examples(message, names() if re.search("['\"]", message) else ())

    found = dict(facts)
    found |= {name: plain(found[name]) for name in ("error", "message") if name in found}
    if "warnings" in found:
        found["warnings"] = list(map(plain, found["warnings"]))
    if "evidence" in found:  # a type that was split is named after values of the relationships
        found["evidence"] = [
            part | {"source": re.sub(r"(?s) = .*\)$", " = …)", part["source"])}
            for part in found["evidence"]
        ]
    return found
