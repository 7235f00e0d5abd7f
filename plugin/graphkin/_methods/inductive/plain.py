"""A model as the values of JSON. Reading one runs nothing that it holds."""

import base64
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar, get_args

import numpy as np

from graphkin._base.around import Way
from graphkin._base.arrays import Floats
from graphkin._base.privacy import digest
from graphkin._graph.forms import plain as forms
from graphkin._methods.inductive.anonymity import coarsened
from graphkin._methods.inductive.columns import LEVELS, RANKED, Column, Kind
from graphkin._methods.inductive.inputs import Layout
from graphkin._methods.inductive.model import Model, Testimony

T = TypeVar("T")

FAULTS = KeyError, IndexError, TypeError, ValueError
"""What `from_plain` raises where the values are not those of a model."""
_GROUPS = "own", "of_links", "of_linking"


def as_plain(model: Model) -> dict[str, Any]:
    layout, testimony = model.layout, model.testimony
    return {
        "plain": layout.plain,
        "unit": layout.unit,
        "channels": [[*way, feature, side] for way, feature, side in layout.channels],
        **{group: list(map(_plain_column, getattr(layout, group))) for group in _GROUPS},
        "weights": _text(model.weights, "<f4"),
        "sources": list(testimony.sources),
        "lift": _text(testimony.lift, "<f4"),
        "overlap": testimony.overlap,
    }


def from_plain(plain: Mapping[str, Any], count: int) -> Model:
    """A model of `count` classes, with each value checked."""
    channels = [
        (Way(typed(kind, str), typed(out, bool), typed(far, bool)), typed(at, int), typed(to, int))
        for kind, out, far, at, to in plain["channels"]
    ]
    own, of_links, of_linking = (list(map(_column, plain[group])) for group in _GROUPS)
    unit, overlap = typed(plain["unit"], float), typed(plain["overlap"], float)
    layout = Layout(count, typed(plain["plain"], bool), unit, channels, own, of_links, of_linking)
    sources = [typed(name, str) for name in plain["sources"]]
    require(count > 1 and 0 < unit < math.inf and 0 <= overlap <= 1 and len(sources) > 0)
    testimony = Testimony(sources, _array(plain["lift"], "<f4", len(sources), count), overlap)
    return Model(layout, _array(plain["weights"], "<f4", layout.width + 1, count), testimony)


def from_format_3(plain: Mapping[str, Any]) -> dict[str, Any]:
    """Nothing says how many nodes had each of its words and codes, so all become digests."""

    def hidden(stored: Mapping[str, Any]) -> dict[str, Any]:
        column = _column({**stored, "digested": False})
        column = replace(column, known=list(map(digest, column.known)), digested=True)
        if column.kind == "numbers" and column.width:
            scale = coarsened(column.scale) if column.is_ranked else column.scale.copy()
            # What does not vary tells nothing, and may be the value of one node.
            scale[np.ptp(scale, axis=1) == 0 if column.is_ranked else scale[:, 1] == 0] = 0
            column = replace(column, scale=scale)
        return _plain_column(column)

    return {**plain, **{group: list(map(hidden, plain[group])) for group in _GROUPS}}


def typed(value: Any, kind: type[T]) -> T:
    require(type(value) is kind)
    return value


def require(holds: object) -> None:
    if not holds:
        raise ValueError("These are not the values of a model.")


def _plain_column(column: Column) -> dict[str, Any]:
    return {
        "name": column.name,
        "kind": column.kind,
        "form": column.form and forms.as_plain(column.form),
        "known": list(column.known),
        "digested": column.digested,
        "length": len(column.scale),
        "scale": _text(column.scale, "<f8"),
    }


def _column(plain: Mapping[str, Any]) -> Column:
    kind, length = plain["kind"], typed(plain["length"], int)
    known = [typed(token, str) for token in plain["known"]]
    require(kind in get_args(Kind) and length >= 0)
    if kind == "numbers":
        scale = _array(plain["scale"], "<f8", length, len(LEVELS) if length <= RANKED else 2)
    else:
        scale = _array(plain["scale"], "<f8", len(known))
        require((scale > 0).all())
    form = None if plain["form"] is None else forms.from_plain(plain["form"])
    return Column(
        typed(plain["name"], str), kind, form, known, scale, typed(plain["digested"], bool)
    )


def _text(array: Floats, dtype: str) -> str:
    return base64.b64encode(array.astype(dtype).tobytes()).decode()


def _array(text: str, dtype: str, *shape: int) -> Floats:
    array = np.frombuffer(base64.b64decode(text, validate=True), dtype).reshape(shape)
    require(np.isfinite(array).all())
    return array
