"""Log-odds and the noise model. Here the classes run along the last axis, as products need."""

from functools import partial, reduce

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.threads import by_rows

FEW = 16
"""Up to so many columns, NumPy finds the rows' maxima faster a column at a time."""


def softmax(logits: Floats) -> Floats:
    return by_rows(_softmax, logits)


def _softmax(logits: Floats) -> Floats:
    top = reduce(np.maximum, logits.T) if logits.shape[1] <= FEW else logits.max(axis=1)
    powers = logits - top[:, None]
    np.exp(powers, out=powers)
    powers /= (powers @ np.ones(powers.shape[1], powers.dtype))[:, None]
    return powers


def centred(logits: Floats) -> Floats:
    return logits - (logits @ np.full(logits.shape[1], 1 / logits.shape[1], logits.dtype))[:, None]


def log_odds(probabilities: Floats) -> Floats:
    return by_rows(lambda rows: centred(np.log(np.maximum(rows, 1e-4))), probabilities)


def compress(logits: Floats, knee: float) -> Floats:
    """Shrink each row from its length `s` to `knee · asinh(s / knee)`."""
    return by_rows(partial(_compress, knee=knee), logits)


def _compress(logits: Floats, knee: float) -> Floats:
    logits = centred(logits)
    lengths = np.maximum(np.sqrt(np.einsum("nk,nk->n", logits, logits)) / knee, 1e-6)
    logits *= (np.arcsinh(lengths) / lengths)[:, None]
    return logits


def one_hot(classes: Integers, count: int) -> Floats:
    return (classes[:, None] == np.arange(count)).astype(np.float64)


def likelihoods(classes: Integers, count: int, noise: float) -> Floats:
    """The chance of each seed's given class, for each true one. A wrong class is any other."""
    return np.where(one_hot(classes, count) > 0, 1 - noise, noise / (count - 1))


def as_given(probabilities: Floats, noise: float) -> Floats:
    """The chances of the class that a node would be given as a seed."""
    wrong = noise / (probabilities.shape[1] - 1)
    return wrong + (1 - noise - wrong) * probabilities
