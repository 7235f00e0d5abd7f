"""Run records and queued jobs of formats 1 to 3, in today's format. Those held users' values."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import neo4j

from graphkin._base.privacy import digests
from graphkin._db.cypher import own
from graphkin._db.redaction import redacted
from graphkin._db.scope import FORMAT
from graphkin._db.session.database import rows

_UNRELIABLE = (
    "The graph predicts the seeds' classes little or no better",
    "The result has collapsed",
)
"""How those formats' warnings began, which were all that told of such a result."""


def upgrade_records(tx: neo4j.Transaction) -> None:
    """Those of every job, since a job that no longer runs would keep its values for ever."""
    changes = [
        {"element": element, "fields": {**_upgraded(tx, stored, is_run=is_run), "format": FORMAT}}
        for element, stored, is_run in rows(tx, own.EARLIER_RECORDS, {"format": FORMAT})
    ]
    if changes:
        rows(tx, own.UPGRADE_RECORDS, {"changes": changes, "format": FORMAT})


def options_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """A run's options as today's records have them; none if they cannot be read."""
    try:
        options = dict(json.loads(record["job"]))
        return upgraded_options(options) if record.get("format") in (1, 2, 3) else options
    except (AttributeError, KeyError, TypeError, ValueError):
        return {}


def upgraded_options(options: Mapping[str, Any]) -> dict[str, Any]:
    found = dict(options)
    if "param" in found:
        found["param"] = digests(found["param"])
    if isinstance(found.get("seed"), str):
        found["seed"] = [found["seed"]]
    return found


def unreliable_of(record: Mapping[str, Any]) -> list[str]:
    """The warnings by which a run of an earlier format said that its result is not to be used."""
    return [text for text in _warnings(record) if text.startswith(_UNRELIABLE)]


def is_reliable(record: Mapping[str, Any]) -> bool:
    return record.get("reliable") is not False and not unreliable_of(record)


def _warnings(record: Mapping[str, Any]) -> list[str]:
    """An export may have turned the list into one text."""
    stored = record.get("warnings") or []
    return list(map(str, stored if isinstance(stored, list) else [stored]))


def _upgraded(tx: neo4j.Transaction, stored: Mapping[str, Any], *, is_run: bool) -> dict[str, Any]:
    texts = {name: str(stored[name]) for name in ("error", "message") if name in stored}
    if not is_run:
        return redacted(tx, texts, {name: stored[name] for name in stored.keys() - texts})
    options = options_of(stored)
    fields = redacted(tx, {**texts, "warnings": _warnings(stored)}, options)
    fields |= {"job": json.dumps(options, ensure_ascii=False), "reliable": is_reliable(stored)}
    with suppress(KeyError, TypeError, ValueError):
        evidence = redacted(tx, {"evidence": json.loads(stored["evidence"])}, {})["evidence"]
        fields["evidence"] = json.dumps(evidence, ensure_ascii=False)
    return fields
