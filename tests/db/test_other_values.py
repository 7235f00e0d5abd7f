"""What a run and a clear do with a value that differs from the one that graphkin wrote."""

import pytest

import graphkin
from graphkin.errors import GuardError, InputError
from tests.support import accounts
from tests.support.accounts import JOB, WRITTEN, cypher, flags, holding, keyed, state, value

commands = pytest.mark.parametrize("command", ["run", "clear"])
OTHER = "CASE n.community WHEN 'safe' THEN 'fraud' ELSE 'safe' END"
EDITS = [
    f"SET n.community = {OTHER}",
    "SET n.community = 'mine'",
    "SET n.community = [1, 2]",
    "SET n.community_confidence = 1",
    "SET n.community_confidence = n.community_confidence - 0.0001",
    "SET n.community_confidence = 'sure'",
    "SET n.community_suspect = NOT coalesce(n.community_suspect, false)",
    f"SET n.community = {OTHER}, n.community_confidence = 1.0",
    "SET n.community = 'mine' REMOVE n.community_confidence, n.community_suspect",
]
REMOVALS = [[name] for name in WRITTEN] + [WRITTEN[:2], WRITTEN[1:], WRITTEN]
CLONE = """
MATCH (n:Account {id: 3})--(m) WITH n, collect(m) AS others
CREATE (c:Account) SET c = properties(n), c.id = 900, c.risk = null
FOREACH (m IN others | CREATE (c)-[:PAYS]->(m))"""


def written(answer):
    """The nodes that a run or a clear has changed."""
    return answer["changed" if "run" in answer else "removed"]


@pytest.fixture
def do(driver, cli, job):
    """Runs a command of the job, on a database that it has classified."""
    accounts.create(driver)
    graphkin.run(driver, job)
    return lambda command, *more: cli(command, *flags(job), "--json", *more)


def in_turn(driver, clauses):
    """Apply each clause to a seed and to a node that is none. Returns their ids."""
    nodes = state(driver)
    seeds, others = ([i for i in nodes if ("risk" in nodes[i]) == seed] for seed in (True, False))
    for clause, *pair in zip(clauses, seeds, others, strict=False):
        cypher(driver, f"MATCH (n:Account) WHERE n.id IN $ids {clause}", ids=pair)
    return {*seeds[: len(clauses)], *others[: len(clauses)]}


def only(values, ids):
    return {i: values[i] for i in ids}


@keyed
@commands
def test_a_prediction_or_a_part_of_it_is_graphkins(driver, do, command):
    before = holding(driver)
    in_turn(driver, ["REMOVE " + ", ".join(f"n.{name}" for name in names) for names in REMOVALS])
    done = do(command).json
    assert (done["kept"], done["warnings"]) == (0, [])
    assert holding(driver) == (before if command == "run" else {})


@keyed
@commands
def test_an_edited_node_is_kept_counted_and_named_every_time(driver, do, job, command):
    edited = in_turn(driver, EDITS)
    theirs = only(holding(driver), edited)
    accounts.swap_seeds(driver)
    name = "n.id" if "key" in job else "elementId(n)"
    names = value(
        driver, f"MATCH (n:Account) WHERE n.id IN $ids RETURN collect({name})", ids=[*edited]
    )

    first = do(command)
    assert (first.code, written(first.json), first.json["kept"]) == (0, 182, 18)
    assert all(repr(name) in first.err for name in names)
    for later in ("run", "clear", "clear", "run"):
        done = do(later)
        assert (done.code, done.json["kept"]) == (0, 18)
        assert "Kept 18 nodes" in done.err
        assert only(holding(driver), edited) == theirs
        assert len(holding(driver)) == (200 if later == "run" else 18)
    assert accounts.records(driver)[-1]["kept"] == 18


@keyed
@commands
def test_another_tools_write_stops_the_job(driver, do, command):
    cypher(driver, "MATCH (n:Account) WHERE n.id < 21 SET n.community = n.id % 7")
    accounts.swap_seeds(driver)
    before = holding(driver)
    tried = do(command, "--dry-run")
    assert (tried.code, tried.json["kept"]) == (0, 21)
    assert "would be refused" in tried.err
    for refused in (do(command), do(command)):
        assert (refused.code, holding(driver)) == (5, before)
        assert "changed on 21 nodes" in refused.err
        assert "--keep-others" in refused.err

    done = do(command, "--keep-others").json
    assert (written(done), done["kept"]) == (179, 21)
    assert do(command).json["kept"] == 21
    assert only(holding(driver), range(21)) == only(before, range(21))
    done = do("run", "--overwrite").json
    assert (done["kept"], done["warnings"]) == (0, [])
    assert {values["community"] for values in holding(driver).values()} == {"safe", "fraud"}


@commands
def test_many_is_over_20_nodes_and_over_5_percent_since_the_last_run(driver, cli, command):
    accounts.create(driver, size=300)
    cli("run", *flags(JOB))

    def after_edits_below(end):
        cypher(driver, "MATCH (n:Account) WHERE n.id < $end SET n.community = 'mine'", end=end)
        return cli(command, *flags(JOB), "--dry-run").err

    assert "would be refused" not in after_edits_below(30)
    assert cli("run", *flags(JOB)).code == 0
    assert "would be refused" not in after_edits_below(60)
    assert "changed on 31 nodes" in after_edits_below(61)


@keyed
@commands
def test_a_value_where_graphkin_never_wrote_is_left(driver, do, command):
    cypher(driver, CLONE)
    accounts.swap_seeds(driver)
    before = holding(driver)
    done = do(command)
    if command == "run":
        assert (done.code, holding(driver)) == (5, before)
        assert "1 selected node" in done.err
        assert "--keep-others" in done.err
    else:
        assert (done.code, holding(driver)) == (0, only(before, [900]))

    for _ in range(2):
        done = do("run", "--keep-others")
        assert (done.code, done.json["kept"], holding(driver)[900]) == (0, 1, before[900])
        assert "Kept 1 node" in done.err
    assert do("run").code == 5
    assert do("run", "--overwrite").json["changed"] == 1
    assert holding(driver)[900]["community"] != before[900]["community"]


@keyed
def test_a_load_into_the_property_stops_the_job(driver, do, cli, tmp_path):
    rows = [f"{i},{'safe' if i % 2 else 'fraud'}" for i in range(200)]
    (tmp_path / "nodes.csv").write_text("\n".join(["id,community", *rows]))
    assert cli("load", tmp_path / "nodes.csv", "--label", "Account", "--overwrite").code == 0
    before = holding(driver)
    assert (do("run").code, do("clear").code, holding(driver)) == (5, 5, before)


@keyed
def test_a_node_is_handed_back_by_removing_the_changed_value(driver, do):
    before = holding(driver)
    cypher(driver, "MATCH (n {id: 1}) SET n.community = 'mine'")
    cypher(driver, "MATCH (n {id: 2}) SET n.community_confidence = 1.0")
    assert do("run").json["kept"] == 2
    cypher(driver, "MATCH (n {id: 1}) REMOVE n.community")
    cypher(driver, "MATCH (n {id: 2}) REMOVE n.community_confidence")
    assert (do("run").json["kept"], holding(driver)) == (0, before)


@keyed
def test_a_kept_node_stays_so_without_its_links_or_outside_the_selection(driver, do):
    cypher(driver, "MATCH (n {id: 3}) SET n.community = 'mine', n.community_confidence = 1.0")
    theirs = holding(driver)[3]
    assert do("run", "--where", "n.id <> 3").json["kept"] == 1
    assert do("run", "--where", "n.id <> 3", "--overwrite").json["kept"] == 1
    cypher(driver, "MATCH (n {id: 3})-[r]-() DELETE r")
    assert (do("run").json["kept"], holding(driver)[3]) == (1, theirs)


@keyed
def test_a_clear_with_history_leaves_nothing_but_the_edited_node(driver, do):
    cypher(driver, "MATCH (n {id: 3}) SET n.community = 'mine'")
    assert do("clear", "--history").json["kept"] == 1
    assert list(holding(driver)) == [3]
    assert value(driver, "MATCH (n:!Account) RETURN count(n)") == 0


def test_the_summaries_count_what_was_kept(driver, cli):
    accounts.create(driver)
    cli("run", *flags(JOB))
    cypher(driver, "MATCH (n {id: 3}) SET n.community = 'mine'")
    assert "Kept someone else's values on 1 node." in cli("run", *flags(JOB)).out
    assert "Kept 1 node" in cli("doctor", *flags(JOB)).out
    assert "from 199 nodes, and left it on 1 node." in cli("clear", "--label", "Account").out


def test_a_first_run_and_a_queued_job_may_keep_others(driver, cli):
    accounts.create(driver)
    cypher(driver, "MATCH (n) WHERE n.id < 50 SET n.community = n.id")
    with pytest.raises(GuardError, match="50 selected nodes"):
        graphkin.run(driver, JOB)
    cypher(driver, "CREATE (j:GraphkinJob) SET j = $job", job=JOB | {"keep_others": True})
    assert cli("worker", "--once").code == 0
    assert "Kept 50 nodes" in value(driver, "MATCH (j:GraphkinJob) RETURN j.message")
    assert only(holding(driver), range(50)) == {i: {"community": i} for i in range(50)}
    assert len(holding(driver)) == 200


def test_keeping_and_replacing_exclude_each_other():
    with pytest.raises(InputError, match="Give one of them"):
        graphkin.Job(overwrite=True, keep_others=True)
