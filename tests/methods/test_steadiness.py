"""A small change to the graph changes few nodes, and another order of its nodes none."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin import classify
from graphkin._methods.core.sampling import signs, subsample
from graphkin.generators import block_model, noisy_seeds
from tests.support.blocks import drawn, links


@settings(derandomize=True, deadline=None)
@given(st.sets(st.integers(0, 2**62), min_size=2, max_size=200), st.integers(1, 50))
def test_one_more_item_changes_at_most_one_of_a_sample(items, count):
    items = np.array(sorted(items))
    places = np.arange(len(items))
    before, after = subsample(count, places[1:], items), subsample(count, places, items)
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


@pytest.mark.parametrize(
    "kind",
    [
        *("features", "no links", "gaps", "confirmed", "sources", "few trusted", "rules", "lists"),
        *("even categories", "even tags", "even embedding"),
    ],
)
def test_the_order_of_named_nodes_changes_nothing(kind):
    rng = np.random.default_rng(0)
    adjacency, truth = block_model([500, 400, 200], 0.014, 0.004, degrees="pareto", rng=rng)
    names = np.array([f"n{node}" for node in range(len(truth))])
    ends = names[np.transpose(adjacency.nonzero())].tolist()

    def source(count, noise):
        return pd.Series(noisy_seeds(truth, count, noise, rng=rng), names).loc[lambda x: x >= 0]

    seeds, several = source(90, 0.2), pd.DataFrame({"a": source(900, 0.3), "b": source(400, 0.2)})
    features = pd.DataFrame({"x": truth + 1.5 * rng.normal(size=len(truth))}, names)
    rare = features[features.index.isin(seeds.index) | (rng.random(len(truth)) < 0.3)]
    members = several.where(several == 2).dropna(how="all")
    # Values that are equally common have directions that tie, and only rounding parts those.
    even = pd.Series(np.argsort(truth + rng.normal(size=len(truth))).argsort() // 25, names)
    tags, vectors = even.map(lambda k: [f"t{k}", f"u{k}"]), even.map(lambda k: 1 + np.eye(44)[k])
    given, options = {
        "features": (seeds, {"features": features}),
        "no links": (seeds, {"features": features}),
        "gaps": (seeds, {"features": rare.reindex(names)}),
        "confirmed": (members["b"].dropna(), {"features": features, "rest": 9}),
        "sources": (several, {}),
        "few trusted": (several.assign(sure=source(5, 0)), {"trusted": ["sure"]}),
        "rules": (members, {"rest": 9}),
        "lists": (seeds.map(lambda k: [k, 3] if k else [k]), {"multi": True}),
        "even categories": (seeds, {"features": even.map("c{}".format).to_frame("x")}),
        "even tags": (seeds, {"features": tags.to_frame("x")}),
        "even embedding": (seeds, {"features": vectors.to_frame("x")}),
    }[kind]

    def run(order):
        graph = nx.empty_graph(order.tolist())
        graph.add_edges_from([] if kind == "no links" else ends)
        table = classify(graph, given, **options).to_dataframe(probabilities=True)
        return table.set_index("key").sort_index().filter(like="probability_").to_numpy()

    assert run(rng.permutation(names)) == pytest.approx(run(names), abs=0.005)
