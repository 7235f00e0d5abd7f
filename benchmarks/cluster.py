"""Measure graphkin on a Dask cluster of local processes, against one process."""

import argparse
import resource
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from os import environ
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from distributed import Client, LocalCluster

from benchmarks.speed import rounds
from benchmarks.speed.graph import Graph
from benchmarks.speed.process import graphkin, measure
from benchmarks.speed.store import SELECTION, Store, blank, imported, note
from benchmarks.tables import print_table
from graphkin._local.home import cache_folder
from graphkin.generators import noisy_seeds

DRY_RUN = ("run", *SELECTION, "--dry-run")


@contextmanager
def cluster(store: Store, workers: int, cap: str | None = None) -> Iterator[Client]:
    """Fresh workers, which Dask kills if they pass the cap."""
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=cap,
            host="127.0.0.1",
            dashboard_address=None,
            env=store.env,
        ) as local,
        Client(local) as client,
    ):
        yield client


def peak_megabytes() -> float:
    """The peak of the calling process alone: on Linux, getrusage starts at the parent's."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def dense(options: argparse.Namespace) -> None:
    """Memory and time, on request under a cap that one process would not keep."""
    graph = Graph(options.nodes, options.per_node)
    cap = ("--max-memory", options.cap) if options.cap else ()
    with imported(options.work, graph) as store:
        if cap:
            _require_refusal(store, options.cap)
        single = partial(measure, graphkin(*DRY_RUN), store.env)
        single()
        rows, alone = [], []
        for workers in options.workers:
            alone.append(single())
            with cluster(store, workers, options.cap) as client:
                command = graphkin(*DRY_RUN, *cap, "--scheduler", client.scheduler.address)
                taken = measure(command, store.env)
                rows.append((f"{workers} workers", taken, max(client.run(peak_megabytes).values())))
    base = sorted(alone, key=lambda run: run.seconds)[len(alone) // 2]
    print_table(
        f"{base.output['nodes']:,} nodes and {base.output['relationships']:,} relationships",
        ["", "client MB", "worker MB", "read", "solve", "seconds", "time / one process"],
        [
            [
                name,
                f"{run.peak_bytes / 1e6:.0f}",
                f"{worker:.0f}" if worker else "-",
                *(f"{run.output['seconds'][stage]:.1f}" for stage in ("read", "solve")),
                f"{run.seconds:.1f}",
                rounds.ratio(run.seconds, base.seconds),
            ]
            for name, run, worker in [("one process", base, None), *rows]
        ],
    )


def _require_refusal(store: Store, cap: str) -> None:
    command = graphkin(*DRY_RUN, "--max-memory", cap)
    refused = subprocess.run(command, env=environ | store.env, capture_output=True, text=True)
    if refused.returncode != 5:
        raise SystemExit(f"One process was not refused at {cap}. Lower --cap.")
    print(f"\nOne process, at a cap of {cap}: {refused.stderr.strip()}")


def agreement(options: argparse.Namespace) -> None:
    """The share of nodes that get the same class on two workers as in one process."""
    with imported(options.work, Graph()) as store, cluster(store, 2) as client:
        rows = [["benchmark graph", *_agreement(store, client)]]
        note(", ".join(rows[-1]))
    if options.data:
        with blank() as store, cluster(store, 2) as client:
            for folder in sorted(path for path in options.data.iterdir() if path.is_dir()):
                rows.append([folder.name, *_agreement(store, client, *_load(store, folder))])
                note(", ".join(rows[-1]))
    print_table("The same class as one process", ["", "auto", "spectral"], rows)


def _load(store: Store, folder: Path) -> tuple[str, ...]:
    """Load a graph with 100 seeds, a tenth of them wrong. Returns its options."""
    store.query("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS")
    nodes = pd.read_csv(folder / "nodes.csv")
    seeds = noisy_seeds(pd.factorize(nodes["truth"])[0], 100, 0.1, rng=np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "nodes.csv"
        nodes.assign(seed=pd.arrays.IntegerArray(seeds, seeds < 0)).to_csv(path, index=False)
        measure(graphkin("load", str(path), str(folder / "edges.csv"), *SELECTION[:4]), store.env)
    return ("--weight", "weight") if "weight" in pd.read_csv(folder / "edges.csv", nrows=1) else ()


def _agreement(store: Store, client: Client, *extra: str) -> list[str]:
    def classes(*options: str) -> pd.Series:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "out.csv"
            measure(graphkin(*DRY_RUN, *extra, *options, "--output", str(path)), store.env)
            return pd.read_csv(path)["community"].fillna(-1)

    spread = ("--scheduler", client.scheduler.address)
    return [
        f"{(classes('--method', method) == classes('--method', method, *spread)).mean():.3%}"
        for method in ("auto", "spectral")
    ]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.cluster", description=__doc__)
    add = parser.add_argument
    add("part", choices=["dense", "agreement"])
    add("--nodes", type=int, default=500_000)
    add("--per-node", type=int, default=10, help="relationships for each node")
    add("--cap", help="the memory that each process may use, such as 600MB")
    add("--workers", type=int, nargs="+", default=[2, 4])
    add("--data", type=Path, help="folders of nodes.csv (id,truth) and edges.csv, for agreement")
    add("--work", type=Path, default=cache_folder() / "bench", help="keeps the imported stores")
    options = parser.parse_args()
    print(f"{psutil.cpu_count()} cores, shared by the server, the workers and the client.")
    {"dense": dense, "agreement": agreement}[options.part](options)


if __name__ == "__main__":
    main()
