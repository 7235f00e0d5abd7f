"""Belief propagation on a degree-corrected block model.

A link from class `a` to class `b` is `C[a, b]` times as likely as chance makes it; `C` is the
affinity. A node with the beliefs `p` tells its neighbours `log(C p)`. All of them hear the same, so
a round is one product for each way of reading the links.

The tables with a row a node are in Fortran order, in which NumPy is fastest on a few columns.
"""

from typing import Protocol

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.threads import in_pieces
from graphkin._methods.core import odds
from graphkin._methods.core.effort import ROUNDS
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.seeds import Seeds

INERTIA = 0.25
"""The share of its beliefs that a node keeps. All nodes move at once, and would swing without."""


class BlockModel(Protocol):
    """Some links, with affinities that are learned as the rounds go."""

    def aggregate_messages(self, beliefs: Floats) -> Floats:
        """Each node's log odds from all but its own seed."""

    def learn(self, before: Floats, beliefs: Floats) -> bool:
        """Fit the affinities to a round's beliefs. `False` says that the rounds do harm."""


def propagate(
    model: BlockModel, beliefs: Floats, seeds: Seeds, noise: NoiseModel, rounds: int = ROUNDS
) -> tuple[Floats, int]:
    """Each node's log odds without its own seed, and the number of rounds that they took.

    The rounds end when all further moves would add up to next to nothing of a class. Their number
    is 0 if they did harm.
    """
    logits, move = model.aggregate_messages(beliefs), 0.0
    for done in range(1, rounds):
        update = update_beliefs(logits, seeds, noise)
        update -= beliefs
        update *= 1 - INERTIA
        last, move = move, float(np.mean(np.abs(update).sum(axis=0) / beliefs.sum(axis=0)))
        if done > 1 and move**2 <= odds.NEGLIGIBLE * max(last - move, odds.NEGLIGIBLE / ROUNDS):
            return logits, done
        update += beliefs
        if not model.learn(beliefs, update):
            return logits, 0
        beliefs = update
        del logits
        logits = model.aggregate_messages(beliefs)
    return logits, rounds


def update_beliefs(logits: Floats, seeds: Seeds, noise: NoiseModel) -> Floats:
    beliefs = odds.softmax(np.asfortranarray(logits))
    beliefs[seeds.nodes] = noise.posterior(beliefs[seeds.nodes], seeds)
    # A floor spares the arithmetic from numbers too small for single precision.
    return np.maximum(beliefs, 1e-9, out=beliefs)


def messages(affinity: Floats, volumes: Floats, beliefs: Floats) -> Floats:
    """What each node tells its neighbours, as log odds against the last class.

    `volumes` are the classes' shares of the links' far ends. The links that a node lacks speak too,
    and keep one class from taking all. No link rules a class out. The last column is 0.
    """
    table, lacking = affinity.astype(beliefs.dtype), (affinity @ volumes).astype(beliefs.dtype)
    sent = np.empty_like(beliefs)

    def send(rows: slice) -> None:
        block = sent[rows]
        np.einsum("ab,nb->na", table, beliefs[rows], out=block, optimize=len(table) > 8)
        np.maximum(block, odds.NEGLIGIBLE, out=block)
        block[:, :-1] = np.log(block[:, :-1] / block[:, -1:]) - (lacking[:-1] - lacking[-1])
        block[:, -1] = 0

    in_pieces(send, len(sent), 2 * len(table))
    return sent
