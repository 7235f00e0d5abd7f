"""`init` finds the job in databases of several shapes, and what it writes runs as it is."""

import tomllib

import numpy as np
import pytest

import graphkin
from graphkin._tasks import starter
from graphkin._tasks.starter import names
from tests.support import accounts, interests, shops
from tests.support.accounts import cypher, state
from tests.support.rings import ring_among
from tests.support.shops import everything


@pytest.fixture
def init(cli, tmp_path):
    """Writes the job, and gives its keys and its text."""

    def write(*options):
        assert cli("init", tmp_path / "job.toml", "--force", *options).code == 0
        text = (tmp_path / "job.toml").read_text()
        return tomllib.loads(text), text

    return write


@pytest.fixture
def run(driver, cli, tmp_path):
    def unchanged():
        before = everything(driver)
        outcome = cli("run", "--job", tmp_path / "job.toml", "--json")
        assert outcome.code == 0, outcome.err
        assert everything(driver) == before

    return unchanged


def create_members(driver):
    """Half of 150 members have their `party`, which is `id % 3`. Most votes are for own bills."""
    rng = np.random.default_rng(2)
    chosen = rng.random((150, 60)) < np.where(
        np.arange(150)[:, None] % 3 == np.arange(60) % 3, 0.4, 0.05
    )
    cypher(
        driver,
        """
        UNWIND range(0, 59) AS i CREATE (b:Bill {billId: 'B' + i, house: ['a', 'b'][i % 2]})
        WITH collect(b) AS bills
        UNWIND range(0, 149) AS i
        CREATE (p:Person {
            id: i, name: 'Member ' + i, firstName: ['Ada', 'Bo', 'Cy'][i / 7 % 3],
            nickname: CASE WHEN i % 5 = 0 THEN ['Ace', 'Doc'][i / 5 % 2] END,
            gender: $genders[i], religion: $religions[i], zip: 10000 + i / 6 % 9,
            born: toString(date('1950-01-01') + duration({days: 97 * i})),
            party: CASE WHEN i % 2 = 0 THEN ['Red', 'Green', 'Blue'][i % 3] END})
        WITH p, bills, i UNWIND $votes[i] AS j
        WITH p, bills[j] AS b CREATE (p)-[:VOTED_FOR]->(b)""",
        genders=rng.choice(["f", "m"], 150).tolist(),
        religions=rng.choice(["a", "b", "c", None], 150).tolist(),
        votes=[np.flatnonzero(row).tolist() for row in chosen],
    )


def members_right(driver):
    found = [node for node in state(driver, "Person").values() if node["id"] % 2]
    return np.mean([n["community"] == ("Red", "Green", "Blue")[n["id"] % 3] for n in found])


def test_products_in_categories(driver, init, run):
    shops.create(driver)
    cypher(
        driver,
        "MATCH (p:Product) OPTIONAL MATCH (p)-[:PART_OF]->(c) SET p.categoryID = c.categoryID, "
        "p.aisle = coalesce('Aisle ' + c.categoryID, 'none'), p.discontinued = p.productID % 7 = 0",
    )
    job, text = init()
    assert job == shops.JOB | shops.BY_RELATIONSHIP | {
        "through": ["Order", "Supplier"],
        "feature": ["discontinued", "price"],
        "write": "community",
    }
    assert '# "aisle", "categoryID"' in text
    run()
    assert shops.right(driver) > 0.9


def test_people_with_a_party_who_vote_on_bills(driver, init, run):
    create_members(driver)
    job, text = init()
    assert job == {
        "label": "Person",
        "seed": "party",
        "through": ["Bill"],
        "key": "id",
        "feature": ["born", "gender", "religion"],
        "category_feature": ["zip"],
        "write": "community",
    }
    assert '# seed = "religion"' in text
    assert not any(f'seed = "{name}"' in text for name in ("id", "name", "firstName", "nickname"))
    run()
    assert members_right(driver) > 0.9
    assert init()[1] == text


def test_what_mirrors_the_class_is_left_out(driver, init):
    create_members(driver)
    cypher(
        driver,
        """
        MATCH (p:Person) WHERE p.party IS NOT NULL
        MERGE (f:Folder {colour: p.party + toString(p.id % 4)}) CREATE (p)-[:FILED_UNDER]->(f)
        SET p.reviewed = date('2024-01-01') + duration({days: p.id})
        WITH p MATCH (q:Person {party: p.party, id: p.id + 6}) CREATE (p)-[:SAME_PARTY]->(q)""",
    )
    cypher(
        driver,
        "MATCH (p:Person) MERGE (c:Caucus {id: p.id % 3}) CREATE (p)-[:SITS_IN]->(c) "
        "SET p.bench = p.id % 3 * 0.5 WITH p MATCH (p)-[r:VOTED_FOR]->() SET r.whip = p.party",
    )
    job, text = init("--label", "Person")
    assert (job["seed"], job["through"]) == ("party", ["Bill"])
    assert (job["type"], job["feature"]) == ("VOTED_FOR", ["born", "gender", "religion"])
    left_out = text.partition("Left out")[2].splitlines()[1]
    assert set(left_out[3:-1].split('", "')) == {
        *("FILED_UNDER", "SAME_PARTY", "SITS_IN", "bench", "reviewed", "whip")
    }


def test_accounts_with_a_flag(driver, init, run):
    rng = np.random.default_rng(4)
    adjacency, truth = ring_among(1000, 40, rng)
    flagged = np.isin(np.arange(1000), rng.choice(np.flatnonzero(truth), 18, replace=False))
    accounts.store(driver, adjacency, truth, flagged - 1, (True, True), seed="confirmed")
    cypher(
        driver,
        "MATCH (n:Account) REMOVE n.truth SET n.country = ['DE', 'FR', 'IT'][n.id % 3], "
        "n.case_opened = CASE WHEN n.confirmed THEN 20240000 + n.id END",
    )
    job, _ = init()
    assert job == {
        "label": "Account",
        "seed": "confirmed",
        "rest": "false",
        "type": "PAYS",
        "key": "id",
        "feature": ["country"],
        "write": "community",
    }
    run()
    assert truth[[key for key, node in state(driver).items() if node.get("community")]].all()
    assert truth[graphkin.candidates(driver, job, top=22)["key"].tolist()].mean() > 0.9

    cypher(driver, "MATCH (n:Account) SET n.confirmed = coalesce(n.confirmed, false)")
    assert init()[0] == job | {"unknown": ["false"]}
    cypher(driver, "MATCH (n:Account {confirmed: true}) SET n:Fraud")
    cypher(driver, "MATCH (n:Account) REMOVE n.confirmed")
    assert (init()[0]["seed_label"], init()[0]["rest"]) == (["Fraud"], "other")


def test_sibling_labels_under_a_label_that_all_nodes_have(driver, init, run):
    create_members(driver)
    cypher(driver, "MATCH (p:Person) WHERE p.party IS NOT NULL SET p:$(p.party) REMOVE p.party")
    cypher(driver, "MATCH (n) SET n:Entity WITH n WHERE n.id % 11 = 0 SET n:Retired")
    job, _ = init()
    assert (job["label"], job["through"]) == ("Person", ["Bill"])
    assert job["seed_label"] == ["Blue", "Green", "Red"]
    run()
    assert members_right(driver) > 0.9


def test_several_relationships_a_node_are_a_list_of_classes(driver, init, run):
    _, truth, seeds = interests.create(driver)
    cypher(
        driver,
        "MATCH (n:Account) WITH n, n.likes AS likes REMOVE n.truth, n.likes WITH n, likes "
        "UNWIND likes AS name MERGE (t:Tag {name: name}) CREATE (n)-[:TAGGED]->(t)",
    )
    assert init()[0] == {
        "label": "Account",
        "seed_relationship": "TAGGED",
        "class_property": "name",
        "multi": True,
        "type": "PAYS",
        "key": "id",
        "write": "community",
    }
    run()
    found = {key: node.get("community") for key, node in state(driver).items()}
    assert interests.micro_f1(found, truth, seeds) > 0.8

    cypher(driver, "MATCH (n:Account) WHERE n.id % 2 = 0 SET n.team = n.community[0]")
    job, text = init()
    assert (job["seed"], "multi" in job) == ("team", False)
    assert '# seed_relationship = "TAGGED"' in text


def test_the_only_links_are_not_taken_for_lists_of_classes(driver, init):
    create_members(driver)
    assert "seed_relationship" not in init()[1]


def _sparse_class(driver, setting):
    """700 accounts in 70 cliques. All have a count, a flag and a region that follow the links."""
    cypher(
        driver,
        f"""UNWIND range(0, 2) AS r CREATE (region:Region {{name: 'R' + r}})
        WITH collect(region) AS regions UNWIND range(0, 69) AS k
        CALL (regions, k) {{
            UNWIND range(0, 9) AS i WITH regions[k % 3] AS region, k, i
            CREATE (n:Account {{id: 10 * k + i, stars: k % 4, closed: k % 7 = 0}})-[:IN]->(region)
            FOREACH (_ IN CASE WHEN i < 2 THEN [1] ELSE [] END | {setting})
            WITH collect(n) AS nodes UNWIND nodes AS a UNWIND nodes AS b
            WITH a, b WHERE a.id < b.id AND (a.id + b.id) % 3 > 0 CREATE (a)-[:PAYS]->(b)
        }}""",
    )


@pytest.mark.parametrize(
    ("setting", "options"),
    [
        ("SET n.trade = 'trade ' + k", {"seed": "trade"}),
        ("SET n.grade = k % 5", {"seed": "grade"}),
        ("SET n.tags = ['t' + k % 5, 'u' + k % 6]", {"seed": "tags", "multi": True}),
        (
            "SET n.tags = '[\"t' + k % 5 + '\", \"u' + k % 6 + '\"]'",
            {"seed": "tags", "multi": True},
        ),
        ("MERGE (t:Trade {name: 'T' + k % 30}) CREATE (n)-[:IS]->(t)", {"seed_relationship": "IS"}),
        ("SET n:$(['Bank', 'Shop', 'Farm'][k / 2 % 3])", {"seed_label": ["Bank", "Shop", "Farm"]}),
    ],
)
def test_the_class_that_most_nodes_lack_goes_before_what_all_have(
    driver, init, cli, tmp_path, setting, options
):
    _sparse_class(driver, setting)
    job = init()[0]
    assert (job["label"], {name: job.get(name) for name in options}) == ("Account", options)
    assert cli("run", "--job", tmp_path / "job.toml", "--dry-run").code == 0


def test_the_label_of_entities_with_no_type_is_no_class(driver, init):
    _sparse_class(driver, "SET n:$(['Person', 'Firm'][k % 2])")
    cypher(driver, "MATCH (n:Account) WHERE size(labels(n)) = 1 SET n:entity")
    assert init()[0]["seed_label"] == ["Firm", "Person"]


def test_the_job_is_tried_and_what_is_left_out_is_told(driver, cli, run, tmp_path, monkeypatch):
    def tried(*given, original=starter._fault):
        """Only now, so that no sample of the nodes can have shown it."""
        cypher(driver, "MATCH (p:Person {id: 77}) SET p.height = 1.0 / 0")
        return original(*given)

    monkeypatch.setattr(starter, "_fault", tried)
    create_members(driver)
    cypher(
        driver, "MATCH (p:Person) SET p.height = 1.5 + p.id % 7 / 10.0 CREATE (p)-[:HAS]->(:Desk)"
    )
    printed = cli("init", tmp_path / "job.toml").out
    assert "Left out 'HAS', 'firstName', 'height', 'nickname'." in printed
    text = (tmp_path / "job.toml").read_text()
    assert '# "HAS": it links no two of the nodes' in text
    assert "# \"height\": The feature 'height' has the value inf on the node 77" in text
    run()


def test_a_database_with_no_class_says_so(driver, cli, tmp_path):
    cypher(driver, "UNWIND range(1, 9) AS i CREATE (:A {name: 'a' + i})-[:R]->(:A {name: 'b' + i})")
    assert "Nothing looks like a class" in cli("init", tmp_path / "job.toml").out
    job = tomllib.loads((tmp_path / "job.toml").read_text())
    assert job == {"label": "A", "type": "R", "key": "name", "write": "community"}


@pytest.mark.parametrize(
    ("judge", "yes", "no"),
    [
        (names.is_id, "id ID categoryID user_id accountId UUID", "paid grid valid idea 类"),
        (names.is_name, "name Surname first_name lastName", "partyName named tournament"),
        (names.is_code, "zip postal_code PostCode", "barcoded encode"),
    ],
)
def test_what_a_name_says(judge, yes, no):
    assert list(filter(judge, f"{yes} {no}".split())) == yes.split()
