"""A run's figures as Prometheus text, for the node exporter's textfile collector."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from graphkin._job.job import Job
from graphkin._outputs.atomic import check_writable, is_filled, replacing
from graphkin.errors import InputError

if TYPE_CHECKING:
    from graphkin._outputs.result import Result

_LAST_SUCCESS = "last_success_timestamp_seconds"
_LABELS = ("database", "label", "mode", "write")
_LOCK_SECONDS = 10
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
    "expected_accuracy": "The share of the inferred classes that should be right.",
    "track_record_seeds": "Nodes that had a class and have become seeds since the run before.",
    "track_record_agreement": "The share of those whose class agrees with their seed.",
    "track_record_claimed": "The mean confidence that had been written on them.",
}
"""Never reword one: the collector drops a series whose text differs from that in another file."""


@dataclass
class Measurement:
    """What a run has found out so far."""

    database: str | None
    result: "Result | None" = None


@dataclass
class _Series:
    """The gauges of one mode."""

    labels: dict[str, str] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)


@contextmanager
def measured(job: Job) -> Iterator[Measurement]:
    """Update the job's metrics file when the block ends, from what the block has filled in."""
    measurement, path = Measurement(job.database), job.metrics_file
    if not path:
        yield measurement
        return
    check_writable(path, "--metrics-file", _is_metrics)
    if job.dry_run and _tells_of_real_runs(path):  # whose failure a dry run's success would hide
        yield measurement
        return
    started, status = time.monotonic(), 0
    try:
        yield measurement
    except BaseException as error:
        status = 130 if isinstance(error, KeyboardInterrupt) else getattr(error, "exit_status", 1)
        raise
    finally:
        labels = {
            "database": (measurement.database or "").lower(),
            "label": ",".join(sorted(job.label)),
            "mode": "only_new" if job.only_new else "full",
            "write": job.write,
        }
        figures = _figures(measurement.result, status, time.monotonic() - started)
        try:
            _update(path, _Series(labels, figures))
        except (InputError, OSError) as error:  # must not hide how the run itself ended
            logging.getLogger("graphkin").warning("The metrics were not saved. %s", error)


def _figures(result: "Result | None", status: int, seconds: float) -> dict[str, float]:
    now = time.time()
    figures = {
        "success": status == 0,
        "exit_status": status,
        "last_run_timestamp_seconds": now,
        "duration_seconds": round(seconds, 3),
    }
    if result:
        figures |= {name: getattr(result, name) for name in _COUNTS}
        figures["communities"] = sum(entry["size"] > 0 for entry in result.communities)
        figures["warnings"] = len(result.warnings)
        if result.status != "dry-run":
            figures[_LAST_SUCCESS] = now
        if result.expected_accuracy is not None:
            figures["expected_accuracy"] = result.expected_accuracy
        figures |= {f"track_record_{name}": x for name, x in (result.track_record or {}).items()}
    return figures


def _update(path: Path, own: _Series) -> None:
    """Replace the series of one mode. The lock keeps those of a run that ends at the same time."""
    from filelock import FileLock

    real, mode = path.resolve(), own.labels["mode"]
    lock = FileLock(real.with_name(f".{real.name}.lock"), _LOCK_SECONDS, mode=0o666)
    with lock, replacing(path, "--metrics-file", _is_metrics) as scratch:
        modes = _read(path) if is_filled(path) else {}
        unmarked = modes.get("", _Series())
        earlier = modes.get(mode, unmarked)
        # Series with no mode may be a full run's, unless they have no seeds. Then they wait for it.
        if mode == "full" or unmarked.figures.get("seeds") == 0:
            modes.pop("", None)
        own.figures.setdefault(_LAST_SUCCESS, earlier.figures.get(_LAST_SUCCESS, 0))
        # A run that never reached its home database goes on with the same series.
        own.labels["database"] = own.labels["database"] or earlier.labels.get("database", "")
        scratch.write_bytes(_text(modes | {mode: own}))


def _tells_of_real_runs(path: Path) -> bool:
    return is_filled(path) and any(own.figures.get(_LAST_SUCCESS) for own in _read(path).values())


def _is_metrics(path: Path) -> bool:
    return bool(_read(path))


def _read(path: Path) -> dict[str, _Series]:
    """The series of each mode; none at all if the file holds anything but graphkin's gauges."""
    from prometheus_client.parser import text_fd_to_metric_families

    names, modes = {f"graphkin_{name}": name for name in _HELP}, dict[str, _Series]()
    try:
        with path.open(encoding="utf-8") as file:
            for family in text_fd_to_metric_families(file):
                for sample in family.samples:
                    own = modes.setdefault(sample.labels.get("mode", ""), _Series(sample.labels))
                    own.figures[names[sample.name]] = sample.value
    except (ValueError, LookupError):
        return {}
    return modes


def _text(modes: dict[str, _Series]) -> bytes:
    from prometheus_client import CollectorRegistry, Gauge, generate_latest

    registry = CollectorRegistry()
    for name, text in _HELP.items():
        if having := [modes[mode] for mode in sorted(modes) if name in modes[mode].figures]:
            gauge = Gauge(f"graphkin_{name}", text, _LABELS, registry=registry)
            for own in having:
                gauge.labels(*(own.labels.get(x, "") for x in _LABELS)).set(own.figures[name])
    return generate_latest(registry)
