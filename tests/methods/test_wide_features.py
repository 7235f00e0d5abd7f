"""Features with more numbers than there are nodes, and crowds of wide ones."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import graphkin
from graphkin._methods.features import blocks

TRUTH = np.arange(120) % 2
SEEDS = np.where(np.arange(120) < 40, TRUTH, -1)


@pytest.mark.parametrize(("shape", "exact"), [((200, 60), 999), ((60, 200), 999), ((90, 200), 10)])
def test_the_leading_directions_are_those_of_the_singular_values(monkeypatch, shape, exact):
    monkeypatch.setattr(blocks, "EXACT", exact)
    rng = np.random.default_rng(0)
    table = rng.normal(size=(shape[0], 4)) * [8, 6, 4, 2] @ rng.normal(size=(4, shape[1]))
    table = (table + rng.normal(size=shape)).astype(np.float32)
    cosines = np.linalg.svd(table)[2][:4] @ blocks._principal_axes(table, 4)
    np.testing.assert_allclose(np.abs(cosines), np.eye(4), atol=1e-3)


def test_no_table_grows_with_the_square_of_the_width():
    table = np.random.default_rng(0).normal(size=(120, 12_000)) + 0.3 * TRUTH[:, None]
    tracemalloc.start()
    try:
        labels = graphkin.classify({}, SEEDS, features=table).labels
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (labels == TRUTH).mean() > 0.95
    assert peak < 12_000**2


def test_one_telling_category_is_found_in_a_crowd_of_them():
    rng, truth = np.random.default_rng(0), np.arange(900) % 2
    columns = {f"idle {i}": rng.integers(30, size=900) for i in range(blocks.WIDE_BLOCKS + 8)}
    frame = pd.DataFrame(columns | {"telling": 2 * rng.integers(13, size=900) + truth})
    result = graphkin.classify(
        {}, np.where(np.arange(900) < 300, truth, -1), features=frame.astype("category")
    )
    assert (result.labels == truth)[300:].mean() > 0.9
    assert result.evidence[0]["source"] == "telling"
