"""What more evidence costs on the benchmark graph: several sources, and relationships' features."""

from argparse import Namespace
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.speed import rounds
from benchmarks.speed.graph import Graph, Tables, seed_column
from benchmarks.speed.routes import take
from benchmarks.speed.store import imported

SOURCES = {"model": (1, 0.3), "vendor": (0.05, 0.2), "rule": (0.02, 0.1), "checked": (0.002, 0)}
"""Beside `seed`: the share of the nodes that each is on, and the share of those that is wrong."""


@dataclass(frozen=True)
class WithSources(Graph):
    """The rule names one class only."""

    @property
    def name(self) -> str:
        return f"{super().name}-five-sources"

    def tables(self) -> Tables:
        nodes, links, truth, seeds = super().tables()
        rng = np.random.default_rng(2)
        for name, (covered, wrong) in SOURCES.items():
            shift = (rng.random(self.nodes) < wrong) * rng.integers(1, self.classes, self.nodes)
            said = (truth + shift) % self.classes
            given = (rng.random(self.nodes) < covered) & ((said == 1) | (name != "rule"))
            nodes[f"{name}:long"] = seed_column(np.where(given, said, -1))
        return nodes, links, truth, seeds


@dataclass(frozen=True)
class WithLinkFeatures(Graph):
    """A relationship also has a `day` and a `channel`, which lean towards its source's class."""

    @property
    def name(self) -> str:
        return f"{super().name}-link-features"

    def tables(self) -> Tables:
        nodes, links, truth, seeds = super().tables()
        rng, own = np.random.default_rng(2), truth[links[":START_ID"]]
        days = rng.integers(330, size=len(links)) + 30 * own
        links["day:date"] = np.datetime64("2024-01-01") + days
        channels = np.where(rng.random(len(links)) < 0.1, own, rng.integers(4, size=len(links)))
        links["channel"] = pd.Categorical.from_codes(channels, ["web", "app", "desk", "post"])
        return nodes, links, truth, seeds


def sources(options: Namespace) -> None:
    """Five sources, one of them on every node, against one."""
    with imported(options.work, WithSources(options.nodes), heap=options.heap) as store:
        names = "auto", "auto-five-sources", "auto-five-sources-none-trusted"
        runs = rounds.alternate({n: partial(take, n, store) for n in names}, options.rounds)
    rounds.print_runs(f"Sources on {options.nodes:,} nodes, heap {options.heap}", runs, "auto")


def link_features(options: Namespace) -> None:
    """Two features of the relationships against a weight, and against a tenth of the size."""
    graphs = WithLinkFeatures(options.nodes), WithLinkFeatures(options.nodes // 10)
    with (
        imported(options.work, graphs[0], heap=options.heap) as large,
        imported(options.work, graphs[1], heap=options.heap) as small,
    ):
        names = "auto-weighted", "auto-number-and-date", "auto-number-and-category"
        contenders = {name: partial(take, name, large) for name in names}
        contenders[tenth := f"{names[1]}-a-tenth"] = partial(take, names[1], small)
        runs = rounds.alternate(contenders, options.rounds)
    title = f"Relationships' features on {options.nodes:,} nodes, heap {options.heap}"
    rounds.print_runs(title, {name: runs[name] for name in names}, names[0])
    rounds.print_runs("From a tenth of that", {n: runs[n] for n in (tenth, names[1])}, tenth)


PARTS = sources, link_features
