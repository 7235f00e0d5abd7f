"""Old seeds on generated graphs that change with time, with and without `time`.

python -m benchmarks.drift [--draws 5]

The seeds are older than the newest fifth of the nodes, which is scored. A tenth of them are
wrong. See docs/accuracy.md.
"""

import argparse
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

import graphkin
from benchmarks.tables import print_table

CLASSES, WIDTH, NOISE = 4, 12, 0.1

KINDS: dict[str, dict[str, float]] = {
    "nothing changes": {},
    "the classes' meaning drifts": {"turn": 2.5},
    "the classes' sizes drift": {"growth": 3, "apart": 0.9},
    "links join nodes of one period": {"reach": 0.03, "inside": 0.6, "apart": 0.9},
}


@dataclass(frozen=True)
class Dated:
    links: sp.csr_array
    features: np.ndarray
    time: np.ndarray
    truth: np.ndarray
    seeds: np.ndarray

    def score(self, *, timed: bool) -> tuple[float, float]:
        """The percent right on the newest nodes, and their mean confidence."""
        time, newest = self.time if timed else None, self.time > 0.8
        found = graphkin.classify(self.links, self.seeds, features=self.features, time=time)
        right, sure = found.labels == self.truth, found.probabilities.max(axis=1)
        return 100 * float(right[newest].mean()), 100 * float(sure[newest].mean())


def dated(
    draw: int,
    size: int = 3000,
    until: float = 0.8,
    turn: float = 0,
    step: float = 0,
    growth: float = 0,
    reach: float = 1,
    inside: float = 0.15,
    apart: float = 1.6,
) -> Dated:
    """The times run from 0 to 1.

    Args:
        until: The time up to which there are seeds.
        turn: The angle by which each class's centre among the features turns in that time.
        step: The time at which it turns all at once, if it does.
        growth: By how much the log odds of the first class rise against the last.
        reach: How far back in time a node's three links lead, on average.
        inside: The share of them that is sure to keep to its class.
        apart: The centres' distance from the origin, in deviations.
    """
    rng = np.random.default_rng(draw)
    time = np.sort(rng.random(size))
    logits = growth * np.outer(time - 0.25, np.linspace(1, 0, CLASSES))
    truth = (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)
    axes = np.linalg.qr(rng.normal(size=(WIDTH, 2 * CLASSES)))[0].T
    angles = turn * (time > step if step else time)[:, None]
    centres = np.cos(angles) * axes[truth] + np.sin(angles) * axes[CLASSES + truth]
    sources = np.repeat(np.arange(size), 3)
    targets = (sources - size * rng.exponential(reach, len(sources))).astype(int) % size
    for own in range(CLASSES):
        members = np.flatnonzero(truth == own)
        kept = (truth[sources] == own) & (rng.random(len(sources)) < inside)
        targets[kept] = members[np.searchsorted(members, targets[kept]) % len(members)]
    given = np.where(rng.random(size) < NOISE, rng.permutation(truth), truth)
    return Dated(
        sp.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size)).sign(),
        apart * centres + rng.normal(size=(size, WIDTH)),
        time,
        truth,
        np.where((time < until) & (rng.random(size) < 0.25), given, -1),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=5)
    draws, rows = range(parser.parse_args().draws), []
    for name, options in KINDS.items():
        graphs = [dated(draw, **options) for draw in draws]  # type: ignore[arg-type]
        found = [[*one.score(timed=False), *one.score(timed=True)] for one in graphs]
        rows.append([name, *np.mean(found, axis=0)])
    print_table("Percent", ["graph", "right", "claimed", "with time: right", "claimed"], rows)


if __name__ == "__main__":
    main()
