"""From the seeds of several sources to one label a node, which the experts can be trained on."""

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.effort import SAMPLE, STEADY
from graphkin._methods.core.sampling import hashed, subsample
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.noise.dawid_skene import Votes

THIN, SURE = 3, 0.4
"""A class with fewer trusted seeds than the first may not be learned at all. It gets twice as many,
among the nodes whose signal is above the second."""


def first(table: SeedTable, count: int, hashes: Integers) -> SeedTable:
    """The seeds from which the graph is first learned, in order to rate the sources.

    They are the trusted ones. If those are too few, every source adds about as many, so that a
    large and useless one does not drown the others.
    """
    checked = table.checked
    sizes, named = (np.bincount(table.classes[x], minlength=count) for x in (checked, slice(None)))
    lacking = (sizes == 0) & (named > 0)
    if checked.all() or (checked.sum() >= FEWEST and not lacking.any()):
        return table[checked]
    totals, wanted, chosen = np.bincount(table.sources[~checked]), ~checked, checked.copy()
    most = max(int(totals[totals > 0].min()), STEADY // 5, FEWEST * count)
    if checked.sum() >= FEWEST and 2 * lacking.sum() < count:
        most, wanted = int(np.median(sizes[sizes > 0])), wanted & lacking[table.classes]
    for source in np.unique(table.sources[wanted]):
        own = table.sources == source
        nodes = np.unique(table.nodes[own & wanted])
        # With a draw of its own, or sources that cover the same nodes would add the same ones.
        drawn = subsample(most, np.arange(len(nodes)), hashed(hashes[nodes], int(source)))
        chosen[own] = np.isin(table.nodes[own], nodes[drawn])
    return table[chosen]


def consensus(votes: Votes, table: SeedTable, graph: Graph) -> Seeds:
    """The nodes of whose class the sources are surest, and the trusted ones.

    A node's signal is how far the sources take a class from its share towards certainty. Seeds
    with the signals `s` show their class as clearly as `(Σs)² / n`, and that is made largest.
    """
    count, nodes = len(votes.sizes), np.flatnonzero(graph.classified)
    signals, checked = _signals(votes, nodes), Seeds.voted(table[table.checked], count)
    signals[np.searchsorted(nodes, checked.nodes)] = odds.one_hot(checked.classes, count)
    classes, strengths = signals.argmax(axis=1), odds.across(np.maximum, signals)
    kept = np.zeros(len(nodes), bool)
    for own in range(count):
        if len(rows := np.flatnonzero(classes == own)):
            kept[rows] = strengths[rows] >= least_signal(strengths[rows])
    return completed(Seeds(nodes[kept], classes[kept], count), table, graph.node_hashes)


def topped_up(checked: Seeds, votes: Votes, graph: Graph) -> Seeds:
    """The trusted seeds, and some of the sources' for each class that has too few."""
    given: Integers = np.full(graph.links.size, -1)
    given[checked.nodes] = checked.classes
    nodes = subsample(5 * SAMPLE, np.flatnonzero(graph.classified & (given < 0)), graph.node_hashes)
    signals = _signals(votes, nodes)
    for own in np.flatnonzero(checked.sizes < THIN):
        sure = nodes[signals[:, own] > SURE]
        given[subsample(2 * THIN - checked.sizes[own], sure, graph.node_hashes)] = own
    return Seeds.voted(SeedTable.of(given), checked.count)


def _signals(votes: Votes, nodes: Integers) -> Floats:
    sizes = votes.sizes.astype(np.float32)
    return (odds.softmax(votes.logits[nodes] + np.log(sizes)) - sizes) / (1 - sizes)


def least_signal(signals: Floats) -> float:
    """That of the weakest seed which still adds to the others."""
    falling = -np.sort(-np.maximum(signals, 0).astype(np.float64))
    return float(falling[np.argmax(np.cumsum(falling) ** 2 / np.arange(1, len(falling) + 1))])


def completed(seeds: Seeds, table: SeedTable, hashes: Integers) -> Seeds:
    """A class that was outvoted everywhere gets some seeds from those who named it."""
    given: Integers = np.full(table.size, -1)
    given[seeds.nodes] = seeds.classes
    fixed = np.isin(np.arange(table.size), table.nodes[table.checked])
    for own in np.flatnonzero(seeds.sizes == 0):
        spare = np.bincount(given + 1, minlength=seeds.count + 1)[given + 1] > FEWEST
        nodes = table.nodes[table.classes == own]
        given[subsample(FEWEST, nodes[~fixed[nodes] & (spare | (given < 0))[nodes]], hashes)] = own
    return Seeds.voted(SeedTable.of(given), seeds.count)
