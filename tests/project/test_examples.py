"""The commands, queries and programs in the docs run as they stand."""

import re
import shlex
import shutil
import subprocess

import pytest

from tests.support import accounts
from tests.support.manual import PAGES, ROOT, assert_printed, blocks

GUIDES = [ROOT / "docs" / "tutorial.md", *sorted((ROOT / "docs" / "guides").glob("*.md"))]


def follow(page, driver, cli):
    """Run a page's commands and queries, and compare what they print with what it shows."""
    printed = ""
    for language, text in blocks(page, "console", "cypher", "python", "output"):
        if language == "python":  # programs and their output are tried apart
            printed = None
        elif language == "cypher":
            found = driver.execute_query(text)
            assert found.records or found.summary.counters.nodes_created, text
        elif language == "console":
            printed = "".join(_run(line, cli) for line in text.replace("\\\n", "").splitlines())
        elif printed is not None:
            assert_printed(text, printed)


def _run(line, cli):
    words = shlex.split(line, comments=True)
    if words[0] != "graphkin":
        return subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout
    if words[1] == "local":  # the tests' own server is running, and tests/local tries these
        return cli(*words[1:], "--help").out
    redirected, piped = words[-2:-1] == [">"], words[-3:-1] == ["|", "head"]
    outcome = cli(*words[1 : -2 if redirected else -3 if piped else None])
    status = re.search(r"# exits with (\d+)", line)
    assert outcome.code == (int(status[1]) if status else 0), line + outcome.err
    return outcome.err if redirected else outcome.out + outcome.err


def test_the_tutorial(driver, cli, tmp_path, monkeypatch):
    shutil.copytree(GUIDES[0].with_suffix(""), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    follow(GUIDES[0], driver, cli)
    assert [record["status"] for record in accounts.records(driver)][:2] == ["written", "unchanged"]
    assert (tmp_path / "report.html").exists()
    assert "graphkin_success" in (tmp_path / "graphkin.prom").read_text()


@pytest.mark.parametrize("page", [ROOT / "README.md", *GUIDES[1:]], ids=lambda page: page.name)
def test_the_readme_and_the_guides(driver, cli, tmp_path, monkeypatch, page):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path if page.name == "README.md" else tmp_path / "docs" / "guides")
    follow(page, driver, cli)
    assert accounts.records(driver)[-1]["status"] == "written"


def test_the_examples_of_the_other_pages(driver, cli, tmp_path, monkeypatch, capsys):
    shutil.copytree(GUIDES[0].with_suffix(""), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    follow(ROOT / "docs" / "loading.md", driver, cli)
    cli("init")
    names = "cli seeds method inspection cypher scheduling safety performance limits upgrading"
    for name in [*names.split(), "new-nodes"]:
        follow(ROOT / "docs" / f"{name}.md", driver, cli)
    for name in ("dask", "paper", "method"):
        (_, program), (_, shown), *_ = blocks(ROOT / "docs" / f"{name}.md", "python", "output")
        exec(program, {})
        assert_printed(shown, capsys.readouterr().out)


def test_each_query_in_the_docs(driver, cli):
    accounts.create(driver)
    cli("run", *accounts.OPTIONS)
    queries = [text for page in PAGES if page not in GUIDES for _, text in blocks(page, "cypher")]
    assert queries
    for text in queries:
        found = driver.execute_query(text)
        assert found.records or found.summary.counters.nodes_created, text
        assert cli("worker", "--once").code == 0
    assert set(accounts.value(driver, "MATCH (j:GraphkinJob) RETURN collect(j.status)")) == {"done"}


def test_the_python_examples(driver, cli, capsys):
    accounts.create(driver)
    for _, text in blocks(ROOT / "docs" / "python.md", "python"):
        exec(text, {})
    assert "written" in capsys.readouterr().out
