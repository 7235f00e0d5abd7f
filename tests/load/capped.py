"""The command line in a process of its own, under caps on memory and CPU time."""

import json
import os
import subprocess
import sys

import pytest

# The caps count from the end of the imports. Each command runs in a fork, which shares their cost.
_SERVE = """
import json, os, resource, sys
import graphkin._job.files, graphkin._load.files, graphkin._load.writer, graphkin._tasks.supervision
import psutil
from graphkin_cli.app import main

for line in sys.stdin:
    arguments, megabytes, seconds = json.loads(line)
    if not (child := os.fork()):
        memory = psutil.Process().memory_info().vms + megabytes * 10**6
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        os._exit(main([*arguments, "--json"]))
    print("ended", os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """Gives a command's exit status and its error. No server is named."""
    if sys.platform != "linux":
        pytest.skip("Only Linux enforces the cap on memory.")
    env = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
    env["GRAPHKIN_HOME"] = str(tmp_path_factory.mktemp("home"))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", _SERVE], env=env, text=True, **pipes) as process:

        def run(*arguments, megabytes=200, seconds=20):
            print(json.dumps([list(map(str, arguments)), megabytes, seconds]), file=process.stdin)
            process.stdin.flush()
            error = ""
            while not (line := process.stdout.readline()).startswith("ended"):
                error = json.loads(line)["error"]
            return int(line.split()[1]), error

        yield run
