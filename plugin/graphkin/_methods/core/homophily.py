"""The block model of links with no type and no direction, whose affinity has a number a class.

A class keeps a share `h` of its links to itself (its homophily), and the rest of all links meet at
random. With `v` for the classes' shares of the links,

    C = diag(h / v) + (1 − h)(1 − h)ᵀ / Σ(1 − h)v

A node takes back the echo of what it sent (the Onsager term of Thouless, Anderson and Palmer).
"""

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.operator import Operator
from graphkin._graph.threads import in_pieces
from graphkin._methods.core import odds
from graphkin._methods.core.propagation import messages

HOMOPHILY = {1: (0.3, 0.9), -1: (-0.9, -0.05)}
"""Its range, by its sign. Above 0.9, one link would be proof. Mistakes among a large class make a
small one seem to have none; without the floor of 0.3, it would then dissolve."""

DECAY = 0.25
"""The rounds should make the classes fit the links better. Where the homophily falls by this share
they are swinging, as around a hub that is linked to everyone."""

REFIT = 3
"""The homophily is measured again after so many rounds. It costs a product, and moves slowly."""


class Homophily:
    """A `BlockModel`, first fitted to some `members`. `sign` is 1 if like links to like, else -1.

    `overall` is the share of the links that stay inside a class, from 0 at chance.
    """

    def __init__(self, graph: Operator, sign: int, members: Floats) -> None:
        self._graph, self._sign = graph, sign
        self._degrees = graph.degrees.astype(graph.dtype)
        self._volume = float(graph.degrees.sum()) or 1.0
        # A link counts by its weight against the node's mean weight, so the scale does not matter.
        degrees = np.where(graph.degrees > 0, graph.degrees, 1)
        self._attention = (graph.neighbours / degrees).astype(graph.dtype)
        self._homophily, self.overall = self._measure(members)
        self._best, self._rounds = sign * self.overall, 0
        self._sent: Floats | None = None

    def learn(self, before: Floats, beliefs: Floats) -> bool:
        self._rounds += 1
        if self._rounds % REFIT:
            return True
        self._homophily, self.overall = self._measure(leaders(beliefs))
        self._best = max(self._best, self._sign * self.overall)
        return self._sign * self.overall >= self._best - DECAY * max(self._best, HOMOPHILY[1][0])

    def aggregate_messages(self, beliefs: Floats) -> Floats:
        count, volumes, h = beliefs.shape[1], self._volumes(beliefs), self._homophily
        affinity = np.diag(h / volumes) + np.outer(1 - h, 1 - h) / ((1 - h) @ volumes)
        sent, before = messages(affinity, volumes, beliefs), self._sent
        sizes, logits = np.log(beliefs.mean(axis=0) + 1e-7), np.empty_like(beliefs)

        def sway(rows: slice) -> None:
            """The free last column carries how readily a node is swayed: 0 if sure, h if blank."""
            held = beliefs[rows]
            doubt = (1 - np.einsum("nk,nk->n", held, held)) * (count / (count - 1))
            own = np.einsum("nk,k->n", held, h.astype(held.dtype))
            sent[rows, -1] = doubt * own * self._attention[rows]

        def hear(rows: slice) -> None:
            found = logits[rows]
            np.multiply(heard[rows, : count - 1], self._attention[rows, None], out=found[:, :-1])
            if before is not None:
                found[:, :-1] -= before[rows] * heard[rows, -1:]
            found[:, -1] = 0
            found += sizes

        if before is not None:
            in_pieces(sway, len(beliefs), 2 * count)
        heard = self._graph.product(sent[:, :-1] if before is None else sent)
        in_pieces(hear, len(beliefs), 2 * count)
        self._sent = sent[:, :-1]
        return logits

    def _volumes(self, beliefs: Floats) -> Floats:
        totals = [float((column * self._degrees).sum()) for column in beliefs.T]
        return np.array(totals) / self._volume + 1e-7

    def _measure(self, members: Floats) -> tuple[Floats, float]:
        """Each class's homophily, and the overall one."""
        volumes = self._volumes(members)
        # The last class is what the others leave, so it needs no column of its own.
        heard = self._graph.product(members[:, :-1])
        last = (members[:, -1] * (self._degrees - odds.across(np.add, heard))).sum()
        inside = np.asfortranarray(heard * members[:, :-1]).sum(axis=0)
        excess = np.append(inside, last) / self._volume - volumes**2
        room = np.maximum(volumes * (1 - volumes), 1e-7)
        return np.clip(excess / room, *HOMOPHILY[self._sign]), float(excess.sum() / room.sum())


def leaders(beliefs: Floats) -> Floats:
    """Each node as a member of its likeliest class, or evenly of several."""
    return odds.normalise(
        (beliefs == odds.across(np.maximum, beliefs)[:, None]).astype(beliefs.dtype)
    )
