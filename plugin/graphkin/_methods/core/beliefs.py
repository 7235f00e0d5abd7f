"""What one pass over the experts found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.core.attribution import WeightedParts
from graphkin._methods.core.logits import Calibration, Terms
from graphkin._methods.core.problem import Problem


@dataclass(frozen=True, eq=False)
class Beliefs:
    """The stacked experts' answer to a problem.

    Attributes:
        probabilities: A row a node. A seed's is held out, and so has not seen its given class.
        known: The nodes about which there is any evidence.
        parts: The log odds behind the answer, by origin.
        parameters: What was chosen by the experts that have a part in it.
        taught: The same on the seeds that the experts learned from, if those are others.
        terms: Where the nodes have times, each expert's log odds, so that they can be weighed anew.
    """

    problem: Problem
    probabilities: Floats
    calibration: Calibration
    known: Mask
    parts: WeightedParts
    parameters: Mapping[str, float]
    taught: "Beliefs | None" = None
    terms: Terms = field(default_factory=dict)

    @property
    def held_out(self) -> Floats:
        return self.probabilities[self.problem.seeds.nodes]

    @property
    def at_seeds(self) -> Floats:
        own = self.calibration.at_seeds
        return self.held_out if own is None else own

    def influence_of(self, nodes: Integers) -> Callable[[int], Floats] | None:
        """The calibration's `influence`, for these rising `nodes`, which hold all the seeds."""
        own, taught = self.calibration.influence, self.taught
        if own is None or taught is None:
            return own
        places = np.searchsorted(nodes, taught.problem.seeds.nodes)
        return lambda node: np.bincount(places, own(node), len(nodes)).astype(np.float64)
