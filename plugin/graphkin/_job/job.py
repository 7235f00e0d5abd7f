"""A job: every option of a run in one flat form, checked."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from itertools import combinations
from pathlib import Path
from typing import Any, TypeVar

from graphkin._base.privacy import digests
from graphkin._job import multi, rules, sources
from graphkin._job.option import declared, flag, key
from graphkin._job.parts import (
    Limits,
    Model,
    Outputs,
    Printing,
    Seeding,
    Selection,
    Server,
    Target,
    Writing,
)
from graphkin.errors import InputError

OWN_LABELS = (
    "GraphkinRun",
    "GraphkinCommunity",
    "GraphkinLedger",
    "GraphkinLease",
    "GraphkinJob",
    "GraphkinModel",
)
OWN_TYPES = ("GRAPHKIN_FOUND", "GRAPHKIN_RAN_AS", "GRAPHKIN_ANCHOR")

Part = TypeVar("Part")


@dataclass(frozen=True, kw_only=True)
class Job(Printing, Server, Limits, Outputs, Writing, Model, Seeding, Selection):
    """What to read, how to classify it and where to write it.

    Each field is the option of `graphkin run` with the same name (`lambda_` is `--lambda`). A
    repeated option takes one string or several, and is held as a tuple. The fields from `uri` on
    are for the command line; a function that is given a driver connects through that.

    >>> Job(label="Paper", type="CITES", seed="topic").label
    ('Paper',)
    """

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = getattr(self, spec.name)
            if value is None and spec.default == ():
                value = ()
            if value is not None or spec.default is not None:
                object.__setattr__(self, spec.name, OPTIONS[spec.name].checked(spec.name, value))
        _check_together(self)


OPTIONS = declared(Job)
PATHS = tuple(name for name, option in OPTIONS.items() if option.rule is rules.PATH)


def part(job: Job, kind: type[Part]) -> Part:
    """One part of a job, with none of the other options."""
    return kind(**{name: getattr(job, name) for name in declared(kind)})


def target(job: Job) -> Target:
    return Target(job.label, job.write, job.key)


def recorded(job: Job) -> dict[str, Any]:
    """The options that are set, as the run's record keeps them."""
    values = {key(name): getattr(job, name) for name, option in OPTIONS.items() if option.recorded}
    values |= {"multi": job.multi or None, "param": digests(job.param)}
    if job.text_model and os.path.isdir(os.path.expanduser(job.text_model)):
        values["text_model"] = Path(job.text_model).name  # no path goes into the graph
    return {
        name: "inf" if value == math.inf else value  # JSON has no infinity
        for name, value in values.items()
        if value not in (None, (), {})
    }


def require_seeds(seeding: Seeding) -> None:
    if not sources.has_seeds(seeding):
        raise InputError(
            "The job does not say where the known classes are. "
            "Give --seed with a node property, --seed-label once for each class, "
            "--seed-relationship or --seed-query. `graphkin init` finds the likely ones."
        )


def _check_together(job: Job) -> None:
    if job.seed and job.seed_label:
        raise InputError("--seed and --seed-label both name the known classes. Give one of them.")
    if job.overwrite and job.keep_others:
        raise InputError(
            "--overwrite replaces other people's values, and --keep-others leaves them. Give one "
            "of them. If a job file has one, --no-keep-others or --no-overwrite turns it off."
        )
    if job.multi:
        multi.check_options(job.method, index=job.index)
    elif sum(job.share.values()) > 1 + 1e-6:
        raise InputError(
            "--share: a node has one class, so the shares must be at most 1 in all. Lower them."
        )
    _check_sources(job)
    _check_properties(job)
    if job.through_feature and not job.through:
        raise InputError(
            "--through-feature describes linking nodes. Name their label with --through."
        )
    if job.text_model and not job.text_feature:
        raise InputError("--text-model has no text to read. Name its property with --text-feature.")
    if job.through and not job.label:
        raise InputError("--through needs --label, to say which nodes are to be classified.")
    for label in {*job.label, *job.seed_label, *job.through}.intersection(OWN_LABELS):
        raise InputError(f"The label {label!r} marks graphkin's own nodes. Select one of yours.")
    if job.output:
        check_table_name(job.output)
    check_files_differ(files_of(job))


def _check_sources(job: Job) -> None:
    sources.check_number(len({*sources.given_by_name(job), *job.trusted}))
    for name in set(job.seed).intersection(job.seed_relationship):
        raise InputError(
            f"{name!r} is both a --seed and a --seed-relationship, and each source needs a name of "
            "its own. Choose one, or read one of them with --seed-query."
        )
    if job.seed_relationship and not job.label:
        raise InputError("--seed-relationship needs --label, to tell the nodes from their classes.")


def _check_properties(job: Job) -> None:
    """A node's property has one part to play."""
    seeds, written = set(sources.properties(job)), set(target(job).properties)
    for role, names in (("seed", seeds), ("key", {job.key})):
        for name in written.intersection(names):
            raise InputError(
                f"--write {job.write!r} would overwrite the {role} property {name!r}. "
                "Choose another name for --write."
            )
    elsewhere = {*job.through_feature, *job.relationship_feature}
    described = {*job.feature, *job.text_feature, *set(job.category_feature) - elsewhere}
    for name in sorted(described & (seeds | written)):
        raise InputError(
            f"{name!r} holds {'the seeds' if name in seeds else 'the result'}, so as a feature it "
            "would give the answer away. Leave it out."
        )
    if job.time in seeds | written:
        raise InputError(f"--time {job.time!r} holds classes. Name the date of each node.")
    for option in ("feature", "category_feature"):
        for name in sorted(set(job.text_feature).intersection(getattr(job, option))):
            raise InputError(f"{name!r} is both a {flag(option)} and a --text-feature. Choose one.")


def check_table_name(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--output {path} has no known format. End it in .csv or .parquet.")


def check_files_differ(named: Mapping[str, Path | None]) -> None:
    """So that no output replaces an input or another output, under any of its names."""
    given = [(what, path) for what, path in named.items() if path]
    for (first, one), (second, other) in combinations(given, 2):
        both_exist = os.path.exists(one) and os.path.exists(other)
        if (
            os.path.samefile(one, other)
            if both_exist
            else os.path.realpath(one) == os.path.realpath(other)
        ):
            raise InputError(
                f"{first} and {second} name the same file, {other}. Give each a file of its own."
            )


def files_of(job: Job) -> dict[str, Path | None]:
    return {flag(name): getattr(job, name) for name in PATHS}
