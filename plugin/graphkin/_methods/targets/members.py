"""All seeds are members of a class to find, and no seed shows what the rest looks like.

The experts learn to tell the seeds from random nodes, so their sum only ranks the nodes. Where the
held-out seeds fall in that ranking gives the probabilities.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.graph import Graph
from graphkin._methods.core import odds
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.logits import Calibration, ExpertLogits, Prior, Terms
from graphkin._methods.core.problem import Problem
from graphkin._methods.ranking.membership import Membership, against_background
from graphkin._methods.ranking.rankings import Ranker
from graphkin._methods.stacking.stacker import Mixture, Stacker
from graphkin._methods.targets.one_class import LEAST_LIKELY, OneClass

WEIGHT, BIAS = (0.7, 0.7), 3.0
"""The prior on an expert's weight, where its scores have a deviation of 1; and that of the bias."""

FLAT = 1e-4
"""Scores with a smaller deviation say nothing, and are not scaled up any further."""


class Members(OneClass):
    def problems(self, graph: Graph, passes: list[Beliefs]) -> Iterator[Problem]:
        yield Problem.of(graph, self.seeds, self.settings).with_pseudo_negatives()

    def term(self, problem: Problem, found: ExpertLogits) -> ExpertLogits:
        """A member is as much commoner among the seeds as its probability is high."""
        if found.calibration:
            logits = np.log(odds.softmax(found.logits) + LEAST_LIKELY, dtype=np.float32)
            logits[:, self.settings.rest] = 0
            found, unit = ExpertLogits(logits, logits[problem.seeds.nodes], found.parts), 1.0
        else:
            unit = max(float((found.held_out - found.held_out.mean(axis=0)).std()), FLAT)
        centre = found.held_out.mean(axis=0).astype(np.float32)
        parts = {credit: part / np.float32(unit) for credit, part in found.parts.items()}
        return ExpertLogits((found.logits - centre) / unit, (found.held_out - centre) / unit, parts)

    def stacker(self, problem: Problem, held_out: Terms, *, unfair: bool) -> Stacker:
        return Stacker.on(problem, held_out, BIAS)

    def priors(self, usual: Prior, experts: Mapping[str, ExpertLogits]) -> list[Prior]:
        scaled = {name: WEIGHT for name, one in experts.items() if not one.calibration}
        return super().priors({**usual, **scaled}, experts)

    def calibrate(
        self, problem: Problem, stacker: Stacker, mixture: Mixture, terms: Terms, known: Mask
    ) -> tuple[Floats, Calibration]:
        assert problem.members
        real, rest = problem.members, self.settings.rest
        logits = np.asarray(sum(mixture.weight(name) * table for name, table in terms.items()))
        members = {}
        for own in set(range(self.count)) - {rest}:
            ranker = Ranker(real, real.graph.links, own, anywhere=True)
            scores = logits[:, own] - logits[:, rest]
            ranking = ranker.rank(
                np.broadcast_to(scores, (real.validation.count + 1, len(scores))), []
            )
            assert ranking
            found = Membership.of(ranker, [ranking])
            # Where the probability levels off, the sum still tells the order.
            order = odds.TIE_BREAK * np.arcsinh(scores - np.median(scores))
            capped = np.minimum(found.logits, -np.log(LEAST_LIKELY)) + order
            members[own] = replace(found, logits=capped)
        probabilities, calibration = against_background(real, members)
        probabilities[~known] = 1 / self.count
        return probabilities, calibration
