"""Public graphs with known classes, where a `shared/data` folder lies beside the checkout."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

SHARED = Path(__file__).resolve().parents[3] / "shared"


def folder(name, kind="data"):
    """The folder of one graph. Skips the test where it is absent."""
    if not (SHARED / kind / name).is_dir():
        pytest.skip(f"the public graph {name!r} is not in ../shared/{kind}")
    return SHARED / kind / name


def graph(name):
    """A graph's symmetric adjacency matrix and its classes, numbered from 0."""
    truth = pd.factorize(pd.read_csv(folder(name) / "nodes.csv")["truth"], sort=True)[0]
    edges = pd.read_csv(folder(name) / "edges.csv")
    weights = edges.get("weight", np.ones(len(edges)))
    half = sp.csr_array((weights, (edges["source"], edges["target"])), shape=(len(truth),) * 2)
    return half + half.T, truth
