"""The seeds that are likeliest to be wrong, and what the other sources said of their nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._base.spelling import Class
from graphkin._methods.noise.ratings import Ratings
from graphkin._methods.prediction import Inference


@dataclass(frozen=True)
class Doubts:
    """Most doubtful first: each seed's row, class, source and probability of being wrong.

    `others` has, for each, the `source` and the class `said` of its node's other seeds. Of lists, a
    row is one class of one seed, and `lacking` marks those that the list should have and has not.
    """

    rows: Integers
    classes: Integers
    sources: list[str]
    probabilities: Floats
    others: list[list[dict[str, Any]]]
    lacking: Mask | None = None


def doubts_of(prediction: Inference, values: list[Class], top: int) -> Doubts:
    """The classes must be numbered as the prediction's columns."""
    seed_table = prediction.ratings.seed_table
    if not seed_table.multi:
        return most_doubtful(prediction.ratings, values, top)
    open_ = seed_table[~seed_table.checked]
    nodes, sources, listed = open_.by_source(len(values))
    chances = prediction.probabilities[nodes]
    doubt = np.where(listed, 1 - chances, chances)
    places, classes = np.divmod(np.argsort(-doubt, axis=None, kind="stable")[:top], len(values))
    rows, names = nodes[places], [seed_table.names[k] for k in sources[places].tolist()]
    others = _others(seed_table, values, rows, names)
    lacking = ~listed[places, classes]
    return Doubts(rows, classes, names, doubt[places, classes].astype(float), others, lacking)


def most_doubtful(ratings: Ratings, values: list[Class], top: int) -> Doubts:
    """Among the seeds that are not trusted."""
    seed_table, open_ = ratings.seed_table, np.flatnonzero(~ratings.seed_table.checked)
    seeds = open_[np.argsort(-ratings.doubt[open_], kind="stable")[:top]]
    rows, sources = (
        seed_table.nodes[seeds],
        [seed_table.names[k] for k in seed_table.sources[seeds].tolist()],
    )
    others, doubt = _others(seed_table, values, rows, sources), ratings.doubt[seeds].astype(float)
    return Doubts(rows, seed_table.classes[seeds], sources, doubt, others)


def _others(
    table: SeedTable, values: list[Class], rows: Integers, sources: list[str]
) -> list[list[dict[str, Any]]]:
    near, on_node = table[np.isin(table.nodes, rows)], dict[int, list[dict[str, Any]]]()
    for row, source, number in zip(near.nodes.tolist(), near.sources, near.classes, strict=True):
        on_node.setdefault(row, []).append({"source": table.names[source], "said": values[number]})
    return [
        [seed for seed in on_node[row] if seed["source"] != source]
        for row, source in zip(rows.tolist(), sources, strict=True)
    ]
