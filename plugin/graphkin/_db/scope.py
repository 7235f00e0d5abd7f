"""What graphkin's own nodes are about: one property on some labels."""

from typing import Any

from graphkin._db.session.database import Database
from graphkin._job.parts import Target

FORMAT = 4
"""The version of the layout of every node that graphkin stores."""


def scope(db: Database, target: Target) -> dict[str, Any]:
    """The parameters that the statements on graphkin's own nodes have in common."""
    return {"format": FORMAT, "run": db.tag, "label": sorted(target.label), "write": target.write}
