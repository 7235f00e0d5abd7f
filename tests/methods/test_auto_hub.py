"""A linking node that every target is linked to."""

import numpy as np
import scipy.sparse as sp

import graphkin
from graphkin.generators import noisy_seeds


def test_a_hub_does_not_turn_the_classes_round():
    rng, size, groups = np.random.default_rng(2), 20_000, 400
    truth = rng.integers(2, size=size)
    members = np.tile(np.arange(size), 3)
    sides = np.tile(truth, 2) ^ (rng.random(2 * size) < 0.1)
    joined = np.r_[2 * rng.integers(groups // 2, size=2 * size) + sides, np.full(size, groups)]
    total = size + groups + 1
    links = sp.csr_array((np.ones(3 * size), (members, size + joined)), (total, total)).sign()
    seeds = np.r_[noisy_seeds(truth, 300, 0.1, rng=rng), np.full(groups + 1, -1)]
    labels = graphkin.classify(links, seeds, targets=np.arange(total) < size).labels
    assert np.mean(labels[:size] == truth) > 0.88
    assert set(labels[size:]) == {-1}
