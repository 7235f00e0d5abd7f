"""What a load does and says about stored values that differ from its files'."""

from dataclasses import dataclass, field

from graphkin._base.wording import count, some
from graphkin._db.ledger.refusals import refuse
from graphkin._job.parts import Writing
from graphkin._load.properties import Difference, Values
from graphkin.errors import GuardError

_NAMED = 3
_REMEDIES = "Replace them with --overwrite, or keep them and load the rest with --keep-others."
_PARALLEL = " If such rows are further relationships between their nodes, give --parallel."


@dataclass
class Tally:
    """What a load has to do to the nodes of one label, or to the relationships of one type."""

    noun: str
    """`node` or `relationship`."""
    among: str
    """The label or type, as a sentence names it."""
    created: int = 0
    updated: int = 0
    differing: int = 0
    """Those with a stored value that is not the file's."""
    values: int = 0
    names: dict[str, None] = field(default_factory=dict)
    examples: list[str] = field(default_factory=list)

    def differs(self, example: str, other: Values) -> None:
        self.differing += 1
        self.values += len(other)
        self.names |= dict.fromkeys(other)
        if len(self.examples) < _NAMED:
            self.examples.append(example)

    def __str__(self) -> str:
        more = ", …" if self.differing > _NAMED else ""
        return (
            f"{count(self.values, 'stored value')} of {some(self.names)} on "
            f"{count(self.differing, self.noun)} {self.among} ({', '.join(self.examples)}{more})"
        )


def to_set(writing: Writing, difference: Difference) -> Values:
    return difference.absent | difference.other if writing.overwrite else difference.absent


def check(writing: Writing, tallies: list[Tally]) -> list[str]:
    """Refuse to change a stored value, unless an option says what to do. Returns the warnings."""
    if writing.overwrite or not (found := _differences(tallies)):
        return []
    parallel = _PARALLEL if any(one.differing and one.noun != "node" for one in tallies) else ""
    if writing.keep_others:
        return [f"Kept {found}, where the files differ.{parallel}"]
    return [refuse(writing, f"The load would change or remove {found}. {_REMEDIES}{parallel}")]


def check_again(writing: Writing, tally: Tally) -> None:
    """The same for one batch, which is locked."""
    if tally.differing and not (writing.overwrite or writing.keep_others):
        raise GuardError(
            f"During the load, another client set {tally}. The load has stopped, and its earlier "
            f"batches are in the database. {_REMEDIES}"
        )


def _differences(tallies: list[Tally]) -> str:
    return " and ".join(str(tally) for tally in tallies if tally.differing)
