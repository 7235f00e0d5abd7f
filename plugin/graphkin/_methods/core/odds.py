"""Log odds and probabilities. Every table has a row a node and a column a class."""

import math
from functools import partial, reduce

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.threads import by_rows

KNEE = 4.0
"""A model's log odds count in full up to about this (98%), and by their logarithm beyond. It takes
its inputs to be independent, so its certainty grows too fast."""

NEGLIGIBLE = 0.01
"""What has a smaller share, weight or chance is not worth computing, or is taken to have this."""

STRONG, DECISIVE = math.log(100), math.log(10_000)
"""The log odds that make a strong case, and one that overturns what the seeds plainly mean."""

LOW_MARGIN = 0.3
"""A node is undecided when its margin is under this share of the median one."""

FLOOR = 1e-6
"""Where log odds are to be weighed, no class is taken to be less likely than this."""

TINY = 1e-30
"""A probability that stands for 0, and has a logarithm in single precision."""


def across(operation: np.ufunc, table: Floats) -> Floats:
    """Reduce each row. NumPy is slow along a short last axis, and quick a column at a time."""
    if table.flags.f_contiguous:
        return operation.reduce(table, axis=1)
    return reduce(operation, table.T)


def spans(table: Floats) -> Floats:
    return across(np.maximum, table) - across(np.minimum, table)


def margins(table: Floats) -> Floats:
    """By how much each row's largest value leads the next."""
    second, first = np.partition(table, -2, axis=1)[:, -2:].T
    return first - second


def typical_margin(scores: Floats) -> float:
    """The median of the `margins`, among the rows that have one."""
    leads = margins(scores)
    return float(np.median(leads[leads > 0])) if leads.any() else 1.0


def softmax(logits: Floats) -> Floats:
    return by_rows(_softmax, logits)


def _softmax(logits: Floats) -> Floats:
    powers = logits - across(np.maximum, logits)[:, None]
    return normalise(np.exp(powers, out=powers))


def normalise(table: Floats) -> Floats:
    """Make each row add up to 1, in place."""
    table /= across(np.add, table)[:, None]
    return table


def centred(logits: Floats) -> Floats:
    return logits - across(np.add, logits)[:, None] / logits.shape[1]


def log(probabilities: Floats) -> Floats:
    return np.log(np.maximum(probabilities, TINY))


def log_odds(probabilities: Floats) -> Floats:
    return centred(log(probabilities))


def log_ranks(logits: Floats) -> Floats:
    """Minus the logarithm of the number of likelier classes; 0 for the first two."""
    above = sum((column[:, None] > logits for column in logits.T), np.zeros(logits.shape))
    return -np.log(np.maximum(above, 1))


def shrinkage(logits: Floats, knee: float = KNEE) -> Floats:
    """As a column, the factor that takes each row from its span `s` to `knee · asinh(s / knee)`."""
    widths = np.maximum(spans(logits) / knee, TINY)
    return (np.arcsinh(widths) / widths)[:, None]


def compress(logits: Floats, knee: float = KNEE) -> Floats:
    return by_rows(partial(_compress, knee=knee), logits)


def _compress(logits: Floats, knee: float) -> Floats:
    return logits * shrinkage(logits, knee)


TIE_BREAK = 0.02
"""The share of its margin that a chosen class keeps where other log odds favour another."""


def led_by(choice: Floats, logits: Floats) -> Floats:
    """Probabilities that are as sure as the `logits`, and whose class is that of the `choice`."""
    margins = choice - across(np.maximum, choice)[:, None]
    chosen = across(np.maximum, np.where(margins == 0, logits, -np.inf))
    return _softmax(np.minimum(logits - chosen[:, None], TIE_BREAK * margins))


def belief(evidence: float) -> float:
    """From log odds to how far they are acted on. Slight ones are common by chance, and count 0."""
    return max(math.tanh((evidence - 1) / 2), 0)


def one_hot(classes: Integers, count: int) -> Floats:
    return (classes[:, None] == np.arange(count)).astype(np.float64)


def contrasts(count: int) -> Floats:
    """Orthonormal columns that span the scores which add up to 0: one column less to multiply."""
    return np.linalg.qr(np.eye(count) - 1 / count)[0][:, :-1]


def log_sum(logs: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """SciPy's `logsumexp` for finite values, at a tenth of its cost on small arrays."""
    top = logs.max(axis=axis, keepdims=True)
    return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)


def log_normalised(logs: Floats) -> Floats:
    return logs - log_sum(logs)
