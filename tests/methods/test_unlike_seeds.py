"""Where the seeds do not look like the other nodes."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin import classify
from graphkin._base.seed_table import SeedTable
from graphkin._graph.without import without
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Seeds, Settings
from graphkin._methods.inputs import as_graph
from graphkin._methods.shift.views import Views
from tests.support.blocks import drawn, links

RNG = np.random.default_rng(0)
TRUTH = RNG.integers(3, size=900)
LINKS, SEEDS = links(TRUTH, 4, 0.6, RNG), drawn(TRUTH, [25] * 3, RNG)
SEEDED, NOISE = SEEDS >= 0, RNG.normal(size=900)


def screened(features, seeds=SEEDS):
    """The warnings about the features."""
    return [
        text for text in classify(LINKS, seeds, features=features).warnings if "feature '" in text
    ]


@pytest.mark.parametrize(
    "copy",
    [
        np.where(SEEDED, SEEDS, -1),
        np.where(SEEDED, SEEDS, 0),
        np.where(SEEDED, SEEDS + NOISE / 10, 0.5),
        np.where(SEEDED, SEEDS.astype(str), "open"),
        np.where(SEEDED, SEEDS.astype(str), "1"),
        np.where(SEEDS == 2, "blocked", np.where(NOISE > 0, "active", "idle")),
        np.where(SEEDED & (NOISE > -0.7), SEEDS, 9),
    ],
)
def test_a_copy_of_the_seeds_is_ignored_whatever_fills_it(copy):
    found = classify(LINKS, SEEDS, features=pd.DataFrame({"status": copy}))
    assert (found.labels == classify(LINKS, SEEDS).labels).all()
    assert "'status' gives the seeds away" in found.warnings[-1]


def test_only_the_column_that_gives_the_seeds_away_is_lost():
    found = classify(LINKS, SEEDS, features=np.column_stack([TRUTH + NOISE, SEEDS]))
    without_it = classify(LINKS, SEEDS, features=TRUTH + NOISE)
    assert found.probabilities == pytest.approx(without_it.probabilities, abs=1e-4)
    assert "that part was ignored" in found.warnings[0]


def test_a_feature_that_marks_a_class_is_kept_though_most_of_it_is_seeded():
    ring = (np.arange(900) < 30).astype(int)
    seeds = drawn(ring, [40, 24], np.random.default_rng(1))
    assert screened(np.column_stack([ring, 9 * ring + NOISE]), seeds) == []


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0.02, 0.3, 0.9, 1]), st.integers(2, 400))
def test_seeds_that_are_drawn_fairly_lose_no_feature(number, share, levels):
    rng = np.random.default_rng(number)
    values = (rng.zipf(1.5, 900) + TRUTH) % levels
    frame = pd.DataFrame({"number": values, "word": [f"w{value}" for value in values]})
    seeds = np.where((rng.random(900) < share) | (np.arange(900) < 3), TRUTH, -1)
    table = SeedTable.of(seeds)
    voted = Seeds.voted(table, seeds.max() + 1)
    assert Views.of(as_graph(LINKS, 900, frame), voted, ranges=True).warnings == []


def filed():
    """Each seed is linked to one of three further nodes, which stand for the classes."""
    ends = np.flatnonzero(SEEDED), 900 + SEEDS[SEEDED]
    mirror = sp.csr_array((np.ones(75), ends), shape=(903, 903))
    return sp.block_diag([LINKS, sp.csr_array((3, 3))], "csr"), mirror


@pytest.mark.parametrize("linking", [True, False])
def test_links_that_mirror_the_seeds_neither_count_nor_flatter(linking):
    knows, mirror = filed()
    seeds, targets = np.r_[SEEDS, -1, -1, -1], np.arange(903) < (900 if linking else 903)
    found, plain = (
        predict(as_graph(types, 903, None, targets), seeds, "auto", Settings())
        for types in ({"KNOWS": knows, "IS": mirror}, {"KNOWS": knows})
    )
    assert "Only seeds have relationships of the type 'IS'" in found.warnings[0]
    assert found.probabilities == pytest.approx(plain.probabilities, abs=1e-3)
    assert found.fit.held_out == pytest.approx(plain.fit.held_out, abs=1e-3)


def test_links_from_the_seeds_to_other_nodes_are_kept():
    named = sp.diags_array(SEEDED * 1.0) @ links(TRUTH, 4, 1, np.random.default_rng(1))
    assert classify({"KNOWS": LINKS, "NAMES": named}, SEEDS).warnings == ()


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 10**6), st.booleans())
def test_a_graph_without_a_type_is_the_one_that_never_had_it(number, weighted):
    rng = np.random.default_rng(number)
    kept, gone = (
        (rng.random((30, 30)) < 0.04) * (rng.uniform(1, unit, (30, 30)) if weighted else 1.0)
        for unit in (5, 900)
    )
    gone[np.ix_(range(10, 30), range(10, 30))] = 0
    both = as_graph({"kept": kept, "gone": gone}, 30)
    found, wanted = without(both, "gone", np.arange(10)).links, as_graph({"kept": kept}, 30).links
    assert found.product(np.eye(30)) * found.scale == pytest.approx(
        wanted.product(np.eye(30)) * wanted.scale
    )
    assert (found.unweighted_product(np.eye(30)) == wanted.unweighted_product(np.eye(30))).all()
    assert (found.neighbours == wanted.neighbours).all()
    assert found.degrees * found.scale == pytest.approx(wanted.degrees * wanted.scale)
    assert np.array_equal(found.pairs(np.arange(30)), wanted.pairs(np.arange(30)))
    together = [one.components[:, None] == one.components for one in (found, wanted)]
    assert (together[0] == together[1]).all()


@pytest.mark.parametrize(("classes", "typed"), [(3, False), (5, True)])
def test_a_community_with_no_seed_stays_unassigned(classes, typed):
    rng = np.random.default_rng(2)
    truth = rng.integers(classes, size=1500)
    graph = links(truth, 6, 0.9, rng)
    found = classify({"A": graph} if typed else graph, drawn(truth, [30] * (classes - 1), rng))
    assert "--rest" in found.warnings[0]
    assert np.mean(found.labels[truth == classes - 1] < 0) > 0.85
    assert np.mean(found.labels[truth < classes - 1] < 0) < 0.03
    assert found.probabilities.max(axis=1)[truth < classes - 1].mean() > 0.93


def test_a_large_class_with_few_seeds_is_no_such_community():
    rng = np.random.default_rng(3)
    truth = rng.choice(3, 1500, p=[0.7, 0.15, 0.15])
    assert classify(links(truth, 6, 0.9, rng), drawn(truth, [6, 50, 50], rng)).warnings == ()
