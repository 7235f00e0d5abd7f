"""The real command line in a process of its own, which waits at a chosen point of its run.

As a script: `pausing.py STAGE DONE LIFETIME ARGUMENTS…`. It prints "paused" on reaching that much
progress in that stage, and goes on when it is sent a line. A stage of "commit" is the moment
after the run's last check of its lease, with all its locks held, and one of "heartbeat" is the same
moment of a renewal.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager


@contextmanager
def paused(server, stage, done, *arguments, lifetime=30):
    """The process, once it has paused. It is killed at the end if it is still there."""
    command = [
        sys.executable,
        "-P",
        __file__,
        stage,
        str(done),
        str(lifetime),
        *map(str, arguments),
    ]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, env=os.environ | server.env, text=True, **pipes) as process:
        try:
            assert process.stdout.readline() == "paused\n", process.stderr.read()
            yield process
        finally:
            process.kill()


def resume(process):
    """Let it run to its end. Returns its exit status, its output and its errors."""
    out, err = process.communicate("\n", timeout=150)
    return process.returncode, out, err


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.1)


def _main():
    from graphkin._db.session import heartbeat
    from graphkin._db.write import lease, records
    from graphkin._tasks import run, worker
    from graphkin_cli.__main__ import start

    _, stage, done, lifetime, *arguments = sys.argv
    first, resumed = threading.Lock(), threading.Event()

    def progress(name, reached, total):
        if name == stage and reached >= int(done) and first.acquire(blocking=False):
            print("paused", flush=True)
            os.read(0, 1)
            resumed.set()
        elif (stage, name) == ("heartbeat", "Classifying"):
            resumed.wait()

    def renew(*values, original=lease.Lease._renew):
        held = original(*values)
        if threading.current_thread().name == "graphkin-heartbeat":
            progress("heartbeat", 0, None)
        return held

    def finish(*values, original=records.Record.finish):
        original(*values)
        progress("commit", 0, None)

    def finish_adding(*values, original=records.Record.finish_adding):
        original(*values)
        progress("commit", 0, None)

    def execute(db, job, client=None, _=None, original=run.execute, **options):
        return original(db, job, client, progress, **options)

    heartbeat.LIFETIME = float(lifetime)
    records.Record.finish, lease.Lease._renew = finish, renew
    records.Record.finish_adding = finish_adding
    run.execute = worker.execute = execute
    sys.argv[1:] = arguments
    start()


if __name__ == "__main__":
    _main()
