"""The encoders of the features that a run learned from, and of no others."""

from collections.abc import Iterator

import numpy as np

from graphkin._base.around import Around, Surroundings
from graphkin._base.arrays import Integers
from graphkin._graph.features import Feature, presence
from graphkin._graph.graph import Graph
from graphkin._methods.features.scalers import as_sparse
from graphkin._methods.inductive.encoder import Encoder


def encoders(seen: Surroundings, read: Graph, learned: Graph) -> list[list[Encoder]]:
    """Of the nodes, their relationships and their linking nodes.

    The run was given the graph `read`, and `learned` is what it did not ignore of that.
    """

    def of_nodes(around: Around | None, suffix: str) -> Iterator[Encoder]:
        for name, values in around.values.items() if around else ():
            key = name + suffix if name + suffix in read.features else name
            if key in learned.features and (reader := read.readings[key].reader):
                feature = learned.features[key]
                reader = reader[_kept_columns(read.features[key], feature)]
                yield Encoder.fit(name, reader, values, (feature, learned.node_hashes))

    own, linking = of_nodes(seen.near, ""), of_nodes(seen.far, " of the linking nodes")
    return [list(own), list(_of_links(seen.near, read, learned)), list(linking)]


def _of_links(near: Around, read: Graph, learned: Graph) -> Iterator[Encoder]:
    """A run has such a feature as each node's summary of it, for one type or for several."""
    summaries = learned.features.keys() - read.readings.keys()
    for name, values in near.link_values.items():
        used = any(key == name or key.startswith(f"{name} of ") for key in summaries)
        if used and (reader := read.readings[f"{name} of the relationships"].reader):
            ends = np.unique(np.r_[near.nodes[near.own], near.other], return_inverse=True)[1]
            yield Encoder.fit(name, reader, values, ends=ends.reshape(2, -1))


def _kept_columns(whole: Feature, part: Feature) -> Integers:
    """The place in `whole` of each column of `part`, which may also have lost some rows' values."""
    if whole.shape == part.shape:
        return np.arange(whole.shape[1])
    weights = np.random.default_rng(0).random(part.shape[0]) * presence(part)
    sums, wanted = (weights @ as_sparse(own) for own in (whole, part))
    left = iter(enumerate(sums.tolist()))
    return np.array([next(at for at, own in left if own == one) for one in wanted.tolist()])
