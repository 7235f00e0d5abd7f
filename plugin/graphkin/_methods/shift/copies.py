"""Seeds that repeat each other, as after an import that ran twice.

A held-out seed is then predicted by its copy in another fold, and no other node has that help.
"""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.features import Feature, presence
from graphkin._methods.core.association import FEWEST, SIGNIFICANT
from graphkin._methods.core.channels import bare, inverse
from graphkin._methods.core.effort import SAMPLE, STEADY
from graphkin._methods.core.sampling import hashed, subsample
from graphkin._methods.features.blocks import NARROW, unit_rows
from graphkin._methods.features.scalers import Standard, TfIdf
from graphkin._methods.shift.comparison import Samples

ALIKE = 0.7, 0.999
"""The least cosine of two copies: what few other nodes have with any seed, within these ends."""

FEW = 0.05
"""The share of the other nodes that is so near to a seed."""

EXCESS = 0.15
"""The seeds are thinned while the share of them with a copy is so much larger than the others'."""

PROBED = STEADY // 2
"""So many seeds, and as many other nodes, show whether there are copies."""


def originals(samples: Samples) -> Integers:
    """For each seed, the place of the one that stands for it. As a rule that is its own."""
    seeds, hashes = samples.all_seeds, samples.graph.node_hashes
    found, others = np.arange(len(seeds)), subsample(PROBED, samples.others, hashes)
    if min(len(seeds), len(others)) < 2 * FEWEST or len(seeds) > SAMPLE:
        return found
    order = np.argsort(hashed(hashes[seeds.nodes], 5), kind="stable")
    for rows in _views(samples, np.r_[seeds.nodes, others]):
        while True:
            kept = order[found[order] == order]
            probed = np.r_[kept[:PROBED], len(seeds) + np.arange(len(others))]
            own, theirs = np.split(_nearest(rows, probed, kept), [-len(others)])
            least = float(np.clip(np.quantile(theirs, 1 - FEW), *ALIKE))
            # A seed that is as near to one of another class has no one to vouch for it.
            copied = (own > least) & (_nearest(rows, kept[:PROBED], kept, seeds.classes) <= least)
            if not _in_excess(copied, seeds.classes[kept[:PROBED]], theirs > least):
                break
            if not len(pairs := _pairs(rows, kept, seeds.classes, least)):
                break
            stands = np.arange(len(seeds))
            stands[pairs[:, 1]] = pairs[:, 0]
            found = stands[found]
    return found


def _views(samples: Samples, nodes: Integers) -> Iterator[Feature]:
    """These nodes' links, each wide feature, and their plain numbers, in rows of length 1."""
    graph, numbers = samples.graph, []
    links = bare(graph.links).rows(nodes)
    # A hub says little of who its neighbours are, and would join all their rows.
    links.data /= np.sqrt(graph.links.neighbours[links.indices], dtype=np.float32)
    yield sp.csr_array(sp.diags_array(inverse(np.sqrt(links.power(2).sum(axis=1)))) @ links)
    for _, feature in sorted(graph.features.items()):
        own = feature[nodes]
        if isinstance(own, np.ndarray):
            scores = Standard.fit(own, np.arange(len(own))).transform(own)
            if own.shape[1] <= NARROW:
                numbers.append(scores)
            else:
                yield unit_rows(scores)
        elif own.nnz > presence(own).sum():
            yield TfIdf.fit(own).transform(own)
    if sum(table.shape[1] for table in numbers) > 2:
        yield unit_rows(np.hstack(numbers))


def _nearest(
    rows: Feature, asking: Integers, among: Integers, groups: Integers | None = None
) -> Floats:
    """Each asking row's highest cosine with another `among` some, or with one of other `groups`."""
    cosines = rows[asking] @ rows[among].T
    if groups is not None:
        asking, among = groups[asking], groups[among]
    if isinstance(cosines, np.ndarray):
        return np.where(asking[:, None] == among, 0, cosines).max(axis=1)
    cosines = sp.csr_array(cosines)
    cosines.data[np.repeat(asking, np.diff(cosines.indptr)) == among[cosines.indices]] = 0
    return cosines.max(axis=1).toarray().ravel()


def _in_excess(seeds: Mask, classes: Integers, others: Mask) -> bool:
    """Also beyond one class, whose members may be alike by nature and mostly seeds."""
    excess = seeds - others.mean()
    rest = seeds[classes != np.bincount(classes, excess).argmax()]
    if len(rest) < FEWEST / 2:
        return False
    both = np.r_[seeds, others].mean()
    error = np.sqrt(both * (1 - both) * (1 / len(seeds) + 1 / len(others)))
    return bool(excess.mean() > max(SIGNIFICANT * error, EXCESS) < rest.mean() - others.mean())


def _pairs(rows: Feature, kept: Integers, classes: Integers, least: float) -> Integers:
    """Copies of one class, each seed in at most one pair. So a large group keeps half of them."""
    pairs = []
    for own in np.unique(classes[kept]):
        members = kept[classes[kept] == own]
        free = np.ones(len(members), bool)
        for start in range(0, len(members), PROBED):
            cosines = rows[members[start : start + PROBED]] @ rows[members].T
            table = cosines.toarray() if sp.issparse(cosines) else cosines
            for place, row in enumerate(table, start):
                was, free[place] = free[place], False
                if was and row[best := (row * free).argmax()] * free[best] > least:
                    pairs.append(members[[place, best]])
                    free[best] = False
    return np.array(pairs, np.intp).reshape(-1, 2)
