"""The methods that `evaluate` tries, and what one way of judging them finds."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from graphkin._base.arrays import Floats, Integers
from graphkin._base.choices import METHODS
from graphkin._base.seed_table import SeedTable
from graphkin._db.session.database import log
from graphkin._graph.graph import Graph
from graphkin._job.parts import Model
from graphkin._methods.assess.estimates import Estimate
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._tasks import stages

PLAIN = "plain"
"""`auto` with no types, direction or features."""


@dataclass(frozen=True)
class Contender:
    """`found` is its prediction, where that has been made already."""

    name: str
    method: str
    settings: Settings
    found: Inference | None = None

    def view(self, graph: Graph) -> Graph:
        return replace(graph, relations={}, features={}) if self.name == PLAIN else graph

    def predict(
        self, graph: Graph, seed_table: SeedTable, min_confidence: float = 0.0
    ) -> Inference:
        return self.found or predict(
            self.view(graph), seed_table, self.method, self.settings, min_confidence
        )


@dataclass(frozen=True)
class Assessment:
    """What was found of each contender, by its name, and of the job's own method.

    Attributes:
        facts, columns: For the `summary` and the `classes` of the evaluation.
        sizes: The classes' true sizes, where they can be estimated.
    """

    labels: dict[str, Integers]
    estimates: dict[str, Estimate]
    facts: dict[str, Any]
    sizes: Floats | None
    columns: dict[str, Any] = field(default_factory=dict)
    sources: list[dict[str, Any]] = field(default_factory=list)
    periods: list[dict[str, Any]] = field(default_factory=list)


def contenders(
    model: Model, network: Network, prediction: Inference, *, compare: bool
) -> Iterator[Contender]:
    """The job's own method first."""
    graph, seeds = network.graph, prediction.ratings.seed_table
    own = stages.settings_of(model, network.classes, seeds)
    yield Contender(model.method, model.method, own, prediction)
    if not compare:
        return
    bare = Settings(own.noise)
    if model.method != "auto":
        yield Contender("auto", "auto", bare)
    if graph.relations or graph.features:
        yield Contender(PLAIN, "auto", replace(bare, rest=own.rest, share=own.share))
    if network.seed_table.multi:
        return  # no other method gives a node several classes
    if own.rest is not None and own.rest not in seeds.classes:
        log.warning("Only auto can find a rest that has no seeds, so no other method is compared.")
        return
    others = [method for method in METHODS if method not in ("auto", model.method)]
    yield from (Contender(method, method, bare) for method in others)
