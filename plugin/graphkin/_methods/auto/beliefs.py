"""Belief propagation on a degree-corrected block model, started from the spread scores.

A class keeps a share `h` of its links to itself (its homophily), and the rest of all links meet at
random. With `v` for the classes' shares of the links, a node with the beliefs `p` tells its
neighbours, for each class,

    log(h·p/v + (1 − h) · Σ(1 − h)p / Σ(1 − h)v)

A message for each link would not fit the operator. So a node sends all its neighbours the same,
and takes back the echo of what it sent (the Onsager term of Thouless, Anderson and Palmer).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._graph.threads import in_pieces
from graphkin._methods.auto import odds

MOST_ROUNDS, SETTLED = 16, 0.001
"""The rounds end when less than this share of the nodes changes class, or after so many."""

INERTIA = 0.2
"""The share of its beliefs that a node keeps. All nodes move at once, and would swing without."""

HOMOPHILY = {1: (0.3, 0.9), -1: (-0.9, -0.05)}
"""Its range, by its sign. Above 0.9, one link would be proof. Mistakes among a large class make a
small one seem to have none; without the floor of 0.3, it would then dissolve."""

FAINTEST = 0.01
"""No link makes a class more than a hundred times less likely."""

DECAY = 0.25
"""The rounds should make the classes fit the links better. Where the homophily falls by this share
they are swinging, as around a hub that is linked to everyone, and only the first one counts."""

REFIT = 3
"""The homophily is measured again after so many rounds. It costs a product, and moves slowly."""


@dataclass(frozen=True)
class Beliefs:
    """Each node's log-odds from its neighbours and the class sizes, without its own seed."""

    logits: Floats
    homophily: float
    rounds: int


class Propagation:
    """The rounds on one graph. `sign` is 1 where like links to like, and else -1."""

    def __init__(self, graph: Operator, sign: int) -> None:
        self._graph, self._sign = graph, sign
        self._degrees = graph.degrees.astype(graph.dtype)
        self._volume = float(graph.degrees.sum()) or 1.0
        # A link counts by its weight against the node's mean weight, so the scale does not matter.
        degrees = np.where(graph.degrees > 0, graph.degrees, 1)
        self._attention = (graph.neighbours / degrees).astype(graph.dtype)

    def run(self, start: Floats, rows: Integers, seen: Floats, most: int = MOST_ROUNDS) -> Beliefs:
        """From the log-odds `start`, with the log-likelihoods `seen` at the seeds' `rows`."""
        beliefs = _believe(start, rows, seen)
        del start
        leaders = beliefs == beliefs.max(axis=0)
        homophily, overall = self._homophily(leaders)
        logits, sent = self._listen(beliefs, homophily, None)
        first, best = Beliefs(logits, overall, 1), self._sign * overall
        for done in range(1, most + 1):
            if done == most:
                break
            update = _believe(logits, rows, seen)
            before, leaders = leaders, update == update.max(axis=0)
            if done > 1 and (leaders != before).any(axis=0).mean() < SETTLED:
                break
            beliefs *= INERTIA
            update *= 1 - INERTIA
            beliefs += update
            del logits, update
            if done % REFIT == 0:
                homophily, overall = self._homophily(leaders)
                if self._sign * overall < best - DECAY * max(best, HOMOPHILY[1][0]):
                    return first
                best = max(best, self._sign * overall)
            logits, sent = self._listen(beliefs, homophily, sent)
        return Beliefs(logits, overall, done)

    def _volumes(self, beliefs: Floats) -> Floats:
        totals = [float((row * self._degrees).sum()) for row in beliefs]
        return np.array(totals) / self._volume + 1e-7

    def _homophily(self, leaders: NDArray[np.bool_]) -> tuple[Floats, float]:
        """For each class, and overall: the share of links that stay inside, from 0 at chance."""
        member = leaders / leaders.sum(axis=0, dtype=self._graph.dtype)
        volumes = self._volumes(member)
        # The last class is what the others leave, so it needs no column of its own.
        heard = self._graph.product(member[:-1].T).T
        last = (member[-1] * (self._degrees - heard.sum(axis=0))).sum()
        member[:-1] *= heard
        excess = np.append(member[:-1].sum(axis=1), last) / self._volume - volumes**2
        room = np.maximum(volumes * (1 - volumes), 1e-7)
        return np.clip(excess / room, *HOMOPHILY[self._sign]), float(excess.sum() / room.sum())

    def _listen(
        self, beliefs: Floats, homophily: Floats, before: Floats | None
    ) -> tuple[Floats, Floats]:
        """One round: the new log-odds, and the messages, both relative to the last class."""
        count, volumes = len(beliefs), self._volumes(beliefs)
        apart = float((1 - homophily) @ volumes)
        shares = list(zip(homophily.tolist(), volumes.tolist(), strict=True))
        sent, logits = np.empty_like(beliefs), np.empty_like(beliefs)
        sizes = np.log(beliefs.mean(axis=1, keepdims=True) + 1e-7)

        def speak(nodes: slice) -> None:
            held, said = beliefs[:, nodes], sent[:, nodes]
            own = np.einsum("k,kn->n", homophily.astype(held.dtype), held)
            stray = (1 - own) / apart
            for row, belief, (h, v) in zip(said, held, shares, strict=True):
                np.log(np.maximum(h / v * belief + (1 - h) * stray, FAINTEST), out=row)
            said[:-1] -= said[-1]
            if before is not None:
                # The freed last row carries how readily each node is swayed: 0 if sure, h if blank.
                doubt = (1 - np.einsum("kn,kn->n", held, held)) * (count / (count - 1))
                said[-1] = doubt * own * self._attention[nodes]

        def hear(nodes: slice) -> None:
            found = logits[:, nodes]
            np.multiply(heard[: count - 1, nodes], self._attention[nodes], out=found[:-1])
            if before is not None:
                found[:-1] -= before[:, nodes] * np.ascontiguousarray(heard[-1, nodes])
            found[-1] = 0
            found += sizes

        in_pieces(speak, self._graph.size, 2 * count)
        heard = self._graph.product((sent[:-1] if before is None else sent).T).T
        in_pieces(hear, self._graph.size, 2 * count)
        return logits, sent[:-1]


def naming(found: Integers, given: Integers, count: int) -> Integers:
    """For each class, the community that bears its name, from the seeds' classes in both.

    The centred seeds can hand a small class's name to the large community, where wrong seeds
    outnumber the small class's own. Two names are swapped while that puts two more seeds right.
    """
    order = np.arange(count)
    table = np.bincount(found * count + given, minlength=count**2).reshape(count, count)
    while True:
        right = table.diagonal()
        gains = table + table.T - right - right[:, None]
        if gains.max() < 2:
            return order
        pair = list(divmod(int(gains.argmax()), count))
        order[pair], table[pair] = order[pair[::-1]], table[pair[::-1]]


def _believe(logits: Floats, rows: Integers, seen: Floats) -> Floats:
    beliefs = odds.softmax(logits)
    beliefs[:, rows] = odds.softmax(logits[:, rows] + seen)
    return beliefs
