"""Fill the page's template."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from graphkin._base.lists import Lists
from graphkin._base.spelling import spelled
from graphkin._base.wording import count
from graphkin._outputs import phrases
from graphkin._outputs.report import tables
from graphkin._outputs.report.data import ReportData
from graphkin._outputs.report.drawing import COLOURS, draw, draw_around

LONGEST_NAME = 120
DRAWN = 8
"""The candidates whose surroundings are drawn."""


def render(data: ReportData) -> str:
    """The report as one HTML page, which runs no script and loads nothing."""
    drawing = draw(data)
    inferred = tables.inferred(data)
    confidence = data.multi.confidences[inferred].items if data.multi else data.confidence[inferred]
    uncertain = tables.least_certain(data, inferred).tolist()
    suspects = data.doubts.rows[data.doubts.probabilities > 0.5].tolist()
    listed = data.candidates.rows if data.candidates else np.empty(0, int)
    around = draw_around(data, listed[:DRAWN]) if len(listed) else None
    marks = [*drawing.marks, *(around.marks if around else ())]
    shown = sorted({*uncertain, *suspects, *listed.tolist(), *(mark.row for mark in marks)})
    style = files(__package__).joinpath("templates", "style.css").read_text("utf-8")
    page = _environment(ranking=data.ranking).get_template("report.html")
    return page.render(
        data=data,
        style=Markup(style),
        style_hash=base64.b64encode(hashlib.sha256(style.encode()).digest()).decode(),
        keys=dict(zip(shown, data.name(np.array(shown)), strict=True)),
        rank={index: place + 1 for place, index in enumerate(data.by_size.tolist())},
        colours=COLOURS,
        nodes=len(data.labels),
        seeds=int((data.given >= 0).sum()),
        unassigned=int((data.labels < 0).sum()),
        drawing=drawing,
        around=around,
        places={row: place for place, row in enumerate(listed[:DRAWN].tolist(), 1)},
        communities=tables.communities(data),
        links=tables.links(data),
        typed_links=tables.typed_links(data),
        histogram=tables.histogram(confidence),
        mean_confidence=float(confidence.mean(dtype=np.float64)) if len(inferred) else None,
        uncertain=uncertain,
        suspects=suspects,
        several=len(data.sources) > 1,
        bases=phrases.BASES,
        changes=tables.changes(data),
    )


def _environment(*, ranking: bool) -> Environment:
    environment = Environment(
        loader=PackageLoader("graphkin._outputs.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        text=_text,
        name=_name,
        number="{:,}".format,
        percent=phrases.percent,
        # A score is written as a bare number, so that it does not read as a probability.
        chance=_score if ranking else phrases.percent,
        weight=_weight,
        of=count,
        at=_at,
        spelled=spelled,
        confusions=phrases.confusions,
        sayings=phrases.sayings,
    )
    return environment


def _at(lists: Lists, row: int) -> list[Any]:
    return lists.items[lists.bounds[row] : lists.bounds[row + 1]].tolist()


def _text(value: object) -> str:
    """Text in which controls, direction overrides and lone surrogates are spelled out."""
    joiners = "\u200c\u200d"  # Some scripts and emoji need these.
    return "".join(
        char if char.isprintable() or char in joiners else ascii(char)[1:-1] for char in str(value)
    )


def _name(value: object) -> str:
    name = str(value)
    return _text(name if len(name) <= LONGEST_NAME else name[:LONGEST_NAME] + "…")


def _score(score: float | None) -> str:
    return "–" if score is None else f"{score:.3f}"


def _weight(weight: float) -> str:
    return f"{weight:,.0f}" if 100 <= weight < 1e12 else f"{weight:.3g}"
