"""A driver for Python programs, found as the command line finds one."""

from dataclasses import replace
from typing import Any

import neo4j

from graphkin._job.connection import resolve
from graphkin._job.files import JobLike, as_job, options_from
from graphkin._job.job import part
from graphkin._job.parts import Server


def connect(job: JobLike | None = None, **options: Any) -> neo4j.Driver:
    """A driver for the caller to close. It connects on first use.

    The settings are `uri`, `user`, `database`, `env_file` and `password_file`: from `options`, else
    from the job, else from the `NEO4J_` variables. With no URI, it is the running local server.
    """
    server = part(replace(as_job(job or {}), **options_from(options)), Server)
    return resolve(server).open()
