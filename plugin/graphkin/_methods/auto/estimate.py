"""What passes between the parts of `auto`."""

from collections.abc import Callable
from dataclasses import dataclass

from graphkin._base.arrays import Floats, Integers


@dataclass(frozen=True)
class Estimate:
    """The classes of a graph, as one part of the method sees them. A row is a class.

    Attributes:
        probabilities: A column a node.
        communities: Each node's class by the links alone, however little they are trusted.
        held_out: A column a seed: what it would have if it were no seed.
        posterior: A column a seed: what it has, given its class.
        trust: The probability that the graph says anything of the classes.
        convincing: Whether the held-out seeds are predicted better than by chance.
        influence: From a node to each seed's weight on it.
    """

    probabilities: Floats
    communities: Integers
    held_out: Floats
    posterior: Floats
    noise: float
    noise_deviation: float
    trust: float
    convincing: bool
    influence: Callable[[int], Floats]
    parameters: dict[str, float]
    warnings: tuple[str, ...] = ()
