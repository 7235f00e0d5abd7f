"""An expert that is added to the list is used with every kind of seeds."""

import numpy as np
import pandas as pd
import pytest

import graphkin
from graphkin._methods.core import odds
from graphkin._methods.core.logits import ExpertLogits, Origin
from graphkin._methods.experts.registry import EXPERTS, Entry
from graphkin.generators import block_model

SIZE, SEEDED = 600, 120
TRUTH = (np.arange(SIZE) % 3 == 0).astype(int)
GIVEN = np.where(np.arange(SIZE) < SEEDED, TRUTH, -1)
HALF = np.arange(SIZE) % 2 == 0

KINDS = {
    "one class": (GIVEN, {}),
    "multi": ({node: [TRUTH[node]] for node in range(SEEDED)}, {"multi": True}),
    "sources": (pd.DataFrame({"a": np.where(HALF, GIVEN, -1), "b": np.where(HALF, -1, GIVEN)}), {}),
    "confirmed cases": (np.where(GIVEN == 1, 1, -1), {"rest": 0}),
}


def oracle(question):
    """It alone knows the classes, since the links and the feature are random."""
    logits = odds.centred(4 * odds.one_hot(TRUTH, 2)).astype(np.float32)
    logits += np.random.default_rng(0).normal(0, 0.5, logits.shape)
    parts = {((Origin("x", "feature"), 1.0),): logits.astype(np.float16)}
    return ExpertLogits(logits, logits[question.problem.seeds.nodes], parts)


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_heard(kind, monkeypatch):
    seeds, options = KINDS[kind]
    adjacency = block_model([SIZE // 2] * 2, 0.02, 0.02, rng=0)[0]
    features = pd.DataFrame({"x": np.random.default_rng(1).normal(size=SIZE)})

    def precision():
        """Of the nodes that are ranked first for the smaller class, as many as it has."""
        found = graphkin.classify(adjacency, seeds, features=features, **options)
        ranked = np.argsort(-found.probabilities[SEEDED:, 1], kind="stable")
        return TRUTH[SEEDED:][ranked[: TRUTH[SEEDED:].sum()]].mean()

    assert precision() < 0.5
    monkeypatch.setitem(EXPERTS, "oracle", Entry(oracle))
    assert precision() > 0.9
