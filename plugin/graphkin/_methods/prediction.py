"""What goes into a method, and what comes out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.graph import Graph

Parameters = Mapping[str, float | int | str | bool | None]


@dataclass(frozen=True)
class Seeds:
    """The seeds' rows, in rising order, and their classes, numbered from 0 to `count` - 1.

    Every class has a seed, except perhaps the rest.
    """

    nodes: Integers
    classes: Integers
    count: int


@dataclass(frozen=True)
class Settings:
    """What the user chose. `None` leaves a choice to the method.

    Attributes:
        rest: The class of the nodes that belong to no other. It may have seeds or none.
        share: For some classes, their share of all the nodes.
    """

    noise: float | None = None
    tau: float | None = None
    lambda_: float | None = None
    relaxation: str = "normalized"
    rest: int | None = None
    share: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Solution:
    """A method's answer. Every node is connected to some seed, unless there is a rest."""

    probabilities: Floats
    suspicion: Floats
    """For each seed, the probability that its given class is wrong."""
    noise: float
    parameters: Parameters = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    held_out: Floats | None = None
    """From a method that cross-validates: each seed's probabilities without its own class."""


Method = Callable[[Graph, Seeds, Settings], Solution]


@dataclass(frozen=True, eq=False)
class Prediction:
    """Every node's class.

    Attributes:
        labels: Each node's class, as numbered in the seeds; -1 where it is unassigned.
        probabilities: A row a node and a column a class. A node that no seed reaches has an
            even row.
        classes: The class of each column: the distinct seed values and `rest`, in rising order.
        suspicion: For a seed, the probability that its given class is wrong; NaN elsewhere.
        noise: The share of wrong seeds, as given, estimated or assumed.
        method: The method's name.
        parameters: What the method chose or was given.
        warnings: Sentences for the user.
    """

    labels: Integers
    probabilities: Floats
    classes: Integers
    suspicion: Floats
    noise: float
    method: str
    parameters: Parameters
    warnings: tuple[str, ...]
