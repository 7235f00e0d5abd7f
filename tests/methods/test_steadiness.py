"""A small change to the graph changes few nodes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin import classify
from graphkin._methods.core.chance import at_most, signs
from tests.support.blocks import drawn, links


@settings(derandomize=True, deadline=None)
@given(st.sets(st.integers(0, 2**62), min_size=2, max_size=200), st.integers(1, 50))
def test_one_more_item_changes_at_most_one_of_a_sample(items, count):
    items = np.array(sorted(items))
    before, after = at_most(count, items[1:]), at_most(count, items)
    assert len(after) == min(count, len(items))
    assert len(set(before) - set(after)) <= 1
    assert (signs(items, 70)[1:] == signs(items[1:], 70)).all()


def test_the_signs_of_neighbouring_marks_are_unrelated():
    table = signs(np.arange(20_000), 130)
    assert np.abs(table.T @ table / len(table) - np.eye(130)).max() < 0.04
    assert np.abs(table[1:].T @ table[:-1] / len(table)).max() < 0.04


@pytest.mark.parametrize("described", [False, True])
def test_a_new_node_changes_few_others(described):
    rng = np.random.default_rng(0)
    truth = rng.integers(3, size=2500)
    ends, seeds = links(truth, 3, 0.6, rng).tocoo(), drawn(truth, [30] * 3, rng)
    names = np.array([f"n{node}" for node in range(2500)])
    edges = pd.DataFrame({"source": names[ends.row], "target": names[ends.col]})
    features = pd.DataFrame(rng.normal(size=(2500, 4)) + np.eye(4)[truth], names)
    new = min(names[seeds < 0])

    def run(without):
        found = classify(
            edges[~edges.isin(without).any(axis=1)],
            pd.Series(seeds, names)[seeds >= 0],
            features=features.drop(without) if described else None,
        )
        return found.to_dataframe().set_index("key")

    before = run([new])
    after = run([]).loc[before.index]
    assert np.mean(before["community"] != after["community"]) < 0.005
    assert np.mean((before["confidence"] - after["confidence"]).abs() > 0.01) < 0.1
