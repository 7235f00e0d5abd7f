"""The sources of seeds that a job names."""

from graphkin._base import limits
from graphkin._job.parts import Seeding
from graphkin.errors import InputError


def seed_properties(seeding: Seeding) -> tuple[str, ...]:
    """Those of `seed`, which is a string where there is one."""
    return (seeding.seed,) if isinstance(seeding.seed, str) else tuple(seeding.seed or ())


def properties(seeding: Seeding) -> tuple[str, ...]:
    """The node properties that hold classes."""
    return tuple(dict.fromkeys([*seed_properties(seeding), *seeding.trusted]))


def of_labels(seeding: Seeding) -> str:
    """The name of the one source that the seed labels are."""
    return ":" + "|".join(seeding.seed_label)


def names(seeding: Seeding) -> tuple[str, ...]:
    return (*properties(seeding), *[of_labels(seeding)] * bool(seeding.seed_label))


def has_seeds(seeding: Seeding) -> bool:
    return bool(names(seeding))


def check_number(sources: int) -> None:
    if sources > limits.SOURCES:
        raise InputError(
            f"There are more than {limits.SOURCES:,} sources of seeds, which is the limit. "
            "Leave out the smallest, or join them into one."
        )
