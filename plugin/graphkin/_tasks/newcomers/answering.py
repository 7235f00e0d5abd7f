"""From some nodes to their classes by the stored model, for `--only-new` and `predict` alike."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphkin._base.around import Surroundings
from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.lists import Lists
from graphkin._base.seed_table import SeedTable
from graphkin._base.spelling import folded, identity, readings, spelled
from graphkin._base.wording import count, shown, some
from graphkin._db.cypher.patterns import Ids
from graphkin._db.read.around import AroundReader, Found
from graphkin._db.read.rows import RowIndex
from graphkin._db.read.seeds import SeedReader
from graphkin._db.read.selection import resolved
from graphkin._db.session.database import Database
from graphkin._job.job import Job, part, target
from graphkin._job.parts import Seeding, Selection
from graphkin._network import seed_lists, text
from graphkin._network.classes import number_classes
from graphkin._outputs.values import Values, as_values
from graphkin._tasks.newcomers.stored import StoredModel

_FULL_RUN = "A full run with --store-model is due."


@dataclass(frozen=True)
class Answered:
    """Some nodes, in the order of their ids. `given` is each one's class or list by its seeds."""

    values: Values
    probabilities: Floats
    given: Integers | Lists
    reached: Mask
    unfamiliar: Mask

    @classmethod
    def joined(cls, parts: Sequence["Answered"]) -> "Answered":
        def each(things: Sequence[Any], *names: str) -> list[Any]:
            return [_joined([getattr(own, name) for own in things]) for name in names]

        values = Values(*each([own.values for own in parts], *vars(parts[0].values)))
        return cls(values, *each(parts, "probabilities", "given", "reached", "unfamiliar"))

    @property
    def seeded(self) -> Mask:
        return self.given.sizes > 0 if isinstance(self.given, Lists) else self.given >= 0


def _joined(parts: Sequence[Any]) -> Any:
    if parts[0] is None:
        return None
    return Lists.joined(parts) if isinstance(parts[0], Lists) else np.concatenate(parts)


class Answerer:
    """It gathers, over all its answers, what the model did not know."""

    def __init__(self, db: Database, job: Job, ids: Ids, stored: StoredModel) -> None:
        self._db, self._job, self._stored = db, job, stored
        parts = resolved(db, part(job, Selection)), part(job, Seeding), target(job)
        self.reader = AroundReader(*parts, ids, stored.classes)
        self._odd, self._types, self._classes = Counter[str](), set[str](), list[Any]()
        self._strange, self._far = 0, Counter[str]()

    def answer(self, found: Sequence[Found], seen: Surroundings) -> Answered:
        seed_table, unknown = self._seeds(found, seen)
        if name := self._job.text_model:
            seen = text.Embedder(text.load(name)).added_around(seen, self._job.text_feature)
        answer = self._stored.model.answer(seen, seed_table, self._job.min_confidence, unknown)
        self._odd.update(answer.odd)
        self._far.update(answer.far)
        if not self._job.plain:
            self._types.update(way.kind for way in seen.near.ways)
        for around in filter(None, (seen.near, seen.far)):
            strange = around.strange & ~around.linking
            self._strange += len(set(around.other[strange].tolist()))
        chosen = answer.chosen if self._job.multi else None
        values = as_values(answer.labels, answer.probabilities, answer.suspicion, chosen)
        given: Integers | Lists = seed_table.majority()
        if self._job.multi:
            listed = np.zeros_like(answer.chosen)
            nodes, lists = seed_table.lists(listed.shape[1])
            listed[nodes] = lists
            given = Lists.of_table(listed)
        return Answered(values, answer.probabilities, given, answer.reached, answer.unfamiliar)

    def _seeds(self, found: Sequence[Found], seen: Surroundings) -> tuple[SeedTable, Mask]:
        """With the model's classes. Also the nodes whose seed has a class that it lacks."""
        reader, unknown = self.reader, np.zeros(len(found), bool)
        sources = reader.sources_of(found)
        if reader.seeding.seed_query:
            index = RowIndex(reader.ids, seen.near.nodes)
            only = replace(reader.seeding, seed_relationship=())
            queried = SeedReader(self._db, reader.selection, only, index, 1)
            sources += queried.by_relationships_and_query()[0]
        if not any(source.given.values for source in sources):
            return SeedTable.of(np.full(len(found), -1)), unknown
        if reader.seeding.multi:
            sources = [replace(own, given=seed_lists.parsed(own.given)) for own in sources]
        seeding = replace(reader.seeding, rest=None, share={})
        classes = number_classes(
            len(found), sources, seeding, lambda row: found[row].name, few=True
        )
        places = {identity(value): place for place, value in enumerate(self._stored.classes)}
        alike = {folded(value): place for place, value in enumerate(self._stored.classes)}
        # `merge` spells a class like the other seeds, of which there may be none among these.
        merged = set(classes.meaning.values())
        numbers = []
        for value in classes.values:
            spellings = [value, *(readings(spelled(value)) if identity(value) in merged else ())]
            exact = (places[k] for k in map(identity, spellings) if k in places)
            numbers.append(next(exact, alike.get(folded(value), -1)))
            self._classes += [value] * (numbers[-1] < 0 and value not in self._classes)
        seed_table = replace(
            classes.seed_table, classes=np.array(numbers, np.int64)[classes.seed_table.classes]
        )
        unknown[seed_table.nodes[seed_table.classes < 0]] = True
        return seed_table[~unknown[seed_table.nodes]], unknown

    def warnings(self) -> list[str]:
        stored, found = self._stored, list(self._stored.unreliable)
        if self._classes:
            found.append(
                f"The model knows no class {some(self._classes)}, so the nodes with such a seed "
                f"were left unassigned. {_FULL_RUN}"
            )
        if types := sorted(self._types.difference(stored.types)):
            found.append(
                f"The model knows no relationship type {some(types)}, so those links were left "
                f"out. {_FULL_RUN}"
            )
        for name, times in (+self._odd).most_common(3):
            found.append(
                f"The feature {shown(name)} has {count(times, 'value')} unlike those that the "
                "model learned from, counted as missing. Give it one form throughout."
            )
        for name, times in (+self._far).most_common(3):
            found.append(
                f"On {count(times, 'node')}, left unassigned, the feature {shown(name)} is far "
                "from all that the model learned from. Its unit or its embedding model may have "
                f"changed: if so, give it one throughout. {_FULL_RUN}"
            )
        if self._strange:
            found.append(
                f"Left out {count(self._strange, 'neighbour')} whose {shown(self._job.write)} is "
                "none of the model's classes. If another tool writes that property, choose "
                "another --write."
            )
        if stored.basis == "ranking":
            found.append(
                "The model's run gave only a ranking, so the confidence is a score and no "
                "probability. That run's warning says what would settle it."
            )
        return found
