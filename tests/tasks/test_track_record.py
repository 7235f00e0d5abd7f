"""Looking back: the track record of the runs, and the backtest."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import graphkin
from graphkin.errors import DataError, GuardError, InputError
from tests.support import accounts, arrivals, interests, shared
from tests.support.accounts import cypher, flags, value
from tests.support.arrivals import JOB

TIMED = JOB | {"time": "opened"}
COUNT = """MATCH (n) WHERE n.fresh RETURN count(n) AS seeds,
avg(toFloat(toInteger(n.community = n.risk))) AS agreement,
avg(n.community_confidence) AS claimed"""


def reveal(driver, which, risk="n.truth"):
    """Make seeds of some classified nodes. Returns what Cypher counts on them."""
    cypher(driver, "MATCH (n) REMOVE n.fresh")
    cypher(
        driver,
        f"MATCH (n:Account) WHERE n.risk IS NULL AND n.community IS NOT NULL AND {which} "
        f"SET n.risk = {risk}, n.fresh = true",
    )
    return pytest.approx(cypher(driver, COUNT)[0], abs=1e-3)


@pytest.fixture
def dated(driver):
    arrivals.create(driver)
    cypher(driver, "MATCH (n) SET n.opened = date('2020-01-01') + duration({days: n.id % 100 * 9})")


@pytest.mark.usefixtures("dated")
def test_new_seeds_are_counted_once_and_told_everywhere(driver, cli, tmp_path):
    assert graphkin.run(driver, JOB).track_record is None
    counted = reveal(driver, "n.id % 5 = 0")
    assert graphkin.run(driver, JOB | {"dry_run": True}).track_record == counted
    files = {"metrics_file": tmp_path / "m.prom", "report": tmp_path / "r.html"}
    printed = cli("run", *flags(JOB | files))
    first = graphkin.runs(driver)["track_record"][0]
    assert first == counted
    assert f"on {first['seeds']} new seeds agrees" in printed.out
    assert "may be a biased sample" in printed.out
    assert "parts from the claim" not in printed.err
    gauges = dict(
        re.findall(
            r"^graphkin_track_record_(\w+){.*} (.*)", files["metrics_file"].read_text(), re.M
        )
    )
    assert {name: float(text) for name, text in gauges.items()} == counted
    assert f"of {first['seeds']}, claimed" in cli("runs").out

    assert cli("run", *flags(JOB), "--json").json["track_record"] is None
    counted = reveal(driver, "n.id % 5 = 1")
    assert graphkin.run(driver, JOB | files).track_record == counted
    assert files["report"].read_text().count(": claimed ") == 2


@pytest.mark.usefixtures("dated")
def test_a_record_far_below_the_claim_is_a_warning(driver):
    graphkin.run(driver, JOB)
    counted = reveal(
        driver, "n.id % 20 = 0", "CASE n.truth WHEN 'safe' THEN 'fraud' ELSE 'safe' END"
    )
    result = graphkin.run(driver, JOB)
    assert result.track_record == counted
    assert any("The confidence was too high" in text for text in result.warnings)


@pytest.mark.usefixtures("dated")
def test_a_correction_in_place_counts_against_what_was_written_and_only_once(driver):
    graphkin.run(driver, JOB)
    node = value(driver, "MATCH (n {community: 'safe'}) WHERE n.risk IS NULL RETURN min(n.id)")
    cypher(driver, "MATCH (n {id: $id}) SET n.community = 'fraud', n.risk = 'fraud'", id=node)
    record = graphkin.run(driver, JOB).track_record
    assert (record["seeds"], record["agreement"]) == (1, 0)
    assert graphkin.run(driver, JOB).track_record is None
    assert arrivals.classes(driver, node) == ["fraud"]


@pytest.mark.usefixtures("dated")
def test_a_refused_run_leaves_the_count_to_the_next(driver):
    graphkin.run(driver, JOB)
    counted = reveal(driver, "n.id % 5 = 0")
    accounts.swap_seeds(driver)
    with pytest.raises(GuardError):
        graphkin.run(driver, JOB | {"max_change": 0.1})
    assert graphkin.runs(driver)["track_record"].isna().all()
    accounts.swap_seeds(driver)
    assert graphkin.run(driver, JOB).track_record == counted


def test_lists_have_a_record_and_a_backtest(driver):
    interests.create(driver)
    job = interests.JOB | {"time": "id"}
    graphkin.run(driver, job)
    counted = cypher(
        driver,
        """MATCH (n:Account) WHERE n.id % 3 = 1 SET n.likes = n.truth
        WITH n UNWIND range(0, size(n.community) - 1) AS i RETURN count(DISTINCT n) AS seeds,
        avg(toFloat(toInteger(n.community[i] IN n.truth))) AS agreement,
        avg(n.community_confidence[i]) AS claimed""",
    )[0]
    assert graphkin.run(driver, job).track_record == pytest.approx(counted, abs=1e-3)
    found = graphkin.evaluate(driver, job, after=100)
    assert found.periods["checks"].sum() == found.summary["checks"] == 40
    assert found.summary["micro_f1"] > 0.6


@pytest.mark.usefixtures("dated")
def test_a_backtest_scores_what_the_earlier_seeds_give(driver, cli):
    cypher(driver, "MATCH (n) WHERE n.id % 2 = 0 SET n.risk = coalesce(n.risk, n.truth)")
    facts = cli("evaluate", *flags(TIMED), "--after", "2021-01-01", "--json").json
    assert "today's" in facts["caveat"]
    assert [list(row) for row in facts["periods"]] == [
        ["start", "checks", "agreement", "claimed"]
    ] * 2
    assert (
        "later seeds, and had claimed"
        in cli("evaluate", *flags(TIMED), "--after", "2021-01-01").out
    )
    cypher(
        driver,
        "MATCH (n) WHERE n.opened >= date('2021-01-01') SET n.hidden = n.risk REMOVE n.risk",
    )
    graphkin.run(driver, TIMED)
    later = "MATCH (n) WHERE n.hidden IS NOT NULL SET n.fresh = true, n.risk = n.hidden"
    cypher(driver, later)
    found = {"seeds": facts["checks"], "agreement": facts["agreement"], "claimed": facts["claimed"]}
    assert found == pytest.approx(cypher(driver, COUNT)[0], abs=1e-3)


@pytest.mark.usefixtures("dated")
@pytest.mark.parametrize(
    ("job", "after", "error", "words"),
    [
        (JOB, "2021-01-01", InputError, "--time"),
        (TIMED, "spring", InputError, "holds dates. Give one as in 2024-01-31"),
        (TIMED, "2030-01-01", DataError, "Choose a time between '2020-"),
        (JOB | {"time": "opend"}, "2021-01-01", InputError, "Did you mean 'opened'"),
    ],
)
def test_a_backtest_that_cannot_be_made(driver, job, after, error, words):
    with pytest.raises(error, match=words):
        graphkin.evaluate(driver, job, after=after)


@pytest.mark.usefixtures("dated")
def test_a_time_of_another_type_names_its_node(driver, cli):
    cypher(driver, "MATCH (n {id: 17}) SET n.opened = true")
    outcome = cli("run", *flags(TIMED))
    assert outcome.code == 4
    assert "The time 'opened' is a date elsewhere, but a boolean on the node 17." in outcome.err


@pytest.mark.usefixtures("dated")
def test_init_proposes_the_time_and_a_stored_model_goes_with_it(driver, cli, tmp_path):
    cypher(driver, "MATCH (n) REMOVE n.truth")
    assert cli("init", tmp_path / "job.toml").code == 0
    job = tomllib.loads((tmp_path / "job.toml").read_text())
    assert (job["time"], job.get("feature")) == ("opened", None)
    arrivals.store_model(driver, job)
    arrivals.arrive(driver, 200, arrivals.FRAUD)
    assert graphkin.predict(driver, job, 200)["community"].tolist() == ["fraud"]


def test_on_reported_side_effects_the_backtest_foretells_the_record(driver):
    folder, rng = shared.folder("side-effects", "shift/data"), np.random.default_rng(0)
    nodes, edges = (pd.read_csv(folder / name) for name in ("nodes.csv", "edges.csv.gz"))
    cases, middle = nodes["truth"].notna(), float(nodes["time"].median())
    seeded = cases & (nodes["time"] <= middle) & (rng.random(len(nodes)) < 0.2)
    nodes = nodes.assign(risk=nodes["truth"].where(seeded), lot=rng.random(len(nodes)))
    cypher(
        driver,
        """UNWIND $nodes AS row CREATE (n:Other) SET n = row
        FOREACH (_ IN CASE WHEN n.truth IS NULL THEN [] ELSE [1] END | SET n:Account REMOVE n:Other)
        WITH collect(n) AS nodes UNWIND $edges AS edge
        WITH nodes[edge[0]] AS a, nodes[edge[1]] AS b, edge CREATE (a)-[:$(edge[2])]->(b)""",
        nodes=nodes.astype(object).where(nodes.notna(), None).to_dict("records"),
        edges=edges[["source", "target", "type"]].to_numpy().tolist(),
    )
    job = {"label": "Account", "through": "Other", "seed": "risk", "key": "id", "time": "time"}
    graphkin.run(driver, job)
    counted = reveal(driver, f"n.time > {middle} AND n.lot < 0.2")
    record = graphkin.run(driver, job).track_record
    assert record == counted
    backtest = graphkin.evaluate(driver, job, after=middle + 0.5).summary
    assert backtest["agreement"] == pytest.approx(record["agreement"], abs=0.06)
