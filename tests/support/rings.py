"""A small dense ring in a large random network."""

import numpy as np
import scipy.sparse as sp

from graphkin.generators import block_model


def ring_among(size, members, rng):
    """The last nodes have about six links among themselves and two to others, who have eight."""
    others = size - members
    around = block_model([others], 8 / others, 8 / others, rng=rng)[0]
    ring = block_model([members], 6 / (members - 1), 6 / (members - 1), rng=rng)[0]
    between = sp.csr_array(rng.random((others, members)) < 2 / others, dtype=float)
    adjacency = sp.block_array([[around, between], [between.T, ring]], format="csr")
    return adjacency, (np.arange(size) >= others).astype(int)
