"""What graphkin's own nodes are about: one property on some labels."""

from typing import Any

from graphkin._db.database import Database
from graphkin._job import Job

FORMAT = 2
"""The version of the layout of every node that graphkin stores."""


def scope(db: Database, job: Job) -> dict[str, Any]:
    """The parameters that the statements on graphkin's own nodes have in common."""
    return {"format": FORMAT, "run": db.tag, "label": sorted(job.label), "write": job.write}
