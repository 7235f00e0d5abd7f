"""The columns of a feature in which seeds have values that the other nodes lack."""

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.features import Feature, presence
from graphkin._methods.core.association import FEWEST
from graphkin._methods.features.blocks import SEARCHED
from graphkin._methods.shift.comparison import Samples


def seeds_only(feature: Feature, samples: Samples) -> Mask:
    """They predict the held-out seeds perfectly, and say nothing of any other node."""
    if _tags(sp.csr_array(~presence(feature)[:, None]), samples, lacking=False)[0]:
        return np.ones(feature.shape[1], bool)
    if not isinstance(feature, np.ndarray):
        return _tags(feature != 0, samples, lacking=True)
    # What some of the others show is no sign, so most columns need no more than a sample.
    apart = _numbers(feature, samples, samples.others)
    if apart.any():
        apart[apart] = _numbers(feature[:, apart], samples, samples.all_others)
    return apart


def _tags(tagged: sp.csr_array, samples: Samples, *, lacking: bool) -> Mask:
    """A column that marks half a class's seeds and no other node, also by `lacking` a value."""
    seeds, rest = samples.all_seeds, samples.all_others
    entries = np.ones(len(seeds), np.int32), (seeds.classes, seeds.nodes)
    by_class = sp.csr_array(entries, shape=(seeds.count, tagged.shape[0])) @ tagged
    marked, others = by_class.sum(axis=0), tagged[rest].sum(axis=0)
    having = samples.seeds_only(marked, others, len(marked))
    lack = lacking & samples.seeds_only(len(seeds) - marked, len(rest) - others, len(marked))
    found, sizes = np.flatnonzero(having | lack), seeds.sizes[:, None]
    counts = by_class[:, found].toarray()
    counts = np.where(having[found], counts, sizes - counts)
    return np.isin(np.arange(len(marked)), found[(2 * counts > sizes).any(axis=0)])


def _numbers(table: Floats, samples: Samples, others: Integers) -> Mask:
    """Where the `others` all have one filler, or lack values that half a class's seeds have."""
    own, theirs = (_comparable(table[nodes]) for nodes in (samples.seeds.nodes, others))
    classes, tests = samples.seeds.classes, table.shape[1]
    filler = np.partition(theirs, len(theirs) // 2, axis=0)[len(theirs) // 2]
    scale = len(samples.all_seeds) / len(classes)
    apart = samples.seeds_only(scale * (own != filler).sum(0), (theirs != filler).sum(0), tests)
    for column in np.flatnonzero(~apart) if tests <= SEARCHED else ():
        values, level, counts = np.unique(own[:, column], False, True, True)
        found = np.searchsorted(values, theirs[:, column]).clip(max=len(values) - 1)
        shared = np.bincount(found[values[found] == theirs[:, column]], minlength=len(values))
        alone = samples.seeds_only(scale * counts, shared, tests) & (2 * counts >= FEWEST)
        apart[column] = (2 * np.bincount(classes, alone[level]) > np.bincount(classes)).any()
    return apart


def _comparable(values: Floats) -> Floats:
    """A missing value becomes one that equals itself."""
    return np.where(np.isnan(values), np.inf, values)
