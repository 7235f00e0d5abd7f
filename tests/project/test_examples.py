"""The commands, queries and programs in the docs run as they stand, and print what is shown."""

import contextlib
import io
import re
import shlex
import shutil
import subprocess

import pytest

from tests.support import accounts, numbering, printed
from tests.support.manual import PAGES, ROOT, blocks, page

TUTORIAL = page("tutorial")
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))
ON_THE_TUTORIALS_DATA = [
    *("loading", "your-server", "cli", "inspection", "cypher", "scheduling"),
    *("performance", "limits", "CHANGELOG", "new-nodes", "dask", "paper"),
]
"""In this order, each page finds the database as it needs it."""
ON_THEIR_OWN = [page("README"), *GUIDES]


@pytest.fixture
def follow(driver, cli, monkeypatch):
    """Runs a page's blocks, and compares what each prints last with the output that follows it."""
    numbering.count_from(1, monkeypatch)  # the lease of the first load takes the id 0

    def command(line):
        words = shlex.split(line, comments=True)
        if words[0] != "graphkin":
            done = subprocess.run(line, shell=True, check=True, capture_output=True, text=True)
            return done.stdout
        if words[1] == "local":  # the tests' own server is running, and tests/local tries these
            return cli(*words[1:], "--help").out
        numbering.put_in_order(driver)
        redirected = words[-2:-1] == [">"]
        outcome = cli(*words[1 : -2 if redirected else None])
        status = re.search(r"# exits with (\d+)", line)
        assert outcome.code == (int(status[1]) if status else 0), line + outcome.err
        return outcome.err if redirected else outcome.out + outcome.err

    def run(path):
        last, shown = "", 0
        for language, text in blocks(path, "console", "cypher", "python", "output"):
            if language == "console":
                *_, last = map(command, text.replace("\\\n", "").splitlines())
            elif language == "cypher":
                last = _query(driver, text)
            elif language == "output":
                printed.check(path, shown, last)
                shown += 1
            elif "airflow" not in text:
                with contextlib.redirect_stdout(io.StringIO()) as stream:
                    exec(text, {})
                last = stream.getvalue()

    return run


def _query(driver, text):
    found = driver.execute_query(text)
    assert found.records or found.summary.counters.nodes_created, text
    return "\n".join(", ".join(map(str, row)) for row in (found.keys, *found.records))


@pytest.fixture
def _tutorial_files(tmp_path, monkeypatch):
    shutil.copytree(TUTORIAL.with_suffix(""), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("_tutorial_files")
def test_the_tutorial(driver, follow, tmp_path):
    follow(TUTORIAL)
    assert [record["status"] for record in accounts.records(driver)][:2] == ["written", "unchanged"]
    assert (tmp_path / "report.html").exists()
    assert "graphkin_success" in (tmp_path / "graphkin.prom").read_text()


@pytest.mark.parametrize("path", ON_THEIR_OWN, ids=lambda path: path.name)
def test_the_readme_and_the_guides(driver, follow, tmp_path, monkeypatch, path):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path / path.parent.relative_to(ROOT))
    follow(path)
    assert accounts.records(driver)[-1]["status"] == "written"


@pytest.mark.usefixtures("_tutorial_files")
def test_the_examples_of_the_other_pages(driver, follow):
    for name in ON_THE_TUTORIALS_DATA:
        follow(page(name))
        if name == "your-server":  # which says that it leaves nothing
            left = "MATCH (n) WHERE NOT n:Account OR size(keys(n)) > 2 RETURN count(n)"
            assert accounts.value(driver, left) == 0


def test_the_python_examples(driver, follow):
    accounts.create(driver)
    follow(page("python"))
    assert accounts.records(driver)[-1]["status"] == "written"


def test_the_example_of_several_classes(driver, follow, monkeypatch):
    numbering.count_from(0, monkeypatch)  # Cypher creates its nodes
    follow(page("multi"))
    assert accounts.records(driver)[-1]["status"] == "written"


def test_no_page_with_examples_is_left_out():
    elsewhere = "python", "multi", "local"  # the last is in tests/tasks/test_demo.py
    followed = {TUTORIAL, *ON_THEIR_OWN, *map(page, [*ON_THE_TUTORIALS_DATA, *elsewhere])}
    assert {path for path in PAGES if blocks(path, "console", "python", "output")} == followed


def test_each_query_in_the_docs(driver, cli):
    accounts.create(driver)
    cli("run", *accounts.OPTIONS)
    queries = [text for name in ON_THE_TUTORIALS_DATA for _, text in blocks(page(name), "cypher")]
    assert queries
    for text in queries:
        _query(driver, text)
        assert cli("worker", "--once").code == 0
    assert set(accounts.value(driver, "MATCH (j:GraphkinJob) RETURN collect(j.status)")) == {"done"}


def test_nodes_that_are_put_in_order_keep_their_labels_properties_and_links(driver):
    driver.execute_query("UNWIND range(1, 3) AS _ CREATE ()")
    driver.execute_query("""MATCH (n) WITH n ORDER BY id(n) WITH collect(n) AS nodes
        WITH nodes[0] AS a, nodes[1] AS b, nodes[2] AS c
        SET a:B, a.id = 1, b:A, b.id = 10, b.y = 2, c:A, c.id = 9
        CREATE (a)<-[:T {x: 1}]-(b)-[:U]->(a)""")
    everything = """MATCH (n) OPTIONAL MATCH (n)-[r]->(m)
        RETURN labels(n), properties(n), type(r), properties(r), m.id ORDER BY n.id, type(r)"""
    before = driver.execute_query(everything).records
    numbering.put_in_order(driver)
    assert driver.execute_query(everything).records == before
    keys = accounts.value(driver, "MATCH (n) WITH n ORDER BY id(n) RETURN collect(n.id)")
    assert keys == [9, 10, 1]
