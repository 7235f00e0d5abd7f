"""Seeds so few that a fold, or a class, is left with none."""

import ctypes
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from graphkin import classify
from graphkin.errors import DataError
from graphkin.generators import block_model, noisy_seeds


def quietly(capfd, *arguments, **options):
    """With no warning, and nothing on standard output, where it would spoil `--json`."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = classify(*arguments, **options)
    ctypes.CDLL(None).fflush(None)  # LAPACK prints through C's buffer
    assert capfd.readouterr().out == ""
    assert np.isfinite(found.probabilities).all()
    return found


@pytest.fixture(scope="module")
def described():
    adjacency, truth = block_model([60, 240], 0.1, 0.004, rng=0)
    return adjacency, truth, 3 * truth[:, None] + np.random.default_rng(0).normal(size=(300, 2))


def test_one_confirmed_case_ranks_its_like_first(described, capfd):
    adjacency, truth, features = described
    found = quietly(capfd, adjacency, {0: 1}, rest=0, features=features)
    assert (truth[np.argsort(-found.probabilities[:, 1])[:30]] == 0).mean() > 0.9


@pytest.mark.parametrize("rest", [None, 1])
def test_a_class_that_is_given_only_where_a_trusted_seed_overrules_it(described, capfd, rest):
    adjacency, truth, features = described
    seeds = pd.DataFrame(
        {"model": noisy_seeds(truth, 200, 0.2, rng=0), "checked": noisy_seeds(truth, 40, 0, rng=1)}
    )
    seeds.loc[(seeds["checked"] >= 0).idxmax(), "model"] = 7
    found = quietly(capfd, adjacency, seeds, trusted=["checked"], rest=rest, features=features)
    assert 7 not in found.labels
    assert np.mean(found.labels == truth) > 0.97


@settings(
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.integers(0, 10**6), st.sampled_from([2, 4, 7, 40]), st.integers(1, 2), st.booleans())
def test_any_few_seeds_get_an_answer_or_a_reason(capfd, number, size, sources, members_only):
    rng = np.random.default_rng(number)
    edges = pd.DataFrame(rng.integers(size, size=(2 * size, 2)), columns=["source", "target"])
    edges["type"] = rng.choice(["A", "B"], len(edges))
    count, classes = rng.integers(1, 3), 1 if members_only else 3
    seeds = pd.DataFrame(
        {
            name: pd.Series(1 + rng.integers(classes, size=count), rng.permutation(size)[:count])
            for name in "ab"[:sources]
        }
    )
    options = {
        "features": pd.DataFrame({"x": rng.normal(size=size) * rng.integers(2)}),
        "trusted": ["a"] * rng.integers(2),
        "rest": 0 if members_only else None,
    }
    if members_only or seeds.melt()["value"].nunique() > 1:
        found = quietly(capfd, edges, seeds, **options)
        assert found.probabilities.sum(axis=1) == pytest.approx(1)
    else:
        with pytest.raises(DataError, match="one class"):
            classify(edges, seeds, **options)
