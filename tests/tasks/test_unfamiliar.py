"""A node that is unlike every seed gets no class, in a full run and from the stored model."""

import numpy as np
import pytest

import graphkin
from graphkin.generators import block_model
from tests.support import accounts, arrivals
from tests.support.accounts import cypher
from tests.support.arrivals import FRAUD, JOB, arrive, classes, only_new, store_model
from tests.support.blocks import drawn


def test_a_community_with_no_seed_is_counted_told_and_suggested(driver, cli, tmp_path):
    rng = np.random.default_rng(0)
    adjacency, truth = block_model([300] * 3, 0.04, 0.001, rng=rng)
    accounts.store(driver, adjacency, truth, drawn(truth, [40, 40], rng), ("a", "b", "c"))
    options = "--label", "Account", "--seed", "risk", "--key", "id"
    printed = cli("run", *options, "--report", tmp_path / "report.html").out
    left = cypher(driver, "MATCH (n:Account) WHERE n.community IS NULL RETURN n.truth AS truth")
    assert 250 < len(left) < 310
    assert np.mean([row["truth"] == "c" for row in left]) > 0.97
    assert f"{len(left)} nodes unlike every seed, left unassigned." in printed
    assert graphkin.runs(driver)["unfamiliar"].tolist() == [len(left)]
    facts = cli("run", *options, "--json").json
    assert (facts["unfamiliar"], facts["unassigned"], facts["unreached"]) == (len(left),) * 2 + (0,)
    assert truth[graphkin.suggest(driver, JOB, top=1)["key"][0]] == 2
    page = (tmp_path / "report.html").read_text()
    told = "Expected accuracy", "Majority baseline", "next to no seeds"
    assert sorted(told, key=page.index) == list(told)


@pytest.mark.parametrize("kind", ["number", "embedding"])
def test_a_new_node_with_a_value_of_another_unit_or_model_stays_unassigned(driver, kind):
    truth, rng = arrivals.create(driver)[1], np.random.default_rng(1)
    if kind == "number":
        values = rng.lognormal(3 + truth, 0.3)
        usual, changed = 55.0, 5500.0
    else:
        values = 1 + truth[:, None] * (np.arange(32) < 8) + rng.normal(size=(200, 32)) / 2
        usual, changed = values[150].tolist(), rng.normal(size=32).tolist()
    cypher(driver, "MATCH (n:Account) SET n.x = $values[n.id]", values=values.tolist())
    store_model(driver, job := JOB | {"feature": "x"})
    arrive(driver, 200, FRAUD, x=usual)
    arrive(driver, 201, x=changed)
    predicted = graphkin.predict(driver, job, [200, 201])
    assert predicted["community"].tolist() == ["fraud", None]
    assert "Its unit or its embedding model may have changed" in predicted.attrs["warnings"][0]
    result = only_new(driver, job)
    assert (result.unfamiliar, result.unreached, result.unassigned) == (1, 0, 1)
    assert classes(driver, 200, 201) == ["fraud", None]
