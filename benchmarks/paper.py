"""Draw the experiments of Avrachenkov and Dreveton, with `auto` added. See docs/paper.md.

python -m benchmarks.paper --data FOLDER [--trials 10] [--output docs/images]
"""

import argparse
import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse as sp
from rich.progress import track

import graphkin
from benchmarks import paper_plots
from benchmarks.accuracy_cases import Network, at_random, load
from graphkin.generators import block_model

METHODS = ("auto", "spectral", "poisson", "centered", "spreading", "harmonic")
NOISES = (0.0, 0.1, 0.2, 0.3, 0.4)
PUBLIC = {"mnist-2-4": 10, "mnist-3-6": 10, "mnist-7-8": 10, "polblogs": 30, "livejournal": 30}
SEED_COUNTS = {"sbm-flat": 40, "sbm-normal": 40, "sbm-pareto": 40, **PUBLIC}

Source = Callable[[np.random.Generator], Network]
Rows = Iterator[dict[str, object]]


def source(name: str, data: Path) -> Source:
    """A block model, which is drawn anew for each trial, or a public graph."""
    if name not in PUBLIC:
        degrees = name.removeprefix("sbm-")
        return lambda rng: block_model([1000, 1000], 0.04, 0.02, degrees=degrees, rng=rng)
    graph = load(data / name)
    return lambda rng: graph


def labels(
    adjacency: sp.csr_array, seeds: np.ndarray, method: str, noise: float, **options: str
) -> np.ndarray:
    """Only `spectral` is told the noise, as in the paper."""
    told = noise if method == "spectral" else None
    return graphkin.classify(adjacency, seeds, method, told, **options).labels


def trial(graph: Source, count: int, noise: float, index: int) -> Rows:
    """Each method's percent correct on one draw, for each kind of node."""
    rng = np.random.default_rng([index, count, round(100 * noise)])
    adjacency, truth = graph(rng)
    seeds = at_random((adjacency, truth), count, noise, rng).seeds
    kinds = {
        "not seeds": seeds < 0,
        "right seeds": seeds == truth,
        "wrong seeds": (seeds >= 0) & (seeds != truth),
    }
    for method in METHODS:
        right = labels(adjacency, seeds, method, noise) == truth
        for kind, nodes in kinds.items():
            if nodes.any():
                yield {"method": method, "nodes": kind, "value": 100 * right[nodes].mean()}


def against_noise(data: Path, trials: int) -> Rows:
    for name, count in track(SEED_COUNTS.items(), "Accuracy against noise"):
        graph, title = source(name, data), f"{name}, {count} seeds"
        for noise in NOISES:
            for index in range(trials):
                for row in trial(graph, count, noise, index):
                    if row["nodes"] == "not seeds":
                        yield {"panel": title, "x": 100 * noise, **row}


def by_kind_of_node(data: Path, trials: int) -> Rows:
    """24 right seeds and 16 wrong ones."""
    for name in track(("sbm-flat", "mnist-7-8"), "Accuracy on the seeds"):
        graph = source(name, data)
        for index in range(2 * trials):
            for row in trial(graph, 40, 0.4, index):
                yield {"panel": name, "x": row["nodes"], **row}


def map_cost(
    adjacency: sp.csr_array, seeds: np.ndarray, found: np.ndarray, model: tuple[float, float, float]
) -> float:
    """`−zᵀ(A − τ11ᵀ)z + λ‖Pz − s‖²`, with the τ and λ of the true model."""
    p_in, p_out, noise = model
    unit = math.log(p_in * (1 - p_out) / (p_out * (1 - p_in)))
    tau, lambda_ = math.log((1 - p_out) / (1 - p_in)) / unit, math.log((1 - noise) / noise) / unit
    z = np.where(found == 1, 1.0, -1.0)
    overruled = ((seeds >= 0) & (seeds != found)).sum()
    return -z @ (adjacency @ z) + tau * z.sum() ** 2 + 4 * lambda_ * overruled


def costs(data: Path, trials: int) -> Rows:
    p_out, noise = 0.03, 0.1
    for step, p_in in enumerate(track(np.linspace(0.04, 0.1, 7), "The MAP cost")):
        for index in range(trials):
            rng = np.random.default_rng([index, step])
            adjacency, truth = block_model([250, 250], p_in, p_out, rng=rng)
            seeds, model = at_random((adjacency, truth), 50, noise, rng).seeds, (p_in, p_out, noise)
            answers = {"auto": labels(adjacency, seeds, "auto", noise)} | {
                f"spectral, {name}": labels(adjacency, seeds, "spectral", noise, relaxation=name)
                for name in ("normalized", "standard")
            }
            true_cost = map_cost(adjacency, seeds, truth, model)
            for method, found in answers.items():
                cost = map_cost(adjacency, seeds, found, model)
                for panel, value in (
                    ("MAP cost", cost),
                    ("MAP cost, less that of the true classes", cost - true_cost),
                    ("nodes right (%)", 100 * (found == truth)[seeds < 0].mean()),
                ):
                    yield {"panel": panel, "x": p_in, "method": method, "value": value}


EXPERIMENTS = {
    "noise": (against_noise, paper_plots.against_noise),
    "seeds": (by_kind_of_node, paper_plots.by_kind_of_node),
    "cost": (costs, paper_plots.costs),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the paper's experiments, with auto added.")
    parser.add_argument("--data", type=Path, required=True, help="the folder of the public graphs")
    parser.add_argument("--trials", type=int, default=10, help="draws for each point (default: 10)")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "docs/images")
    parser.add_argument("--only", choices=EXPERIMENTS, help="draw one of the plots")
    options = parser.parse_args()
    if options.trials < 2:
        parser.error("--trials must be at least 2, for the error bars.")
    for file in (Path(name, part) for name in PUBLIC for part in ("nodes.csv", "edges.csv")):
        if not (options.data / file).is_file():
            parser.error(f"{options.data} has no {file}. docs/accuracy.md describes the folder.")

    options.output.mkdir(parents=True, exist_ok=True)
    for name in [options.only] if options.only else EXPERIMENTS:
        measure, plot = EXPERIMENTS[name]
        rows = pd.DataFrame(measure(options.data, options.trials))
        table = rows.groupby(["panel", "method", "x"], sort=False)["value"].agg(["mean", "sem"])
        print(table["mean"].unstack("method", sort=False).round(1).to_string())
        paper_plots.save(plot(table.reset_index()), options.output / f"paper-{name}.png")


if __name__ == "__main__":
    main()
