"""The pieces that statements about the selection are made of."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphkin._db.cypher.names import quote
from graphkin._db.cypher.queries import statement_of, subquery
from graphkin._job.job import OWN_LABELS
from graphkin._job.parts import Selection
from graphkin._job.sources import PREDICTED_TYPE

SHORT_IDS = 2**31 - 1
"""A short id is the number of a node modulo this."""
NO_PREDICTION = f"NOT type(r) STARTS WITH '{PREDICTED_TYPE}'"
"""True unless `r` is of the kind that graphkin's printed queries add."""


@dataclass(frozen=True)
class Ids:
    """How statements address nodes.

    `id()` is several times faster to read, but deprecated. It is used where the server has it,
    and its element ids are `prefix` followed by the number. Otherwise `prefix` is `None`, and
    nodes are addressed by `elementId()`.
    """

    prefix: str | None

    @property
    def numeric(self) -> bool:
        return self.prefix is not None

    def of(self, variable: str) -> str:
        return f"id({variable})" if self.numeric else f"elementId({variable})"

    def short(self, variable: str) -> str:
        """Null where the server's element ids do not end in a number."""
        number = self.of(variable)
        if not self.numeric:
            number = f"toInteger(last(split({number}, ':')))"
        return f"{number} % {SHORT_IDS}"

    def spread(self, variable: str) -> str:
        """A whole number whose remainders deal entities into groups of about equal size."""
        if self.numeric:
            return f"id({variable})"
        return f"abs(coalesce(toInteger(right(elementId({variable}), 4)), 0))"

    def in_part(self, variable: str) -> str:
        """A predicate that splits entities into `$graphkin_parts` parts."""
        return f"{self.spread(variable)} % $graphkin_parts = $graphkin_part"


def any_of(names: Sequence[str]) -> str:
    """`:A|B`, for labels or types; nothing for no names."""
    return ":" + "|".join(map(quote, names)) if names else ""


def labels(names: Sequence[str]) -> str:
    """The label expression of a selection; with no names, of all nodes.

    It leaves graphkin's own nodes out, to which `MATCH (n) SET n:Entity` gives a user's label.
    """
    wanted = [f"({any_of(names)[1:]})"] if names else []
    return ":" + "&".join([*wanted, *(f"!{label}" for label in OWN_LABELS)])


def selected_labels(selection: Selection) -> str:
    """The same without the nodes that only link."""
    return labels(selection.label) + "".join(f"&!{quote(name)}" for name in selection.linking_only)


def short_labels(names: Sequence[str]) -> str:
    """The same where it is read by people, or tested on nodes that were selected before."""
    return any_of(names) or labels(())


def predicate(selection: Selection) -> str:
    """The user's predicate on `n`. The line breaks end any comment in it."""
    return f"(\n{selection.where}\n)" if selection.where else "true"


def derived(selection: Selection) -> str:
    """The user's relationship query, as a subquery that opens a statement."""
    return subquery(bare(selection))


def bare(selection: Selection) -> str:
    return statement_of(selection.relationship_query or "")
