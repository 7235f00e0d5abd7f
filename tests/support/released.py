"""The releases' own code, taken from git, to write data as their users have it."""

import io
import os
import subprocess
import sys
import tarfile

import pytest

from tests.support.manual import ROOT

COMMITS = {"0.1.0": "9429deb", "0.2.0": "20fff3d", "0.3.0": "e380573"}


def checkout(version, folder):
    """Its source in a new `folder / version`. Skips the test in a copy without that history."""
    commit, folder = COMMITS[version], folder / version
    try:
        command = ["git", "-C", ROOT, "archive", commit, "plugin", "cli"]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"this copy's git history lacks the released commit {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def python(folder, *arguments, env=None):
    """What Python prints with these arguments, where graphkin is the release in `folder`."""
    path = os.pathsep.join(str(folder / part) for part in ("plugin", "cli"))
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=os.environ | (env or {}) | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
