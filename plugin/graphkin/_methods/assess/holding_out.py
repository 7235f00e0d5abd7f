"""Predict each seed without it."""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.assess.expectation import trusted_classes
from graphkin._methods.classify import predict
from graphkin._methods.core.folds import shared
from graphkin._methods.core.sampling import hashed
from graphkin._methods.core.seeds import Settings, classes_of
from graphkin._methods.prediction import Inference

FOLDS = 5


def judges(seed_table: SeedTable) -> Integers:
    """Each node's class to be predicted, or -1: the trusted ones, or with none the majority's."""
    return trusted_classes(seed_table) if seed_table.checked.any() else seed_table.majority()


def folds_of(prediction: Inference) -> Integers:
    """The fold of each of the `judges`, in the order of their rows.

    With one source they are `auto`'s own. Else each class is dealt out at random.
    """
    seed_table = prediction.ratings.seed_table
    if prediction.fitted and len(seed_table.names) == 1:
        return prediction.fitted.folds.of
    given = judges(seed_table)
    classes = given[given >= 0]
    folds = np.empty(len(classes), np.intp)
    order = np.lexsort((hashed(prediction.graph.node_hashes[given >= 0], 3), classes))
    folds[order] = np.arange(len(classes)) % FOLDS
    return folds


def hold_out(graph: Graph, prediction: Inference, settings: Settings, folds: Integers) -> Integers:
    """For each of the `judges`, its class by the same method without its fold; -1 elsewhere.

    A trusted node keeps the other sources' seeds, as the nodes that it stands for have theirs.
    Where none is trusted a node loses them all, or a copy of a seed would give it away.
    """
    seed_table = prediction.ratings.seed_table
    if prediction.fitted and len(seed_table.names) == 1:
        return held_out_by(graph, seed_table.majority(), prediction)
    nodes, held_out = np.flatnonzero(judges(seed_table) >= 0), np.full(seed_table.size, -1)
    hidden = seed_table.checked | ~seed_table.checked.any()
    for number in np.unique(folds):
        rows = nodes[folds == number]
        kept = seed_table[~(hidden & np.isin(seed_table.nodes, rows))]
        held_out[rows] = _labels(graph, kept, prediction.method, settings)[rows]
    return held_out


def held_out_by(graph: Graph, given: Integers, prediction: Inference) -> Integers:
    """The same for `auto` with one source, which has held out every seed already."""
    fitted, nodes, held_out = prediction.fitted, np.flatnonzero(given >= 0), np.full(len(given), -1)
    assert fitted
    # Without its fold, a seed alone in its component is unassigned, unless its features speak.
    # So is one of which the other folds say nothing.
    known = shared(graph.links.components[nodes], fitted.folds.of) | (len(fitted.weights) > 1)
    known &= np.ptp(fitted.held_out, axis=1) > 0
    held_out[nodes[known]] = prediction.classes[fitted.held_out[known].argmax(axis=1)]
    return held_out


def lists_without(
    graph: Graph, seed_table: SeedTable, rows: Integers, settings: Settings, min_confidence: float
) -> tuple[Mask, Floats]:
    """With several classes a node: the classes and probabilities of some seeds, all hidden at once.

    A class that has no other seed gets the probability 0.
    """
    kept, shape = (
        seed_table[~np.isin(seed_table.nodes, rows)],
        (len(rows), int(seed_table.classes.max()) + 1),
    )
    chosen, probabilities = np.zeros(shape, bool), np.zeros(shape, np.float32)
    present = np.unique(kept.classes)
    if kept.alike:
        chosen[:, present] = probabilities[:, present] = True
    else:
        found = predict(graph, kept, "auto", settings, min_confidence)
        assert found.chosen is not None
        chosen[:, present], probabilities[:, present] = (
            found.chosen[rows],
            found.probabilities[rows],
        )
    return chosen, probabilities


def median_rank(prediction: Inference) -> float | None:
    """The share of the nodes with no seed that rank above the median held-out seed, in its class.

    That needs no class's size. It is a half by chance, and known only with one source.
    """
    fitted, given = prediction.fitted, prediction.ratings.seed_table.majority()
    others = prediction.probabilities[prediction.reached & (given < 0)]
    if not fitted or len(prediction.ratings.seed_table.names) > 1 or not len(others):
        return None
    columns, ranks = np.searchsorted(prediction.classes, given[given >= 0]), []
    for column in np.unique(columns):
        ordered = np.sort(others[:, column])
        own = fitted.held_out[columns == column, column].astype(ordered.dtype)
        ranks.append(np.searchsorted(ordered, own, "left") + np.searchsorted(ordered, own, "right"))
    return 1 - float(np.median(np.concatenate(ranks))) / (2 * len(others))


def _labels(graph: Graph, seed_table: SeedTable, method: str, settings: Settings) -> Integers:
    """A prediction from seeds that may have lost classes, even all but one."""
    present = set(classes_of(seed_table.classes, settings).tolist())
    if len(present) < 2 or not len(seed_table):
        components = graph.links.components
        return np.where(
            np.isin(components, components[seed_table.nodes]), max(present, default=-1), -1
        )
    if settings.noise is not None and settings.noise >= (useless := 1 - 1 / len(present)):
        settings = replace(settings, noise=0.99 * useless)
    if not present >= settings.share.keys():
        settings = replace(settings, share={})  # the others' shares were of another whole
    return predict(graph, seed_table, method, settings).labels
