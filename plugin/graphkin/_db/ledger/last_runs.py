"""Each job's latest run that ended well, whose record says what the ledger should be."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from graphkin._db import upgrade
from graphkin._db.cypher import own
from graphkin._db.scope import scope
from graphkin._db.session.database import Database
from graphkin._job.parts import Target


@dataclass(frozen=True)
class LastRun:
    """A run or a clear.

    Attributes:
        job: Its options; none if they cannot be read.
        reliable: False if the last full run said that its result is not to be relied on.
        pages: The ids of the pages that it left its job with. Earlier formats do not say.
        predicted: Whether it left predictions, and no later run or clear has taken them over.
        mine: Whether it shares a label with the job that asks.
    """

    job: Mapping[str, Any]
    reliable: bool
    pages: frozenset[str]
    predicted: bool
    mine: bool

    def misses_some(self, present: Collection[str]) -> bool:
        """A job's pages are only ever dropped together, so if some are left, others were lost."""
        return 0 < len(self.pages.intersection(present)) < len(self.pages)


def read_last_runs(db: Database, target: Target) -> list[LastRun]:
    """Newest first."""
    found, later = [], list[Sequence[str]]()
    for label, record, pages, predicted, mine in db.read(own.LAST_RUNS, scope(db, target)):
        replaced = any(not label or not other or set(label) & set(other) for other in later)
        about = upgrade.options_of(record), upgrade.is_reliable(record), frozenset(pages)
        found.append(LastRun(*about, predicted and not replaced, mine))
        later.append(label)
    return found
