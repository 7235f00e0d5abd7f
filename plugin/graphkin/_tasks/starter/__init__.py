"""A commented job file, guessed from what is in the database."""

import tomllib
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from graphkin._db.cypher.patterns import Ids
from graphkin._db.read import modelling, schema
from graphkin._db.read.modelling import Label
from graphkin._db.session.database import Database
from graphkin._job.files import as_job
from graphkin._tasks import stages
from graphkin._tasks.starter.candidates import Candidate, find_candidates
from graphkin._tasks.starter.evidence import find_evidence
from graphkin._tasks.starter.text import job_text
from graphkin._tasks.starter.trial import Trial
from graphkin.errors import DataError, GuardError, InputError

TRIED, ATTEMPTS = 12, 3
"""The candidates whose links are looked at, and those whose whole job may be tried."""


class Starter(NamedTuple):
    """A job file's text, whether it has seeds, what it leaves out, and why a run refuses it."""

    text: str
    seeded: bool
    left_out: list[str]
    fault: str | None = None


def starter_file(db: Database, names: Sequence[str]) -> Starter:
    """With the likeliest candidate whose job a run can read."""
    schema.check_labels(db, names)
    labels, ids = modelling.survey(db, names), schema.find_ids(db)
    if not labels:
        raise DataError(
            f"The database {db.name!r} has no labelled nodes. "
            "Check --database, or fill it with `graphkin load`."
        )
    kinds = [label for label in labels if not _is_umbrella(label, labels)]
    own = [candidate for label in kinds for candidate in find_candidates(db, label)]
    likely = sorted(own, key=lambda candidate: -candidate.promise)[:TRIED]
    trials = [
        trial
        for label in labels
        for trial in _try(db, ids, label, [one for one in likely if one.label is label])
    ]
    trials.sort(key=lambda trial: -trial.score)
    failed: list[Starter] = []
    for place, trial in enumerate(trials[:ATTEMPTS]):
        if not (found := _tried(db, ids, labels, [trial, *trials[place + 1 :]])).fault:
            return found
        failed.append(found)
    linked = max(kinds, key=lambda label: bool(label.ways))
    return failed[0] if failed else _tried(db, ids, labels, [*_try(db, ids, linked, [None])])


def _tried(db: Database, ids: Ids, labels: Sequence[Label], trials: Sequence[Trial]) -> Starter:
    """The first of the `trials`, without the properties that a run refuses."""
    labels = sorted(labels, key=lambda label: label is not trials[0].label)
    ranked = [trial.candidate for trial in trials if trial.candidate]
    found = find_evidence(db, ids, trials[0])
    while True:
        text = job_text(labels, ranked, found)
        fault = _fault(db, text) if ranked else None
        if not (fault and found.without_what(fault)):
            return Starter(text, bool(ranked), [*found.mirrors, *sorted(found.unused)], fault)


def _fault(db: Database, text: str) -> str | None:
    """What a run would object to. It reads all that a run reads, if that fits in memory."""
    try:
        job = as_job(tomllib.loads(text))
        with stages.link(db, job, stages.select(db, job)):
            return None
    except GuardError:
        return None
    except (DataError, InputError) as error:
        return str(error)


def _is_umbrella(label: Label, labels: Sequence[Label]) -> bool:
    """Whether it only gathers nodes of unlike kinds, as `Entity` does each `Person` and `Bill`."""
    inside = {
        other.name: {own.name for own in other.properties}
        for other in labels
        if other.nodes < label.nodes and all(label.name in names for names, _ in other.sets)
    }
    covered = sum(times for names, times in label.sets if not names.isdisjoint(inside))
    unlike = any(one - other and other - one for one, other in combinations(inside.values(), 2))
    return unlike and covered >= 0.9 * label.sampled


def _try(
    db: Database, ids: Ids, label: Label, candidates: Sequence[Candidate | None]
) -> Iterator[Trial]:
    drawn = [
        modelling.draw(db, ids, label, *((one.expression, one.given) if one else ("null", {})))
        for one in candidates
    ]
    if nodes := list({node for own in drawn for node in own.nodes}):
        neighbours = modelling.neighbours(db, ids, label, nodes)
        for candidate, own in zip(candidates, drawn, strict=True):
            yield Trial(label, candidate, own, neighbours)
