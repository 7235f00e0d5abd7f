"""Compare `--only-new` with a full run under `--multi`. See docs/accuracy.md.

python -m benchmarks.new_lists --data FOLDER [--draws 2]

The graphs and seeds are those of multi.py, and a tenth of the nodes are new, as in new_nodes.py.
"""

import numpy as np
import pandas as pd

from benchmarks.multi import draw, micro_f1
from benchmarks.new_nodes import NEW, calibration_error, only_new, run
from benchmarks.property_graphs import NOISES, PropertyGraph, folders_asked_for, load
from benchmarks.tables import print_table
from graphkin._base.seed_table import SeedTable


def as_seeds(given: np.ndarray) -> SeedTable:
    nodes, classes = np.nonzero(given)
    return SeedTable(len(given), nodes, classes, 0 * nodes, ("seeds",), np.array([False]), True)


def measure(graph: PropertyGraph, truth: np.ndarray, number: int) -> list[float]:
    """Both micro-F1s on the new nodes, of which none is a seed, and the model's calibration."""
    given = draw(truth, NOISES[number % len(NOISES)], number)
    free, rng = np.flatnonzero(~given.any(axis=1)), np.random.default_rng(number)
    new, known = (
        np.sort(rng.choice(free, round(NEW * len(truth)), replace=False)),
        given.any(axis=0),
    )
    full, quick = np.zeros((2, *truth[new].shape), bool)
    full[:, known] = run(graph, seeds := as_seeds(given[:, known])).chosen[new]
    answer = only_new(graph, seeds, new)
    quick[:, known] = answer.chosen
    error = calibration_error(
        pd.Series(answer.probabilities[answer.chosen]), pd.Series(truth[new][quick])
    )
    return [micro_f1(full, truth[new]), micro_f1(quick, truth[new]), error]


def main() -> None:
    folders, count = folders_asked_for(__doc__, draws=2)
    rows = []
    for folder in folders:
        truth = pd.read_csv(folder / "nodes.csv")["truth"].str.get_dummies(";").to_numpy(bool)
        found = np.mean([measure(load(folder), truth, number) for number in range(count)], axis=0)
        rows.append([folder.name, *(f"{x:.1f}" for x in found)])
    print_table("Micro-F1", ["graph", "full run", "only new", "calibration error"], rows)


if __name__ == "__main__":
    main()
