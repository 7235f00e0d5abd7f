"""The names in a job that stand for graphkin's own predictions, and so for no evidence."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from graphkin._base.wording import shown
from graphkin._db.cypher import own
from graphkin._db.ledger.last_runs import read_last_runs
from graphkin._db.read.schema import node_features
from graphkin._db.session.database import Database
from graphkin._job import sources
from graphkin._job.parts import Seeding, Selection, Target

_SEEDING = ("seed", "trusted", "seed_label", "seed_relationship")


@dataclass(frozen=True)
class Output:
    """A property, a label or a type that holds predictions, with the option that names it.

    `job` has the options of the run that made them; none if they are not known.
    """

    option: str
    name: str
    job: Mapping[str, Any]

    def __str__(self) -> str:
        return f"{self.option}: {shown(self.name)} holds graphkin's own predictions"

    @property
    def gives_seeds(self) -> bool:
        return self.option.startswith(("--seed", "--trusted"))

    def may_have_seen(self, seeding: Seeding) -> bool:
        """Whether its predictions may rest on any of these seeds."""
        if not self.job or self.job.get("seed_query") or seeding.seed_query:
            return True
        theirs = {name for option in _SEEDING for name in self.job.get(option, ())}
        return any(name in theirs for option in _SEEDING for name in getattr(seeding, option))


def among_properties(
    db: Database, labels: Sequence[str], named: Sequence[tuple[str, str | None]]
) -> list[Output]:
    """Each property comes with its option. What is left after a clear is people's own."""
    found = []
    for write in db.read(own.WRITTEN)[0][0] if named else ():
        target = Target(labels, write)
        if given := [pair for pair in named if pair[1] in (*target.properties, target.label_mark)]:
            for run in [r for r in read_last_runs(db, target) if r.mine and r.predicted][:1]:
                found += [Output(option, str(name), run.job) for option, name in given]
    return found


def among_inputs(db: Database, selection: Selection, seeding: Seeding) -> list[Output]:
    """Of the sources of seeds and the features."""
    seeds = [
        ("--trusted" if name in seeding.trusted else "--seed", name)
        for name in sources.properties(seeding)
    ]
    linking = [("--through-feature", name) for name in selection.through_feature]
    pasted = (
        ("--seed-label", seeding.seed_label, sources.PREDICTED_LABEL),
        ("--seed-relationship", seeding.seed_relationship, sources.PREDICTED_TYPE),
        ("--relationship-feature", selection.relationship_feature, "graphkin_"),
    )
    return [
        *among_properties(db, selection.label, [*seeds, *node_features(selection)]),
        *among_properties(db, selection.through, linking),
        *(
            Output(option, name, {})
            for option, names, start in pasted
            for name in names
            if name.startswith(start)
        ),
    ]
