"""What a job needs, and what it may use."""

import pytest

from graphkin import Job
from graphkin._base import limits
from graphkin._db.read.census import Census
from graphkin._job.parts import Limits, Selection
from graphkin._network import memory
from graphkin._tasks.estimate import predict_needs
from graphkin.errors import GuardError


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


def test_more_nodes_than_one_process_can_number_are_refused_whatever_its_memory():
    selection, plenty = Selection(label=("A",)), Limits(max_memory=2**62)
    most, more = (Census(limits.NODES, 1, False, through=through) for through in (0, 1))
    memory.require_room(selection, plenty, most, 2, cluster=False)
    memory.require_room(selection, plenty, more, 2, cluster=True)
    with pytest.raises(GuardError, match=r"268,435,456 nodes.*--scheduler"):
        memory.require_room(selection, plenty, more, 2, cluster=False)
