"""`suggest --audit` and `evaluate --audit`."""

import numpy as np
import pandas as pd
import pytest

import graphkin
from tests.support import accounts, sourced
from tests.support.sourced import CLASSES, JOB, MODEL, OPTIONS, put


def check(driver, truth, keys):
    put(driver, "check", {key: CLASSES[truth[key]] for key in keys})


def near(value, interval):
    """Within twice the interval, since the sample changes with the server's ids."""
    return abs(value - np.mean(interval)) <= np.ptp(interval)


def test_from_the_sample_to_the_measured_accuracy(driver, cli, tmp_path):
    truth, said = sourced.create(driver)
    drawn = cli("suggest", *OPTIONS, "--audit", 100, "--output", tmp_path / "sample.csv")
    sample = pd.read_csv(tmp_path / "sample.csv")
    assert (list(sample), sample["key"].nunique()) == (["key"], 100)
    assert "evaluate --audit" in drawn.err
    assert graphkin.suggest(driver, JOB, audit=100)["key"].tolist() == sample["key"].tolist()
    assert (said["expert"][sample["key"]] < 0).all()

    check(driver, truth, sample["key"])
    found = cli("evaluate", *OPTIONS, "--audit", "check", "--truth", "truth", "--json").json
    assert (found["measured_on"], found["checks"], found["audited_nodes"]) == ("audit", 100, 405)
    assert (found["caveat"], found["truth_nodes"]) == (None, 405)
    assert near(found["accuracy"], found["interval"])
    assert np.ptp(found["interval"]) < 0.2
    for row in found["classes"]:
        assert near(150, row["size_interval"])
        assert near(row["truth_precision"], row["precision_interval"])
    assert [row["source"] for row in found["sources"]] == ["model", "coin"]
    for row in found["sources"]:
        own = said[row["source"]]
        assert near(np.mean((own == truth)[own >= 0]), row["interval"])
    printed = cli("evaluate", *OPTIONS, "--audit", "check", "--compare").out
    assert f"Measured accuracy: {found['estimated_accuracy']:.1%}" in printed
    assert all(word in printed for word in ("true size", "coin", "poisson"))


def test_the_checks_alone_decide_and_are_no_seeds(driver):
    """They contradict a result that is nearly all right, and sure of it."""
    _, truth, seeds = accounts.create(driver)
    job = accounts.JOB | {"key": "id"}
    put(driver, "check", {i: ("safe", "fraud")[truth[i] ^ (i % 2)] for i in range(200)})
    found = graphkin.evaluate(driver, job, audit="check").summary
    even = np.mean(np.arange(200)[seeds < 0] % 2 == 0)
    assert (found["checks"], found["seeds"]) == (170, 30)
    assert found["interval"] == pytest.approx([even, even])


def test_checks_that_are_no_random_sample(driver, cli):
    truth, _ = sourced.create(driver)
    result = graphkin.run(driver, sourced.SELECTION | {"seed": "model"}).to_dataframe()
    random = np.random.default_rng(0).permutation(450)[:100]

    def told(keys, code):
        if keys is not None:
            check(driver, truth, keys)
        outcome = cli("evaluate", *MODEL, "--audit", "check")
        assert outcome.code == code
        return outcome.err

    assert "no random sample" not in told(random, 0)
    assert "their confidence" in told(result.nsmallest(100, "confidence")["key"], 0)
    assert "place in the database" in told(result.groupby("community").head(30)["key"], 0)
    assert "nodes in 'art', 'law'" in told(result["key"][result["community"] == "sea"][::2], 4)
    assert "needs at least 10" in told(random[:9], 4)
    put(driver, "check", {i: CLASSES[truth[i]].upper() for i in random})
    assert "count as wrong" not in told(None, 0)
    put(driver, "check", {i: CLASSES[truth[i]] + "s" for i in random})
    assert "--merge" in told(None, 4)
    put(driver, "check", {i: CLASSES[truth[i]].replace("sea", "seas") for i in random})
    assert "count as wrong: 'seas'" in told(None, 0)
    by_key = result.set_index("key")["community"]
    put(driver, "check", {i: CLASSES[CLASSES.index(by_key[i]) - 1] for i in random})
    assert "Record those that agree" in told(None, 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["evaluate", "--audit", "expert"], "is a source of seeds"),
        (["evaluate", "--audit", "community"], "own result"),
        (["evaluate", "--audit", "truth", "--feature", "truth"], "is a feature"),
        (["evaluate", "--audit", "truht"], "Did you mean 'truth'"),
        (["evaluate", "--audit", ""], "cannot be a name"),
        (["suggest", "--audit", "0"], "above 9"),
    ],
)
def test_what_cannot_be_an_audit_is_refused(driver, cli, arguments, cause):
    sourced.create(driver)
    outcome = cli(*arguments, *OPTIONS)
    assert (outcome.code, cause in outcome.err) == (2, True)


def test_confirmed_cases_alone_or_a_default_are_no_checks(driver):
    _, truth, _ = accounts.create(driver)
    job = accounts.JOB | {"rest": "safe", "unknown": "safe", "share": {"fraud": 0.2}}
    put(driver, "check", dict.fromkeys(np.flatnonzero(truth)[::2].tolist(), "fraud"))
    assert "has the same class" in graphkin.evaluate(driver, job, audit="check").summary["caveat"]
    accounts.cypher(driver, "MATCH (n) SET n.check = coalesce(n.check, 'safe')")
    assert "no one has looked" in graphkin.evaluate(driver, job, audit="check").summary["caveat"]
