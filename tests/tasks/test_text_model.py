"""`--text-model` on a database: in runs, job files, the stored model and the worker."""

import tomllib

import numpy as np
import pytest

import graphkin
from graphkin.errors import GuardError
from tests.support import accounts, texts
from tests.support.accounts import cypher, flags, value
from tests.support.texts import MODEL, SEEDS, TITLES, TOPICS

WORDS = {"label": "Account", "seed": "topic", "key": "id", "text_feature": "title"}
JOB = WORDS | {"text_model": MODEL}


@pytest.fixture(autouse=True)
def _titles(driver, embedded):
    cypher(
        driver,
        """UNWIND range(0, size($titles) - 1) AS i CREATE (:Account
        {id: i, title: $titles[i], topic: CASE WHEN $seeds[i] >= 0 THEN $seeds[i] END})""",
        titles=TITLES,
        seeds=SEEDS.tolist(),
    )


def test_a_second_run_embeds_nothing_and_estimate_knows_it(driver, cli, embedded):
    before = graphkin.estimate(driver, JOB)
    assert before.seconds > before.text_seconds > 0
    assert before.memory_bytes > graphkin.estimate(driver, WORDS).memory_bytes
    embedded.clear()
    table = graphkin.run(driver, JOB).to_dataframe().sort_values("key")
    assert np.mean(table["community"].to_numpy() == TOPICS) >= 0.95
    assert graphkin.run(driver, JOB).status == "unchanged"
    assert "Of that, 0 s go to text" in cli("estimate", *flags(JOB)).out
    assert sorted(embedded) == sorted(TITLES)
    (reason,) = graphkin.candidates(driver, JOB, 0, top=1)["reasons"][0]
    assert reason.startswith("meaning of title is most like that of ")


def test_the_stored_model_reads_a_new_text_and_refuses_another_revision(driver, tmp_path):
    graphkin.run(driver, JOB | {"store_model": True})
    cypher(
        driver,
        "UNWIND [[200, 'a camel'], [201, 'my bass guitar'], [202, null]] AS row "
        "CREATE (:Account {id: row[0], title: row[1]})",
    )
    found = graphkin.predict(driver, JOB, [200, 201, 202])["community"]
    assert (found[:2].tolist(), found.isna().tolist()) == ([0, 1], [False, False, True])
    folder = texts.copy_of_the_model(tmp_path / "model")
    assert graphkin.run(driver, JOB | {"text_model": str(folder), "only_new": True}).changed == 2
    texts.pool_by_the_first_token(folder)
    for job in (WORDS, JOB | {"text_model": str(folder)}):
        with pytest.raises(GuardError, match="is from another text model"):
            graphkin.predict(driver, job, 200)


def test_a_job_file_finds_its_folder_and_no_path_is_stored(driver, cli, tmp_path):
    texts.copy_of_the_model(tmp_path / "minilm")
    lines = (f'{name} = "{own}"' for name, own in (WORDS | {"text_model": "minilm"}).items())
    (tmp_path / "job.toml").write_text("\n".join(lines))
    assert cli("run", "--job", tmp_path / "job.toml", "--store-model").code == 0
    assert graphkin.runs(driver)["job"][0]["text_model"] == "minilm"
    assert tmp_path.name not in str(cypher(driver, "MATCH (n) RETURN properties(n)"))


def test_a_worker_uses_only_a_model_that_is_allowed(driver, cli):
    def ending(*names):
        cypher(driver, "MERGE (j:GraphkinJob) SET j = $job", job=JOB | {"type": "PAYS"})
        cli("worker", "--once", *(word for name in names for word in ("--allow", name)))
        return value(driver, "MATCH (j:GraphkinJob) RETURN j.message")

    cypher(driver, "MATCH (a {id: 0}), (b {id: 1}) CREATE (a)-[:PAYS]->(b)")
    names = *WORDS.values(), "PAYS", "community"
    assert "does not allow the text model" in ending()
    assert "does not allow the text model" in ending(*names)
    assert ending(*names, MODEL).startswith("written")


def test_a_faulty_model_is_told_before_the_graph_is_read(driver, cli, tmp_path):
    stages = []
    with pytest.raises(graphkin.errors.InputError, match="lacks onnx"):
        graphkin.run(
            driver, JOB | {"text_model": str(tmp_path)}, progress=lambda *x: stages.append(x[0])
        )
    assert stages == ["Loading the text model"]
    assert not accounts.predicted(driver)
    assert "has no text to read" in cli("run", *flags(JOB | {"text_feature": None})).err


def test_init_mentions_it(driver, cli, tmp_path):
    cypher(driver, "MATCH (n) SET n.title = 'This is all that is known of ' + n.title")
    assert cli("init", tmp_path / "job.toml").code == 0
    written = (tmp_path / "job.toml").read_text()
    assert f'# text_model = "{MODEL}"' in written
    assert tomllib.loads(written)["text_feature"] == ["title"]
