"""What a prediction expects of itself, and on which nodes it is judged."""

from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.assess.lists import Scores
from graphkin._methods.prediction import Inference

DOMINANT = 0.8
"""Where one class has this share of the nodes, accuracy says little, and the others are rare."""


@dataclass(frozen=True)
class Rare:
    """A rare class among the judged nodes: how many are named, and what is expected of them."""

    number: int
    named: int
    precision: float | None
    recall: float | None


def judged_nodes(seed_table: SeedTable, targets: Mask | None) -> Mask:
    """The nodes whose class is in question: those with no seed.

    Where most nodes have a seed that is not trusted, the point is to correct those. Then they are
    all but the trusted ones.
    """
    open_ = np.ones(seed_table.size, bool) if targets is None else targets.copy()
    open_[seed_table.nodes[seed_table.checked]] = False
    unseeded = open_.copy()
    unseeded[seed_table.nodes] = False
    return unseeded if 2 * unseeded.sum() >= open_.sum() else open_


def vouched_for(prediction: Inference) -> Mask:
    """The nodes whose probabilities may be read as such. Only those of `auto` are calibrated."""
    seed_table = prediction.ratings.seed_table
    if prediction.method != "auto" or prediction.basis == "ranking":
        return np.zeros(seed_table.size, bool)
    nodes = judged_nodes(seed_table, prediction.targets) & prediction.reached
    if prediction.basis != "checked":
        nodes[seed_table.nodes] = False  # a seed's node is as sure as the seed seems
    return nodes


def held_out_labels(prediction: Inference, min_confidence: float = 0.0) -> Integers:
    """Each tested seed's class as `auto` gave it without that seed, and -1 on all other nodes."""
    table, held_out = prediction.tested, prediction.fit.held_out
    assert held_out is not None
    labels = np.full(table.size, -1)
    answered = (np.ptp(held_out, axis=1) > 0) & (held_out.max(axis=1) >= min_confidence)
    nodes = np.flatnonzero(table.majority() >= 0)
    labels[nodes[answered]] = prediction.classes[held_out[answered].argmax(axis=1)]
    return labels


def rare_classes(sizes: Floats | Integers) -> list[int]:
    """All but a class that dominates, largest first; none if no class does."""
    order = np.argsort(-sizes, kind="stable")
    return order[1:].tolist() if sizes[order[0]] >= DOMINANT * sizes.sum() > 0 else []


def expected_of_rare(prediction: Inference) -> list[Rare]:
    """By the prediction's own probabilities. The classes must be numbered as its columns."""
    if prediction.chosen is not None:
        return []  # no class takes nodes from another
    labels, nodes = prediction.labels, vouched_for(prediction)
    rare = rare_classes(np.bincount(labels[labels >= 0], minlength=len(prediction.classes)))
    found = []
    for number in rare if nodes.any() else ():
        chances = prediction.probabilities[nodes, number].astype(np.float64)
        named, members = chances[labels[nodes] == number], chances.sum()
        precision = float(named.mean()) if len(named) else None
        recall = float(named.sum() / members) if members >= 0.5 else None
        found.append(Rare(number, len(named), precision, recall))
    return found


def expected_of_lists(prediction: Inference) -> Scores | None:
    """With several classes a node, by the prediction's own probabilities."""
    if prediction.chosen is None or not (nodes := vouched_for(prediction)).any():
        return None
    return Scores.of(prediction.probabilities[nodes], prediction.chosen[nodes])
