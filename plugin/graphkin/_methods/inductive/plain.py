"""A model as the values of JSON. Reading one runs nothing that it holds."""

import base64
import math
from collections.abc import Mapping
from typing import Any, TypeVar, get_args

import numpy as np

from graphkin._base.around import Way
from graphkin._base.arrays import Floats
from graphkin._base.limits import FEATURE_WIDTH
from graphkin._graph.forms import plain as forms
from graphkin._graph.reader import Kind, Reader
from graphkin._methods.core.channels import inverse
from graphkin._methods.features.scalers import Ranks, Standard, TfIdf
from graphkin._methods.inductive.anonymity import LEVELS, coarsened
from graphkin._methods.inductive.encoder import Encoder
from graphkin._methods.inductive.inputs import Layout
from graphkin._methods.inductive.model import Model
from graphkin._methods.inductive.seeds import SourceWeights
from graphkin._methods.inductive.target import OneClass, SeveralClasses, Target

T = TypeVar("T")

FAULTS = KeyError, IndexError, TypeError, ValueError
"""What `from_plain` raises where the values are not those of a model."""
_GROUPS = "own", "of_links", "of_linking"
_SCALERS: dict[str, Any] = {
    "Ranks": (Ranks, len(LEVELS)),
    "Standard": (Standard, 2),
    "TfIdf": (TfIdf, 1),
}
"""Each with its number of parameters a column."""


def as_plain(model: Model) -> dict[str, Any]:
    layout, sources = model.layout, model.sources
    return {
        "plain": layout.plain,
        "unit": layout.unit,
        "channels": [[*way, feature, side] for way, feature, side in layout.channels],
        **{group: list(map(_plain_encoder, getattr(layout, group))) for group in _GROUPS},
        "weights": _text(model.weights, "<f4"),
        "sources": list(sources.sources),
        "named": _text(sources.named, "<f4"),
        "omitted": _text(sources.omitted, "<f4"),
        "overlap": sources.overlap,
        "multi": vars(model.target) if layout.multi else None,
    }


def from_plain(plain: Mapping[str, Any], count: int) -> Model:
    """A model of `count` classes, with each value checked."""
    channels = [
        (Way(typed(kind, str), typed(out, bool), typed(far, bool)), typed(at, int), typed(to, int))
        for kind, out, far, at, to in plain["channels"]
    ]
    own, of_links, of_linking = (list(map(_encoder, plain[group])) for group in _GROUPS)
    unit, overlap = typed(plain["unit"], float), typed(plain["overlap"], float)
    target: Target = OneClass()
    if multi := plain["multi"] is not None:
        target = SeveralClasses(
            typed(plain["multi"]["bar"], float), typed(plain["multi"]["rest"], int)
        )
        require(0 <= target.bar <= 1 and -1 <= target.rest < count)
    layout = Layout(
        count, multi, typed(plain["plain"], bool), unit, channels, own, of_links, of_linking
    )
    names = [typed(name, str) for name in plain["sources"]]
    require(count > 1 and 0 < unit < math.inf and 0 <= overlap <= 1 and len(names) > 0)
    named, omitted = (
        _array(plain[part], "<f4", len(names), count) for part in ("named", "omitted")
    )
    weights = _array(plain["weights"], "<f4", layout.width + 1, count)
    return Model(layout, weights, SourceWeights(names, named, omitted, overlap), target)


def from_format_3(plain: Mapping[str, Any]) -> dict[str, Any]:
    """With encoders that give the inputs which its weights were fitted to."""
    encoders = {group: list(map(_from_column, plain[group])) for group in _GROUPS}
    nothing = _text(0 * _array(plain["lift"], "<f4", -1), "<f4")
    return {**plain, **encoders, "named": plain["lift"], "omitted": nothing, "multi": None}


def _from_column(old: Mapping[str, Any]) -> dict[str, Any]:
    """Its words become digests, and its quantiles are rounded: either may be one node's."""
    size, numbers = old["length"], old["kind"] == "numbers"
    fitted = _array(old["scale"], "<f8", size, 1 if not numbers else 17 if size <= 16 else 2)
    # What does not vary tells nothing, so its value is not kept.
    scaler: Ranks | Standard | TfIdf
    if not (numbers and size):
        scaler = TfIdf(fitted, usual=-1e6)  # then a word counts once, however often it is said
    elif size <= 16:
        scaler = Ranks(coarsened(fitted) * (np.ptp(fitted, axis=1, keepdims=True) > 0))
    else:
        scaler = Standard(np.c_[fitted[:, 0] * (fitted[:, 1] > 0), inverse(fitted[:, 1])])
    reader = Reader(old["kind"], range(size) if numbers else old["known"], None, size or 1)
    return _plain_encoder(Encoder(old["name"], reader, scaler).digested()) | {"form": old["form"]}


def typed(value: Any, kind: type[T]) -> T:
    require(type(value) is kind)
    return value


def require(holds: object) -> None:
    if not holds:
        raise ValueError("These are not the values of a model.")


def _plain_encoder(encoder: Encoder) -> dict[str, Any]:
    reader, scaler = encoder.reader, encoder.scaler
    return {
        "name": encoder.name,
        "kind": reader.kind,
        "columns": list(reader.columns) if reader.kind == "numbers" else " ".join(reader.columns),
        "form": reader.form and forms.as_plain(reader.form),
        "length": reader.length,
        "scaler": type(scaler).__name__,
        "squares": encoder.squares,
        **vars(scaler),
        "fitted": _text(scaler.fitted, "<f8"),
    }


def _encoder(plain: Mapping[str, Any]) -> Encoder:
    kind, length, (scaler, width) = plain["kind"], plain["length"], _SCALERS[plain["scaler"]]
    require(kind in get_args(Kind) and 0 < typed(length, int) <= FEATURE_WIDTH)
    if kind == "numbers":
        require(all(0 <= typed(place, int) < length for place in plain["columns"]))
    columns = typed(plain["columns"], list) if kind == "numbers" else str.split(plain["columns"])
    require(kind == "numbers" or scaler is TfIdf or not columns)
    more = [typed(plain["usual"], float)] if scaler is TfIdf else []
    require(all(abs(usual) <= 1e6 for usual in more))
    form = None if plain["form"] is None else forms.from_plain(plain["form"])
    fitted = _array(plain["fitted"], "<f8", len(columns), width)
    reader = Reader(kind, columns, form, length, digested=True)
    squares = None
    if plain["squares"] is not None:
        low, high = (typed(end, float) for end in plain["squares"])
        require(0 <= low <= high < math.inf)
        squares = low, high
    return Encoder(typed(plain["name"], str), reader, scaler(fitted, *more), squares)


def _text(array: Floats, dtype: str) -> str:
    return base64.b64encode(array.astype(dtype).tobytes()).decode()


def _array(text: str, dtype: str, *shape: int) -> Floats:
    array = np.frombuffer(base64.b64decode(text, validate=True), dtype).reshape(shape)
    require(np.isfinite(array).all())
    return array
