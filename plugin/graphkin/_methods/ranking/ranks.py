"""A class's size, from where its held-out seeds fall in a ranking of the nodes.

A class of the share `s` is the top of the ranking. A node with the share `u` above it is a member
with the probability

    m(u) = expit(a · (logit s − logit u))

A right seed is a random member, so its rank has the density `m(u) / ∫m`; a wrong one is a random
other node. The number of seeds does not appear, so they need not be a fair sample of the classes.

The ranks show only the shape of `m`, not its height (Blanchard, Lee and Scott 2010). A level top
and then an edge is read as a pure class. A class that fades from the very top could be of any size.
Where the size is known, `s` is only the edge: the class is thinner inside it, or spills beyond it.
"""

import math

import numpy as np
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.core import noise, odds

EDGES, FADING = (2.0, 4, 8, 16), (0.5, 1.0)
"""The values of `a` for a class with an edge, and for one whose top never levels off."""


class RankModel:
    """The likelihood of ranks among `population` nodes, in `points` cells that are even in logit.

    The same cells serve as the sizes. Tables have the axes noise, slope, size and rank.


    Attributes:
        edged: The slopes that give a class an edge.
    """

    def __init__(
        self,
        population: int,
        given: float | None,
        points: int,
        share: float | None = None,
        *,
        fading: bool = False,
    ) -> None:
        end = math.log(2 * population + 2)
        self._logits = np.linspace(-end, end, points)
        self._edges = np.r_[0, expit((self._logits[1:] + self._logits[:-1]) / 2), 1]
        self.sizes: Floats = expit(self._logits)
        self.rates = noise.rates(2, given)
        slopes = np.array(EDGES + FADING * fading)
        self.edged: Mask = slopes >= EDGES[0]
        gaps = slopes[:, None, None] * (self._logits[:, None] - self._logits)
        self.membership: Floats = expit(gaps)
        if share is not None:
            share = float(np.clip(share, self.sizes[0], self.sizes[-1]))
            mass = (self.membership @ np.diff(self._edges))[..., None]
            self.membership *= np.minimum(share / mass, 1)
            self.membership += (1 - self.membership) * np.maximum(share - mass, 0) / (1 - mass)
        self._cumulative = np.zeros((2, len(slopes), points, points + 1))
        for table, part in zip(
            self._cumulative, (self.membership, 1 - self.membership), strict=True
        ):
            np.cumsum(part * np.diff(self._edges), axis=-1, out=table[..., 1:])

    def cells(self, scores: Floats, among: Floats) -> Integers:
        """The rank of each of `scores`, as a cell. Ties take the last of their ranks."""
        if not len(among):
            return np.zeros(len(scores), np.intp)
        above = np.clip(np.ceil(self._edges[1:-1] * (len(among) + 1) - 0.5), 1, len(among))
        bounds = _falling(among)[above.astype(np.intp) - 1]
        return np.searchsorted(bounds, -scores.astype(np.float32), side="right")

    def spans(self, scores: Floats, among: Floats) -> Integers:
        """The cells that each of `scores` may lie in, given its ties, as one number."""
        ordered, keys = _falling(among), -scores.astype(np.float32)
        first = np.searchsorted(ordered, keys) / (len(among) + 1)
        last = (np.searchsorted(ordered, keys, side="right") + 1) / (len(among) + 1)
        start = np.searchsorted(self._edges, first, side="right") - 1
        return start * len(self._edges) + np.searchsorted(self._edges, last)

    def middles(self, spans: Integers) -> Integers:
        """The cell at the middle of each span."""
        start, stop = np.divmod(spans, len(self._edges))
        return np.searchsorted(self._edges, (self._edges[start] + self._edges[stop]) / 2) - 1

    def likelihood(self, spans: Integers, *, members: bool) -> Floats:
        """The log-chance of these ranks over random ones, with the noise's prior.

        `members` says whether the seeds were given as in the class, or as outside it.
        """
        used, counts = np.unique(spans, return_counts=True)
        logs = np.log(np.add(*self._parts(used, members))) @ counts.astype(np.float32)
        return logs - np.log(len(self.rates))

    def wrong(self, spans: Integers, posterior: Floats, *, members: bool) -> Floats:
        """Each seed's chance of being wrong, under a posterior on the noise, slope and size."""
        used, index = np.unique(spans, return_inverse=True)
        right, wrong = self._parts(used, members)
        return np.tensordot(posterior.astype(np.float32), wrong / (right + wrong), 3)[index]

    def near(self, share: float) -> Floats:
        """A log-prior on the edge: within a cell of `share` as a rule, but perhaps anywhere."""
        width = self._logits[1] - self._logits[0]
        centre = logit(np.clip(share, self.sizes[0], self.sizes[-1]))
        close = odds.log_normalised(-(((self._logits - centre) / width) ** 2) / 2)
        return np.logaddexp(close, np.log(odds.NEGLIGIBLE / len(close)))

    def _parts(self, spans: Integers, members: bool) -> tuple[Floats, Floats]:
        start, stop = np.divmod(spans, len(self._edges))
        masses = self._cumulative[..., stop] - self._cumulative[..., start]
        masses /= self._edges[stop] - self._edges[start]
        masses[0] /= self._cumulative[0, ..., -1:]
        rates, outside = self.rates[:, None, None, None], self._cumulative[1, ..., -1:]
        # Known non-members may all lie in one far corner. That must not make the class larger, so
        # their density is not raised as the room for them shrinks.
        if members:
            masses[1] /= outside
            # Seeds are no worse than random nodes. Else those at the bottom of a ranking would pass
            # for the wrong ones of a huge class.
            rates = np.minimum(rates, outside)
        right, wrong = masses.astype(np.float32)[:: 1 if members else -1]
        return (1 - rates).astype(np.float32) * right, rates.astype(np.float32) * wrong


def _falling(scores: Floats) -> Floats:
    """Negated and sorted; in single precision, so that scores which differ by rounding are ties."""
    return np.sort(-scores.astype(np.float32))
