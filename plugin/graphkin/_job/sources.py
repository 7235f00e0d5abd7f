"""The sources of seeds that a job names."""

from graphkin._base import limits
from graphkin._job.parts import Seeding
from graphkin.errors import InputError

QUERY = "query"
"""The source of the rows of a seed query that name none."""
PREDICTED_LABEL, PREDICTED_TYPE = "Predicted_", "PREDICTED_"
"""What stands before a label or a type that holds a prediction."""


def properties(seeding: Seeding) -> tuple[str, ...]:
    """The node properties that hold classes. A trusted one may turn out a source of the query."""
    trusted = (name for name in seeding.trusted if name not in seeding.seed_relationship)
    return tuple(dict.fromkeys([*seeding.seed, *trusted]))


def of_labels(seeding: Seeding) -> str:
    """The name of the one source that the seed labels are."""
    return ":" + "|".join(seeding.seed_label)


def given_by_name(seeding: Seeding) -> list[str]:
    """The sources that an option other than `trusted` names."""
    labels = [of_labels(seeding)] * bool(seeding.seed_label)
    return [*seeding.seed, *labels, *seeding.seed_relationship]


def class_types(seeding: Seeding) -> list[str]:
    """The relationship types that lead to a class, and so are no links."""
    return [start + kind for kind in seeding.seed_relationship for start in ("", PREDICTED_TYPE)]


def has_seeds(seeding: Seeding) -> bool:
    return bool(given_by_name(seeding) or seeding.trusted or seeding.seed_query)


def check_number(sources: int) -> None:
    if sources > limits.SOURCES:
        raise InputError(
            f"There are more than {limits.SOURCES:,} sources of seeds, which is the limit. "
            "Leave out the smallest, or join them into one."
        )
