"""A job outlasts what is routinely done to a database, and says so when its ledger does not."""

import pytest

import graphkin
from graphkin.errors import GuardError
from tests.support import accounts
from tests.support.accounts import JOB, OPTIONS, SWEEP, cypher, holding, keyed, predicted, value

FIRMS = JOB | {"label": "Firm"}
OWN = "MATCH (n:GraphkinRun|GraphkinLedger|GraphkinCommunity)"
PAGES = "MATCH (l:GraphkinLedger {label: ['Account']})"
LOSSES = {
    "garbled": ("damaged", f"{PAGES} SET l.entries = l.ids"),
    "cut short": ("damaged", f"{PAGES} WITH l LIMIT 1 SET l.ids = left(l.ids, 8)"),
    "no classes": ("damaged", f"{PAGES} SET l.classes = '[]'"),
    "no format": ("damaged", f"{PAGES} REMOVE l.format"),
    "a page deleted": ("damaged", f"{PAGES} WITH l LIMIT 1 DETACH DELETE l"),
    "deleted": ("gone", f"{PAGES} DETACH DELETE l"),
}


@keyed
def test_a_sweep_of_nodes_with_no_relationship_takes_nothing(driver, job):
    accounts.create(driver)
    graphkin.run(driver, job | {"transaction_size": 50})
    graphkin.run(driver, job | {"where": "n.id > 0", "max_change": 1})
    before = value(driver, f"{OWN} RETURN count(n)")
    cypher(driver, SWEEP)
    assert value(driver, f"{OWN} RETURN count(n)") == before
    assert graphkin.run(driver, job).changed < 20
    cypher(driver, "MATCH (n)-[r]->(n) DELETE r")
    cypher(driver, SWEEP)
    assert graphkin.run(driver, job).status == "unchanged"
    cypher(driver, SWEEP)
    assert (graphkin.clear(driver, job), holding(driver)) == (200, {})


def test_a_sweep_during_a_run_takes_neither_its_lease_nor_its_pages(driver):
    accounts.create(driver)
    job = JOB | {"transaction_size": 50}
    assert graphkin.run(driver, job, progress=lambda *_: cypher(driver, SWEEP)).changed == 200
    assert [record["status"] for record in accounts.records(driver)] == ["written"]
    assert graphkin.clear(driver, job) == 200


@keyed
def test_times_that_an_export_has_turned_into_text_keep_their_order(driver, job):
    accounts.create(driver)
    first = graphkin.run(driver, job | {"where": "n.id > 0"}).run
    cypher(driver, f"{OWN} SET n.started = toString(n.started), n.finished = toString(n.finished)")
    accounts.copy_everything(driver)
    second = graphkin.run(driver, job).run
    runs = graphkin.runs(driver)
    assert list(runs["id"]) == [second, first]
    assert runs["started"][0] > runs["finished"][1]
    with pytest.raises(GuardError, match="in --where"):
        graphkin.run(driver, job | {"where": "n.id > 0"})


@pytest.mark.parametrize("options", [{}, {"key": "id"}, {"where": "n.id % 1000 >= 0"}])
def test_graphkins_own_nodes_are_never_selected(driver, cli, options, tmp_path):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    cypher(driver, "CREATE (:GraphkinJob {status: 'done', risk: 'other', id: 'mine'})")
    cypher(driver, "MATCH (n) SET n:Entity")
    for labels in (["Entity"], ["Entity", "Account"]):
        job = {"label": labels, "seed": "risk", "write": "group"} | options
        assert graphkin.estimate(driver, job).nodes == 200
        result = graphkin.run(driver, job)
        assert (result.nodes, result.seeds, result.unassigned) == (200, 30, 0)
    assert graphkin.run(driver, JOB | {"through": "Entity"}).through == 0
    assert value(driver, "MATCH (n:!Account) RETURN count(n.group)") == 0
    assert cli("init", tmp_path / "job.toml", "--label", "Entity").code == 0
    starter = (tmp_path / "job.toml").read_text()
    assert "200 nodes" in starter
    assert "GRAPHKIN" not in starter


@pytest.mark.parametrize(("state", "loss"), LOSSES.values(), ids=LOSSES)
def test_a_lost_ledger_stops_its_own_job_until_it_is_replaced(driver, cli, state, loss):
    accounts.create(driver)
    accounts.create(driver, label="Firm")
    graphkin.run(driver, JOB | {"transaction_size": 80})
    graphkin.run(driver, FIRMS)
    cypher(driver, loss)
    before = holding(driver)

    assert graphkin.run(driver, FIRMS).warnings == []
    assert graphkin.clear(driver, FIRMS) == 200
    for command in (["run"], ["run", "--keep-others"], ["clear"]):
        refused = cli(*command, *OPTIONS)
        assert (refused.code, holding(driver)) == (5, before)
        assert f"ledger of 'community' is {state}" in refused.err
        assert "--overwrite" in refused.err

    assert f"was {state}" in cli("run", *OPTIONS, "--overwrite").err
    again = graphkin.run(driver, JOB)
    assert (again.status, again.warnings) == ("unchanged", [])
    assert (graphkin.clear(driver, JOB), holding(driver)) == (200, {})


@pytest.mark.parametrize("label", ["'Account'", "7", "null"])
def test_a_page_whose_labels_were_overwritten_is_damaged(driver, label):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    cypher(driver, f"MATCH (n) SET n.label = {label}")
    with pytest.raises(GuardError, match="damaged"):
        graphkin.run(driver, JOB)
    graphkin.run(driver, JOB | {"overwrite": True})
    assert len(graphkin.runs(driver)) == 3
    assert graphkin.clear(driver, JOB) == 200


def test_a_lost_ledger_can_be_given_up(driver, cli):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    cypher(driver, LOSSES["garbled"][1])
    done = cli("clear", *OPTIONS, "--keep-others")
    assert "left it on 200 nodes" in done.out
    assert "is damaged" in done.err
    assert value(driver, f"{PAGES} RETURN count(l)") == 0
    assert graphkin.run(driver, JOB | {"keep_others": True}).kept == 200


def test_a_lost_ledger_is_no_obstacle_once_the_values_are_gone(driver):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    cypher(driver, LOSSES["garbled"][1])
    cypher(driver, "MATCH (n) REMOVE " + ", ".join(f"n.{name}" for name in accounts.WRITTEN))
    assert graphkin.run(driver, JOB).changed == 200
    assert graphkin.run(driver, JOB).warnings == []


def test_with_the_records_gone_too_the_loss_is_only_suspected(driver, cli):
    accounts.create(driver)
    graphkin.run(driver, JOB)
    cypher(driver, f"{OWN} DETACH DELETE n")
    refused, cleared = cli("run", *OPTIONS), cli("clear", *OPTIONS, "--json")
    assert (refused.code, cleared.code, cleared.json["kept"]) == (5, 0, 200)
    assert "no ledger" in refused.err
    assert "no ledger" in cleared.err
    assert len(predicted(driver)) == 200


def test_a_ledger_that_another_job_has_cleared_is_not_lost(driver):
    accounts.create(driver)
    cypher(driver, "MATCH (n) SET n:Firm")
    graphkin.run(driver, JOB)
    graphkin.run(driver, JOB | {"label": ["Account", "Firm"]})
    assert graphkin.clear(driver, FIRMS) == 200
    assert graphkin.run(driver, JOB).warnings == []
