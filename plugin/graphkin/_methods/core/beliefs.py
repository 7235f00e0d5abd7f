"""What one pass over the experts found."""

from collections.abc import Mapping
from dataclasses import dataclass

from graphkin._base.arrays import Floats, Mask
from graphkin._methods.core.attribution import WeightedParts
from graphkin._methods.core.logits import Calibration
from graphkin._methods.core.problem import Problem


@dataclass(frozen=True, eq=False)
class Beliefs:
    """The stacked experts' answer to a problem.

    Attributes:
        probabilities: A row a node. A seed's is held out, and so has not seen its given class.
        known: The nodes about which there is any evidence.
        parts: The log odds behind the answer, by origin.
        parameters: What was chosen by the experts that have a part in it.
    """

    problem: Problem
    probabilities: Floats
    calibration: Calibration
    known: Mask
    parts: WeightedParts
    parameters: Mapping[str, float]

    @property
    def held_out(self) -> Floats:
        return self.probabilities[self.problem.seeds.nodes]

    @property
    def at_seeds(self) -> Floats:
        own = self.calibration.at_seeds
        return self.held_out if own is None else own
