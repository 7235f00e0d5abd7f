"""A form as plain data, so that it can be stored and read new texts as it read the old."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from graphkin._graph.forms import dates, lists, numbers
from graphkin._graph.forms.form import Form

_READERS: dict[str, Any] = {**numbers.READERS, **dates.READERS, **lists.READERS}
_SETTINGS = {"numbers": [str, str], "dates": [str], "points": [int], "embeddings": [int]}


def as_plain(form: Form) -> list[Any]:
    """Its kind, and then its reader's settings."""
    return [form.kind, *(own for own in getattr(form.read, "args", ()) if not callable(own))]


def from_plain(plain: Sequence[Any]) -> Form:
    """Raises `KeyError` or `ValueError` for what `as_plain` cannot have given."""
    kind, *settings = plain
    types = list(map(type, settings))
    if types != _SETTINGS.get(kind, []) and (kind, types) != ("dates", [bool]):
        raise ValueError(kind)
    if (kind, types) == ("dates", [str]) and not dates.is_known(settings[0]):
        raise ValueError(kind)
    if kind == "numbers" and settings[0] not in (".", ","):
        raise ValueError(kind)
    return Form(kind, partial(_READERS[kind], *settings))
