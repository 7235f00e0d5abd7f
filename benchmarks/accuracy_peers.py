"""The methods that `accuracy.py` runs beside `auto`, on the same seeds."""

import numpy as np
import scipy.sparse as sp
from scipy.stats import geom, poisson

from benchmarks.accuracy_cases import Case
from graphkin import classify

BASELINES = ("poisson", "centered", "spreading", "harmonic")
_STEPS = np.arange(80)
# The chance of each length of a walk.
_KERNELS = {
    **{f"PageRank {stay}": geom.pmf(_STEPS + 1, 1 - stay) for stay in (0.85, 0.95)},
    **{f"heat kernel {time}": poisson.pmf(_STEPS, time) for time in (5, 10, 20, 40)},
}


def baselines(case: Case, noise: float) -> dict[str, np.ndarray]:
    """Each one's classes. The paper's method takes two classes only, and is told the noise."""
    told = dict.fromkeys(BASELINES) | ({"spectral": noise} if case.truth.max() == 1 else {})
    return {name: classify(case.adjacency, case.seeds, name, told[name]).labels for name in told}


def local_clusters(case: Case) -> dict[str, np.ndarray]:
    """For seeds of one class: each kernel's ranking, cut where the conductance is least."""
    degrees = np.maximum(case.adjacency.sum(axis=1), 1e-12)
    walks = [(case.seeds == 1) / degrees]
    for _ in _STEPS[1:]:
        walks.append(case.adjacency @ walks[-1] / degrees)
    links, least = sp.coo_array(case.adjacency), int((case.seeds == 1).sum())
    return {name: _sweep(links, kernel @ walks, least) for name, kernel in _KERNELS.items()}


def _sweep(links: sp.coo_array, scores: np.ndarray, least: int) -> np.ndarray:
    rank = np.argsort(np.argsort(-scores))
    volume = np.bincount(rank[links.row], links.data, len(rank)).cumsum()
    inside = np.bincount(np.maximum(rank[links.row], rank[links.col]), links.data, len(rank))
    # Towards the end lies the empty cut around all that the seeds reach.
    ends = np.arange(least, np.searchsorted(volume, volume[-1] * 2 / 3))
    conductance = (volume - inside.cumsum())[ends] / np.minimum(volume, volume[-1] - volume)[ends]
    return (rank <= ends[np.argmin(conductance)]).astype(int)
