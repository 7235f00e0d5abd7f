"""The pages of one property as one ledger.

A node's entry is that of the latest page that lists it, whichever job wrote that page.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from graphkin._base.arrays import Mask
from graphkin._db.cypher import own
from graphkin._db.cypher.patterns import Ids
from graphkin._db.ledger import recovery
from graphkin._db.ledger.entries import Entries, joined, latest
from graphkin._db.ledger.last_runs import LastRun, read_last_runs
from graphkin._db.ledger.pages import Page, open_page
from graphkin._db.read.rows import Handles, handles
from graphkin._db.scope import FORMAT, scope
from graphkin._db.session.database import Database
from graphkin._job.parts import Target
from graphkin.errors import GuardError

Loss = Literal["damaged", "gone"]


@dataclass(frozen=True)
class Ledger:
    """What has been written to one property.

    Attributes:
        entries: The latest entry of each node.
        mine: For each entry, whether it is from a job that shares a label with this one.
        verified: For each entry, whether its node has just been recognised in another way.
        labels: The labels of those jobs' pages; none if one of them selected all nodes.
        key: The property whose checksums the entries have.
        contested: The nodes for which another job's page lists a prediction, outdated or not.
        spent: Other jobs' pages that only record removals.
        sequence: The number of the next page.
        sizes: The entries in each of this job's pages, by id; `None` if they must be rewritten.
        loss: What has become of this job's pages, if they cannot be read.
        last: The last run or clear on these labels that ended well.
        other_labels: The labels of the jobs on other labels.
    """

    ids: Ids
    entries: Entries
    mine: Mask
    verified: Mask
    labels: list[str]
    key: str | None
    contested: Handles
    spent: list[str]
    sequence: int
    sizes: Mapping[str, int] | None
    loss: Loss | None
    last: LastRun | None
    other_labels: list[str]

    @property
    def own(self) -> Entries:
        """The predictions that this job has written."""
        return self.entries[self.mine & self.entries.live]


def read_ledger(db: Database, target: Target, ids: Ids) -> Ledger:
    runs = read_last_runs(db, target)
    pages, loss = _sound_pages(db, target, runs)
    mine = [page for page in pages if page.mine]
    key = next((page.key for page in reversed(mine or pages)), None)
    native = [page for page in pages if page.format > 1 and page.has_ids(ids)]
    parts = [(page, page.entries) for page in native]
    none = Entries.removals(handles(ids, []))
    if strange := [page for page in pages if page.format == 1 or not page.has_ids(ids)]:
        known = np.concatenate([none.handles, *(page.entries.handles for page in native)])
        parts[:0] = recovery.recover(db, target, ids, strange, known)
    entries = joined([none, *(p if page.key == key else p.but(key=0) for page, p in parts)])
    chosen = latest(entries)

    def each(flags: list[bool]) -> Mask:
        return np.repeat(np.array(flags, bool), [len(part) for _, part in parts])

    is_mine = each([page.mine for page, _ in parts])
    wanted = FORMAT, sorted(target.label), target.key
    current = all(p.has_ids(ids) and (p.format, p.label, p.key) == wanted for p in mine)
    labels = {label for page in mine for label in page.label}
    return Ledger(
        ids=ids,
        entries=entries[chosen],
        mine=is_mine[chosen],
        verified=each([page.format == 1 for page, _ in parts])[chosen],
        labels=sorted(labels) if all(page.label for page in mine) else [],
        key=key,
        contested=entries.handles[~is_mine & entries.live],
        spent=[page.id for page in native if not page.mine and not page.entries.live.any()],
        sequence=max((page.sequence for page in pages), default=0) + 1,
        sizes={page.id: len(page.entries) for page in mine} if current and not loss else None,
        loss=loss,
        last=next((run for run in runs if run.mine), None),
        other_labels=sorted({label for page in pages if not page.mine for label in page.label}),
    )


def _sound_pages(
    db: Database, target: Target, runs: Sequence[LastRun]
) -> tuple[list[Page], Loss | None]:
    """The pages in their order, without those of a job that has lost any.

    What is left of such a job's may be out of date, and nothing says where.
    """
    found = db.read(own.LEDGERS, scope(db, target))
    if any(row["later"] for row in found):
        raise GuardError(
            f"{target.write!r} was written by a later release of graphkin. Upgrade this one."
        )
    opened = [(row, open_page(row["page"], **row.data("at_home", "mine"))) for row in found]
    readable = {page.id for _, page in opened if page}
    orphans = {page for run in runs if run.misses_some(readable) for page in run.pages}
    broken = [row for row, page in opened if page is None or page.id in orphans]
    unsound = [row["page"].get("label") for row in broken]
    pages = [page for _, page in opened if page and page.label not in unsound]
    pages.sort(key=lambda page: (page.sequence, not page.mine))
    if any(row["mine"] for row in broken):
        return pages, "damaged"
    expected = any(run.mine and run.predicted for run in runs)
    return pages, "gone" if expected and not any(page.mine for page in pages) else None
