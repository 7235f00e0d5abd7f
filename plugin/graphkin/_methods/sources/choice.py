"""One class for some of the nodes: the seeds that `auto` is run on."""

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.effort import SAMPLE, STEADY
from graphkin._methods.core.sampling import hashed, subsample
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.sources.testimony import Heard

THIN, SURE = 3, 0.4
"""A class with fewer trusted seeds than the first may not be learned at all. It gets twice as many,
among the nodes whose signal is above the second."""


def voted(seed_table: SeedTable, count: int) -> Seeds:
    """Each node's majority."""
    given = seed_table.majority()
    nodes = np.flatnonzero(given >= 0)
    return Seeds.of_one_source(nodes, given[nodes], count)


def first(seed_table: SeedTable, count: int, node_hashes: Integers) -> tuple[Seeds, bool]:
    """The seeds for the opinion by which the sources are rated, and whether all are trusted.

    They are the trusted ones. If those are too few, every source adds about as many, so that a
    large and useless one does not drown the others.
    """
    checked = seed_table.checked
    sizes, named = (
        np.bincount(x, minlength=count) for x in (seed_table.classes[checked], seed_table.classes)
    )
    lacking = (sizes == 0) & (named > 0)
    if checked.sum() >= FEWEST and not lacking.any():
        return voted(seed_table[checked], count), True
    totals = np.bincount(seed_table.sources[~checked])
    most = max(int(np.sort(totals[totals > 0])[0]), STEADY // 5, FEWEST * count)
    if checked.sum() >= FEWEST and 2 * lacking.sum() < count:
        most, seed_table = (
            int(np.median(sizes[sizes > 0])),
            seed_table[checked | lacking[seed_table.classes]],
        )
    chosen: list[Integers] = [np.flatnonzero(seed_table.checked)]
    for source in np.unique(seed_table.sources[~seed_table.checked]):
        own = np.flatnonzero(seed_table.sources == source)
        # With lots of its own, or sources that cover the same nodes would add the same ones.
        random_keys = hashed(node_hashes[seed_table.nodes[own]], int(source))
        chosen.append(own[subsample(most, np.arange(len(own)), random_keys)])
    return completed(
        voted(seed_table[np.concatenate(chosen)], count), seed_table, node_hashes
    ), False


def consensus(heard: Heard, seed_table: SeedTable, graph: Graph) -> Seeds:
    """The nodes of whose class the sources are surest, and the trusted ones.

    A node's signal is how far the sources take a class from its share towards certainty. Seeds
    with the signals `s` show their class as clearly as `(Σs)² / n`, and that is made largest.
    """
    count, nodes = len(heard.sizes), np.flatnonzero(graph.classified)
    signals, checked = _signals(heard, nodes), voted(seed_table[seed_table.checked], count)
    signals[np.searchsorted(nodes, checked.nodes)] = odds.one_hot(checked.classes, count)
    classes, strengths = signals.argmax(axis=1), odds.across(np.maximum, signals)
    kept = np.zeros(len(nodes), bool)
    for own in range(count):
        if len(rows := np.flatnonzero(classes == own)):
            kept[rows] = strengths[rows] >= least_signal(strengths[rows])
    return completed(
        Seeds.of_one_source(nodes[kept], classes[kept], count), seed_table, graph.node_hashes
    )


def topped_up(checked: Seeds, heard: Heard, graph: Graph) -> Seeds:
    """The trusted seeds, and some of the sources' for each class that has too few."""
    given: Integers = np.full(graph.links.size, -1)
    given[checked.nodes] = checked.classes
    nodes = subsample(5 * SAMPLE, np.flatnonzero(graph.classified & (given < 0)), graph.node_hashes)
    signals = _signals(heard, nodes)
    for own in np.flatnonzero(checked.sizes < THIN):
        sure = nodes[signals[:, own] > SURE]
        given[subsample(2 * THIN - checked.sizes[own], sure, graph.node_hashes)] = own
    return voted(SeedTable.of(given), checked.count)


def _signals(heard: Heard, nodes: Integers) -> Floats:
    sizes = heard.sizes.astype(np.float32)
    return (odds.softmax(heard.logits[nodes] + np.log(sizes)) - sizes) / (1 - sizes)


def least_signal(signals: Floats) -> float:
    """That of the weakest seed which still adds to the others."""
    falling = -np.sort(-np.maximum(signals, 0).astype(np.float64))
    return float(falling[np.argmax(np.cumsum(falling) ** 2 / np.arange(1, len(falling) + 1))])


def completed(seeds: Seeds, seed_table: SeedTable, node_hashes: Integers) -> Seeds:
    """A class that was outvoted everywhere gets some seeds from those who named it."""
    given: Integers = np.full(seed_table.size, -1)
    given[seeds.nodes] = seeds.classes
    fixed = np.isin(np.arange(seed_table.size), seed_table.nodes[seed_table.checked])
    for own in np.flatnonzero(seeds.sizes == 0):
        spare = np.bincount(given + 1, minlength=seeds.count + 1)[given + 1] > FEWEST
        nodes = seed_table.nodes[seed_table.classes == own]
        given[
            subsample(FEWEST, nodes[~fixed[nodes] & (spare | (given < 0))[nodes]], node_hashes)
        ] = own
    return voted(SeedTable.of(given), seeds.count)
