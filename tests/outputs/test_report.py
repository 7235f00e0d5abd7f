"""The report's content, read from its HTML."""

import re
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin._outputs.report import render, tables
from graphkin._outputs.report.drawing import draw
from graphkin._outputs.report.sample import MOST_NODES, sample
from graphkin.generators import block_model, noisy_seeds
from tests.support.report_data import Page, report_data


@pytest.fixture(scope="module")
def small():
    """Two triangles, joined by one link, and a node with none. Node 1 is a wrong seed."""
    half = sp.csr_array((np.ones(7), ([0, 0, 1, 2, 3, 3, 4], [1, 2, 2, 3, 4, 5, 5])), shape=(7, 7))
    return report_data(
        half + half.T,
        np.array([0, 1, -1, -1, -1, 1, -1]),
        ["left", "right"],
        labels=np.array([0, 0, 0, 1, 1, 1, -1]),
        confidence=np.array([1, 0.8, 0.6, 0.7, 0.95, 0.999, np.nan]),
        suspicion=np.array([0, 0.8, np.nan, np.nan, np.nan, 0.5, np.nan]),
        links=np.array([[3.0, 1], [1, 3]]),
    )


@pytest.fixture(scope="module")
def large():
    adjacency, truth = block_model([20_000, 9_000, 30], 5e-4, 2e-5, degrees="pareto", rng=0)
    seeds = noisy_seeds(truth, 600, 0.2, rng=0)
    suspicion = np.where(seeds < 0, np.nan, seeds != truth)
    return report_data(
        adjacency, seeds, list("abc"), "spreading", labels=truth, suspicion=suspicion
    )


def test_the_tables_hold_the_run(small):
    page = Page(render(small))
    assert page.rows["communities"][1:] == [
        ["1", "left", "3", "43%", "1", "0", "80%", "86%"],
        ["2", "right", "3", "43%", "2", "1", "88%", "86%"],
    ]
    assert page.rows["links"][1:] == [["1", "86%", "14%"], ["2", "14%", "86%"]]
    assert page.rows["suspects"][1:] == [["node-1", "2", "right", "1", "left", "80%"]]
    assert [row[0] for row in page.rows["uncertain"][1:]] == ["node-2", "node-3", "node-4"]
    assert "1 node from 95% to 100%" in page.texts
    assert "There is no earlier result to compare with." in page.texts


def test_seeds_and_suspects_have_their_own_shapes(small):
    shapes = {mark.row: mark.shape for mark in draw(small).marks}
    assert shapes == dict(enumerate(["seed", "suspect", "node", "node", "node", "seed", "node"]))
    assert "node-1: left, 80% (doubtful seed, given right)" in Page(render(small)).texts


def test_changes(small):
    data = replace(small, previous=np.array([0, 1, 1, -1, -2, 1, 0]), removed=4)
    changes = tables.changes(data)
    assert (changes.kept, changes.moved, changes.gained, changes.lost) == (2, 3, 1, 1)
    assert Page(render(data)).rows["changes"][1:] == [
        ["2", "right", "1", "left", "2"],
        ["a former class", "2", "right", "1"],
        ["unassigned", "2", "right", "1"],
        ["1", "left", "unassigned", "1"],
    ]


@pytest.mark.filterwarnings("error")
def test_a_run_that_assigned_nothing(small):
    nothing = np.full(7, -1)
    html = render(replace(small, labels=nothing, previous=nothing, links=np.zeros((2, 2))))
    assert "Every node is a seed or is unassigned." in html
    assert not re.search(r"\b(nan|inf)\b", html)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.text(st.sampled_from("<>&\"'/!-{}%a \0\n\u202e\ud800é"), max_size=30))
def test_no_text_changes_the_structure(small, text):
    def page(text):
        texts = {"title": text, "facts": {text: text}, "warnings": [text], "classes": [text] * 2}
        html = render(replace(small, name=lambda rows: [text] * len(rows), **texts))
        assert not re.search("[\0\u202e\ud800]", html)
        return Page(html)

    assert page(text).elements == page("plain").elements


def test_a_large_graph_is_sampled_with_few_calls(large):
    named, expanded = [], []
    html = render(
        replace(
            large,
            name=lambda rows: named.append(len(rows)) or large.name(rows),
            neighbours=lambda rows: expanded.append(len(rows)) or large.neighbours(rows),
        )
    )
    assert len(named) == 1
    assert named[0] < 1000
    assert len(expanded) <= 5
    assert sum(expanded) < 2000
    assert len(html) < 300_000
    assert "of the 29,030 nodes" in html
    assert "the first 25 of 120" in html


def test_the_sample_keeps_links_suspects_and_the_smallest_community(large):
    part = sample(large)
    assert len(part.rows) == MOST_NODES
    assert set(large.labels[part.rows]) == {0, 1, 2}
    assert set(large.suspects[:10]) <= set(part.rows)
    assert len(np.union1d(part.sources, part.targets)) > 0.9 * MOST_NODES
    real = set(zip(*large.neighbours(part.rows), strict=True))
    assert set(zip(part.rows[part.sources], part.rows[part.targets], strict=True)) <= real


def test_the_most_classes_share_eight_colours_and_grey():
    adjacency, truth = block_model([4] * 256, 1, 0.001, rng=0)
    data = report_data(adjacency, truth, [f"class {index}" for index in range(256)], "harmonic")
    html = render(data)
    assert set(re.findall(r'"badge (\w+)"', html)) == {"rest", *(f"c{n}" for n in range(1, 9))}
    assert "248 smaller classes, in grey" in html
    assert len(Page(html).rows["communities"]) == 257
    assert np.triu(tables.links(data).weights).sum() == adjacency.nnz / 2
    drawing = draw(data)
    assert all(0 < m.x < drawing.width and 0 < m.y < drawing.height for m in drawing.marks)
