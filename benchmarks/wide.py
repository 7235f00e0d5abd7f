"""The time and peak memory of runs with wide or many features, beside what `estimate` says.

python -m benchmarks.wide [CASE...]
"""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import neo4j
import numpy as np

from benchmarks.speed.process import graphkin, measure
from benchmarks.tables import print_table
from graphkin._base.arrays import Floats
from graphkin._base.wording import size
from graphkin._local import LocalServer

Stored = Callable[[Floats], dict[str, Any]]

CASES: dict[str, tuple[int, int, Stored]] = {
    "list": (300, 30_000, lambda row: {"x": row.tolist()}),
    "text": (300, 30_000, lambda row: {"x": json.dumps(row.round(6).tolist())}),
    "square": (2_500, 2_500, lambda row: {"x": row.tolist()}),
}
"""The nodes, the numbers of each, and how those are stored."""


def fill(driver: neo4j.Driver, label: str, nodes: int, width: int, stored: Stored) -> list[str]:
    """Two classes that differ a little in each number, in a ring of links. A fifth are seeds."""
    rng, step = np.random.default_rng(0), max(100_000 // width, 1)
    for start in range(0, nodes, step):
        ids = range(start, min(start + step, nodes))
        values = [stored(rng.normal(size=width) + i % 2 / width**0.25) for i in ids]
        rows = [
            own | {"id": i, "seed": None if i % 5 else i % 2}
            for i, own in zip(ids, values, strict=True)
        ]
        driver.execute_query(f"UNWIND $rows AS row CREATE (n:{label}) SET n = row", rows=rows)
    driver.execute_query(
        f"MATCH (n:{label}) WITH n ORDER BY rand() WITH collect(n) AS ring "
        "UNWIND range(0, size(ring) - 1) AS i WITH ring[i - 1] AS a, ring[i] AS b "
        "CREATE (a)-[:NEXT]->(b)"
    )
    return list(values[0])


def main(names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        server = LocalServer(Path(folder) / "server")
        address = server.start()
        env = {"NEO4J_URI": address.uri, "NEO4J_PASSWORD": address.password}
        try:
            with neo4j.GraphDatabase.driver(
                address.uri, auth=("neo4j", address.password)
            ) as driver:
                job = Path(folder) / "job.toml"
                headers = ["", "seconds", "estimated", "peak", "estimated", "right"]
                print_table("Wide", headers, (row(driver, x, job, env) for x in names or CASES))
        finally:
            server.stop()


def row(driver: neo4j.Driver, name: str, job: Path, env: dict[str, str]) -> list[object]:
    features = fill(driver, name, *CASES[name])
    job.write_text(f'label = "{name}"\nseed = "seed"\nfeature = {json.dumps(features)}\n')
    said = measure(graphkin("estimate", "--job", str(job)), env).output
    run = measure(graphkin("run", "--job", str(job)), env)
    scoring = f"MATCH (n:{name}) RETURN avg(toInteger(n.community = n.id % 2))"
    right = driver.execute_query(scoring).records[0][0]
    memory = size(run.peak_bytes or 0), size(said["memory_bytes"])
    return [name, round(run.seconds), round(said["seconds"]), *memory, f"{right:.0%}"]


if __name__ == "__main__":
    main(sys.argv[1:])
