"""From rankings to probabilities, for the classes that stand against a background."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.core import odds
from graphkin._methods.core.logits import Calibration
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.ranking import extent
from graphkin._methods.ranking.rankings import Ranker, Ranking
from graphkin._methods.stacking.trust import trust


@dataclass(frozen=True, eq=False)
class Membership:
    """What some rankings say of one class.

    Attributes:
        logits: Each node's log odds of being a member; for a seed, without its own class.
        inside: Each seed's chance of being a member, given its class.
        evidence: The log odds of the held-out seeds' ranks against random ones.
        tested: The number of the class's seeds that this rests on.
        edge: Whether the seeds or the user show where the class ends.
    """

    ranker: Ranker
    rankings: list[Ranking]
    logits: Floats
    inside: Floats
    evidence: float
    tested: int
    edge: bool

    @classmethod
    def of(cls, ranker: Ranker, rankings: list[Ranking]) -> "Membership":
        tested = int((ranker.tested & ranker.own).sum())
        if not (edge := extent.has_edge(ranker.model, rankings, tested)):
            rankings = [extent.fading(ranker.model, one) for one in rankings]
        priors = np.array([one.prior for one in rankings])
        joint = priors + [one.likelihood for one in rankings]
        evidence = float(odds.log_sum(joint) - odds.log_sum(priors))
        found = ranker.logits(rankings), ranker.inside(rankings), evidence, tested
        return cls(ranker, rankings, *found, ranker.sized or edge)

    def claimed(self) -> "Membership":
        """Where the size is unknown, with log odds that only rank the nodes."""
        if self.edge:
            return self
        right, clear = self.inside[self.ranker.own].sum(), self.evidence > odds.STRONG
        logits = extent.ranked(self.logits, self.ranker.others, right, name=clear)
        return replace(self, logits=logits)


def against_background(
    problem: Problem, members: Mapping[int, Membership], others: Floats | None = None
) -> tuple[Floats, Calibration]:
    """Each class in `members` has its odds against the background. A seed's row is held out.

    If several classes make up that background, the log odds `others` divide it among them.
    """
    graph, seeds, given = problem.graph.links, problem.seeds, problem.settings.noise
    common, rows = np.setdiff1d(np.arange(seeds.count), list(members)), np.arange(len(seeds))
    # A seed of the background is wrong if it lies in any class apart, or in another common one.
    right = np.prod([1 - found.inside for found in members.values()], axis=0)
    logits = np.zeros((graph.size, seeds.count), graph.dtype, order="F")
    if others is not None:
        logits[:, common] = odds.log(odds.softmax(others[:, common]))
        beliefs = np.exp(logits[seeds.nodes]) * np.isin(np.arange(seeds.count), common)
        right *= problem.noise.posterior(beliefs, seeds)[rows, seeds.classes]
    for own, found in members.items():
        logits[:, own] = found.claimed().logits
        right[seeds.classes == own] = found.inside[seeds.classes == own]
    probabilities = odds.softmax(logits)
    del logits
    posterior = probabilities[seeds.nodes].astype(np.float64) + odds.TINY
    posterior[rows, seeds.classes] = 0
    posterior = odds.normalise(posterior) * (1 - right)[:, None]
    posterior[rows, seeds.classes] = right
    noise = NoiseModel.uniform(seeds.count).at(1 - right.mean() if given is None else given)

    evidence = sum(found.evidence for found in members.values())
    convincing, trusted = trust(evidence, sum(found.tested for found in members.values()))
    if sized := all(found.edge for found in members.values()):
        probabilities *= trusted
        probabilities += (1 - trusted) / seeds.count
    return probabilities, Calibration(
        noise.rate,
        convincing if sized else evidence > odds.STRONG,
        trusted,
        odds.normalise(posterior / noise.likelihoods(seeds)),
        sized,
    )
