"""The marks of the drawing."""

from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._outputs.report.data import ReportData
from graphkin._outputs.report.layout import HEIGHT, WIDTH, layout
from graphkin._outputs.report.sample import Sample, sample, surroundings

COLOURS = 8
"""The largest communities get the colours of Okabe and Ito (style.css), and the rest grey."""

SHAPES = ("node", "seed", "suspect")


@dataclass(frozen=True)
class Mark:
    row: int
    shape: str
    x: float
    y: float


@dataclass(frozen=True)
class Drawing:
    """`badges` has the class, x and y of each coloured community, and `links` is an SVG path."""

    marks: list[Mark]
    links: str
    badges: list[tuple[int, float, float]]
    all_links: bool
    link_opacity: float
    width: int = WIDTH
    height: int = HEIGHT


def draw(data: ReportData) -> Drawing:
    part = sample(data)
    return _drawing(data, part, data.labels[part.rows])


def draw_around(data: ReportData, centres: Integers) -> Drawing:
    """Only the links place these nodes, so that each lies among its own neighbours."""
    part = surroundings(data, centres)
    return _drawing(data, part, np.zeros(len(part.rows), int))


def _drawing(data: ReportData, part: Sample, groups: Integers) -> Drawing:
    labels = data.labels[part.rows]
    at = layout(groups, part.sources, part.targets).round(1)
    shapes = np.where(data.suspicion[part.rows] > 0.5, 2, data.given[part.rows] >= 0)
    marks = [
        Mark(int(part.rows[index]), SHAPES[shapes[index]], *at[index].tolist())
        for index in np.argsort(shapes, kind="stable")
    ]
    ends = np.hstack([at[part.sources], at[part.targets]]).tolist()
    links = "".join("M{} {}L{} {}".format(*pair) for pair in ends)
    badges = []
    for community in data.by_size[:COLOURS].tolist():
        if len(members := at[labels == community]):
            x, y = np.median(members[:, 0]), members[:, 1].min() - 17
            badges.append((community, round(float(x), 1), round(float(y), 1)))
    return Drawing(marks, links, badges, part.all_links, 0.25 if len(ends) > 1500 else 0.5)
