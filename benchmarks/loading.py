"""Measure how `graphkin load` grows with ten times the rows. See docs/loading.md.

python -m benchmarks.loading [--rows 20000] [--rounds 3] [--configured]
"""

import argparse
import statistics
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from uuid import uuid4

import numpy as np

from benchmarks.speed.process import Measurement, graphkin, measure
from benchmarks.speed.store import blank
from benchmarks.tables import print_table


def write_files(folder: Path, rows: int) -> list[str]:
    """Weighted relationships, and a fifth as many nodes with a class."""
    rng, nodes = np.random.default_rng(0), rows // 5
    tables = {
        "id,class": np.column_stack([np.arange(nodes), rng.integers(3, size=nodes)]),
        "source,target,weight": rng.integers([nodes, nodes, 100], size=(rows, 3)),
    }
    paths = [str(folder / name) for name in ("nodes.csv", "edges.csv")]
    for path, (header, cells) in zip(paths, tables.items(), strict=True):
        np.savetxt(path, cells, "%d", ",", header=header, comments="")
    return paths


def load_twice(paths: list[str], env: Mapping[str, str]) -> tuple[Measurement, Measurement]:
    name = f"Benchmark{uuid4().hex}"
    command = graphkin("load", *paths, "--label", name, "--type", name)
    first, again = measure(command, env), measure(command, env)
    if (first.output["status"], again.output["status"]) != ("written", "unchanged"):
        raise SystemExit(f"Unexpected: {first.output} and then {again.output}")
    return first, again


def row(folder: Path, size: int, rounds: int, env: Mapping[str, str]) -> list[object]:
    paths = write_files(folder, size)
    runs = [load_twice(paths, env) for _ in range(rounds)]
    first, again = (statistics.median(run[i].seconds for run in runs) for i in (0, 1))
    peak = max(one.peak_bytes or 0 for run in runs for one in run)
    return [f"{size:,}", first, again, round(peak / 1e6)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--configured",
        action="store_true",
        help="load into the server that graphkin finds, and leave the data there",
    )
    options = parser.parse_args()
    sizes = 10, options.rows, 10 * options.rows
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        env = {} if options.configured else stack.enter_context(blank()).env
        load_twice(write_files(folder, options.rows), env)  # warms the server
        rows = (row(folder, size, options.rounds, env) for size in sizes)
        print_table("Loading", ["relationships", "first, s", "again, s", "peak MB"], rows)


if __name__ == "__main__":
    main()
