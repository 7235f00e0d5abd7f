"""With no flag, no run or clear destroys a good result or the model that belongs to it."""

import pytest

import graphkin
from graphkin.errors import GuardError
from tests.support import accounts, arrivals
from tests.support.accounts import OPTIONS, cypher, holding, predicted, records, value
from tests.support.arrivals import FRAUD, JOB, SAFE, arrive, classes, only_new, store_model

SCRAMBLE = """
MATCH (n:Account) SET n.risk = CASE WHEN n.id % 3 = 0 THEN ['safe', 'fraud'][n.id / 3 % 2] END"""


@pytest.fixture
def network(driver):
    arrivals.create(driver)
    return driver


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (["--where", "n.id % 2 = 0"], ["--where", "n.id % 2 = 1"]),
        ([], ["--where", "n.id > 0", "--overwrite"]),
        (["--where", "n.id > $x", "--param", "x=5"], ["--where", "n.id > $x", "--param", "x=9"]),
    ],
)
def test_another_selection_removes_no_prediction(network, cli, first, second):
    assert cli("run", *OPTIONS, *first).code == 0
    before = holding(network)
    refused = cli("run", *OPTIONS, *second)
    assert (refused.code, holding(network)) == (5, before)
    assert "selection differs" in refused.err
    assert records(network)[-1]["removed"] > 0
    assert "would be refused" in cli("run", *OPTIONS, *second, "--dry-run").err
    assert cli("run", *OPTIONS, *second, "--max-change", 1).code == 0
    assert predicted(network) != set(before)


def test_a_wider_selection_and_nodes_that_leave_need_no_flag(network):
    cypher(network, "MATCH (n) SET n.open = true")
    job = JOB | {"where": "n.open"}
    graphkin.run(network, job | {"where": "n.open AND n.id > 5"})
    assert graphkin.run(network, job).warnings == []
    cypher(network, "MATCH (n) WHERE n.id < 3 SET n.open = false")
    assert graphkin.run(network, job).removed == 3


def test_a_clear_with_another_where_removes_nothing(network, cli):
    graphkin.run(network, JOB | {"where": "n.id > 5"})
    assert cli("clear", *OPTIONS, "--where", "n.id <= 5").code == 5
    assert len(predicted(network)) == 194
    assert cli("clear", *OPTIONS, "--where", "n.id > 5", "--json").json["removed"] == 194


def test_a_job_on_other_labels_takes_over_only_the_nodes_that_have_left(network):
    graphkin.run(network, JOB)
    cypher(network, "MATCH (n:Account) SET n:Firm, n.size = left(n.risk, 1)")
    before, firms = holding(network), JOB | {"label": "Firm", "seed": "size"}
    with pytest.raises(GuardError, match="on 200 nodes that it still selects"):
        graphkin.run(network, firms)
    assert holding(network) == before
    cypher(network, "MATCH (n:Account) REMOVE n:Account")
    assert graphkin.run(network, firms).moved == 200


def test_a_result_no_better_than_chance_replaces_no_good_one(network, cli):
    store_model(network)
    arrive(network, 200, SAFE)
    only_new(network)
    before = holding(network)
    cypher(network, SCRAMBLE)
    refused = cli("run", *OPTIONS)
    assert (refused.code, holding(network)) == (5, before)
    assert "no better than chance" in refused.err
    assert cli("run", *OPTIONS, "--max-change", 1).code == 0
    cypher(network, "MATCH (n:Account) WHERE n.id % 15 = 0 REMOVE n.risk")
    assert graphkin.run(network, JOB).status == "written"  # nothing good is left to protect


def test_a_collapsed_result_replaces_no_good_one(network):
    graphkin.run(network, JOB)
    before = holding(network)
    cypher(network, "MATCH (n:Account) WHERE n.risk IS NOT NULL SET n.risk = 'safe'")
    cypher(network, "CREATE (:Account {id: 200, risk: 'fraud'})")
    with pytest.raises(GuardError, match="collapsed"):
        graphkin.run(network, JOB | {"method": "harmonic"})
    assert holding(network) == before


def test_new_nodes_get_the_warning_of_their_models_run(network):
    cypher(network, SCRAMBLE)
    (warning,) = (text for text in store_model(network).warnings if "relied on" in text)
    arrive(network, 200, SAFE)
    assert warning in graphkin.predict(network, JOB, 200).attrs["warnings"]
    assert warning in only_new(network).warnings


def test_a_full_run_fits_the_stored_model_anew(network):
    store_model(network)
    accounts.swap_seeds(network)
    full = graphkin.run(network, JOB)
    assert full.warnings == []
    assert value(network, "MATCH (m:GraphkinModel) RETURN collect(m.run)") == [full.run]
    arrive(network, 200, FRAUD)
    only_new(network)
    assert classes(network, 200) == ["safe"]


def test_a_run_that_cannot_fit_a_model_leaves_the_stored_one(network):
    options = {"relationship_query": "MATCH (a)-->(b) RETURN a AS source, b AS target"}
    store_model(network)
    with pytest.raises(GuardError, match="cannot fit one"):
        graphkin.run(network, JOB | options)
    assert only_new(network).status == "unchanged"
    graphkin.clear(network, JOB)
    assert graphkin.run(network, JOB | options).status == "written"


@accounts.keyed
def test_only_new_leaves_what_the_full_run_withheld(network, job):
    for own in range(200, 220):
        arrive(network, own, [own - 200, own - 199, own - 100])
    sure = graphkin.run(network, job | {"dry_run": True}).to_dataframe()["confidence"]
    job = job | {"min_confidence": float(sure.quantile(0.25))}
    store_model(network, job)
    withheld = set(range(220)) - predicted(network)
    assert len(withheld) > 30
    assert (only_new(network, job).nodes, predicted(network) & withheld) == (0, set())

    accounts.take_ids(network, f"n.id = {max(withheld)}", "SET n:Account, n.id = 300")
    far = "MATCH (n {id: 300}), (m:Account) WHERE 150 <= m.id < 170 CREATE (n)-[:PAYS]->(m)"
    cypher(network, far)
    assert only_new(network, job).nodes == 1


def test_explain_tells_of_a_stored_class_that_differs(network, cli):
    graphkin.run(network, JOB)
    explain = "explain", *accounts.flags(JOB), "--node", 120, "--json"
    assert cli(*explain).err == ""
    accounts.swap_seeds(network)
    found = cli(*explain)
    assert (found.json["stored"], found.json["community"]) == ("fraud", "safe")
    assert "holds 'fraud' in 'community', which differs" in found.err
