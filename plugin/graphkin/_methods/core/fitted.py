"""What a run of `auto` learned."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from graphkin._base.arrays import Floats, Mask
from graphkin._methods.core.folds import Folds
from graphkin._methods.core.noise import NoiseModel


@dataclass(frozen=True, eq=False)
class Fitted:
    """A calibrated answer, and what it rests on. `explain` and `evaluate` read it.

    Attributes:
        probabilities: A row a node. A seed's row has taken in its given class.
        held_out: A row a seed: what it has in the run without its fold.
        folds: Those folds.
        noise: The seeds' mistakes.
        convincing: Whether the held-out seeds are predicted better than by chance.
        trust: The probability that the graph says anything of the classes.
        weights: Each expert's weight in the answer.
        parameters: What the diffusion chose, where it was asked.
        influence: From a node to each seed's weight on it, where the seeds act along the links.
        clustered: Whether the seeds were found by following links.
        sized: Whether the classes' sizes are known. If not, the probabilities only rank the nodes.
        unseeded: The nodes of a community that has no seed, if there is one.
    """

    probabilities: Floats
    held_out: Floats
    folds: Folds
    noise: NoiseModel
    convincing: bool
    trust: float
    weights: Mapping[str, float]
    parameters: Mapping[str, float]
    influence: Callable[[int], Floats] | None = None
    warnings: tuple[str, ...] = ()
    clustered: bool = False
    sized: bool = True
    unseeded: Mask | None = None
