"""What is beyond a limit is refused in bounded time and memory, with a short message."""

import gzip
import os
import re
import threading

import pytest

from graphkin._base.text import read_text
from graphkin._base.wording import near, shown, some
from tests.load.capped import capped  # noqa: F401

LONG = "x" * 1_000_000
BEYOND = {
    "columns": (lambda: "id," + ",".join(f"c{i}" for i in range(20_000)) + "\n1\n", "5,000"),
    "columns and no key": (lambda: "c," * 20_000 + "\n1\n", "20,000 columns"),
    "cells": (lambda: "id" + ",c" * 4000 + "\n1" * 60_000, "200,000,000 cells"),
    "a line": (lambda: "id\n1\n" + "," * 11_000_000, "line 3 is longer than 10 MB"),
    "an open quote": (lambda: 'id\n"' + f"{LONG}\n" * 11, "line 2: .* within 10 MB"),
    "a key": (lambda: f"id\n{LONG}\n", "line 2: the key is over 8000 bytes"),
    "a name": (lambda: f"id,{LONG}\n1,2\n", "16,000 characters"),
    "a label": (lambda: f":ID,:LABEL\n1,{LONG}\n", "16,000 characters"),
    "labels": (lambda: ":ID,:LABEL\n" + "".join(f"{i},L{i}\n" for i in range(2000)), "1,000 lab"),
    "a long header": (lambda: f"{LONG},y\n", "no column 'id'"),
    "a long cell with no column": (lambda: f"id,,y\n1,{LONG},2\n", "has no name"),
    "a long cell of another type": (lambda: f":ID,x:int\n1,{LONG}\n", "cannot be read as int"),
}


@pytest.fixture
def refusal(capped):  # noqa: F811
    def load(path, **caps):
        status, error = capped("load", path, "--label", "L", **caps)
        assert (status, len(error) < 1000) == (2, True), error[:1000]
        return error

    return load


@pytest.mark.parametrize(("text", "words"), BEYOND.values(), ids=BEYOND)
def test_a_table_beyond_a_limit(refusal, tmp_path, text, words):
    (tmp_path / "nodes.csv").write_text(text())
    assert re.search(words, refusal(tmp_path / "nodes.csv"))


def test_too_many_types(capped, tmp_path):  # noqa: F811
    rows = "".join(f"1,2,T{i}\n" for i in range(2000))
    (tmp_path / "edges.csv").write_text(":START_ID,:END_ID,:TYPE\n" + rows)
    status, error = capped("load", "--edges", tmp_path / "edges.csv", "--label", "L")
    assert (status, "more than 1,000 types" in error) == (2, True)


@pytest.mark.parametrize("option", ["--env-file", "--password-file"])
def test_a_file_of_settings_of_3_gb(capped, tmp_path, option):  # noqa: F811
    with (tmp_path / "large").open("wb") as file:
        file.truncate(3 * 10**9)
    status, error = capped("runs", option, tmp_path / "large")
    assert (status, "larger than 5 MB" in error) == (2, True)


def test_a_parameter_of_5000_brackets(capped):  # noqa: F811
    status, error = capped("run", "--seed", "s", "--param", "x=" + "[" * 5000)
    assert (status, "nested at most 32" in error) == (2, True)


def test_too_many_classes(capped, server, driver, tmp_path):  # noqa: F811
    driver.execute_query("UNWIND range(1, 1000) AS i CREATE (:L {s: i})-[:T]->(:L {s: i})")
    (tmp_path / "env").write_text("".join(f"{k}={v}\n" for k, v in server.env.items()))
    # The cap is on address space, of which each thread reserves far more than it uses.
    status, error = capped("run", "--seed", "s", "--env-file", tmp_path / "env", megabytes=1500)
    assert (status, "256" in error) == (4, True), error


def test_a_file_of_3_gb(refusal, tmp_path):
    with (tmp_path / "nodes.csv").open("wb") as file:
        file.truncate(3 * 10**9)
    assert re.search("larger than 1.0 GB.*neo4j-admin", refusal(tmp_path / "nodes.csv"))


@pytest.mark.parametrize(
    ("line", "words"),
    [(b"1" * 9999 + b"\n", "more than 1.0 GB"), (b"1\n", "50,000,000 lines")],
    ids=["bytes", "lines"],
)
def test_a_small_file_that_unpacks_to_3_gb(refusal, tmp_path, line, words):
    (tmp_path / "nodes.gz").write_bytes(gzip.compress(line * (10**7 // len(line))) * 300)
    assert words in refusal(tmp_path / "nodes.gz", megabytes=50)


def test_too_little_memory_gets_the_advice_for_a_large_file(refusal, tmp_path):
    (tmp_path / "nodes.gz").write_bytes(gzip.compress(f"{LONG}\n".encode()) * 60)
    assert re.search("too little memory.*neo4j-admin", refusal(tmp_path / "nodes.gz", megabytes=50))


@pytest.mark.parametrize("name", ["a", '"a"'])
def test_trailing_commas_cost_no_memory(refusal, tmp_path, name):
    rows = ["id,x", *(f"{i},{name}" for i in range(2000)), "0,b"]
    (tmp_path / "nodes.csv").write_text("".join(row + "," * 16_384 + "\n" for row in rows))
    # The last row shows that all were read, with no need for a server.
    assert "line 2002: the key '0' is also on line 2" in refusal(tmp_path / "nodes.csv")


def test_trailing_commas_are_dropped_and_a_long_value_is_kept(read):
    rows = ["id,x", '1,"a,,"', "2", f"3,{LONG}", f'4,"b{"," * 200}\nc"']
    contents = read("".join(row + "," * 16_384 + "\n" for row in rows), multiline=True)
    assert contents.nodes[0].properties == {"x": ["a,,", None, LONG, f"b{',' * 200}\nc"]}
    assert contents.warnings == ()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="There are no named pipes.")
def test_a_pipe_is_measured_and_read_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress(b"id\n")], daemon=True).start()
    assert read_text(pipe, "file") == "id\n"


def test_a_message_shows_only_the_start_of_a_value():
    deep = []
    for _ in range(5000):
        deep = [deep]
    assert [shown(value) for value in ("it's", 12, None, [1, "a"])] == [
        '"it\'s"',
        "12",
        "None",
        "[1, 'a']",
    ]
    assert shown(LONG) == f"'{'x' * 77}…'"
    for value in (LONG.encode(), [LONG] * 1000, {LONG: LONG}, deep, 10**9000, "\0" * 1000):
        assert len(shown(value)) <= 80
    assert len(some([LONG] * 9) + near(LONG, [LONG + "y"])) < 600
