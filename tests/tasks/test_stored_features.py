"""Features as databases hold them: as text, as codes, in other scripts, many and wide."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import graphkin
from graphkin._base import limits
from graphkin._db.read import features
from graphkin._db.session.database import Database
from graphkin._job.job import part
from graphkin._job.parts import Selection
from graphkin._network.features import read_features
from graphkin._tasks import stages
from graphkin._tasks.supervision import supervised
from graphkin.errors import DataError, InputError
from tests.support import papers, shared
from tests.support.accounts import cypher, state
from tests.support.papers import JOB, OPTIONS, right

DAY = "(date('2020-01-01') + duration({days: n.k * 100 + n.id % 97}))"
AMOUNT = "(n.k * 100 + n.id % 97 + 0.5)"
PLACE = "point({longitude: 10 + n.k + n.id % 97 / 100.0, latitude: 59 + n.id % 5 / 10.0})"
TWINS = {
    "dates": (DAY, f"{DAY}.month + '/' + {DAY}.day + '/' + {DAY}.year"),
    "numbers": (AMOUNT, f"replace(toString({AMOUNT}), '.', ',')"),
    "embeddings": (f"[{AMOUNT}, n.id % 5 + 0.5]", f"'[' + {AMOUNT} + ' ' + n.id % 5 + '.5]'"),
    "tags": ("['k' + n.k, 't' + n.id % 41]", "'[\"k' + n.k + '\", \"t' + n.id % 41 + '\"]'"),
    "points": (PLACE, f"toString({PLACE})"),
}


def told(driver, job, status="ok"):
    found = graphkin.doctor(driver, job).query("check == 'features' and status == @status")
    return found["message"].tolist()


def read(driver, options):
    """The features as dense tables, and how they were read."""
    job = graphkin.Job(**JOB, **options)

    def work(db):
        return read_features(db, part(job, Selection), stages.select(db, job))

    found, readings, *_ = supervised(driver, job, work)
    return {name: x.toarray() if sp.issparse(x) else x for name, x in found.items()}, readings


def test_text_is_read_as_its_typed_twin_and_stays_as_it_is(driver):
    papers.create(driver, links=False)
    for kind, (typed, text) in TWINS.items():
        cypher(driver, f"MATCH (n:Paper) SET n.{kind}_text = 'NA'")
        changes = f"n.{kind} = {typed}, n.{kind}_text = {text}"
        cypher(driver, f"MATCH (n:Paper) WHERE n.id % 50 > 0 SET {changes}")
    texts, before = [f"{kind}_text" for kind in TWINS], state(driver, "Paper")
    found, readings = read(driver, {"feature": [*TWINS, *texts]})
    for kind, text in zip(TWINS, texts, strict=True):
        np.testing.assert_array_equal(found[text], found[kind])
        assert (readings[kind].kind, readings[text].kind) == (kind, kind)
        assert "'NA' as missing on 5 nodes" in str(readings[text])
    assert graphkin.run(driver, JOB | {"feature": texts}).changed == 235
    assert right(driver) > 0.95
    assert all(before[i].items() <= node.items() for i, node in state(driver, "Paper").items())


def test_the_text_of_linking_nodes_and_relationships_is_read_too(driver):
    papers.create(driver)
    cypher(
        driver, "MATCH (a:Author) SET a.born = '0' + (1 - a.id % 9) + '/02/1970', a.zip = -a.id % 4"
    )
    cypher(driver, "MATCH (a)-[r:CITES]->() SET r.paid = '$' + a.id + '.50', r.code = a.id % 2")
    job = JOB | {"through": "Author", "through_feature": ["born", "zip"], "dry_run": True}
    job |= {"relationship_feature": ["paid", "code"], "category_feature": ["zip", "code"]}
    assert told(driver, job) == [
        "'born': left out.",
        "'zip': categories, 4 distinct values.",
        "'paid of the relationships': numbers, from text with a decimal point.",
        "'code of the relationships': categories.",
    ]
    (doubt,) = told(driver, job, "warning")
    assert "can be read with the format %d/%m/%Y or with" in doubt
    assert doubt in graphkin.run(driver, job).warnings


def test_a_number_that_is_a_code_is_read_as_one_when_told(driver, cli):
    papers.create(driver, links=False)
    cypher(driver, "MATCH (n:Paper) SET n.zip = 75000 + n.id % 21")
    assert cli("run", *OPTIONS, "--category-feature", "zip").code == 0
    assert right(driver) > 0.95
    cypher(driver, "MATCH (n:Paper) SET n.cell = 600000000000000000 + n.k")
    readings = read(driver, {"feature": "zip", "category_feature": "cell"})[1]
    assert list(map(str, readings.values())) == ["numbers", "categories, 3 distinct values"]


def test_a_loaded_file_of_text_features(driver, cli):
    path = shared.folder("files", "cases") / "text-features.csv"
    assert cli("load", path, "--label", "Row").code == 0
    cypher(driver, "MATCH (n:Row) WHERE n.id < 5 SET n.seed = n.id % 2")
    names = ["due", "joined", "seen", "spent", "profile", "tags"]
    job = {"label": "Row", "seed": "seed", "feature": names}
    kinds = [message.split()[1].strip(",") for message in told(driver, job)]
    assert kinds == ["left", "dates", "dates", "numbers", "embeddings", "tags"]
    assert ["'due'" in doubt for doubt in told(driver, job, "warning")] == [True]


@pytest.mark.parametrize(
    "topics", [("दिन", "दान", "दीन"), ("ฉันชอบฟุตบอล", "ฉันชอบดนตรี", "ฉันชอบทะเล")]
)
def test_text_in_other_scripts_tells_the_classes(driver, topics):
    papers.create(driver, links=False)
    ends = ["".join(chr(0xE01 + i // 20**place % 20) for place in (0, 1)) for i in range(240)]
    cypher(driver, "MATCH (n:Paper) SET n.x = $topics[n.k] + $ends[n.id]", topics=topics, ends=ends)
    graphkin.run(driver, JOB | {"text_feature": "x"})
    assert right(driver) > 0.95


@pytest.mark.parametrize("looked_up", [0, 100])
def test_many_features_are_read_together_and_as_they_are_apart(driver, monkeypatch, looked_up):
    papers.create(driver, links=False)
    table = np.random.default_rng(0).normal(size=(240, 15))
    rows = [{f"f{j}": x for j, x in enumerate(row) if x > -1} for row in table.tolist()]
    cypher(driver, "MATCH (n:Paper) SET n += $rows[n.id]", rows=rows)
    others = {kind: forms[len(kind) % 2] for kind, forms in TWINS.items()}
    cypher(driver, f"MATCH (n:Paper) SET {', '.join(f'n.{k} = {v}' for k, v in others.items())}")
    options = {"feature": [*(f"f{j}" for j in range(15)), *others], "category_feature": "year"}
    monkeypatch.setattr(features, "NUMBERS_AT_ONCE", 3000)
    monkeypatch.setattr("graphkin._db.cypher.features.LOOKED_UP", looked_up)
    statements, send = [], Database.read
    monkeypatch.setattr(Database, "read", lambda *a, **k: statements.append(a[1]) or send(*a, **k))
    read(driver, {"feature": "f0"})
    usual = len(statements)
    together = read(driver, options)
    assert len(statements) - usual <= usual + 3
    monkeypatch.setattr(features, "APART", 1000)
    np.testing.assert_equal(read(driver, options), together)
    found = together[0]["f3"]
    assert sorted(found[~np.isnan(found)]) == sorted(table[table[:, 3] > -1, 3])


def test_doctor_counts_the_features_that_it_does_not_list(driver, monkeypatch):
    monkeypatch.setattr("graphkin._tasks.inspection.diagnosis.LISTED_FEATURES", 1)
    papers.create(driver, links=False)
    found = told(driver, JOB | {"feature": ["year", "k"]})
    assert found == ["'year': numbers.", "Read 1 more feature: 1 as numbers."]


def test_features_beyond_the_limits_are_refused(driver, monkeypatch):
    monkeypatch.setattr(limits, "FEATURES", 2)
    monkeypatch.setattr(limits, "FEATURE_WIDTH", 5)
    papers.create(driver, links=False)
    cypher(driver, "MATCH (n:Paper) SET n.wide = range(1, 6)")
    with pytest.raises(InputError, match="3 features, and the limit is 2"):
        graphkin.estimate(driver, JOB | {"feature": ["k", "year"], "text_feature": "wide"})
    with pytest.raises(DataError, match="'wide' has 6 values on a node, and the limit is 5"):
        graphkin.estimate(driver, JOB | {"feature": "wide"})
    with pytest.raises(InputError, match="3 features"):
        graphkin.classify({}, [0, 1], features=pd.DataFrame(np.eye(2, 3)))
    with pytest.raises(DataError, match="6 values on a node"):
        graphkin.classify({}, [0, 1], features=np.eye(2, 6))
