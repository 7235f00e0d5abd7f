"""Dates and durations that Cypher has, and Python or its driver cannot hold."""

import pytest

import graphkin
from graphkin._graph.features import seconds
from tests.support.accounts import cypher, flags, value

FOR_EVER = "9999-12-31T23:59:59-05:00"
LATE = [
    f"datetime('{FOR_EVER}')",
    "datetime('9999-12-31T23:59:59[America/New_York]')",
    "datetime('+10000-01-01T01:00+09:00')",
    "localdatetime('+999999999-12-31T23:59:59')",
    "date('+999999999-12-31')",
]
EARLY = [
    "date('-999999999-01-01')",
    "date('0000-12-31')",
    "localdatetime('0000-12-31T12:00')",
    "datetime('0001-01-01T00:00+05:00')",
    "datetime('0001-01-01T00:00[Europe/Paris]')",
    "datetime('0000-12-31T22:00-05:00')",
    "datetime('-0044-03-15T12:00Z')",
]
LONG = ["duration({days: 1000000000})", "duration({seconds: 9223372036854775807})"]
NEGATIVE = ["duration({days: -1000000000})", "duration({months: -3000000000000})"]
JOB = {"label": "Contract", "seed": "kind", "key": "id"}


def one_of(high, low):
    """An expression of `i`, which is high where that is odd."""
    high, low = (f"[{', '.join(own)}][i / 2 % {len(own)}]" for own in (high, low))
    return f"CASE i % 2 WHEN 1 THEN {high} ELSE {low} END"


def create(driver, first, last):
    """Only the far values tell the odd contracts from the even ones. Each has its own rider."""
    usual = "date('2020-01-01') + duration({days: i})"
    cypher(
        driver,
        f"""UNWIND range($first, $last) AS i
        WITH i, {one_of(LATE, [*EARLY, usual])} AS until, {one_of(LONG, NEGATIVE)} AS term
        CREATE (:Contract {{id: i, until: until, term: term,
                            kind: CASE WHEN i < 60 THEN ['even', 'odd'][i % 2] END}})
            -[:HAS {{until: until, term: term}}]->(:Rider {{until: until, term: term}})""",
        first=first,
        last=last,
    )


def test_each_is_read_as_the_time_that_it_is(driver):
    from graphkin._db.read.values import native

    for text in [*LATE, *EARLY]:
        read = value(driver, f"RETURN [{text}]")[0]
        expected = value(driver, f"RETURN duration.inSeconds(datetime('1970'), {text}).seconds")
        assert seconds(native(read)) == pytest.approx(expected, abs=86_400), text


@pytest.mark.parametrize(
    ("option", "name"),
    [
        ("feature", "until"),
        ("feature", "term"),
        ("through_feature", "until"),
        ("relationship_feature", "until"),
        ("relationship_feature", "term"),
    ],
)
def test_as_a_feature(driver, option, name):
    create(driver, 0, 119)
    job = JOB | {"through": "Rider", option: name}
    found = graphkin.run(driver, job | {"store_model": True}).to_dataframe()
    assert (found["community"] == found["key"].map(lambda i: ["even", "odd"][i % 2])).mean() > 0.9
    create(driver, 120, 121)
    assert graphkin.predict(driver, job, [120, 121])["community"].tolist() == ["even", "odd"]
    added = graphkin.run(driver, job | {"only_new": True})
    assert (added.changed, added.warnings) == (2, [])


def test_in_the_other_commands(driver, cli, tmp_path):
    create(driver, 0, 119)
    job = flags(JOB | {"through": "Rider", "feature": ["until", "term"], "show": ["until", "term"]})
    listed = cli("suspects", *job, "--top", 60, "--json").json
    assert {FOR_EVER, "999999999-12-31"} <= {row["until"] for row in listed}
    assert "'until': dates" in cli("doctor", *job, "--relationship-feature", "until").out
    assert cli("init", tmp_path / "job.toml", "--label", "Contract").code == 0
    for option, words in (("seed", "cannot be a class"), ("key", "cannot name a node")):
        outcome = cli("run", *flags(JOB | {option: "until"}), "--dry-run")
        assert (outcome.code, words in outcome.err) == (4, True), outcome.err

    cypher(driver, "MATCH (n:Contract) SET n.community = n.until, n.community_confidence = n.until")
    assert cli("run", *job).code == 5
    assert cli("run", *job, "--overwrite", "--report", tmp_path / "a.html").code == 0


def test_in_a_users_query(driver):
    create(driver, 0, 119)
    cypher(driver, f"UNWIND ['even', 'odd'] AS name CREATE (:Kind {{name: name, to: {LATE[0]}}})")
    queries = {
        "seed_query": "MATCH (node:Contract), (class:Kind {name: node.kind}) RETURN node, class",
        "relationship_query": """MATCH (a:Contract), (b:Contract {id: a.id + 2})
            RETURN a AS source, b AS target, a.until AS until""",
    }
    job = {"label": "Contract", "relationship_feature": "until", "dry_run": True} | queries
    assert graphkin.run(driver, job).seeds == 60
    with pytest.raises(graphkin.errors.DataError, match="a date or time, which cannot be a class"):
        graphkin.run(driver, job | {"class_property": "to"})
    far = "MATCH (node:Contract {id: 1}) RETURN node, node.until AS class"
    with pytest.raises(graphkin.errors.DataError, match="cannot be a class"):
        graphkin.run(driver, job | {"seed_query": far})
