"""The matrix-free solver against dense algebra and brute force."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

from graphkin._base.choices import RELAXATIONS
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods.core import lanczos
from graphkin._methods.reference.spectral.parameters import paper_parameters, top_two
from graphkin._methods.reference.spectral.relaxation import Relaxation
from graphkin.generators import block_model, noisy_seeds
from tests.methods.small_graphs import (
    Rounded,
    apart,
    barbell,
    clique,
    connected,
    dense_minimum,
    dense_problem,
    path,
    star,
)

quick = settings(derandomize=True, deadline=None, max_examples=50)


def relax(adjacency, s, name, tau, lambda_, operator=MatrixOperator):
    seeded = np.flatnonzero(s)
    return Relaxation(operator(adjacency), seeded, name, tau, lambda_).minimum(s[seeded])


@st.composite
def problems(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    size = draw(st.integers(2, 40))
    density = draw(st.sampled_from([0, 0.1, 0.5, 1]))
    adjacency = connected(size, density, rng, weighted=draw(st.booleans()))
    if draw(st.integers(0, 3)) == 0:
        adjacency = apart(adjacency, adjacency)
    s = np.zeros(adjacency.shape[0])
    nodes = rng.choice(len(s), rng.integers(2, max(3, len(s) // 2)), replace=False)
    s[nodes] = np.resize([1, -1], len(nodes))
    return adjacency, s, draw(st.sampled_from(RELAXATIONS)), draw(st.sampled_from([0, 0.05, 1]))


def assert_minimal(z, c, b, mass):
    best, hard = dense_minimum(c, b, mass)
    assert mass @ z**2 == pytest.approx(mass.sum())
    assert z @ c @ z - 2 * b @ z == pytest.approx(best @ c @ best - 2 * b @ best, abs=1e-5)
    return best, hard


@quick
@given(problems(), st.sampled_from([0.05, 1, 20]))
def test_finds_the_dense_minimum(problem, lambda_):
    found = relax(*problem, lambda_)
    best, hard = assert_minimal(found.x, *dense_problem(*problem, lambda_))
    assert found.converged
    if not (hard or found.hard):
        np.testing.assert_allclose(found.x, best, atol=1e-3)


@quick
@given(problems())
def test_hard_constraints_minimise_over_the_other_nodes(problem):
    s = problem[1]
    found, free = relax(*problem, math.inf), s == 0
    np.testing.assert_array_equal(found.x[~free], s[~free])
    if free.any():
        c, _, mass = dense_problem(*problem, 0)
        assert_minimal(found.x[free], c[free][:, free], -c[free] @ s, mass[free])


@pytest.mark.parametrize("name", RELAXATIONS)
@pytest.mark.parametrize("size", [6, 40])
def test_the_hard_case_reaches_the_minimum_with_one_sign_whatever_the_rounding(name, size):
    s = np.zeros(2 * size)
    s[[0, -1]], s[[1, -2]] = 1, -1
    found = relax(barbell(size), s, name, 1, 0.2)
    assert assert_minimal(found.x, *dense_problem(barbell(size), s, name, 1, 0.2))[1]
    assert found.hard
    np.testing.assert_allclose(relax(barbell(size), s, name, 1, 0.2, Rounded).x, found.x, atol=1e-5)


def test_a_basis_that_is_computed_again_gives_the_same_solution(monkeypatch):
    adjacency, s = path(80), np.zeros(80)
    s[[3, 60]] = 1, -1
    kept = relax(adjacency, s, "normalized", 0.1, 1).x
    monkeypatch.setattr(lanczos, "KEPT_BYTES", (0, 5 * s.itemsize))
    np.testing.assert_array_equal(relax(adjacency, s, "normalized", 0.1, 1).x, kept)


def test_a_spectrum_is_found_where_rounding_repeats_its_eigenvalues(monkeypatch):
    """With the driver that older SciPy picks, which gives up on some of these."""
    older = partial(scipy.linalg.eigh_tridiagonal, lapack_driver="stemr")
    monkeypatch.setattr(scipy.linalg, "eigh_tridiagonal", older)
    for seed in range(60):
        rng = np.random.default_rng(seed)
        scales = np.r_[rng.uniform(-1, 1, 200), 30, 1000]
        space = lanczos.Lanczos(partial(np.multiply, scales), rng.standard_normal(len(scales)))
        for _ in space.grow(150):
            values, vectors = space.spectrum()
            diagonal, beside = space.tridiagonal()
            dense = np.diag(diagonal) + np.diag(beside, 1) + np.diag(beside, -1)
            assert (np.diff(values) >= 0).all()
            assert np.abs(vectors * values @ vectors.T - dense).max() < 1e-8


def test_the_relaxation_bounds_the_map_cost_and_its_signs_mostly_attain_it():
    p_in, p_out, attained = 0.9, 0.1, 0
    unit = math.log(p_in * (1 - p_out) / (p_out * (1 - p_in)))
    tau, lambda_ = math.log((1 - p_out) / (1 - p_in)) / unit, math.log(3) / unit
    every = np.array(list(itertools.product([-1, 1], repeat=12)))
    for trial in range(30):
        adjacency, truth = block_model([6, 6], p_in, p_out, rng=trial)
        seeds = noisy_seeds(truth, 4, 0.25, rng=trial)
        s = np.where(seeds < 0, 0, 2.0 * seeds - 1)

        def cost(z, adjacency=adjacency, s=s):
            cut = -((z @ (adjacency.toarray() - tau)) * z).sum(axis=-1)
            return cut + lambda_ * (((s != 0) * z - s) ** 2).sum(axis=-1)

        x, least = relax(adjacency, s, "standard", tau, lambda_).x, cost(every).min()
        assert cost(x) <= least + 1e-6
        attained += cost(np.where(x > 0, 1, -1)) <= least + 1e-9
    assert attained >= 27


@pytest.mark.parametrize(
    "adjacency",
    [clique(2), clique(7), star(9), path(60), barbell(8), apart(*[barbell(4)] * 3), clique(2) * 0],
)
def test_top_two_sees_past_symmetry(adjacency):
    adjacency.eliminate_zeros()
    exact = np.linalg.eigvalsh(adjacency.toarray())[[-1, -2]]
    np.testing.assert_allclose(top_two(MatrixOperator(adjacency)), exact, atol=1e-5)


@quick
@given(problems())
def test_top_two_agrees_with_dense_eigenvalues(problem):
    exact = np.linalg.eigvalsh(problem[0].toarray())[[-1, -2]]
    np.testing.assert_allclose(top_two(MatrixOperator(problem[0]), 1e-7), exact, atol=1e-6)


def test_parameters_follow_the_formulas():
    assert paper_parameters(60, 20, 2000, 40, 0.1) == pytest.approx((0.16, math.log2(9)))
    assert paper_parameters(60, 20, 2000, 40, 0) == pytest.approx((0.16, math.log2(40)))
    assert paper_parameters(60, 20, 2000, 40, 0.5, 5)[1] == pytest.approx(2)


@quick
@given(st.floats(0, 1e6), st.floats(-1, 1), st.integers(1, 99), st.floats(0, 1, exclude_max=True))
def test_parameters_are_always_usable(sigma1, ratio, seed_count, noise):
    tau, lambda_ = paper_parameters(sigma1, sigma1 * ratio, 100, seed_count, noise)
    assert 0 <= tau < math.inf
    assert 0 < lambda_ < math.inf
