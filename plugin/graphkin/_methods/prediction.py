"""What comes out of a method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.seeds import Seeds, Settings

if TYPE_CHECKING:
    import pandas as pd

    from graphkin._methods.core.attribution import Attribution
    from graphkin._methods.noise.ratings import Ratings

Parameters = Mapping[str, float | int | str | bool | None]
Basis = Literal["checked", "seeds", "ranking"]

UNPREDICTED = (
    "The graph predicts the seeds' classes little or no better than chance, so the result "
    "is not to be relied on. Check the seeds, add more, or choose other relationships or features."
)
COLLAPSED = "The result has collapsed into one class"


class Trend(NamedTuple):
    """A class, by its column, that has `faded` since some `time`, or else has appeared then."""

    number: int
    faded: bool
    time: float


@dataclass(frozen=True, eq=False)
class Fit:
    """A method's answer. Only `auto` is given nodes that no seed reaches, and fills in the rest.

    Attributes:
        suspicion: For each node with a seed, the probability that what it was given is wrong.
        known: The nodes about which there is any evidence, if not all.
        unfamiliar: The nodes that are not `known` because they are unlike every seed.
        tested: The seeds by which it is judged: a fair sample of trusted ones, or else the others.
        held_out: For each of their nodes, its probabilities without them. They are even where
            nothing is then known.
        chosen, held_out_chosen: With several classes a node, those that each of these rows gets.
        influence: From a node to each seed's weight on it, where the seeds act along the links.
        attribution: What counted, where types and features were weighed.
        graph: The graph without what only the seeds have.
        shortfall: How much less sure the other nodes are on average, as they are unlike the seeds.
        ahead: The nodes that are later than the seeds, if they are more than chance.
    """

    probabilities: Floats
    suspicion: Floats
    noise: float
    parameters: Parameters = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    known: Mask | None = None
    unfamiliar: Mask | None = None
    tested: SeedTable | None = None
    held_out: Floats | None = None
    chosen: Mask | None = None
    held_out_chosen: Mask | None = None
    noise_model: NoiseModel | None = None
    influence: Callable[[int], Floats] | None = None
    attribution: "Attribution | None" = None
    basis: Basis = "seeds"
    graph: Graph | None = None
    shortfall: float = 0.0
    ahead: Mask | None = None
    trends: tuple[Trend, ...] = ()


Method = Callable[[Graph, Seeds, Settings], Fit]
"""A method other than `auto`."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """Every node's class.

    Attributes:
        labels: Each node's class, as the seeds have it. An unassigned node has -1, or `None` where
            the classes are not all integers from 0 up.
        probabilities: A row a node and a column a class. A node that no seed reaches has an
            even row or, with known shares, the mix that the other nodes leave.
        classes: The class of each column: the distinct seed values and `rest`, in rising order.
        suspicion: For a seed, the probability that its given class is wrong; NaN elsewhere. Of a
            node with several seeds, that of the most doubtful.
        noise: The share of wrong seeds that was acted on: given, assumed, or proven by the data.
        method: The method's name.
        parameters: What the method chose or was given.
        warnings: Sentences for the user.
        evidence: On a property graph, each type's and feature's share of the result, largest first.
        basis: What the confidence rests on. "checked": trusted seeds, held out, bear it out.
            "seeds": it holds if the seeds' mistakes are independent of the graph. "ranking": the
            order holds, but a class's size cannot be known, so neither can a probability.
        sources: For each source of seeds: `source`, `seeds`, `trusted`, `picked`, `accuracy`,
            `useless`, and `confusions`, each the `share` of a `true` class that it `said` was
            another.
        noise_interval: The least and the most noise that the data allow, where `auto` estimates it.
    """

    labels: Integers
    probabilities: Floats
    classes: Integers
    suspicion: Floats
    noise: float
    method: str
    parameters: Parameters
    warnings: tuple[str, ...]
    evidence: list[dict[str, Any]] = field(default_factory=list)
    _table: Callable[[bool], "pd.DataFrame"] | None = field(default=None, repr=False)
    basis: Basis = "seeds"
    sources: list[dict[str, Any]] = field(default_factory=list)
    noise_interval: tuple[float, float] | None = None

    def to_dataframe(self, probabilities: bool = False) -> "pd.DataFrame":
        """A row a node: `key`, `community`, `confidence`, `seed` and `suspect`.

        With `probabilities`, also a column `probability_CLASS` for each class.
        """
        assert self._table, "only `classify` knows the nodes' names"
        return self._table(probabilities)


@dataclass(frozen=True, eq=False, kw_only=True)
class Inference(Prediction):
    """A prediction with what the tasks need beside it.

    Attributes:
        reached: The nodes about which there is any evidence.
        fit: What the method gave.
        attribution: As in `Fit`.
        graph: What was learned from. Runs that hide some seeds must use it too.
        ratings: Each seed's doubt, and each source's mistakes.
        chosen: With several classes a node, those that each node gets, by the columns of
            `probabilities`. They are its likeliest, and `labels` has the first.
    """

    reached: Mask
    fit: Fit
    attribution: "Attribution | None"
    targets: Mask | None
    ratings: "Ratings"
    graph: Graph
    chosen: Mask | None = None
    min_confidence: float = 0.0

    @property
    def unfamiliar(self) -> Mask:
        """The nodes that were left unassigned because they are unlike every seed."""
        own = self.fit.unfamiliar
        return np.zeros_like(self.reached) if own is None else own & ~self.reached

    @property
    def unreached(self) -> Mask:
        return ~(self.reached | self.unfamiliar)

    @cached_property
    def tested(self) -> SeedTable:
        """As in `Fit`, with the classes as the seeds have them."""
        own = self.fit.tested
        if own is None:
            return self.ratings.seed_table.tested
        return replace(own, classes=self.classes[own.classes])

    @property
    def unreliable(self) -> list[str]:
        """The warnings that say that the result is not to be used."""
        return [text for text in self.warnings if text.startswith((UNPREDICTED, COLLAPSED))]

    @cached_property
    def everyones(self) -> Integers:
        """`labels`, but a linking node has the class of its surroundings."""
        if self.targets is None:
            return self.labels
        known = np.ptp(self.probabilities, axis=1) > 0
        around = np.where(known, self.classes[self.probabilities.argmax(axis=1)], -1)
        return np.where(self.targets, self.labels, around)
