"""Refusing the settings and the seeds that no method can work with."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from graphkin._base import limits
from graphkin._base.choices import METHODS, RELAXATIONS
from graphkin._base.seed_table import SeedTable
from graphkin._base.wording import near, shown
from graphkin._methods.core.seeds import Settings, classes_of
from graphkin.errors import DataError, InputError

ROUNDING = 1e-6
"""How far from 1 the shares may add up to."""


def check_settings(
    method: str, settings: Settings, min_confidence: float = 0.0, *, multi: bool = False
) -> None:
    """Refuse the options that are wrong whatever the data."""
    _check_choice("method", method, METHODS)
    _check_choice("relaxation", settings.relaxation, RELAXATIONS)
    _check_number("min_confidence", min_confidence, "from 0 to 1", lambda x: 0 <= x <= 1)
    if settings.noise is not None:
        _check_number("noise", settings.noise, "at least 0 and below 1", lambda x: 0 <= x < 1)
    if settings.tau is not None:
        _check_number("tau", settings.tau, "at least 0 and finite", lambda x: 0 <= x < math.inf)
    if settings.lambda_ is not None:
        _check_number("lambda", settings.lambda_, "above 0", lambda x: x > 0)
    for name in ("tau", "lambda_", "relaxation"):
        if method != "spectral" and getattr(settings, name) != getattr(Settings, name):
            raise InputError(
                f"The method {method!r} does not use {name.rstrip('_')}. "
                "Leave it out, or choose the method 'spectral'."
            )
    if settings.rest is not None:
        _check_class("rest", settings.rest)
    _check_shares(settings.share, multi)
    for name, used in (("rest", settings.rest is not None), ("share", bool(settings.share))):
        if used and method != "auto":
            raise InputError(
                f"The method {method!r} does not use {name} (--{name}). "
                "Leave it out, or choose the method 'auto'."
            )


def check_seeds(table: SeedTable, settings: Settings) -> None:
    """Refuse the seeds that cannot be classified whatever the graph."""
    classes = classes_of(table.classes, settings).tolist()
    count = len(classes)
    if not len(table):
        raise DataError("There are no seeds. Give a known class to a few nodes of each class.")
    if count == 1 and settings.rest is not None:
        raise DataError(
            "All the seeds have the class of the rest (--rest), so there is nothing to look for. "
            "Give seeds of the class to find, and another value for the rest."
        )
    if count == 1:
        raise DataError(
            "All the seeds have one class, so there is nothing to tell apart. "
            "Give seeds of at least two classes, or name the class of all other nodes with "
            "rest (--rest)."
        )
    if count > limits.CLASSES:
        raise DataError(
            f"The seeds have {count:,} classes, and the limit is {limits.CLASSES}. The seed "
            "property may be an identifier: choose one that holds a class, or merge rare classes."
        )
    chance = (count - 1) / count
    if settings.noise is not None and not 0 <= settings.noise < chance:
        raise InputError(
            f"With {count} classes, noise must be at least 0 and below {chance:.4g}, not "
            f"{settings.noise}: from there on, a seed is no better than a guess. "
            "Give the share of wrong seeds, or leave it out."
        )
    if unknown := [own for own in settings.share if own not in classes]:
        raise InputError(
            f"share names the class {unknown[0]}, which no seed has and which is not the rest. "
            "Give shares only for the seeds' classes."
        )
    if table.multi:
        _check_lists(table, settings)
        return
    total = sum(settings.share.values())
    if len(settings.share) == count and total < 1 - ROUNDING:
        raise InputError(
            f"Every class has a share, and they add up to {total:.4g}, not to 1. Leave one share "
            "out, or name the class of all other nodes with rest (--rest)."
        )
    if len(settings.share) < count and total > 1 - ROUNDING:
        raise InputError(
            "The shares add up to 1, which leaves no nodes for the classes that have none. "
            "Lower them, or give every class a share."
        )


def _check_lists(table: SeedTable, settings: Settings) -> None:
    noise = settings.noise
    if settings.rest is not None and settings.rest not in table.classes:
        raise DataError(
            "No seed has the class of the rest (--rest). With several classes a node, only seeds "
            "can show how many nodes have none of them. Give that class to a few such nodes, or "
            "leave --rest out."
        )
    if table.alike:
        raise DataError(
            "All the seeds have the same classes, so there is nothing to tell apart. "
            "Give seeds that lack some of those classes, or have others."
        )
    if noise is not None and noise >= 1 / 2:
        raise InputError(
            f"With several classes a node, noise must be below 0.5, not {noise}: most of the "
            "listed classes must be right. Give the share that is wrong, or leave it out."
        )


def _check_class(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) < 2**63:
        raise InputError(f"{name} must be a class: a whole number from 0 up, not {shown(value)}.")


def _check_shares(share: Any, multi: bool) -> None:
    if not isinstance(share, Mapping):
        raise InputError(
            f"share must map a class to its share of the nodes, as in {{1: 0.03}}, "
            f"not {shown(share)}."
        )
    for own, value in share.items():
        _check_class("A key of share", own)
        _check_number("A class's share", value, "above 0 and below 1", lambda x: 0 < x < 1)
    if (total := sum(share.values())) > 1 + ROUNDING and not multi:
        raise InputError(
            f"The shares add up to {total:.4g}. They are shares of all the nodes, so lower them "
            "until they add up to at most 1."
        )


def _check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {name} {shown(value)}. {near(str(value), choices)}")


def _check_number(name: str, value: Any, wanted: str, holds: Callable[[float], bool]) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not holds(float(value)):
        raise InputError(f"{name} must be a number, {wanted}, not {shown(value)}.")
