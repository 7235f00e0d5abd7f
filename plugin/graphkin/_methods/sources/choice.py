"""One class for some of the nodes: the seeds that `auto` is run on."""

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.said import Said
from graphkin._graph.graph import Graph
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.chance import at_most, scrambled
from graphkin._methods.core.effort import SAMPLE, STEADY
from graphkin._methods.core.problem import Seeds
from graphkin._methods.sources.testimony import Heard

THIN, SURE = 3, 0.4
"""A class with fewer trusted seeds than the first may not be learned at all. It gets twice as many,
among the nodes whose signal is above the second."""


def voted(said: Said, count: int) -> Seeds:
    """Each node's majority."""
    given = said.majority()
    nodes = np.flatnonzero(given >= 0)
    return Seeds.of_one_source(nodes, given[nodes], count)


def first(said: Said, count: int, marks: Integers) -> tuple[Seeds, bool]:
    """The seeds for the opinion by which the sources are rated, and whether all are trusted.

    They are the trusted ones. If those are too few, every source adds about as many, so that a
    large and useless one does not drown the others.
    """
    checked = said.checked
    sizes, named = (np.bincount(x, minlength=count) for x in (said.classes[checked], said.classes))
    lacking = (sizes == 0) & (named > 0)
    if checked.sum() >= FEWEST and not lacking.any():
        return voted(said[checked], count), True
    totals = np.bincount(said.sources[~checked])
    most = max(int(np.sort(totals[totals > 0])[0]), STEADY // 5, FEWEST * count)
    if checked.sum() >= FEWEST and 2 * lacking.sum() < count:
        most, said = int(np.median(sizes[sizes > 0])), said[checked | lacking[said.classes]]
    chosen: list[Integers] = [np.flatnonzero(said.checked)]
    for source in np.unique(said.sources[~said.checked]):
        own = np.flatnonzero(said.sources == source)
        # With lots of its own, or sources that cover the same nodes would add the same ones.
        lots = scrambled(marks[said.nodes[own]], int(source))
        chosen.append(own[at_most(most, np.arange(len(own)), lots)])
    return completed(voted(said[np.concatenate(chosen)], count), said, marks), False


def consensus(heard: Heard, said: Said, graph: Graph) -> Seeds:
    """The nodes of whose class the sources are surest, and the trusted ones.

    A node's signal is how far the sources take a class from its share towards certainty. Seeds
    with the signals `s` show their class as clearly as `(Σs)² / n`, and that is made largest.
    """
    count, nodes = len(heard.sizes), np.flatnonzero(graph.classified)
    signals, checked = _signals(heard, nodes), voted(said[said.checked], count)
    signals[np.searchsorted(nodes, checked.nodes)] = odds.one_hot(checked.classes, count)
    classes, strengths = signals.argmax(axis=1), odds.across(np.maximum, signals)
    kept = np.zeros(len(nodes), bool)
    for own in range(count):
        if len(rows := np.flatnonzero(classes == own)):
            kept[rows] = strengths[rows] >= least_signal(strengths[rows])
    return completed(Seeds.of_one_source(nodes[kept], classes[kept], count), said, graph.marks)


def topped_up(checked: Seeds, heard: Heard, graph: Graph) -> Seeds:
    """The trusted seeds, and some of the sources' for each class that has too few."""
    given: Integers = np.full(graph.links.size, -1)
    given[checked.nodes] = checked.classes
    nodes = at_most(5 * SAMPLE, np.flatnonzero(graph.classified & (given < 0)), graph.marks)
    signals = _signals(heard, nodes)
    for own in np.flatnonzero(checked.sizes < THIN):
        sure = nodes[signals[:, own] > SURE]
        given[at_most(2 * THIN - checked.sizes[own], sure, graph.marks)] = own
    return voted(Said.of(given), checked.count)


def _signals(heard: Heard, nodes: Integers) -> Floats:
    sizes = heard.sizes.astype(np.float32)
    return (odds.softmax(heard.logits[nodes] + np.log(sizes)) - sizes) / (1 - sizes)


def least_signal(signals: Floats) -> float:
    """That of the weakest seed which still adds to the others."""
    falling = -np.sort(-np.maximum(signals, 0).astype(np.float64))
    return float(falling[np.argmax(np.cumsum(falling) ** 2 / np.arange(1, len(falling) + 1))])


def completed(seeds: Seeds, said: Said, marks: Integers) -> Seeds:
    """A class that was outvoted everywhere gets some seeds from those who named it."""
    given: Integers = np.full(said.size, -1)
    given[seeds.nodes] = seeds.classes
    fixed = np.isin(np.arange(said.size), said.nodes[said.checked])
    for own in np.flatnonzero(seeds.sizes == 0):
        spare = np.bincount(given + 1, minlength=seeds.count + 1)[given + 1] > FEWEST
        nodes = said.nodes[said.classes == own]
        given[at_most(FEWEST, nodes[~fixed[nodes] & (spare | (given < 0))[nodes]], marks)] = own
    return voted(Said.of(given), seeds.count)
