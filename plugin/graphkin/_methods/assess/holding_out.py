"""Each tested seed's class, as a method gives it without that seed."""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.assess.expectation import held_out_labels
from graphkin._methods.classify import predict
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds, Settings, classes_of
from graphkin._methods.prediction import Inference


def hold_out(
    graph: Graph, prediction: Inference, settings: Settings, tested: SeedTable
) -> Integers:
    """-1 on all other nodes. A method other than `auto` runs without each of `auto`'s folds
    of the seeds that it `tested`.

    A trusted node keeps the other sources' seeds, as the nodes that it stands for have theirs.
    Where none is trusted a node loses them all, or a copy of a seed would give it away.
    """
    if prediction.fit.held_out is not None:
        return held_out_labels(prediction)
    table = prediction.ratings.seed_table
    numbered = replace(tested, classes=np.searchsorted(prediction.classes, tested.classes))
    seeds, labels = Seeds.voted(numbered, len(prediction.classes)), np.full(table.size, -1)
    folds = Problem.of(graph, seeds, Settings()).validation.folds
    hidden = table.checked | ~tested.checked.any()
    for number in np.unique(folds):
        rows = seeds.nodes[folds == number]
        kept = table[~(hidden & np.isin(table.nodes, rows))]
        labels[rows] = _labels(graph, kept, prediction.method, settings)[rows]
    return labels


def median_rank(prediction: Inference) -> float | None:
    """The share of the nodes with no seed that rank above the median held-out seed, in its class.

    That needs no class's size. It is a half by chance.
    """
    table, held_out = prediction.ratings.seed_table, prediction.fit.held_out
    others = prediction.probabilities[prediction.reached & (table.majority() < 0)]
    if held_out is None or not len(others):
        return None
    given = prediction.tested.majority()
    columns, ranks = np.searchsorted(prediction.classes, given[given >= 0]), []
    for column in np.unique(columns):
        ordered = np.sort(others[:, column])
        own = held_out[columns == column, column].astype(ordered.dtype)
        ranks.append(np.searchsorted(ordered, own, "left") + np.searchsorted(ordered, own, "right"))
    return 1 - float(np.median(np.concatenate(ranks))) / (2 * len(others))


def _labels(graph: Graph, table: SeedTable, method: str, settings: Settings) -> Integers:
    """A prediction from seeds that may have lost classes, even all but one."""
    present = classes_of(table.classes, settings).tolist()
    if len(present) < 2:
        components = graph.links.components
        return np.where(np.isin(components, components[table.nodes]), max(present, default=-1), -1)
    if settings.noise is not None and settings.noise >= (useless := 1 - 1 / len(present)):
        settings = replace(settings, noise=0.99 * useless)
    return predict(graph, table, method, settings).labels
