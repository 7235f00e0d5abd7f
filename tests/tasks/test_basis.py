"""What people read where the nodes are only ranked, and where a class is rare."""

import shlex

import numpy as np
import pytest

import graphkin
from graphkin.generators import block_model
from tests.support import accounts
from tests.support.report_data import Page
from tests.support.rings import ring_among
from tests.support.sourced import put

KEYED = (*accounts.OPTIONS, "--key", "id")
CLASSES = ("safe", "fraud")


def test_a_rare_class_is_told_by_its_precision_and_recall(driver, cli, tmp_path):
    adjacency, truth = ring_among(1000, 60, np.random.default_rng(0))
    seeds = np.where((np.arange(1000) < 100) | (np.arange(1000) >= 980), truth, -1)
    accounts.store(driver, adjacency, truth, seeds, CLASSES)
    result = graphkin.run(driver, accounts.JOB | {"key": "id", "report": tmp_path / "r.html"})
    table = result.to_dataframe(True).query("seed.isna()")
    named = table["probability_fraud"][table["community"] == "fraud"]
    expected = {
        "community": "fraud",
        "named": len(named),
        "precision": pytest.approx(named.mean(), abs=1e-3),
        "recall": pytest.approx(named.sum() / table["probability_fraud"].sum(), abs=1e-3),
    }
    assert result.rare == [expected] == graphkin.runs(driver)["rare"][0]

    printed = cli("run", *KEYED).out
    assert f"of the {len(named)} nodes newly named 'fraud' should be right, and they" in printed
    assert "of the inferred nodes" not in printed
    texts = Page((tmp_path / "r.html").read_text()).texts
    assert ("Expected precision for fraud" in texts, "Expected accuracy" in texts) == (True, False)
    printed = cli("evaluate", *KEYED).out
    assert printed.index("'fraud': precision") < printed.index("Estimated accuracy")


@pytest.fixture
def hidden(driver):
    """The true classes, of which the links show nothing, with 30 confirmed cases as seeds."""
    rng = np.random.default_rng(0)
    truth = (rng.random(800) < 0.2).astype(int)
    seeds = np.where(np.cumsum(truth) * truth % 5 == 1, 1, -1)
    accounts.store(driver, block_model([800], 0.01, 0.01, rng=rng)[0], truth, seeds, CLASSES)
    return truth


def test_a_ranking_is_never_presented_as_probabilities(hidden, cli, tmp_path):
    options = (*KEYED, "--rest", "safe", "--plain")
    found = cli("run", *options, "--json", "--report", tmp_path / "r.html").json
    assert (found["basis"], found["expected_accuracy"], found["rare"]) == ("ranking", None, [])
    assert cli("runs", "--json").json[0]["basis"] == "ranking"
    assert cli("candidates", *options, "--json").json[0]["basis"] == "ranking"
    found = cli("evaluate", *options, "--json").json
    assert (found["basis"], found["estimated_accuracy"]) == ("ranking", None)
    assert found["median_rank"] > 0.2
    assert {row["precision"] for row in found["classes"]} == {None}

    seed = int(hidden.argmax())
    for command in ("run", "candidates", "suspects", "suggest", f"explain --node {seed}"):
        printed = cli(*command.split(), *options).out.split("Look at it")[0].lower()
        assert "score" in printed
        assert not {"probability", "probabilities:", "confidence"} & set(printed.split())
    page = Page((tmp_path / "r.html").read_text())
    headers = {cell for rows in page.rows.values() for cell in rows[0]}
    assert "Score" in headers
    assert not headers & {"Probability", "Confidence", "Probability of being wrong"}
    assert "an unknown share" in page.texts
    assert "%" not in page.rows["candidates"][1][4]


def test_an_audit_settles_the_size_of_a_class_that_is_only_ranked(hidden, driver, cli):
    options = (*KEYED, "--rest", "safe", "--plain")
    sample = cli("suggest", *options, "--audit", 200, "--json").json
    put(driver, "check", {row["key"]: CLASSES[hidden[row["key"]]] for row in sample})
    fraud = cli("evaluate", *options, "--audit", "check", "--json").json["classes"][0]
    assert abs(fraud["size"] - hidden.sum()) < np.ptp(fraud["size_interval"]) < 110
    advice = shlex.split(cli("evaluate", *options, "--audit", "check").out.split("the job:")[1])
    assert float(advice[1].removeprefix("fraud=")) == pytest.approx(fraud["share"], abs=1e-3)
    assert cli("run", *options, *advice, "--dry-run").code == 0
