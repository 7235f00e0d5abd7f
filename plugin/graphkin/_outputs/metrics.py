"""A run's figures as Prometheus text, for the node exporter's textfile collector."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from graphkin._job.parts import Target
from graphkin._outputs.atomic import check_writable, replacing
from graphkin.errors import InputError

if TYPE_CHECKING:
    from graphkin._outputs.result import Result

_LAST_SUCCESS = "last_success_timestamp_seconds"
_OPENING = b"# HELP graphkin_"
_COUNTS = (
    *("nodes", "relationships", "seeds", "suspects", "unassigned"),
    *("changed", "moved", "kept", "removed", "noise"),
)
_HELP = {
    "success": "1 if the last run ended well, else 0.",
    "exit_status": "The exit status of the last run.",
    "last_run_timestamp_seconds": "When the last run ended.",
    _LAST_SUCCESS: "When a run last brought the database up to date; 0 if none has.",
    "duration_seconds": "How long the last run took.",
    "nodes": "Selected nodes.",
    "relationships": "Relationships read.",
    "seeds": "Nodes with a known class.",
    "suspects": "Seeds that are probably wrong.",
    "unassigned": "Selected nodes with no community.",
    "changed": "Nodes written.",
    "moved": "Nodes that changed or lost their community.",
    "kept": "Nodes left as they are, because they hold someone else's values.",
    "removed": "Nodes that lost their prediction.",
    "noise": "The share of wrong seeds.",
    "communities": "Communities with at least one node.",
    "warnings": "Warnings of the last run.",
}


@dataclass
class Measurement:
    """What a run has found out so far."""

    database: str | None
    result: "Result | None" = None


@contextmanager
def measured(path: Path | None, target: Target, database: str | None) -> Iterator[Measurement]:
    """Write the metrics file when the block ends, from what the block has filled in."""
    measurement = Measurement(database)
    if not path:
        yield measurement
        return
    check_writable(path, "--metrics-file")
    started, status = time.monotonic(), 0
    try:
        yield measurement
    except BaseException as error:
        status = 130 if isinstance(error, KeyboardInterrupt) else getattr(error, "exit_status", 1)
        raise
    finally:
        last_success, last_database = _earlier(path)
        figures = _figures(measurement.result, status, time.monotonic() - started, last_success)
        labels = {
            "label": ",".join(sorted(target.label)),
            "write": target.write,
            # A run that never reached its home database goes on with the same series.
            "database": (measurement.database or last_database).lower(),
        }
        try:
            _save(path, labels, figures)
        except InputError as error:  # must not hide how the run itself ended
            logging.getLogger("graphkin").warning("%s", error)


def _figures(
    result: "Result | None", status: int, seconds: float, last_success: float
) -> dict[str, float]:
    now = time.time()
    figures = {
        "success": status == 0,
        "exit_status": status,
        "last_run_timestamp_seconds": now,
        _LAST_SUCCESS: last_success,
        "duration_seconds": round(seconds, 3),
    }
    if result:
        figures |= {name: getattr(result, name) for name in _COUNTS}
        figures["communities"] = sum(entry["size"] > 0 for entry in result.communities)
        figures["warnings"] = len(result.warnings)
        if result.status != "dry-run":
            figures[_LAST_SUCCESS] = now
    return figures


def is_metrics_or_absent(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(_OPENING)) in (b"", _OPENING)
    except OSError:
        return True


def _earlier(path: Path) -> tuple[float, str]:
    """The time of the last success in the file as it is, and its database."""
    from prometheus_client.parser import text_string_to_metric_families

    with suppress(OSError, ValueError):
        for family in text_string_to_metric_families(path.read_text(encoding="utf-8")):
            if family.name == f"graphkin_{_LAST_SUCCESS}" and family.samples:
                return family.samples[0].value, family.samples[0].labels.get("database", "")
    return 0, ""


def _save(path: Path, labels: dict[str, str], figures: dict[str, float]) -> None:
    from prometheus_client import CollectorRegistry, Gauge, generate_latest

    registry = CollectorRegistry()
    for name, value in figures.items():
        gauge = Gauge(f"graphkin_{name}", _HELP[name], list(labels), registry=registry)
        gauge.labels(**labels).set(value)
    with replacing(path, "--metrics-file") as scratch:
        scratch.write_bytes(generate_latest(registry))
