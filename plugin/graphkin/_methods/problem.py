"""From the user's classes and nodes to those that a method works on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.components import restrict
from graphkin._methods.prediction import Seeds, Settings


@dataclass(frozen=True)
class Problem:
    """A method's arguments, with the classes numbered from 0, and the way back from them.

    Attributes:
        classes: The user's number for each class.
        rows: The row that each node has in the whole graph.
        reached: For each node of the whole graph, whether its component has a seed.
    """

    graph: Operator
    seeds: Seeds
    settings: Settings
    classes: Integers
    rows: Integers
    reached: Mask


def classes_of(given: Integers, settings: Settings) -> Integers:
    """The seeds' classes and the rest, in rising order."""
    rest = np.array([] if settings.rest is None else [settings.rest], np.int64)
    return np.union1d(given[given >= 0].astype(np.int64), rest)


def pose(graph: Operator, given: Integers, settings: Settings) -> Problem:
    """Keep the components that have a seed. With a rest keep all: a class stands out from them."""
    seeded, classes = np.flatnonzero(given >= 0), classes_of(given, settings)
    seeds = Seeds(seeded, np.searchsorted(classes, given[seeded]), len(classes))
    has_seed = np.zeros(graph.components.max() + 1, bool)
    has_seed[graph.components[seeded]] = True
    rest = None if settings.rest is None else int(np.searchsorted(classes, settings.rest))
    part, seeds, rows = restrict(graph, seeds, has_seed | (rest is not None))
    share = {int(np.searchsorted(classes, own)): float(x) for own, x in settings.share.items()}
    settings = replace(settings, rest=rest, share=_within(share, part.size / graph.size))
    return Problem(part, seeds, settings, classes, rows, has_seed[graph.components])


def _within(share: Mapping[int, float], kept: float) -> dict[int, float]:
    """The shares of a part of the nodes. Those left out are taken from the largest classes."""
    rising = np.sort([*share.values(), max(1 - sum(share.values()), 0)])
    caps = (kept - (np.cumsum(rising) - rising)) / np.arange(len(rising), 0, -1)
    return {own: min(known, float(caps.max())) / kept for own, known in share.items()}
