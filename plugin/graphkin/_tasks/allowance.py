"""What a queued job may use. Whoever creates one borrows the worker's rights."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from graphkin._base.wording import shown, some
from graphkin._db.read import schema, survey
from graphkin._db.session.database import Database
from graphkin._job.files import field_name
from graphkin._job.job import OPTIONS, Job
from graphkin._job.rules import NAME, NAMES
from graphkin._job.sources import PREDICTED_TYPE
from graphkin.errors import InputError


@dataclass(frozen=True)
class Allowance:
    """`names` are labels, types, properties and text models. With none, a job may use all of the
    first three."""

    names: Collection[str] = ()
    cypher: bool = False

    def check_server(self, db: Database) -> None:
        if not self.names and survey.has_roles(db):
            raise InputError(
                "This server has roles, and whoever can create a GraphkinJob would borrow the "
                "worker's. Give --allow once for each label, type and property that a job may use."
            )

    def check_keys(self, given: Mapping[str, Any]) -> None:
        for key in given:
            queued = OPTIONS[field_name(key)].queued
            if queued == "cypher" and not self.cypher:
                raise InputError(
                    f"{key!r} is free Cypher, which this worker does not accept. "
                    "Leave it out, or start the worker with --allow-cypher."
                )
            if queued == "refused":
                raise InputError(
                    f"{key!r} is not accepted in a GraphkinJob, which runs with the worker's "
                    "rights. Leave it out, or use `graphkin run`."
                )

    def check_names(self, db: Database, job: Job) -> None:
        if job.text_model and job.text_model not in self.names:
            raise InputError(
                f"This worker does not allow the text model {shown(job.text_model)}. Leave that "
                "out, or start the worker with --allow for it and for each name in the job."
            )
        if not self.names:
            return
        if barred := [name for name in _names(job) if name not in self.names]:
            raise InputError(
                f"This worker does not allow {some(barred)}. Leave that out, or start the worker "
                "with --allow for each."
            )
        if not job.label:
            raise InputError("This worker allows only some labels. Give the job a 'label'.")
        if not (job.type or job.relationship_query):
            read = {kind for kind in schema.types(db) if not kind.startswith(PREDICTED_TYPE)}
            if not read <= set(self.names):
                raise InputError("This worker allows only some types. Give the job a 'type'.")


def _names(job: Job) -> list[str]:
    """Each label, type and property in its options."""
    unused = () if job.seed_relationship or job.seed_query else ("class_property",)
    found: list[str] = []
    for name, option in OPTIONS.items():
        if option.rule in (NAME, NAMES) and name not in unused and (value := getattr(job, name)):
            found += [value] if option.rule is NAME else value
    return list(dict.fromkeys(found))
