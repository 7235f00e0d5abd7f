"""`--multi` with a stored model: `--only-new`, `predict` and a worker."""

import pytest

import graphkin
from graphkin._tasks.newcomers import adding
from graphkin.errors import GuardError
from tests.support import interests
from tests.support.accounts import WRITTEN, cypher, flags, holding
from tests.support.arrivals import arrive, classes, only_new, store_model
from tests.support.interests import micro_f1

JOB = interests.JOB | {"key": "id"}


@pytest.fixture
def fans(driver):
    """For each class, some accounts that have no other."""
    truth = interests.create(driver)[1]
    return {k: [i for i, own in enumerate(truth) if own == [k]][:10] for k in interests.CLASSES}


def sets(driver, *ids):
    return [own and set(own) for own in classes(driver, *ids)]


@pytest.mark.parametrize("job", [interests.JOB, JOB], ids=["no key", "key"])
def test_new_nodes_get_lists_that_graphkin_owns(driver, job, monkeypatch):
    monkeypatch.setattr(adding, "BATCH", 10)
    truth = interests.create(driver)[1]
    new = [i for i in range(160) if i % 6 == 1]
    cypher(driver, "MATCH (n:Account) WHERE n.id IN $new REMOVE n:Account", new=new)
    store_model(driver, job)
    cypher(driver, "MATCH (n) WHERE n.id IN $new AND n.truth IS NOT NULL SET n:Account", new=new)
    arrive(driver, 200, new, community=["mine"])
    before = holding(driver)

    def meddle(stage, done, total):
        if stage == "Comparing":
            cypher(driver, "MATCH (n:Account {id: 1}) SET n.community = ['art']")

    result = graphkin.run(driver, job | {"only_new": True}, progress=meddle)
    assert (result.multi, result.changed, result.expected_accuracy) == (True, len(new) - 1, None)
    assert 0.7 < result.expected_micro_f1 < 1
    held = holding(driver)
    assert {i: own for i, own in held.items() if i not in new} == before
    assert (
        micro_f1(classes(driver, *new), [truth[i] for i in new], {}) > 0.7
    )  # a guess has about 0.4
    for own in map(held.get, new[1:]):
        assert own[WRITTEN[1]] == sorted(own[WRITTEN[1]], reverse=True)
        assert len(own[WRITTEN[1]]) == len(own["community"])
    assert only_new(driver, job).status == "unchanged"

    edited = next(i for i in new if len(held[i]["community"]) > 1)
    cypher(
        driver,
        "MATCH (n:Account {id: $id}) SET n.community = n.community[1..] + n.community[0]",
        id=edited,
    )
    assert store_model(driver, job, keep_others=True).kept == 3
    graphkin.clear(driver, job)
    assert holding(driver).keys() == {1, 200, edited}


def test_predict_gives_what_only_new_writes(driver, fans, cli, tmp_path):
    job = tmp_path / "job.toml"
    job.write_text(
        'label = "Account"\nkey = "id"\nseed = "likes"\nmulti = true\nstore_model = true'
    )
    assert cli("run", "--job", job).code == 0
    assert only_new(driver, JOB | {"type": None}).to_dataframe().empty
    arrive(driver, 200, fans["art"] + fans["jazz"])
    arrive(driver, 201)
    table = graphkin.predict(driver, job, [200, 201])
    assert (set(table.community[0]), table.community[1]) == ({"art", "jazz"}, None)
    assert graphkin.predict(driver, job, []).empty
    assert ", ".join(table.community[0]) in cli("predict", "--job", job, "--node", 200).out
    found = cli("predict", "--job", job, "--node", 200, "--node", 201, "--json").json
    assert "Wrote community on 1 node" in cli("run", "--job", job, "--only-new").out
    assert [list(row.values()) for row in found] == [
        [200, *map(holding(driver)[200].get, WRITTEN[:2])],
        [201, None, None],
    ]
    arrive(driver, 202, fans["golf"])
    queued = {"label": "Account", "key": "id", "seed": "likes", "multi": True, "only_new": True}
    cypher(driver, "CREATE (j:GraphkinJob) SET j = $job", job=queued)
    assert cli("worker", "--once").code == 0
    assert classes(driver, 202) == [["golf"]]


def test_a_new_nodes_own_list_counts(driver, fans):
    store_model(driver, JOB)
    arrive(driver, 200, likes=["golf"])
    assert graphkin.predict(driver, JOB, 200).community[0] == ["golf"]
    arrive(driver, 201, likes="['art', 'film']")
    arrive(driver, 202, fans["art"], likes=["art", "unknown"])
    arrive(driver, 203, fans["art"], likes=["art", "chess"])
    arrive(driver, 204, fans["art"], likes=[])
    result = only_new(driver, JOB)
    assert sets(driver, *range(200, 205)) == [{"golf"}, {"art", "film"}, {"art"}, None, {"art"}]
    assert [holding(driver)[i].get(WRITTEN[2]) for i in (200, 202, 204)] == [False, False, None]
    assert (result.seeds, "knows no class 'chess'" in result.warnings[0]) == (3, True)
    assert result.to_dataframe().set_index("key").seed[201] == ["art", "film"]


def test_several_relationship_types_make_one_list(driver, fans):
    restate = """
    MATCH (n:Account) UNWIND n.likes AS name MERGE (c:Interest {name: name})
    FOREACH (_ IN CASE WHEN name < 'g' THEN [1] END | MERGE (n)-[:LIKES]->(c))
    FOREACH (_ IN CASE WHEN name > 'g' THEN [1] END | MERGE (n)-[:LOVES]->(c))"""
    cypher(driver, restate)
    store_model(driver, job := JOB | {"seed": None, "seed_relationship": ["LIKES", "LOVES"]})
    arrive(driver, 200, likes=["art", "jazz"])
    arrive(driver, 201, likes=["golf"])
    arrive(driver, 202, fans["film"])
    cypher(driver, restate)
    found = [set(graphkin.predict(driver, job, i).community[0]) for i in (200, 201, 202)]
    assert found == [{"art", "jazz"}, {"golf"}, {"film"}]


def test_lists_pass_through_linking_nodes_and_odd_ones_are_left_out(driver, fans):
    cypher(driver, "MATCH ()-[r:PAYS]->() DELETE r")
    cypher(
        driver,
        """MATCH (n:Account) UNWIND n.truth AS name
        MERGE (c:Club {name: name, place: n.id % 2}) MERGE (n)-[:PAYS]->(c)""",
    )
    store_model(driver, job := JOB | {"through": "Club", "min_confidence": 0.4})
    cypher(
        driver,
        """MATCH (c:Club {place: 0}) WHERE c.name IN ['art', 'golf']
        MERGE (n:Account {id: 200}) MERGE (n)-[:PAYS]->(c)""",
    )
    odd = {0: ["art", "mine"], 1: "art", 2: [], 3: [7], 4: ["art", "golf", "jazz"]}
    for place, own in odd.items():
        node = [i for i in fans["art"] + fans["golf"] if i % 2 == 0][place]
        cypher(driver, "MATCH (n:Account {id: $id}) SET n.community = $own", id=node, own=own)
    (warning,) = only_new(driver, job).warnings
    assert ("Left out 2 neighbours" in warning, sets(driver, 200)) == (True, [{"art", "golf"}])


def test_a_model_of_the_other_kind_says_what_to_do(driver, fans, cli):
    cypher(driver, "MATCH (n:Account) SET n.likes = n.likes[0]")
    one = JOB | {"multi": False}
    for stored, asked, remedy in ((one, JOB, "Leave that out"), (JOB, one, "Give --multi")):
        store_model(driver, stored)
        graphkin.predict(driver, stored, 1)
        for command in (only_new, lambda driver, job: graphkin.predict(driver, job, 1)):
            with pytest.raises(GuardError, match=f"gives a node .*{remedy}.*--store-model"):
                command(driver, asked)
    assert cli("predict", *flags(JOB), "--node", 1).code == 0


def test_several_sources_a_trusted_one_and_the_rest(driver, fans):
    """Golf is never listed, so those who have no other interest are the rest."""
    cypher(
        driver,
        """MATCH (n:Account) WITH n, [k IN n.truth WHERE k <> 'golf'] AS own
        WITH n, CASE own WHEN [] THEN ['none'] ELSE own END AS own
        SET n.likes = CASE WHEN n.id % 2 = 0 THEN own END,
            n.checked = CASE WHEN n.id % 7 = 0 THEN own END,
            n.guess = CASE WHEN n.id % 4 = 0 THEN [['art', 'film', 'jazz'][n.id % 3]] END""",
    )
    job = JOB | {"seed": ["guess", "likes"], "trusted": "checked", "rest": "none"}
    store_model(driver, job)
    arrive(driver, 200, fans["art"], checked=["film", "jazz"], likes=["art"])
    arrive(driver, 201, likes=["jazz"], guess=["art"])
    arrive(driver, 202, fans["golf"])
    arrive(driver, 203, fans["art"])
    result = only_new(driver, job)
    assert sets(driver, *range(200, 204)) == [{"film", "jazz"}, {"jazz"}, {"none"}, {"art"}]
    assert result.to_dataframe().set_index("key").seed[200] == ["film", "jazz"]
    assert holding(driver)[200][WRITTEN[2]]
