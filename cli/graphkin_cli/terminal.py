"""Everything that reaches the terminal. Users' text is printed as text, never as markup."""

import json
import logging
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from graphkin._base.progress import Progress, silent
from graphkin._base.spelling import spelled

log = logging.getLogger("graphkin")

_LONGEST = 1000
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


class _Mode:
    """How the running command prints."""

    json = False
    json_logs = False


def configure(*, json_output: bool = False, log_format: str = "text") -> None:
    _Mode.json, _Mode.json_logs = json_output, log_format == "json"
    log.handlers = [_Handler()]
    log.setLevel(logging.DEBUG if _Mode.json_logs else logging.INFO)
    # graphkin reports what the libraries raise, so their own logs would only repeat it.
    for library in ("neo4j", "dotenv"):
        logging.getLogger(library).handlers = [logging.NullHandler()]


def visible(text: object) -> str:
    """One line of text, with the characters that could steer a terminal spelled out."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text)).replace("\n", "\\n")


def name(value: object) -> str:
    """A key or a class as it is stored, unless it would flood the screen."""
    text = spelled(value)
    return visible(text if len(text) <= _LONGEST else text[:_LONGEST] + "…")


def listed(values: Iterable[object]) -> str:
    """Classes or probabilities, between commas. A class that could be misread there is quoted."""
    return ", ".join(map(_item, values))


def _item(value: object) -> str:
    if type(value) is float:
        return _cell(value)
    unclear = isinstance(value, str) and ("," in value or '"' in value)
    return name(json.dumps(value, ensure_ascii=False) if unclear else value)


def say(text: str = "") -> None:
    """Print part of the command's answer on standard output."""
    print("\n".join(map(visible, text.split("\n"))))


def note(text: str) -> None:
    """Tell the user something on standard error."""
    log.info("%s", text)


def warn(text: str) -> None:
    log.warning("%s", text)


def emit_json(value: Any) -> None:
    print(json.dumps(value, default=str, allow_nan=False), flush=True)


def fail(message: str, exit_status: int) -> int:
    """Report the error that ends the command, and return its exit status."""
    log.error("%s", message, extra={"event": "failed", "data": {"exit_status": exit_status}})
    if _Mode.json:
        emit_json({"status": "failed", "error": message, "exit_status": exit_status})
    return exit_status


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns: numbers to the right, text to the left."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows, drawn = list(rows), Table(box=None, padding=(0, 0, 0, 2))
    for place, header in enumerate(headers):
        right = all(type(row[place]) in (int, float, type(None)) for row in rows)
        drawn.add_column(Text(header), justify="right" if right else "left", no_wrap=True)
    for row in rows:
        drawn.add_row(*(Text(_cell(value)) for value in row))
    for line in Console(width=2**31).render_lines(drawn, pad=False):
        print("".join(part.text for part in line).rstrip())


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if type(value) is float:
        return f"{value:.3f}"
    return f"{value:,}" if type(value) is int else name(value)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for each stage on standard error, where that is a terminal."""
    if _Mode.json_logs or not sys.stderr.isatty():
        yield silent
        return
    from rich import progress as rich
    from rich.console import Console

    tasks: dict[str, rich.TaskID] = {}
    with rich.Progress(
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.TaskProgressColumn(),
        rich.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bars:

        def report(stage: str, done: int, total: int | None) -> None:
            if stage not in tasks:
                for task in bars.tasks:
                    bars.update(task.id, total=task.total or 1, completed=task.total or 1)
                tasks[stage] = bars.add_task(visible(stage), total=total)
            bars.update(tasks[stage], completed=done, total=total)

        yield report


class _Handler(logging.Handler):
    """One line for each record, on whatever standard error is at the time."""

    def emit(self, record: logging.LogRecord) -> None:
        if _Mode.json_logs:
            line = json.dumps(
                {
                    "time": datetime.fromtimestamp(record.created, UTC).isoformat(),
                    "level": record.levelname.lower(),
                    "event": getattr(record, "event", "message"),
                    "message": record.getMessage(),
                    **getattr(record, "data", {}),
                },
                default=str,
            )
        else:
            prefix = f"{record.levelname.title()}: " if record.levelno > logging.INFO else ""
            line = prefix + visible(record.getMessage())
        print(line, file=sys.stderr, flush=True)
