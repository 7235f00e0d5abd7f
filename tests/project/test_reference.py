"""The manual's options, fields, exit statuses and messages are those of the program."""

import ast
import re
from dataclasses import fields
from functools import cache

import pytest
import typer

import graphkin
from graphkin import errors
from graphkin._job.job import OPTIONS
from graphkin._job.option import key
from graphkin._tasks.worker import NOTES
from graphkin_cli.app import app
from tests.support import accounts
from tests.support.manual import PAGES, ROOT, blocks, quoted, section, tables

OF_OTHER_PROGRAMS = {"--parts", "--against", "--data", "--trials", "--collector", "--no-"}


@cache
def commands():
    """Each command's flags."""
    found = dict(typer.main.get_command(app).commands)
    found |= {f"local {name}": own for name, own in found.pop("local").commands.items()}
    return {
        name: {flag for own in command.params for flag in (*own.opts, *own.secondary_opts)}
        for name, command in found.items()
    }


def flags(text):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text))


def first_column(name, heading, number=0):
    return {word for cells in tables(name, heading)[number][1:] for word in quoted(cells[0])}


def test_the_manual_names_each_option_and_no_other():
    named = flags(" ".join(word for path in PAGES for word in quoted(path.read_text("utf-8"))))
    real = flags(" ".join(set().union(*commands().values()))) | {"--help", "--version"}
    assert named - real - OF_OTHER_PROGRAMS == set()
    assert {flag for flag in real - named if not flag.startswith("--no-")} == set()


def test_the_table_of_commands():
    assert first_column("cli", None) == {name.split()[0] for name in commands()}


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_a_command_that_is_only_shown_has_its_options(path):
    lines = [line for _, text in blocks(path, "sh") for line in text.splitlines()]
    # A message may begin with the program's name too.
    for line in [*lines, *(x for x in quoted(path.read_text("utf-8")) if "…" not in x)]:
        if found := re.match(r"graphkin (local [a-z]+|[a-z]+)([^']*)", line):
            own = set().union(*(x for name, x in commands().items() if name.startswith(found[1])))
            assert own, line
            assert flags(found[2]) <= own, line


def test_what_a_graphkin_job_accepts():
    rows = {title: set(quoted(names)) for title, names in tables("cypher", "Starting a job")[0]}
    for title, queued in (("accepted", "accepted"), ("with `--allow-cypher`", "cypher")):
        real = {key(name) for name, option in OPTIONS.items() if option.queued == queued}
        assert rows[title] - {"'K=V'"} == real
    assert rows["ignored, for your own use"] == set(NOTES)


def test_the_fields_of_a_run():
    parts = {"pairs", "parallel", "self_loops", "zero_weight"}  # in the row of their sum
    real = {field.name for field in fields(graphkin.Result) if not field.name.startswith("_")}
    assert first_column("cli", "JSON") | parts == real
    assert parts <= set(quoted(section("cli", "JSON")))


def test_the_fields_of_the_other_commands(driver, cli, tmp_path):
    accounts.create(driver)
    driver.execute_query("MATCH (n:Account) SET n.known = 'fraud'")
    job = *accounts.OPTIONS, "--key", "id", "--json"
    cli("run", *job)
    driver.execute_query("MATCH (n:Account) WHERE n.id < 9 SET n.risk = n.community")
    run = cli("run", *job, "--metrics-file", tmp_path / "m.prom").json
    assert first_column("inspection", "How good is each source") == set(run["sources"][0])
    assert first_column("method", "What it reports") == set(run["parameters"])
    gauges = re.findall(r"^graphkin_(\w+)", (tmp_path / "m.prom").read_text(), re.MULTILINE)
    assert first_column("scheduling", "Watching") == set(gauges)
    evaluated = cli("evaluate", *job, "--truth", "known").json
    assert first_column("inspection", "How good is it", 1) <= set(evaluated)
    node = accounts.value(
        driver, "MATCH (n:Account) WHERE n.community IS NOT NULL RETURN min(n.id)"
    )
    explained = cli("explain", *job, "--node", node, "--show", "known").json
    assert first_column("inspection", "Why is this node here") <= set(explained)
    assert set(cli("estimate", *job).json) <= set(quoted(section("performance", "Memory")))
    cleared = cli("clear", "--label", "Account", "--json").json
    assert set(cleared) <= set(quoted(section("safety", "Clear")))


def test_the_exit_statuses():
    rows = tables("cli", "Exit statuses")[0][1:]
    listed = {name: int(status) for status, _, names in rows for name in quoted(names)}
    assert listed == {name: getattr(errors, name).exit_status for name in errors.__all__}


@cache
def sentences():
    """Each string in the source, with "…" for what is filled in, and the errors of its file."""
    found = []
    for path in [*(ROOT / "plugin").rglob("*.py"), *(ROOT / "cli").rglob("*.py")]:
        nodes = list(ast.walk(ast.parse(source := path.read_text("utf-8"))))
        statuses = {getattr(errors, name).exit_status for name in errors.__all__ if name in source}
        if re.search(r"\brefuse\(", source):  # which only warns in a dry run
            statuses.add(errors.GuardError.exit_status)
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.JoinedStr):
                parts = (x.value if isinstance(x, ast.Constant) else "…" for x in node.values)
                found.append(("".join(parts), statuses))
            elif isinstance(getattr(node, "value", None), str) and node not in docstrings:
                found.append((re.sub(r"\{.*?\}", "…", node.value), statuses))
    return found


def is_in_the_source(message, status=None):
    pattern = re.compile(".*".join(re.escape(part.strip()) for part in message.split("…")))
    return any(pattern.search(text) and status in (None, *own) for text, own in sentences())


def test_each_message_is_in_the_source():
    failures, warnings = (table[1:] for table in tables("messages"))
    listed = [(row[0], int(row[1])) for row in failures] + [(row[0], None) for row in warnings]
    assert [one for one in listed if not is_in_the_source(one[0].strip("`"), one[1])] == []
    assert not is_in_the_source("Cannot reach the moon")
    assert not is_in_the_source("Cannot reach Neo4j", 6)
