"""What a run and a clear do and say about the values that are not graphkin's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Mask
from graphkin._base.wording import count, some
from graphkin._db.ledger.marks import confidence_marks, is_signed
from graphkin._db.ledger.ownership import Ownership, Standing
from graphkin._db.ledger.reading import Ledger
from graphkin._db.read.nodes import Seen, as_names
from graphkin._db.read.rows import RowIndex
from graphkin._job.parts import Target, Writing
from graphkin.errors import GuardError

FEW, FEW_SHARE = 20, 0.05
"""Edits on more nodes than both, since the last run, are no reviewer's: a tool has been at work."""


@dataclass(frozen=True)
class Verdict:
    kept: int
    """The nodes that stay as they are, because they hold someone else's values."""
    warnings: list[str]


def check_run(writing: Writing, standing: Standing) -> Verdict:
    """Refuse to replace a user's values, unless the job says what to do with them."""
    ledger, selected, departed = standing.ledger, standing.selected, standing.departed
    foreign = selected.seen[selected.foreign]
    say, groups = _Sentences(writing, ledger), [selected, departed]
    lost = bool(ledger.loss) and bool(foreign.stored.present[1].any())
    warnings = []
    if writing.overwrite:
        groups, foreign, lost = [departed], foreign[:0], False
    elif lost:
        # Not even --keep-others goes on, or the job would never write again and still end well.
        warnings.append(refuse(writing, say.lost(foreign, _RUN_AFTER_LOSS)))
    elif not writing.keep_others:
        if _is_taken_over(groups):
            warnings.append(refuse(writing, say.taken_over(groups, _RUN_AFTER_TAKEOVER)))
        elif len(foreign):
            warnings.append(refuse(writing, say.never_written(foreign)))
    if ledger.loss and not lost:
        warnings.append(say.replaced_ledger())
    if writing.keep_others and not lost:
        warnings += say.kept_foreign(foreign)
    warnings += [*say.kept(groups), *say.doubts(departed), *say.shared(standing)]
    return Verdict(_edited(groups) + len(foreign), warnings)


def check_clear(writing: Writing, ledger: Ledger, listed: Ownership, unlisted: Seen) -> Verdict:
    """`unlisted` are the nodes with a confidence and no entry, if the job has no sound ledger."""
    say, warnings = _Sentences(writing, ledger), []
    if not ledger.loss:
        unlisted = unlisted[_looks_written(unlisted)]
        warnings += say.no_ledger(unlisted)
    elif len(unlisted) and writing.keep_others:
        warnings.append(say.lost(unlisted, "They were left as they are."))
    elif len(unlisted):
        warnings.append(refuse(writing, say.lost(unlisted, _CLEAR_AFTER_LOSS)))
    if _is_taken_over([listed]) and not writing.keep_others:
        warnings.append(refuse(writing, say.taken_over([listed], _CLEAR_AFTER_TAKEOVER)))
    warnings += [*say.kept([listed]), *say.doubts(listed)]
    return Verdict(_edited([listed]) + len(unlisted), warnings)


def refuse(writing: Writing, refusal: str) -> str:
    """In a dry run, a refusal is only a warning."""
    if not writing.dry_run:
        raise GuardError(refusal)
    return f"A real run would be refused: {refusal}"


def _edited(groups: Sequence[Ownership]) -> int:
    return sum(int(group.edited.sum()) for group in groups)


def _news(groups: Sequence[Ownership]) -> tuple[int, int]:
    """The nodes that were edited since the last run, and all that hold a prediction."""
    new = sum(int(group.newly_edited.sum()) for group in groups)
    return new, _edited(groups) + sum(int(group.ours.sum()) for group in groups)


def _is_taken_over(groups: Sequence[Ownership]) -> bool:
    new, classified = _news(groups)
    return new > FEW and new > FEW_SHARE * classified


def _looks_written(seen: Seen) -> Mask:
    return is_signed(seen.stored, confidence_marks(seen.stored))


_RUN_AFTER_TAKEOVER = (
    "Choose another --write, leave those nodes as they are with --keep-others, or replace their "
    "values with --overwrite."
)
_CLEAR_AFTER_TAKEOVER = (
    "It may have written the other nodes too, with the values that they had. To clear those even "
    "so, give --keep-others."
)
_RUN_AFTER_LOSS = (
    "Restore the GraphkinLedger nodes, or run once with --overwrite, which replaces the values of "
    "all selected nodes and starts a new ledger."
)
_CLEAR_AFTER_LOSS = (
    "Restore the GraphkinLedger nodes; or, if all those values may go, do `graphkin run "
    "--overwrite` and then clear. With --keep-others, clear leaves them and gives the ledger up."
)


@dataclass(frozen=True)
class _Sentences:
    """Those that give a list have none to say where there is no such node."""

    writing: Writing
    ledger: Ledger

    def _nodes(self, *parts: Seen, noun: str = "node") -> str:
        """Their number, and the names of all of a few nodes or of three of many."""
        total = sum(map(len, parts))
        names: list[Any] = []
        for part in (part[: FEW + 1] for part in parts):
            ids = RowIndex(self.ledger.ids, part.handles).element_ids(np.arange(len(part)))
            keys = ids if part.keys is None else as_names(part.keys)
            names += [own if key is None else key for key, own in zip(keys, ids, strict=True)]
        return f"{count(total, noun)} ({some(names, FEW if total <= FEW else 3)})"

    def never_written(self, foreign: Seen) -> str:
        properties = Target((), self.writing.write).properties
        present = zip(properties, foreign.stored.present, strict=True)
        hint = ""
        if not self.ledger.mine.any() and _looks_written(foreign).all():
            hint = " The values look like graphkin's, but this job has no ledger: was it deleted?"
        return (
            f"graphkin did not write {some(name for name, at in present if at.any())} on "
            f"{self._nodes(foreign, noun='selected node')}, or cannot tell that it did.{hint} "
            "Choose another --write, leave those nodes as they are with --keep-others, or replace "
            "their values with --overwrite."
        )

    def taken_over(self, groups: Sequence[Ownership], remedy: str) -> str:
        edited = self._nodes(*(group.seen[group.newly_edited] for group in groups))
        return (
            f"Another tool seems to have taken {self.writing.write!r} over: since the last run, "
            f"the prediction was changed on {edited}, of {_news(groups)[1]:,}. {remedy}"
        )

    def lost(self, unlisted: Seen, remedy: str) -> str:
        return (
            f"This job's ledger of {self.writing.write!r} is {self.ledger.loss}, so graphkin "
            f"cannot tell its values from yours on {count(len(unlisted), 'node')}. {remedy}"
        )

    def replaced_ledger(self) -> str:
        return (
            f"This job's ledger of {self.writing.write!r} was {self.ledger.loss}, and a new one "
            "takes its place. A node outside the selection keeps any old prediction."
        )

    def no_ledger(self, unlisted: Seen) -> list[str]:
        return [
            f"{self.writing.write!r} was left as it is on {self._nodes(unlisted)}: the values "
            "look like graphkin's, but no ledger lists them. If the ledger was deleted and they "
            "may go, do `graphkin run --overwrite` and then clear."
        ] * bool(len(unlisted))

    def kept(self, groups: Sequence[Ownership]) -> list[str]:
        def nodes(*, sure: bool) -> list[Seen]:
            parts = (g.seen[g.edited & (g.possibly_edited != sure)] for g in groups)
            return [part for part in parts if len(part)]

        found, write = [], self.writing.write
        if edited := nodes(sure=True):
            found.append(
                f"Kept {self._nodes(*edited)} on which someone has changed {write!r}, its "
                "confidence or its flag. To hand a node back to graphkin, remove the changed "
                "values."
            )
        if doubtful := nodes(sure=False):
            found.append(
                f"Kept {self._nodes(*doubtful)} whose {write!r} may be someone's correction: after "
                "a copy or an upgrade, graphkin cannot tell that it wrote that class there. To "
                "hand a node back, remove its class and its confidence, or run with --overwrite."
            )
        return found

    def kept_foreign(self, foreign: Seen) -> list[str]:
        return [
            f"Kept {self._nodes(foreign)} on which graphkin did not write "
            f"{self.writing.write!r}, its confidence or its flag."
        ] * bool(len(foreign))

    def doubts(self, listed: Ownership) -> list[str]:
        doubtful = listed.seen[listed.foreign]
        return [
            f"{self.writing.write!r} was left as it is on {self._nodes(doubtful)}: graphkin once "
            "wrote to that element id, but the node or its values may be someone else's now. If "
            "they are old predictions, remove them yourself."
        ] * bool(len(doubtful))

    def shared(self, standing: Standing) -> list[str]:
        shared = int(standing.of_other_jobs.sum())
        return [
            f"A job on other labels has also written {self.writing.write!r} on "
            f"{count(shared, 'selected node')}. If both jobs go on, give each a --write of its own."
        ] * bool(shared)
