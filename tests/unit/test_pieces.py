"""The small parts of a run that need no server."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from graphkin import Job
from graphkin import _memory as memory
from graphkin._db.census import Census
from graphkin._db.cypher.patterns import Ids
from graphkin._db.rows import RowIndex, handles
from graphkin._files.atomic import replacing
from graphkin._graph.assembly import upper_triangle
from graphkin._graph.block import make_block
from graphkin._graph.communities import links_between
from graphkin._graph.matrix import MatrixOperator
from graphkin._pipeline.classes import display_names, number_classes
from graphkin._pipeline.estimate import predict_needs
from graphkin_cli.terminal import visible

IDS = st.integers(0, 40) | st.integers(0, 2**62)
PAIRS = st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11), st.integers(0, 5)), min_size=1)


@given(st.lists(IDS), st.lists(IDS), st.booleans())
def test_ids_find_their_rows(present, others, numeric):
    ids, kind = Ids("4:db:" if numeric else None), int if numeric else str
    present, wanted = list(map(kind, present)), list(map(kind, present + others))
    index, order = RowIndex(ids, handles(ids, present)), sorted(set(present))
    assert list(index.rows(wanted)) == [order.index(i) if i in order else -1 for i in wanted]


@given(PAIRS)
def test_a_block_answers_like_the_whole_matrix(links):
    source, target, weight = np.array(links).T
    upper, tally = upper_triangle(12, [(source, target, weight.astype(float))])
    assert tally.relationships == len(links)
    whole = MatrixOperator(sp.csr_array(upper + upper.T))
    block = make_block(upper, tally, whole.dtype)
    x = np.arange(24.0).reshape(12, 2)
    assert block.product(x) == pytest.approx(whole.product(x))
    assert block.unweighted_product(x) == pytest.approx(whole.unweighted_product(x))
    assert np.array_equal(block.neighbours(), whole.neighbours)
    together = [labels[:, None] == labels for labels in (block.components(), whole.components)]
    assert np.array_equal(*together)
    assert set(zip(*block.pairs(np.arange(12)), strict=True)) == set(
        zip(*whole.matrix.nonzero(), strict=True)
    )


@given(PAIRS, st.lists(st.integers(-1, 3), min_size=12, max_size=12))
def test_links_between_communities(links, labels):
    source, target, _ = np.array(links).T
    upper, _ = upper_triangle(12, [(source, target, None)])
    graph, members = MatrixOperator(sp.csr_array(upper + upper.T)), np.eye(5)[labels]
    assert links_between(graph, np.array(labels), 4) == pytest.approx(
        members.T @ graph.matrix @ members
    )


def test_classes_are_told_apart_as_cypher_does():
    values = [1.0, 1, True, "1", "Fraud", "fraud ", " "]
    classes = number_classes(8, (np.arange(7), values), "risk")
    assert repr(classes.values) == repr([True, 1, "1", "Fraud", "fraud "])
    assert list(classes.given) == [1, 1, 0, 2, 3, 4, -1, -1]
    assert len(classes.warnings) == 2
    assert display_names(classes.values)[:3] == ["true", "1", '"1"']


def test_the_memory_limit_of_a_container_is_found(tmp_path):
    for name, text in {
        "own": "0::/pod/job\n5:cpu,memory:/old\n3:pids:/pod\n",
        "pod/job/memory.max": "max\n",
        "pod/memory.max": "2000\n",
        "memory/memory.limit_in_bytes": "3000\n",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory._cgroup_limits(tmp_path / "own", tmp_path) == [2000, 3000]


def test_a_job_that_is_too_large_is_told_its_workers():
    census, job = Census(10**6, 10**9, False), Job(max_memory="4GB")
    workers = predict_needs(job, census, 2).workers
    room = 4e9 * memory.WORKER_SHARE
    assert memory.worker_bytes(census, workers) <= room < memory.worker_bytes(census, workers - 1)
    assert predict_needs(job, Census(10**9, 10**9, False), 2).workers is None


def test_a_failed_save_keeps_the_old_file(tmp_path):
    def save():
        with replacing(tmp_path / "a.csv", "--output") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        save()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_text_cannot_steer_the_terminal():
    assert visible("[red]é\x1b[2J\nError: x") == "[red]é\\x1b[2J\\nError: x"
