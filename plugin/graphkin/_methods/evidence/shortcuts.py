"""The work that a large graph is spared, where its seeds show that it would add nothing."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats
from graphkin._graph.graph import Graph
from graphkin._methods.evidence import odds
from graphkin._methods.evidence.channels import both_ways
from graphkin._methods.evidence.choice import over_chance
from graphkin._methods.evidence.effort import Effort
from graphkin._methods.evidence.experts import Opinion
from graphkin._methods.evidence.pooling import Validation, fit_pool
from graphkin._methods.evidence.screening import (
    ENOUGH_PAIRS,
    SIGNIFICANT,
    predicts,
    shared_neighbours,
    tested,
)
from graphkin._methods.prediction import Seeds

DECISIVE = 15.0
"""A block model that predicts the seeds by so many standard deviations has found their classes,
and with them whatever the merged links say."""

CALIBRATED = 0.75
"""Where the block model is true, its log-odds get a weight of about 1. Short loops and smaller
communities inside the classes make it too sure, and its weight then falls below this."""

LEFT = 0.01
"""The other experts add nothing if they raise its lead over chance by less than this share."""


class Shortcuts:
    """Tests on the seeds' rows of the merged links. None is made unless `allowed`."""

    def __init__(self, graph: Graph, seeds: Seeds, *, allowed: bool) -> None:
        self._graph, self._seeds, self._allowed = graph, seeds, allowed
        self._chosen = tested(seeds)
        self._given = odds.one_hot(seeds.classes[self._chosen], seeds.count)

    def merged_links_silent(self) -> bool:
        """Whether there are seeds enough to show communities, and they show none.

        Plain `auto` searches longest there. With `s` seeds among `n` nodes, the faintest
        communities that it can find give the test of common neighbours about `s / √(2n)`.
        """
        faintest = len(self._chosen) / np.sqrt(2 * self._graph.links.size)
        return bool(
            self._allowed and faintest >= SIGNIFICANT and self._alike(self._given)[0] < faintest
        )

    def consult(
        self, ask: Callable[[Effort], dict[str, Opinion]], effort: Effort, noise: float | None
    ) -> dict[str, Opinion]:
        """The opinions from the nearby views, if the block model then leaves nothing to find."""
        if self._allowed and self._alike(self._given)[1] >= ENOUGH_PAIRS:
            experts = ask(effort.nearby())
            if self._explained(experts, noise):
                return experts
            del experts
        return ask(effort)

    def _explained(self, experts: dict[str, Opinion], noise: float | None) -> bool:
        """Whether the block model finds the classes, is rightly sure, and needs no help.

        Seeds with a common neighbour must not err alike either: a far view could mend that.
        """
        held_out = {name: opinion.held_out for name, opinion in experts.items()}
        seeds = Validation(held_out, self._seeds.classes, noise).at(self._chosen)
        if predicts(seeds.held_out["blocks"], seeds.classes) < DECISIVE:
            return False
        leading = {"blocks": (1.0, 0.3)}
        alone = fit_pool(seeds, leading)
        helped = fit_pool(seeds, dict.fromkeys(experts, (0.05, 1.2)) | leading)
        lead = over_chance(alone.evidence, seeds.classes)
        expected = odds.as_given(alone.probabilities(seeds.held_out), alone.noise)
        return (
            alone.weights["blocks"] > CALIBRATED
            and helped.evidence - alone.evidence < LEFT * lead
            and self._alike(self._given - expected)[0] < SIGNIFICANT
        )

    def _alike(self, values: Floats) -> tuple[float, int]:
        return shared_neighbours(self._rows, values - values.mean(axis=0))

    @cached_property
    def _rows(self) -> sp.csr_array:
        nodes = self._seeds.nodes[self._chosen]
        first, *others = (both_ways(*kind).rows(nodes) for kind in self._graph.relations.items())
        return sum(others, first)
