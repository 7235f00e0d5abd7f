"""pandas objects as JSON values and as tables."""

import math
from itertools import starmap
from typing import TYPE_CHECKING, Any

from graphkin._base.spelling import spelled
from graphkin_cli import terminal

if TYPE_CHECKING:
    import pandas as pd

    from graphkin import Evaluation, Explanation

_NAMES = ("key", "community", "given", "predicted", "said", "commonest")
_HEADERS = {"community": "class", "suspect": "doubtful", "suspicion": "doubt"}
"""To an analyst, a suspect is someone suspected of fraud."""
_OF_RANKING = {"probability": "score", "confidence": "class score"}


def plain(value: Any) -> Any:
    """A cell as a JSON value."""
    if isinstance(value, float) and math.isnan(value):
        return None
    return value.isoformat() if hasattr(value, "isoformat") else value


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    return [{str(k): plain(v) for k, v in row.items()} for row in frame.to_dict("records")]


def as_json(found: "Evaluation | Explanation") -> dict[str, Any]:
    """The summary's fields, and each table under its name."""
    tables = {name: table for name, table in vars(found).items() if name != "summary"}
    facts = {str(name): value for name, value in found.summary.items()}
    return facts | {name: records(table) for name, table in tables.items()}


def show(frame: "pd.DataFrame", basis: str | None = None) -> None:
    names = _HEADERS | (_OF_RANKING if basis == "ranking" else {})
    headers = [names.get(str(name), str(name).replace("_", " ")) for name in frame]
    terminal.table(headers, [list(starmap(_shown, row.items())) for row in records(frame)])


def _shown(column: str, value: Any) -> Any:
    """A key or a class is a name, even if it is a number."""
    if type(value) is list and column in (*_NAMES, "confidence"):
        return terminal.listed(value)
    return spelled(value) if value is not None and column in _NAMES else value


def answer(frame: "pd.DataFrame", json: bool, if_empty: str) -> None:
    if json:
        terminal.emit_json(records(frame))
    elif frame.empty:
        terminal.say(if_empty)
    else:
        show(frame, frame.attrs.get("basis"))
