"""A feature as one number a node, so that it can be compared; and the values beyond the seeds'."""

from collections.abc import Callable, Iterator

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.features import Feature, presence
from graphkin._graph.threads import in_pieces
from graphkin._methods.core import odds
from graphkin._methods.core.sampling import hashed
from graphkin._methods.features.blocks import NARROW
from graphkin._methods.features.scalers import Standard, TfIdf
from graphkin._methods.shift.comparison import LEVELS, Comparison, Samples
from graphkin._methods.shift.witness import Witness

Score = Callable[[Integers], Floats]
"""From some nodes to their scores, which are NaN where a node has no value."""


def codes(feature: Feature, samples: Samples) -> Floats | None:
    """For a category: its place among the seeds' commonest, and one place for all the others."""
    if isinstance(feature, np.ndarray) or (sizes := np.diff(feature.indptr)).max() > 1:
        return None
    counts = np.bincount(feature[samples.seeds.nodes].indices, minlength=feature.shape[1])
    places = np.argsort(-counts, kind="stable").argsort().clip(max=len(LEVELS))
    found = np.full(len(sizes), np.nan)
    found[sizes > 0] = places[feature.indices]
    return found


def beyond(feature: Feature, samples: Samples, witness: Witness) -> Mask:
    """The nodes whose value is unlike any seed's, unless the links bear its meaning out there."""
    found = np.zeros(feature.shape[0], bool)
    if isinstance(feature, np.ndarray) and feature.shape[1] <= NARROW:
        for column in feature.T:
            cells = samples.compare(column)
            outside = cells.bare[cells.cells(column)]
            if (
                outside.any()
                and witness.verdict(cells, column, outside[samples.others]) < odds.STRONG
            ):
                found |= outside
        return found
    # Half of the nodes find a score, and the other half test it.
    half = hashed(samples.graph.node_hashes, 4) % np.uint64(2) == 0
    seeds, others, everyone = samples.seeds, samples.others, np.arange(len(found))
    tested, finding = seeds[half[seeds.nodes]], presence(feature) & ~half
    groups = [nodes[finding[nodes]] for nodes in (seeds.nodes, others)]
    for score in _domain_scores(feature, *groups) if len(tested) and all(map(len, groups)) else ():
        cells = Comparison.of(score(tested.nodes), tested.classes, score(others[half[others]]))
        if cells.bare.any():
            scores = in_pieces(lambda rows, f=score: f(everyone[rows]), *feature.shape)  # type: ignore[misc]
            found |= cells.bare[cells.cells(np.concatenate(scores))]
    if found.any() and _words(feature):
        # Unlike a coordinate, a word keeps its meaning beside others that no seed has.
        found &= abs(feature) @ (abs(feature[seeds.nodes]).sum(axis=0) > 0) == 0
    return found


def _words(feature: Feature) -> bool:
    """Whether it is mostly zeros, and a node may have several entries."""
    if isinstance(feature, np.ndarray):
        return False
    having = presence(feature).sum()
    return bool(having < feature.nnz <= having * feature.shape[1] / 2)


def _domain_scores(feature: Feature, seeds: Integers, others: Integers) -> Iterator[Score]:
    """How far a row lies from the `seeds` towards the `others`; and for numbers, its length."""
    dense, present = isinstance(feature, np.ndarray), presence(feature)
    both = np.r_[seeds, others]
    scaler = Standard.fit(feature, both) if dense else TfIdf.fit(feature[both])
    direction = scaler.transform(feature[others]).mean(axis=0)
    direction -= scaler.transform(feature[seeds]).mean(axis=0)

    def along(nodes: Integers) -> Floats:
        return np.where(present[nodes], scaler.transform(feature[nodes]) @ direction, np.nan)

    def length(nodes: Integers) -> Floats:
        return np.where(present[nodes], np.square(scaler.transform(feature[nodes])).sum(1), np.nan)

    yield from (along, length) if dense else (along,)
