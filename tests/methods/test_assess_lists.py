"""The scores for several classes a node."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import arrays
from sklearn.metrics import f1_score

from graphkin._methods.assess.lists import Scores, calibration, commonest, micro_interval

tables = arrays(bool, (6, 4))


@given(tables.filter(np.any), tables)
def test_f1_is_as_scikit_learn_has_it(known, chosen):
    scores, present = Scores.of(known, chosen), np.flatnonzero(known.any(axis=0))
    assert scores.micro_f1 == pytest.approx(f1_score(known, chosen, average="micro"))
    assert scores.macro_f1 == pytest.approx(
        f1_score(known, chosen, average="macro", labels=present)
    )
    low, high = micro_interval(known, chosen)
    assert 0 <= low <= scores.micro_f1 + 1e-9
    assert scores.micro_f1 - 1e-9 <= high <= 1


@given(tables.filter(np.any))
def test_no_fixed_list_beats_the_commonest_classes(known):
    def score(row):
        return Scores.of(known, np.tile(row, (len(known), 1))).micro_f1

    best = max(map(score, product([False, True], repeat=4)))
    assert score(commonest(known)) == pytest.approx(best)


@pytest.fixture(scope="module")
def drawn():
    """Classes with their true probabilities. Some nodes are likelier to have any class."""
    rng = np.random.default_rng(0)
    chances = rng.random((20_000, 6)) ** rng.choice([0.5, 4], (20_000, 1))
    return rng.random(chances.shape) < chances, chances


def test_the_interval_holds_the_whole_graphs_f1(drawn):
    known, chosen = drawn[0], drawn[1] > 0.4
    whole = Scores.of(known, chosen).micro_f1
    ends = np.array([*map(micro_interval, np.split(known, 400), np.split(chosen, 400))])
    assert 0.92 < np.mean((ends[:, 0] < whole) & (whole < ends[:, 1])) < 0.98


def test_true_probabilities_expect_what_happens(drawn):
    known, chances = drawn
    expected, found = (Scores.of(table, chances > 0.4) for table in (chances, known))
    assert expected.micro_f1 == pytest.approx(found.micro_f1, abs=0.005)
    bands = calibration(known, chances.round(2))
    assert sum(band.pairs for band in bands) == known.size
    assert [x.observed for x in bands] == pytest.approx([x.expected for x in bands], abs=0.015)
