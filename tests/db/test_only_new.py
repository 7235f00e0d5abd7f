"""`--only-new` and the stored model beside the ledger, the lease and the history."""

import base64
import json
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest

import graphkin
from graphkin._base.limits import FAR_LINKS, MODEL_BYTES
from graphkin._db import models
from graphkin._db.cypher import around
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger import additions
from graphkin._db.read import schema
from graphkin._db.write import records
from graphkin._job.parts import Selection, Target
from graphkin.errors import BusyError, DataError, GuardError
from tests.support import accounts, arrivals
from tests.support.accounts import SWEEP, cypher, holding, keyed, value
from tests.support.arrivals import FRAUD, JOB, SAFE, arrive, classes, counted, only_new, store_model
from tests.support.pausing import paused, resume, wait_until


@pytest.fixture
def stored(driver):
    arrivals.create(driver)
    store_model(driver)
    return driver


@keyed
def test_it_writes_only_the_new_nodes_and_owns_them(driver, job):
    arrivals.create(driver)
    store_model(driver, job)
    arrive(driver, 200, SAFE)
    arrive(driver, 201, FRAUD)
    arrive(driver, 202, FRAUD, community="mine")
    arrive(driver, 203, FRAUD, community_confidence=0.5)
    before = holding(driver)
    assert only_new(driver, job, dry_run=True).pending == 2
    assert holding(driver) == before
    result = only_new(driver, job)
    assert (result.status, result.nodes, result.changed, result.warnings) == ("written", 2, 2, [])
    assert classes(driver, 200, 201) == ["safe", "fraud"]
    assert {i: held for i, held in holding(driver).items() if i not in (200, 201)} == before
    assert counted(driver, "GraphkinCommunity") == 2
    assert only_new(driver, job).status == "unchanged"

    cypher(driver, "MATCH (n:Account {id: 201}) SET n.community = 'checked'")
    assert graphkin.clear(driver, job | {"only_new": True}) == 201
    assert holding(driver).keys() == {201, 202, 203}
    assert counted(driver, "GraphkinModel") == 0


def test_on_a_server_with_only_element_ids(driver, monkeypatch):
    monkeypatch.setattr(schema, "find_ids", lambda db: Ids(None))
    arrivals.create(driver)
    store_model(driver)
    for id, links, wanted in ((200, FRAUD, "fraud"), (201, SAFE, "safe")):
        arrive(driver, id, links)
        assert graphkin.predict(driver, JOB, id)["community"].tolist() == [wanted]
        only_new(driver)
        assert classes(driver, id) == [wanted]
    assert graphkin.clear(driver, JOB) == 202


def test_the_work_at_a_linking_node_does_not_follow_its_size(driver):
    hub = value(
        driver,
        """CREATE (s:Shop) WITH s UNWIND range(1, 20000) AS id
        CREATE (:Account {id: id, community: 'safe'})-[:PAYS]->(s) RETURN DISTINCT id(s)""",
    )
    selection, target = Selection(label=["Account"], through=["Shop"]), Target([], "community")
    statement = "PROFILE " + around.links(selection, Ids(""), target, far=True)
    steps = [driver.execute_query(statement, ids=[hub], most=FAR_LINKS, barred=[]).summary.profile]
    for step in steps:
        steps += step.get("children", ())
    assert FAR_LINKS < sum(step["dbHits"] for step in steps) < 50 * FAR_LINKS


def test_a_value_that_arrives_meanwhile_is_left(stored):
    arrive(stored, 200, SAFE)
    arrive(stored, 201, SAFE)

    def meddle(stage, done, total):
        if stage == "Comparing":
            cypher(stored, "MATCH (n:Account {id: 200}) SET n.community = 'safe'")

    result = graphkin.run(stored, JOB | {"only_new": True}, progress=meddle)
    assert result.changed == 1
    assert "Someone changed or deleted 1 node" in result.warnings[0]
    graphkin.clear(stored, JOB)
    assert holding(stored) == {200: {"community": "safe"}}


def test_frequent_runs_pile_nothing_up(stored, monkeypatch):
    monkeypatch.setattr(records, "HISTORY", 2)
    monkeypatch.setattr(records, "HISTORY_OF_NEW", 3)
    monkeypatch.setattr(additions, "OPEN", 4)
    store_model(stored)
    for id in range(200, 206):
        arrive(stored, id, SAFE)
        only_new(stored)
    assert graphkin.runs(stored)["only_new"].tolist() == [True] * 3 + [False] * 2
    sizes = value(stored, "MATCH (l:GraphkinLedger) RETURN collect(l.size)")
    assert sorted(sizes) == [2, 4]
    again = store_model(stored)
    assert (again.kept, again.warnings) == (0, [])
    assert graphkin.clear(stored, JOB) == 206


def test_the_open_page_does_not_outdate_another_jobs_entry(stored):
    arrive(stored, 200, SAFE)
    only_new(stored)
    cypher(stored, "MATCH (n:Account {id: 200}) REMOVE n:Account SET n:Firm, n.risk = 'fraud'")
    arrive(stored, 300, [200], label="Firm", risk="safe")
    firms = JOB | {"label": "Firm", "method": "harmonic"}
    graphkin.run(stored, firms)
    arrive(stored, 201, SAFE)
    only_new(stored)
    assert graphkin.clear(stored, firms) == 2


@pytest.mark.parametrize("lost", ["l.size IS NULL", "l.size = 1", "true"])
def test_a_lost_page_is_refused_and_not_hidden(stored, lost):
    arrive(stored, 200, SAFE)
    only_new(stored)
    cypher(stored, f"MATCH (l:GraphkinLedger) WHERE {lost} DETACH DELETE l")
    arrive(stored, 201, SAFE)
    for command in (only_new, store_model):
        with pytest.raises(GuardError, match=r"ledger of 'community' is (damaged|gone)"):
            command(stored)
    assert classes(stored, 201) == [None]


def test_the_model_survives_upkeep_and_a_copy(stored):
    cypher(stored, "MATCH (n)-[r]->(n) DELETE r")
    cypher(stored, SWEEP)
    cypher(stored, "MATCH (n) SET n:Account")
    assert only_new(stored).nodes == 0
    cypher(stored, "MATCH (n:Account) WHERE n.truth IS NULL REMOVE n:Account")
    arrive(stored, 200, FRAUD)
    only_new(stored)
    accounts.copy_everything(stored)
    cypher(
        stored,
        "MATCH (m:GraphkinModel) CREATE (c:GraphkinModel) SET c = properties(m) DETACH DELETE m",
    )
    arrive(stored, 201, FRAUD)
    assert only_new(stored).changed == 1
    assert graphkin.clear(stored, JOB) == 202


def test_a_model_stays_with_its_predictions(stored):
    model = "MATCH (m:GraphkinModel) RETURN collect(m.run)"
    first = value(stored, model)
    accounts.swap_seeds(stored)
    with pytest.raises(GuardError, match="--max-change"):
        store_model(stored, max_change=0.1)
    store_model(stored, dry_run=True)
    assert value(stored, model) == first

    def stop(stage, done, total):
        if stage == "Writing":
            raise DataError("stop")

    with pytest.raises(DataError):
        graphkin.run(stored, JOB | {"store_model": True, "transaction_size": 10}, progress=stop)
    assert value(stored, model) == []
    with pytest.raises(GuardError, match="full run is unfinished"):
        only_new(stored)
    run = graphkin.run(stored, JOB | {"transaction_size": 10}).run
    assert value(stored, model) == [run]
    graphkin.clear(stored, JOB)
    graphkin.run(stored, JOB)
    with pytest.raises(GuardError, match=r"No model is stored.*--store-model"):
        only_new(stored)


def test_a_model_past_the_limit_is_not_stored(stored, monkeypatch):
    monkeypatch.setattr(models, "MODEL_BYTES", 100)
    (warning,) = store_model(stored).warnings
    assert warning.startswith("No model was stored")
    assert accounts.records(stored)[-1]["warnings"] == [warning]
    assert counted(stored, "GraphkinModel") == 0


def test_a_damaged_model_is_refused(stored):
    def packed(plain):
        return base64.b64encode(zlib.compress(plain.encode())).decode()

    data = value(stored, "MATCH (m:GraphkinModel) RETURN m.data")
    sound = json.loads(zlib.decompress(base64.b64decode(data)))
    changes = [{"classes": ["safe"]}, {"classes": [[], []]}, {"basis": 1}, {"model": None}]
    damaged = [None, 7, "", data[:-8], packed("[" * 100_000), packed("[]")]
    damaged += [packed(json.dumps(sound | change)) for change in changes]
    damaged.append(packed(json.dumps(sound) + " " * MODEL_BYTES))
    for own in damaged:
        cypher(stored, "MATCH (m:GraphkinModel) SET m.data = $data", data=own)
        with pytest.raises(GuardError, match=r"is damaged.*--store-model"):
            only_new(stored)
    store_model(stored)
    assert only_new(stored).status == "unchanged"


def test_a_killed_run_leaves_nothing_and_the_next_adds_the_node(stored, server):
    arrive(stored, 200, SAFE)
    only_new(stored)
    arrive(stored, 201, FRAUD)
    with paused(server, "commit", 0, "run", *accounts.flags(JOB), "--only-new"):
        pass
    cypher(stored, "MATCH (l:GraphkinLease) SET l.expires = datetime()")
    assert classes(stored, 201) == [None]
    assert only_new(stored).changed == 1
    assert value(stored, "MATCH (m:GraphkinModel) RETURN m.added") == 2
    assert graphkin.clear(stored, JOB) == 202


def test_a_full_run_waits_for_it(stored, server):
    arrive(stored, 200, SAFE)
    arguments = "run", *accounts.flags(JOB), "--only-new"
    with paused(server, "Comparing", 0, *arguments) as process, ThreadPoolExecutor() as pool:
        with pytest.raises(BusyError):
            only_new(stored)
        full = pool.submit(store_model, stored)
        wait_until(lambda: accounts.leases(stored) == 2)
        assert resume(process)[0] == 0
        assert full.result().nodes == 201
