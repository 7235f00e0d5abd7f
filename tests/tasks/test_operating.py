"""Job files, logs, metrics and estimates: what an operator sees."""

import json
import tomllib

import pytest
from prometheus_client.parser import text_string_to_metric_families

import graphkin
from tests.support import accounts
from tests.support.accounts import JOB, OPTIONS, cypher
from tests.support.servers import VERSION


def metrics(path):
    families = text_string_to_metric_families(path.read_text())
    return {family.name.removeprefix("graphkin_"): family.samples[0].value for family in families}


def test_the_command_line_overrides_a_job_file(driver, cli, tmp_path):
    accounts.create(driver)
    job = tmp_path / "job.toml"
    text = 'label = ["Account"]\r\nseed = "risk"\r\nwrite = "a"\r\ndry-run = true\r\njson = true'
    job.write_text(text, encoding="utf-16")
    assert cli("run", "--job", job).json["status"] == "dry-run"
    assert cli("run", "--job", job, "--no-dry-run", "--write", "b").json["status"] == "written"
    assert len(accounts.predicted(driver, write="b")) == 200
    assert not accounts.predicted(driver, write="a")


def test_init_writes_a_job_that_runs(driver, cli, tmp_path):
    accounts.create(driver, label='Acc"ount\n\x7f')
    cypher(driver, "UNWIND range(1, 500) AS i CREATE (:Log {level: i % 3})")
    job = tmp_path / "job.toml"
    assert cli("init", job).code == 0
    expected = JOB | {"label": 'Acc"ount\n\x7f', "key": "id", "write": "community"}
    assert tomllib.loads(job.read_text()) == expected
    assert cli("run", "--job", job).code == 0
    assert cli("init", job).code == 2
    assert cli("init", job, "--force").code == 0
    assert tomllib.loads(job.read_text()) == expected


def test_an_env_file_connects(driver, server, offline_cli, tmp_path):
    accounts.create(driver)
    lines = ["# Wait 60 seconds", *(f"{k}={v}" for k, v in server.env.items()), "AURA_INSTANCEID=1"]
    (tmp_path / "aura.txt").write_text("\r\n".join(lines), encoding="utf-8-sig")
    assert offline_cli("run", *OPTIONS, "--env-file", tmp_path / "aura.txt").code == 0


def test_json_logs_are_one_object_a_line(driver, cli):
    accounts.create(driver, ("a\nb", "c"))
    cypher(driver, "MATCH (n {id: 0}) SET n.risk = 'A\\nB'")
    lines = [json.loads(x) for x in cli("run", *OPTIONS, "--log-format", "json").err.splitlines()]
    assert [line["event"] for line in lines[:4]] == ["read", "solve", "write", "finished"]
    assert any(line["level"] == "warning" for line in lines)
    failed = json.loads(cli("run", *OPTIONS, "--where", "false", "--log-format", "json").err)
    assert (failed["level"], failed["exit_status"]) == ("error", 4)


def test_metrics_keep_the_last_success_through_failures(driver, cli, tmp_path):
    accounts.create(driver)
    path = tmp_path / "metrics" / "job.prom"
    path.parent.mkdir()
    cli("run", *OPTIONS, "--metrics-file", path)
    good = metrics(path)
    assert good.items() >= {"success": 1, "nodes": 200, "changed": 200, "seeds": 30}.items()
    assert 0 < good["noise"] < 0.3
    assert good["last_success_timestamp_seconds"] == good["last_run_timestamp_seconds"]

    (tmp_path / "job.toml").write_text('lable = "x"\nmetrics_file = "metrics/job.prom"')
    for options, status in (
        ((*OPTIONS, "--metrics-file", path, "--where", "false"), 4),
        ((*OPTIONS, "--metrics-file", path, "--database", "nowhere"), 3),
        (("--job", tmp_path / "job.toml"), 2),
    ):
        assert cli("run", *options).code == status
        bad = metrics(path)
        assert (bad["success"], bad["exit_status"]) == (0, status)
        assert bad["last_success_timestamp_seconds"] == good["last_success_timestamp_seconds"]
    assert set(path.parent.iterdir()) - {path.with_name(".job.prom.lock")} == {path}


def test_metrics_name_their_database_on_failure_too(driver, cli, tmp_path, monkeypatch):
    def databases():
        families = text_string_to_metric_families(path.read_text())
        return {sample.labels["database"] for family in families for sample in family.samples}

    accounts.create(driver)
    path = tmp_path / "job.prom"
    assert cli("run", *OPTIONS, "--metrics-file", path).code == 0
    assert databases() == {"neo4j"}
    assert cli("run", *OPTIONS, "--metrics-file", path, "--noise", 7).code == 2
    assert databases() == {"neo4j"}
    monkeypatch.setenv("NEO4J_DATABASE", "Other")
    assert cli("run", *OPTIONS, "--metrics-file", path).code == 3
    assert databases() == {"other"}


def test_doctor_takes_a_database_name_in_any_case(driver, cli):
    assert "may read and write" in cli("doctor", "--database", "NEO4J").out


def test_the_server_speaks_its_releases_own_cypher(driver):
    if VERSION < "2026.02" or VERSION.startswith("5."):
        pytest.skip("Cypher 25 is the default from Neo4j 2026.02 on")
    assert accounts.value(driver, "LET x = 25 RETURN x") == 25


def test_estimate_counts_and_agrees_with_the_refusal(driver, cli):
    adjacency, _, _ = accounts.create(driver)
    found = cli("estimate", *OPTIONS, "--json").json
    assert (found["nodes"], found["relationships"]) == (200, adjacency.nnz // 2)
    assert (found["classes"], found["fits"], found["workers"]) == (2, True, 0)
    narrow = graphkin.estimate(driver, JOB | {"where": "n.id < 10"})
    assert narrow.relationships == accounts.value(
        driver, "MATCH (n)-->() WHERE n.id < 10 RETURN count(*)"
    )
    assert not accounts.records(driver)
    assert cli("run", *OPTIONS, "--max-memory", found["memory_bytes"] - 1).code == 5
    assert cli("run", *OPTIONS, "--max-memory", found["memory_bytes"]).code == 0


@pytest.mark.parametrize(
    "options",
    [
        ("--label", "Account"),
        ("--seed", "risk", "--index"),
        (*OPTIONS, "--tau", 1),
        (*OPTIONS, "--method", "poisson", "--rest", "x"),
        (*OPTIONS, "--report", "/no/such/folder/a.html"),
        (*OPTIONS, "--key", "truth"),
        (*OPTIONS, "--unknown", "safe"),
        (*OPTIONS, "--write", "truth"),
    ],
)
def test_estimate_refuses_what_run_refuses(driver, cli, options):
    accounts.create(driver, size=20)
    refusal = cli("run", *options)
    assert refusal.code > 1
    assert cli("estimate", *options) == refusal


def test_connect_finds_the_server_and_its_database(driver, cli, monkeypatch):
    accounts.create(driver, size=20)
    with graphkin.connect() as found:
        assert graphkin.estimate(found, JOB).nodes == 40
    monkeypatch.setenv("NEO4J_DATABASE", "nowhere")
    with graphkin.connect() as found, pytest.raises(graphkin.errors.AccessError, match="nowhere"):
        graphkin.estimate(found, JOB)
    with graphkin.connect(database="neo4j") as found:
        assert graphkin.estimate(found, JOB).nodes == 40


def test_a_dry_run_opens_only_read_transactions(driver, monkeypatch):
    """So a user who may only read can use it, and a cluster sends it to a reader."""
    accounts.create(driver)
    modes, session = set(), driver.session

    def watched(**config):
        modes.add(config["default_access_mode"])
        return session(**config)

    monkeypatch.setattr(driver, "session", watched)
    graphkin.run(driver, JOB | {"dry_run": True, "where": "true", "key": "id"})
    assert modes == {"READ"}
