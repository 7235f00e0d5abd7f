"""Any mix of types, linking nodes, features, a rest, shares and a given noise works together."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import graphkin
from graphkin.generators import noisy_seeds

SIZE = 300


def links_among(classes, each, inside, rng, to=None):
    """From each of the first `SIZE` nodes to `to`; a share `inside` of them keeps to its class."""
    to = np.arange(SIZE) if to is None else to
    sources = rng.integers(SIZE, size=int(each * SIZE))
    alike = [rng.choice(to[classes[to] == own]) for own in classes[sources]]
    ends = np.where(rng.random(len(sources)) < inside, alike, rng.choice(to, len(sources)))
    return sp.csr_array((np.ones(len(sources)), (sources, ends)), shape=(len(classes),) * 2)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    number=st.integers(0, 10**6),
    count=st.integers(2, 4),
    types=st.integers(0, 2),
    through=st.booleans(),
    features=st.booleans(),
    rest=st.sampled_from([None, "seeded", "unseeded"]),
    shares=st.integers(0, 3),
    noise=st.sampled_from([None, 0, 0.2]),
)
def test_each_mix_runs_and_keeps_its_shares(
    number, count, types, through, features, rest, shares, noise
):
    rng = np.random.default_rng(number)
    truth = rng.permutation(
        np.r_[np.arange(60) % count, rng.choice(count, SIZE - 60, p=rng.dirichlet([2] * count))]
    )
    classes = np.r_[truth, np.arange(90 * through) % count]
    each, inside = rng.choice([0.7, 4]), rng.choice([0, 0.5, 0.9])
    links = {f"T{kind}": links_among(classes, each, inside, rng) for kind in range(max(types, 1))}
    if through:
        links["IN"] = links_among(classes, each, inside, rng, np.arange(SIZE, len(classes)))
    seeds = np.r_[noisy_seeds(truth, 24, 0 if noise == 0 else 0.1, rng=rng), [-1] * 90 * through]
    seeds[[np.argmax(truth == own) for own in range(count)]] = range(count)
    seeds[(seeds == 0) & (rest == "unseeded")] = -1
    # A user's shares are near the truth, and not on it.
    guessed = np.bincount(truth) * rng.uniform(0.8, 1.25, count)
    share = {int(own): guessed[own] / guessed.sum() for own in rng.permutation(count)[:shares]}
    values = rng.normal(size=(len(classes), 3)) + rng.choice([0, 2]) * classes[:, None]

    found = graphkin.classify(
        links if types else sum(links.values()),
        seeds.astype(int),
        noise=noise,
        features=values if features else None,
        targets=np.arange(len(classes)) < SIZE,
        rest=0 if rest else None,
        share=share,
    )
    assert found.probabilities.min() >= 0
    assert found.probabilities.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert (found.labels[SIZE:] == -1).all()
    assert noise is None or found.noise == noise
    for own, known in share.items():
        assert found.probabilities[:SIZE, own].mean() == pytest.approx(known, rel=0.1)
