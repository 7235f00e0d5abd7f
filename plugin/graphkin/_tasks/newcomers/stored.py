"""The model with what it belongs to, as it is stored, and whether a job may use it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

import neo4j

from graphkin._base.limits import CLASSES
from graphkin._base.privacy import digests
from graphkin._db import models, upgrade
from graphkin._db.read.features import own_features
from graphkin._db.session.database import Database
from graphkin._job.job import OPTIONS, Job, target
from graphkin._job.option import declared, flag
from graphkin._job.parts import Model, Seeding, Selection
from graphkin._methods.inductive import model, plain
from graphkin._methods.prediction import Basis
from graphkin._network import text
from graphkin.errors import GuardError

_OPTIONS = [n for own in (Selection, Seeding, Model) for n in declared(own) if OPTIONS[n].recorded]
_OPTIONS.remove("text_model")  # which is known by its revision, and not by its name
_REMEDY = "Do a full run of this job with --store-model, and without --only-new."


@dataclass(frozen=True)
class StoredModel:
    """A model and its run.

    Attributes:
        options: Those that decide a run's result, as `options_of` gives them.
        types: The relationship types that the database had.
        unreliable: The run's warnings that its result is not to be used.
        text_revision: That of the text model, if there was one.
    """

    model: model.Model
    classes: Sequence[Any]
    options: Mapping[str, str]
    types: Sequence[str]
    basis: Basis
    noise: float
    unreliable: Sequence[str]
    text_revision: str | None = None

    def packed(self) -> str | None:
        return models.pack({**vars(self), "model": plain.as_plain(self.model)})


def options_of(job: Job) -> dict[str, str]:
    """Each that is set, as text in which the order of a repeated option does not show."""
    values = {name: getattr(job, name) for name in _OPTIONS} | {"param": digests(job.param)}
    return {name: _text(own) for name, own in values.items() if own != getattr(_DEFAULT, name)}


def _text(value: Any) -> str:
    return json.dumps(sorted(value) if type(value) is tuple else value, sort_keys=True, default=str)


_DEFAULT = Job()


def require_model(tx: neo4j.Transaction, db: Database, job: Job) -> models.Head:
    if head := models.find_model(tx, db, target(job)):
        return head
    raise GuardError(
        f"No model is stored for {job.write!r} on these nodes: no run has stored one, or clear has "
        f"removed it. {_REMEDY}"
    )


def open_model(tx: neo4j.Transaction, head: models.Head, job: Job) -> StoredModel:
    document, stored_as = models.read_model(tx, head)
    try:
        if stored_as == 3:
            document = _from_format_3(document, models.read_record(tx, head))
        stored = _checked(document)
        require_same_options(stored, job)
        layout, named = stored.model.layout, (job.relationship_feature, job.through_feature)
        groups = layout.own, layout.of_links, layout.of_linking
        meanings = map(text.meaning_of, job.text_feature if job.text_model else ())
        for encoders, names in zip(groups, ([*own_features(job), *meanings], *named), strict=True):
            plain.require({encoder.name for encoder in encoders} <= set(names))
    except plain.FAULTS:
        raise GuardError(
            f"The stored model of {job.write!r} is damaged, or the last full run is unfinished. "
            f"{_REMEDY}"
        ) from None
    return stored


def require_same_options(stored: StoredModel, job: Job) -> None:
    if stored.model.layout.multi != job.multi:
        kind, flag_is = ("one class", "with") if job.multi else ("several classes", "without")
        raise GuardError(
            f"The stored model of {job.write!r} gives a node {kind}, and this job is one {flag_is} "
            f"--multi. {'Leave that out' if job.multi else 'Give --multi'}, or do a full run of "
            "this job with --store-model."
        )
    own = options_of(job)
    if differing := [name for name in _OPTIONS if own.get(name) != stored.options.get(name)]:
        raise GuardError(
            f"The stored model of {job.write!r} is from a job that differs from this one in "
            f"{', '.join(map(flag, differing))}. Give that job's options, which "
            "`graphkin runs --json` shows, or do a full run of this one with --store-model."
        )
    if (revision := text_revision(job)) != stored.text_revision:
        then, now = (f"the revision {x}" if x else "none" for x in (stored.text_revision, revision))
        raise GuardError(
            f"The stored model of {job.write!r} is from another text model: it had {then}, and "
            f"this job has {now}. Give the same --text-model, or do a full run with --store-model."
        )


def text_revision(job: Job) -> str | None:
    return text.load(job.text_model).revision if job.text_model else None


def _from_format_3(document: Any, record: Mapping[str, Any]) -> dict[str, Any]:
    """That format has the parameters' values, and values of single nodes."""
    options = {
        name: json.loads(own) for name, own in plain.typed(document["options"], dict).items()
    }
    return {
        **document,
        "model": plain.from_format_3(document["model"]),
        "options": {name: _text(own) for name, own in upgrade.upgraded_options(options).items()},
        "unreliable": upgrade.unreliable_of(record),
        "text_revision": None,
    }


def _checked(document: Any) -> StoredModel:
    classes, basis = plain.typed(document["classes"], list), document["basis"]
    plain.require(all(type(value) in (str, int, bool, float) for value in classes))
    plain.require(len(classes) <= CLASSES and basis in get_args(Basis))
    return StoredModel(
        plain.from_plain(document["model"], len(classes)),
        classes,
        plain.typed(document["options"], dict),
        [plain.typed(name, str) for name in document["types"]],
        basis,
        plain.typed(document["noise"], float),
        [plain.typed(warning, str) for warning in document["unreliable"]],
        document["text_revision"] and plain.typed(document["text_revision"], str),
    )
