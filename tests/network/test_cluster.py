"""The same job on a Dask cluster of separate processes."""

import os
import signal
import socket
from dataclasses import replace

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster

import graphkin
from graphkin import generators
from graphkin._network.cluster import blocks
from graphkin._network.cluster.operator import ClusterOperator
from graphkin.errors import AccessError, GraphkinError
from tests.support import accounts, interests, papers, ratings, shared, shops
from tests.support.accounts import JOB, OPTIONS, cypher
from tests.support.pausing import paused, wait_until
from tests.support.texts import MODEL, TITLES

DRY = JOB | {"key": "id", "dry_run": True}


@pytest.fixture(scope="module")
def client(server):
    with (
        # LocalCluster would give up on a killed worker that a busy machine is slow to replace.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10m"}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            env={"NEO4J_PASSWORD": server.password},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def _leaves_nothing(client):
    client.wait_for_workers(2, timeout=120)
    yield
    wait_until(
        lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
    )
    wait_until(lambda: not any(client.run(lambda dask_worker: len(dask_worker.data)).values()))


def agreement(one, other):
    return np.mean(
        one.to_dataframe()["community"].values == other.to_dataframe()["community"].values
    )


@pytest.mark.parametrize(("name", "method"), [("cora", "auto"), ("mnist-4-9", "spectral")])
def test_the_same_classes_as_one_process(driver, client, name, method):
    adjacency, truth = shared.graph(name)
    seeds = generators.noisy_seeds(truth, 100, 0.1, rng=np.random.default_rng(0))
    accounts.store(driver, adjacency, truth, seeds, range(10))
    job = DRY | {"method": method, "weight": "amount"}
    assert agreement(graphkin.run(driver, job), graphkin.run(driver, job, client=client)) >= 0.999


def test_relationship_features_are_summed_and_split_on_the_workers(driver, client):
    ratings.store(driver, *ratings.rated())
    job = ratings.JOB | {"relationship_feature": ["amount", "vote"], "dry_run": True}
    alone, spread = graphkin.run(driver, job), graphkin.run(driver, job, client=client)
    assert agreement(alone, spread) >= 0.999
    shares = [{part["source"]: part["share"] for part in r.evidence} for r in (alone, spread)]
    assert shares[1] == pytest.approx(shares[0], abs=0.02)
    assert "amount" in shares[1]


def test_the_same_counts_record_and_report_from_the_command_line(
    driver, client, cli, server, tmp_path
):
    accounts.create(driver)
    cypher(driver, "MATCH (a)-[r]->(b) WHERE a.id < 9 CREATE (b)-[:PAYS]->(a), (a)-[:PAYS]->(a)")
    cypher(driver, "CREATE (:Account {id: 200})-[:PAYS]->(:Account {id: 201})")
    scheduler = ("--scheduler", client.scheduler.address)
    spread = cli("run", *OPTIONS, *scheduler, "--json", "--report", tmp_path / "report.html")
    assert spread.code == 0, spread.err
    single = cli("run", *OPTIONS, "--json").json
    assert (spread.json["changed"], single["status"]) == (200, "unchanged")
    for name in ("relationships", "pairs", "parallel", "self_loops", "unassigned", "communities"):
        assert spread.json[name] == single[name]
    assert [record["status"] for record in accounts.records(driver)] == ["written", "unchanged"]
    assert cli("explain", *OPTIONS, *scheduler, "--key", "id", "--node", 1).code == 0


def test_the_same_answer_on_a_property_graph(driver, client):
    papers.create(driver)
    cypher(driver, "MATCH ()-[r]->() SET r.weight = 1 + id(r) % 2")
    job = papers.JOB | {"through": "Author", "feature": "year", "weight": "weight", "dry_run": True}
    single, spread = graphkin.run(driver, job), graphkin.run(driver, job, client=client)
    assert (agreement(single, spread), spread.parallel) == (1, single.parallel)
    assert [part["source"] for part in spread.evidence][:2] == ["CITES", "WROTE"]
    assert [part["share"] for part in spread.evidence] == pytest.approx(
        [part["share"] for part in single.evidence], abs=0.01
    )


def test_the_same_answer_with_one_class_and_a_rest(driver, client):
    accounts.create(driver)
    job = DRY | {"unknown": "safe", "rest": "safe"}
    assert agreement(graphkin.run(driver, job), graphkin.run(driver, job, client=client)) == 1


def before_third_product(monkeypatch, action):
    calls, product = [], ClusterOperator.product

    def counted(self, x):
        calls.append(x)
        if len(calls) == 3:
            action()
        return product(self, x)

    monkeypatch.setattr(ClusterOperator, "product", counted)
    return calls


@pytest.mark.parametrize("changed", [False, True])
def test_a_worker_is_killed_in_the_middle_of_a_solve(driver, client, monkeypatch, caplog, changed):
    accounts.create(driver)
    caplog.set_level("INFO", "graphkin")

    def kill():
        if changed:
            cypher(driver, "MATCH (a)-[r]->() WHERE a.id < 20 DELETE r")
        address, pid = client.run(os.getpid).popitem()
        os.kill(pid, signal.SIGKILL)
        wait_until(lambda: address not in client.nthreads())

    calls = before_third_product(monkeypatch, kill)
    spread, single = graphkin.run(driver, DRY, client=client), graphkin.run(driver, DRY)
    assert len(calls) > 3
    assert (agreement(spread, single), spread.pairs) == (1, single.pairs)
    assert ("has changed since" in caplog.text) == changed


def test_futures_that_are_still_referenced_are_released(driver, client, monkeypatch):
    """With every product as a task, as on a large graph."""

    def submit(*arguments, original=client.submit, **options):
        kept.append(original(*arguments, **options))
        return kept[-1]

    accounts.create(driver)
    monkeypatch.setattr(blocks, "DIRECT_PAIRS", 0)
    monkeypatch.setattr(blocks, "INLINE_BYTES", 2000)
    kept = []
    monkeypatch.setattr(client, "submit", submit)
    job = DRY | {"method": "harmonic"}
    assert agreement(graphkin.run(driver, job, client=client), graphkin.run(driver, job)) == 1
    assert len(kept) > 20
    wait_until(lambda: not client.who_has())


def test_no_task_or_log_holds_the_password(driver, client, server, monkeypatch):
    def dump(dask_scheduler):
        import pickle

        return pickle.dumps([task.run_spec for task in dask_scheduler.tasks.values()])

    accounts.create(driver)
    seen = []
    before_third_product(monkeypatch, lambda: seen.append(client.run_on_scheduler(dump)))
    graphkin.run(driver, DRY, client=client)
    assert b"Account" in seen[0]
    assert server.password.encode() not in seen[0]
    assert server.password not in str([client.get_worker_logs(), client.get_scheduler_logs()])


def test_the_workers_wait_for_what_the_client_has_written(driver, client, monkeypatch):
    """A spoiled bookmark is refused, which shows that the workers send it."""
    accounts.create(driver)
    orders, order = [], blocks._order

    def spoiled(*arguments):
        orders.append(order(*arguments))
        return replace(orders[-1], bookmarks=["no bookmark"])

    monkeypatch.setattr(blocks, "_order", spoiled)
    with pytest.raises(GraphkinError, match=r"(?i)bookmark"):
        graphkin.run(driver, DRY, client=client)
    assert set(orders[0].bookmarks) == set(driver.execute_query_bookmark_manager.get_bookmarks())


def test_a_worker_without_the_password_says_so(driver, client, server):
    def set_password(password):
        os.environ["NEO4J_PASSWORD"] = password

    accounts.create(driver)
    client.run(set_password, "")
    try:
        with pytest.raises(AccessError, match="own environment"):
            graphkin.run(driver, DRY, client=client)
    finally:
        client.run(set_password, server.password)


def test_sources_of_any_kind_give_what_they_give_in_one_process(driver, client):
    shops.create(driver)
    cypher(driver, "MATCH (p:Product WHERE p.productID % 20 = 0) SET p.checked = 'Tea'")
    job = shops.JOB | shops.BY_RELATIONSHIP | {"through": ["Order", "Category"], "dry_run": True}
    job["trusted"] = "checked"
    spread, alone = graphkin.run(driver, job, client=client), graphkin.run(driver, job)
    assert (spread.relationships, [own["seeds"] for own in spread.sources]) == (1600, [12, 80])
    assert agreement(spread, alone) > 0.99


def test_an_interrupted_run_leaves_nothing(driver, client, server):
    accounts.create(driver)
    with paused(
        server, "Classifying", 0, "run", *OPTIONS, "--scheduler", client.scheduler.address
    ) as run:
        assert all(client.has_what().values())
        run.terminate()
        assert run.wait(30) == 143


def test_an_unreachable_scheduler_or_a_missing_extra(driver, cli, monkeypatch):
    accounts.create(driver)
    monkeypatch.setattr(blocks, "CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        options = (*OPTIONS, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        outcome = cli("run", *options)
        assert (outcome.code, "Cannot reach the Dask scheduler" in outcome.err) == (3, True)
        monkeypatch.setattr("graphkin._network.cluster.find_spec", lambda name: None)
        outcome = cli("run", *options)
        assert (outcome.code, "`dask` extra" in outcome.err) == (2, True)


def test_the_same_lists_as_one_process(driver, client):
    interests.create(driver)
    assert graphkin.run(driver, interests.JOB, client=client).changed == 160
    assert graphkin.run(driver, interests.JOB).status == "unchanged"


@pytest.mark.usefixtures("embedded")
def test_a_time_and_a_text_model_go_with_it(driver, client):
    accounts.create(driver)
    cypher(
        driver,
        "MATCH (n) SET n.title = $titles[n.id % 80 + 80 * toInteger(n.truth = 'safe')], "
        "n.day = n.id % 50 + 50 * toInteger(n.risk IS NULL)",
        titles=TITLES,
    )
    job = DRY | {"text_feature": "title", "text_model": MODEL, "time": "day"}
    alone, spread = graphkin.run(driver, job), graphkin.run(driver, job, client=client)
    assert agreement(alone, spread) >= 0.999
    assert "meaning of title" in [part["source"] for part in spread.evidence]
    assert any("later than the seeds" in text for text in spread.warnings)
