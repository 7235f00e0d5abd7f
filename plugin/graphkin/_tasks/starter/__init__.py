"""A commented job file, guessed from what is in the database."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from graphkin._db.cypher.patterns import Ids
from graphkin._db.read import modelling, schema
from graphkin._db.read.modelling import Label
from graphkin._db.session.database import Database
from graphkin._tasks.starter.candidates import Candidate, find_candidates
from graphkin._tasks.starter.evidence import find_evidence
from graphkin._tasks.starter.text import job_text
from graphkin._tasks.starter.trial import Trial
from graphkin.errors import DataError

TRIED = 12
"""The candidates whose links are looked at."""


def starter_file(db: Database, names: Sequence[str]) -> tuple[str, bool]:
    """The text, and whether anything in it could be the class."""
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
    linked = max(kinds, key=lambda label: bool(label.ways))
    best = trials[0] if trials else next(_try(db, ids, linked, [None]))
    labels.sort(key=lambda label: label is not best.label)
    ranked = [trial.candidate for trial in trials if trial.candidate]
    return job_text(labels, ranked, find_evidence(db, ids, best)), bool(ranked)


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
