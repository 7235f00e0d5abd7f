"""What would mislead: identifiers, and the features and links that set the seeds apart."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Integers, Mask
from graphkin._graph.features import Feature, presence
from graphkin._graph.graph import Graph
from graphkin._graph.without import without
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.features.seeds_only import SeedsOnly

GIVEN_AWAY = 0.8
"""A feature gives the seeds away if it spares this share of the errors of a blind guess."""

_EMPTY = "The feature {!r} has no value on any node, so it was ignored. Check its name."
_UNIQUE = (
    "The feature {!r} is different on every node, like an identifier, so it was ignored. "
    "Leave it out, or give it as a text feature if it holds words."
)
_LEAK = (
    "The feature {!r} gives the seeds' classes away, but only {:.0%} of the other nodes have it. "
    "It may be a copy of the seeds: if so, leave it out. It counted only as far as others have it."
)
_ONLY_SEEDS = (
    "The feature {!r} gives the seeds away: it has values that only they have. So {} ignored, "
    "as it would flatter the estimates and mislead on all other nodes. It may be a copy of the "
    "seeds: if so, leave it out."
)
_MIRROR = (
    "Only seeds have relationships of the type {!r}, so these were ignored: they would flatter the "
    "estimates, and say nothing of other nodes. They may mirror the seeds' classes: if so, leave "
    "them out with --type."
)


def usable(graph: Graph, seeds: Seeds) -> tuple[Graph, list[str]]:
    """The graph with only the types and the features to learn from, and the warnings."""
    targets, node_hashes = graph.classified, graph.node_hashes[seeds.nodes]
    only_seeds, warnings = SeedsOnly(seeds, graph), []
    for name, relation in sorted(graph.relations.items()):
        if only_seeds.links(counts := np.add(*relation.counts)):
            graph = without(graph, name, np.flatnonzero(targets & (counts > 0)))
            warnings.append(_MIRROR.format(name))
    kept, others = {}, targets.copy()
    others[seeds.nodes] = False
    for name, feature in graph.features.items():
        present = presence(feature)
        if not present.any() or _identifies(feature, present):
            warnings.append((_UNIQUE if present.any() else _EMPTY).format(name))
            continue
        if (apart := only_seeds.columns(feature)).any():
            feature = feature[:, np.flatnonzero(~apart)]
            # Seeds that are left with no value would be given away by that.
            whole = apart.all() or (present & ~presence(feature))[seeds.nodes].any()
            warnings.append(_ONLY_SEEDS.format(name, "it was" if whole else "that part was"))
            if whole:
                continue
        having = np.flatnonzero(present[seeds.nodes])
        coverage = float(present[others].mean()) if others.any() else 1.0
        due = coverage * len(seeds.nodes)
        if coverage < 0.5 and len(having) > due + 3 * np.sqrt(due):
            if _gives_away(feature, seeds, subsample(1_000, having, node_hashes)):
                warnings.append(_LEAK.format(name, coverage))
            # The seeds stand for the other nodes, so they must lack it as often as those do.
            hidden = np.setdiff1d(having, subsample(round(due), having, node_hashes))
            feature = _without(feature, seeds.nodes[hidden])
        kept[name] = feature
    return replace(graph, features=kept), warnings


def _identifies(feature: Feature, present: Mask) -> bool:
    """Strings that no two nodes share, or whole numbers that count the nodes off."""
    count = int(present.sum())
    if count < FEWEST:
        return False
    if not isinstance(feature, np.ndarray):
        return bool(np.bincount(feature.indices).max() == 1)
    if feature.shape[1] > 1:
        return False
    values = feature[present, 0]
    serial = (values == np.round(values)).all() and values.max() < values.min() + 10 * count
    return bool(serial and len(np.unique(values)) == count)


def _gives_away(feature: Feature, seeds: Seeds, having: Integers) -> bool:
    """Whether a seed's class is that of the seed with the nearest value, or its having one."""
    from sklearn.neighbors import NearestNeighbors

    if len(having) < 2:
        return False
    values, classes = feature[seeds.nodes[having]], seeds.classes[having]
    values = np.nan_to_num(values) if isinstance(values, np.ndarray) else values
    values = values / (abs(values).max() or 1)
    nearest = NearestNeighbors(n_neighbors=1).fit(values).kneighbors(return_distance=False)[:, 0]
    blind = 1 - np.square(np.bincount(seeds.classes) / len(seeds.classes)).sum()
    return bool((classes[nearest] != classes).mean() <= (1 - GIVEN_AWAY) * blind)


def _without(feature: Feature, rows: Integers) -> Feature:
    if isinstance(feature, np.ndarray):
        feature = feature.copy()
        feature[rows] = np.nan
        return feature
    shown = np.ones(feature.shape[0], feature.dtype)
    shown[rows] = 0
    feature = sp.csr_array(sp.diags_array(shown) @ feature)
    feature.eliminate_zeros()
    return feature
