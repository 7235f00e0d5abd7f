"""The questions that the benchmark answers, one function each."""

import time
from argparse import Namespace
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.speed import arrivals, evidence, lists, releases, rounds
from benchmarks.speed.graph import Graph, relationships
from benchmarks.speed.nights import reruns
from benchmarks.speed.process import Measurement, graphkin, measure
from benchmarks.speed.property_graph import PropertyGraph
from benchmarks.speed.routes import PROPERTY_ROUTES, take
from benchmarks.speed.store import SELECTION, Store, blank, imported
from benchmarks.tables import print_table
from graphkin import classify
from graphkin._db.read.rows import chunks as chunks_of
from graphkin._db.session.database import Database
from graphkin._graph import graph as methods
from graphkin._graph.tiles import assemble
from graphkin._load.contents import Contents, Nodes, Relationships
from graphkin._load.writer import write
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings

SMALL = 5_000


def nightly(options: Namespace) -> None:
    """First runs, weighted ones and reruns, each beside its like in GDS."""
    graph = Graph(options.nodes)
    with imported(options.work, graph, heap=options.heap, gds=True) as store:
        for title, names in (
            ("A first run", ("auto", "gds-lpa")),
            ("With weights", ("auto-weighted", "gds-lpa-weighted")),
        ):
            runs = rounds.alternate({n: partial(take, n, store) for n in names}, options.rounds)
            rounds.print_runs(f"{title}, heap {options.heap}", runs, names[1])
        with reruns(store, graph) as contenders:
            runs = rounds.alternate(contenders, options.rounds)
        rounds.print_runs(f"A rerun, heap {options.heap}", runs, "gds-lpa")


def growth(options: Namespace) -> None:
    """A run's solve, with no database, at ten times the graph; and its bare products."""
    sizes = _tenfold(options)[0].nodes, options.nodes
    with threadpool_limits(1):  # as the command line does
        for nodes in sizes:
            contenders = _solves(nodes) | _solves(10 * nodes)
            del contenders[f"{10 * nodes:,} nodes, plain"]
            runs = rounds.alternate(contenders, options.rounds, cold=list(contenders)[1:])
            rounds.print_runs(f"The solve from {nodes:,} nodes", runs, next(iter(runs)))


def _solves(nodes: int) -> dict[str, Callable[[], Measurement]]:
    adjacency, truth, seeds = Graph(nodes).draw()
    sources, targets = np.array(relationships(adjacency)[:2], np.int32)
    chunks = [("LINK", (sources[part], targets[part], None)) for part in chunks_of(len(sources))]
    del adjacency

    def solve(*, typed: bool) -> Measurement:
        graph = methods.Graph(*assemble(nodes, deque(chunks), typed=typed)[:2])
        start = time.perf_counter()
        found = predict(graph, seeds, "auto", Settings()).labels
        seconds = time.perf_counter() - start
        return Measurement(seconds, accuracy=float((found == truth)[seeds < 0].mean()))

    def multiply() -> Measurement:
        links, vector = assemble(nodes, deque(chunks), typed=False)[0], np.ones(nodes, np.float32)
        start = time.perf_counter()
        for _ in range(10):
            links.product(vector)
        return Measurement(time.perf_counter() - start)

    return {
        f"{nodes:,} nodes": partial(solve, typed=True),
        f"{nodes:,} nodes, plain": partial(solve, typed=False),
        f"{nodes:,} nodes, ten products": multiply,
    }


def routes(options: Namespace) -> None:
    """Every route on the same store."""
    gds = any(name.startswith("gds") for name in options.routes)
    with imported(options.work, Graph(options.nodes), heap=options.heap, gds=gds) as store:
        [(links,)] = store.query("MATCH ()-[r:LINK]->() RETURN count(r)")
        contenders = {name: partial(take, name, store) for name in options.routes}
        # These take minutes: the plain script in a new Python process, which nothing can warm,
        # and Leiden, whose compilation is a small part of that.
        runs = rounds.alternate(contenders, options.rounds, cold={"plain", "gds-leiden"})
    title = f"{options.nodes:,} nodes and {links:,} relationships, heap {options.heap}"
    rounds.print_runs(title, runs, "gds-lpa" if "gds-lpa" in runs else options.routes[0])
    if "auto" in runs and len(runs) > 1:
        own = rounds.seconds(runs["auto"])
        others = [name for name in runs if name != "auto"]
        cells = [rounds.ratio(rounds.seconds(runs[name]), own) for name in others]
        print_table("Each route's time over that of auto", ["", *others], [["ratio", *cells]])


def estimate(options: Namespace) -> None:
    """`graphkin estimate` against the run that it predicts."""
    cases = {
        "auto": (),
        "auto-weighted": ("--weight", "weight"),
        "spectral": ("--method", "spectral"),
    }
    with imported(options.work, Graph(options.nodes), heap=options.heap) as store:
        runs = rounds.alternate({n: partial(take, n, store) for n in cases}, options.rounds)
        rows = []
        for name, extra in cases.items():
            said = measure(graphkin("estimate", *SELECTION, *extra), store.env).output
            pairs = [
                (said["memory_bytes"] / 1e6, rounds.megabytes(runs[name])),
                (said["seconds"], rounds.seconds(runs[name])),
            ]
            rows.append([name])
            for predicted, measured in pairs:
                rows[-1] += [
                    f"{predicted:.1f}",
                    f"{measured:.1f}",
                    rounds.ratio(predicted, measured),
                ]
    headers = ["", "estimated MB", "peak MB", "ratio", "estimated seconds", "seconds", "ratio"]
    print_table(f"The estimate at {options.nodes:,} nodes", headers, rows)


def scaling(options: Namespace) -> None:
    """The default run on a graph and on one ten times its size."""
    few, many = _tenfold(options)
    with (
        imported(options.work, few, heap=options.heap) as small,
        imported(options.work, many, heap=options.heap) as large,
    ):
        stores = {f"{few.nodes:,} nodes": small, f"{many.nodes:,} nodes": large}
        contenders = {name: partial(take, "auto", store) for name, store in stores.items()}
        runs = rounds.alternate(contenders, options.rounds)
    rounds.print_runs("Ten times the graph", runs, next(iter(runs)))


def classes(options: Namespace) -> None:
    """The solve alone, with no database, for 2 and for 20 classes."""

    def solve(adjacency, truth, seeds) -> Measurement:
        start = time.perf_counter()
        found = classify(adjacency, seeds).labels
        seconds = time.perf_counter() - start
        return Measurement(seconds, accuracy=float((found == truth)[seeds < 0].mean()))

    contenders = {
        f"{k} classes": partial(solve, *Graph(options.nodes, classes=k).draw()) for k in (2, 20)
    }
    runs = rounds.alternate(contenders, options.rounds)
    rounds.print_runs(f"The solve at {options.nodes:,} nodes", runs, "2 classes")


def selection(options: Namespace) -> None:
    """A small graph with a label of its own: alone, and in the largest store of `scaling`."""
    adjacency, _, seeds = Graph(SMALL).draw()
    sources, targets, _ = relationships(adjacency)
    given = {"seed": [None if seed < 0 else seed for seed in seeds.tolist()]}
    keys = [str(i) for i in range(SMALL)]
    contents = Contents(
        [Nodes(label="Small", key="key", keys=keys, integer_keys=True, properties=given)],
        [Relationships(type="LINK", start=0, end=0, sources=sources, targets=targets)],
    )
    command = graphkin("run", "--label", "Small", "--type", "LINK", "--seed", "seed")

    def run(store: Store) -> Measurement:
        store.reset("Small")
        return measure(command, store.env)

    many = _tenfold(options)[1]
    with blank(options.heap) as alone, imported(options.work, many, heap=options.heap) as large:
        stores = {"alone": alone, f"among {many.nodes:,} nodes": large}
        try:
            for store in stores.values():
                write(Database(store.driver), contents)
            contenders = {name: partial(run, store) for name, store in stores.items()}
            runs = rounds.alternate(contenders, options.rounds)
        finally:
            large.query("MATCH (n:Small) DETACH DELETE n")
    rounds.print_runs(f"{SMALL:,} nodes selected by their label", runs, "alone")


def features(options: Namespace) -> None:
    """A property graph beside GDS, with ten times the seeds, and at a tenth of its size."""
    graphs = PropertyGraph(options.nodes), PropertyGraph(options.nodes // 10)
    with (
        imported(options.work, graphs[0], heap=options.heap, gds=True) as large,
        imported(options.work, graphs[1], heap=options.heap) as small,
    ):
        contenders = {name: partial(take, name, large) for name in PROPERTY_ROUTES}
        contenders["auto-features-a-tenth"] = partial(take, "auto-features", small)
        cold = {"auto-features-ten-times-the-seeds"}  # the first route has warmed its statements
        runs = rounds.alternate(contenders, options.rounds, cold)
    title = f"{options.nodes:,} nodes with three types and an embedding, heap {options.heap}"
    rounds.print_runs(title, runs, "auto-features")


def _tenfold(options: Namespace) -> tuple[Graph, Graph]:
    """200,000 and 2 million nodes at the default size, and in proportion at any other."""
    return Graph(options.nodes * 2 // 5), Graph(options.nodes * 4)


WITH_SERVER = (
    nightly,
    routes,
    estimate,
    scaling,
    selection,
    features,
    *arrivals.PARTS,
    *evidence.PARTS,
    *lists.PARTS,
    *releases.PARTS,
)
PARTS = {part.__name__: part for part in (*WITH_SERVER, growth, classes)}
