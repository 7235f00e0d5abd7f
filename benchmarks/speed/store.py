"""A benchmark graph in a local server, imported once and kept in the work folder.

    with imported(work, Graph(nodes=100_000, per_node=50)) as store:
        measure(graphkin("run", *SELECTION), store.env)

Nodes are `(:Node {key, seed})` and relationships `[:LINK {weight}]`.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import neo4j
import numpy as np
import psutil

from benchmarks.speed.graph import Graph
from benchmarks.speed.property_graph import PropertyGraph
from graphkin._db.cypher.names import quote
from graphkin._job.job import OWN_LABELS
from graphkin._local import LocalServer

GDS = tuple(
    f"org.neo4j.gds:{name}:2.13.9"
    for name in ("proc", "opengds-extension", "open-write-services", "open-model-catalog")
)
SELECTION = ("--label", "Node", "--type", "LINK", "--seed", "seed")
_AS_SHIPPED = (  # As in Neo4j's own neo4j.conf. A local server does without, to start small.
    "-XX:+AlwaysPreTouch",
    "-XX:+UnlockExperimentalVMOptions",
    "-XX:+TrustFinalNonStaticFields",
)
_SOURCES = ("seed", "seed_many", "seed_list", "model", "vendor", "rule", "checked")
_IMPORTED = ("key", "embedding", *_SOURCES)
_PAGE_CACHE_BYTES = 100  # For each relationship with its weight, so that the whole store fits.


@dataclass(frozen=True)
class Store:
    """A running server. `truth` and `seeds` are by key, and empty if no graph was imported."""

    driver: neo4j.Driver
    env: dict[str, str]
    truth: np.ndarray
    seeds: np.ndarray
    server: psutil.Process

    def cpu_seconds(self) -> float:
        return sum(self.server.cpu_times()[:2])

    def query(self, statement: str, **values: object) -> list[neo4j.Record]:
        with self.driver.session() as session:
            return list(session.run(statement, values))

    def reset(self, label: str = "Node") -> None:
        """Remove all that a route wrote, so that each writes new properties on equal nodes."""
        nodes = f"MATCH (n:{quote(label)})"
        names = [row[0] for row in self.query(f"{nodes} UNWIND keys(n) AS k RETURN DISTINCT k")]
        if written := [f"n.{quote(name)}" for name in names if name not in _IMPORTED]:
            remove = f"REMOVE {', '.join(written)}"
            self.query(f"{nodes} CALL (n) {{ {remove} }} IN TRANSACTIONS OF 20000 ROWS")
        self.query(f"MATCH (n:{'|'.join(OWN_LABELS)}) DETACH DELETE n")

    def written(self, name: str = "community") -> np.ndarray:
        """An integer property of each node, by key, with -1 where it is absent."""
        values = np.full(len(self.truth), -1)
        for start in range(0, len(values), 100_000):
            [(keys, found)] = self.query(
                "MATCH (n:Node) WHERE $start <= n.key < $start + 100000 "
                f"RETURN collect(n.key), collect(coalesce(n.{quote(name)}, -1))",
                start=start,
            )
            values[keys] = found
        return values

    def accuracy(self, classes: np.ndarray) -> float:
        """The share right among the nodes that are not seeds."""
        return float((classes == self.truth)[self.seeds < 0].mean())


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def imported(
    work: Path, graph: Graph | PropertyGraph, *, heap: str = "1g", gds: bool = False
) -> Iterator[Store]:
    """Run a server on the graph's store, which is made first if the work folder lacks it."""
    folder = work / graph.name
    answers = folder / "answers.npz"  # Written last, so it also says that the import was whole.
    if not answers.exists():
        shutil.rmtree(folder, ignore_errors=True)
        _import(graph, folder / "neo4j", answers)
    megabytes = max(256, graph.nodes * (graph.per_node + 2) * _PAGE_CACHE_BYTES // 10**6)
    server = LocalServer(
        folder / "neo4j",
        heap=heap,
        page_cache=f"{megabytes}m",
        plugins=GDS if gds else (),
        settings={"dbms.security.procedures.unrestricted": "gds.*"},
        java_options=[f"-Xms{heap}", *_AS_SHIPPED],
    )
    with np.load(answers) as saved, _running(server, saved["truth"], saved["seeds"]) as store:
        store.query("CREATE CONSTRAINT IF NOT EXISTS FOR (n:Node) REQUIRE n.key IS UNIQUE")
        store.reset()
        yield store


@contextmanager
def blank(heap: str = "1g") -> Iterator[Store]:
    """Run a server with an empty database, which is thrown away afterwards."""
    with tempfile.TemporaryDirectory() as home:
        server = LocalServer(Path(home), heap=heap, java_options=[f"-Xms{heap}", *_AS_SHIPPED])
        with _running(server, np.empty(0, int), np.empty(0, int)) as store:
            yield store


@contextmanager
def _running(server: LocalServer, truth: np.ndarray, seeds: np.ndarray) -> Iterator[Store]:
    server.stop()  # One that a killed benchmark left may have another heap.
    try:
        address = server.start()
        env = {
            "NEO4J_URI": address.uri,
            "NEO4J_USERNAME": address.user,
            "NEO4J_PASSWORD": address.password,
            "NEO4J_DATABASE": "neo4j",
        }
        with neo4j.GraphDatabase.driver(
            address.uri, auth=(address.user, address.password), notifications_min_severity="OFF"
        ) as driver:
            yield Store(driver, env, truth, seeds, _listener(address.uri))
    finally:
        server.stop()


def _listener(uri: str) -> psutil.Process:
    """The server's process, among the children of this one."""
    port = urlsplit(uri).port
    children = psutil.Process().children(recursive=True)
    return next(p for p in children if any(c.laddr.port == port for c in p.net_connections()))


def _import(graph: Graph | PropertyGraph, home: Path, answers: Path) -> None:
    note(f"Generating and importing {graph.nodes:,} nodes, once, into {home.parent}.")
    node_table, link_table, truth, seeds = graph.tables()
    home.parent.mkdir(parents=True)
    nodes, links = home.parent / "nodes.csv", home.parent / "links.csv"
    node_table.to_csv(nodes, index_label="key:ID")
    link_table.to_csv(links, index=False)
    LocalServer(home, heap="2g").admin(
        *("database", "import", "full", "neo4j", "--id-type=integer", "--overwrite-destination"),
        f"--nodes=Node={nodes.resolve()}",
        f"--relationships=LINK={links.resolve()}",
    )
    nodes.unlink()
    links.unlink()
    draft = answers.with_suffix(".part.npz")
    np.savez(draft, truth=truth, seeds=seeds)
    draft.replace(answers)
