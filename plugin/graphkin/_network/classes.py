"""From the values that users stored to numbered classes."""

import shlex
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.choices import PLACEHOLDERS
from graphkin._base.spelling import Class, identity, readings, spelled
from graphkin._base.wording import count, near, shown
from graphkin._job.parts import Seeding
from graphkin._network import seed_warnings
from graphkin.errors import DataError, InputError


@dataclass(frozen=True)
class Classes:
    """The seeds' classes and the rest.

    Attributes:
        values: Sorted, each in the type in which it is stored.
        given: Each node's class as an index into `values`, and -1 where it is unknown.
        rest, share: The options of those names, with such indices for classes.
        meaning, unknown: By their identities, the values that were merged and those left out.
    """

    values: list[Class]
    given: Integers
    warnings: tuple[str, ...] = ()
    rest: int | None = None
    share: dict[int, float] = field(default_factory=dict)
    meaning: dict[Hashable, Hashable] = field(default_factory=dict)
    unknown: frozenset[Hashable] = frozenset()

    def number(self, wanted: Any, option: str) -> int:
        """The index of a class, given as itself or as a command line's text."""
        numbers = {identity(value): number for number, value in enumerate(self.values)}
        for value in [wanted, *readings(spelled(wanted))]:
            if type(value) in (str, int, bool) and identity(value) in numbers:
                return numbers[identity(value)]
        names = map(spelled, self.values)
        raise InputError(
            f"{option}: there is no class {shown(wanted)}. {near(spelled(wanted), names)}"
        )


def number_classes(
    size: int, rows: Integers, values: Sequence[Any], seeding: Seeding, name: Callable[[int], Any]
) -> Classes:
    """`values` are those of the nodes in `rows`, of `size` in all. `name` gives a row's key."""
    warnings = []
    if seeding.seed_label:
        if torn := sum(len(labels) > 1 for labels in values):
            warnings.append(f"{count(torn, 'node')} with several seed labels counted as unknown.")
        values = [labels[0] if len(labels) == 1 else "" for labels in values]
    keys = identities(rows, values, seeding.seed, name)
    spelling: dict[Hashable, Class] = {}
    for key, value in zip(keys, values, strict=True):
        if key not in spelling or type(value) is int:
            spelling[key] = value
    found = _Found(spelling, Counter(filter(None, keys)))

    meaning, unused = found.merge(seeding.merge)
    warnings += [
        f"--merge {shlex.quote(text)} changed nothing: no seed has that class." for text in unused
    ]
    # A label is a class by its very choice, so no default applies to it.
    default = () if seeding.seed_label else PLACEHOLDERS
    left_out = found.leave_out(default if seeding.unknown is None else seeding.unknown)
    if seeding.unknown is None:
        warnings += seed_warnings.of_placeholders(left_out, found.tally(), size)
    rest = None if seeding.rest is None or not found.counts else found.add_rest(seeding.rest)
    warnings += seed_warnings.of_classes(found.tally())

    numbers = {key: number for number, key in enumerate(sorted(found.counts))}  # type: ignore[type-var]
    given = np.full(size, -1, np.int32)
    unknown = frozenset(identity(value) for value, _ in left_out)
    seeded = {key: number for key, number in numbers.items() if key not in unknown}
    given[rows] = [seeded.get(meaning.get(key, key), -1) for key in keys]
    share = {
        numbers[found.named(text, "--share")]: x for text, x in seeding.share.items() if numbers
    }
    classes = [spelling[key] for key in numbers]
    return Classes(classes, given, tuple(warnings), numbers.get(rest), share, meaning, unknown)


def identities(
    rows: Integers, values: Sequence[Any], source: str | None, name: Callable[[int], Any]
) -> list[Hashable]:
    """`source` is the property that holds the values."""
    found: list[Hashable] = []
    try:
        for value in values:
            found.append(identity(value))
    except TypeError:
        raise DataError(
            f"{f'The property {source!r}' if source else 'seeds'} holds {shown(value)}, which "
            f"cannot be a class, on the node {shown(name(int(rows[len(found)])))}. "
            "A class is a string, an integer or a boolean."
        ) from None
    return found


@dataclass
class _Found:
    """The distinct classes by their identities: how each is stored, and its number of seeds."""

    spelling: dict[Hashable, Class]
    counts: Counter[Hashable]

    def tally(self) -> list[tuple[Class, int]]:
        return [(self.spelling[key], times) for key, times in self.counts.most_common()]

    def matching(self, text: str) -> list[Hashable]:
        """The classes that this text names, the commonest first."""
        keys = [key for key in map(identity, readings(text)) if key in self.counts]
        return sorted(keys, key=lambda key: -self.counts[key])

    def named(self, text: str, option: str) -> Hashable:
        for key in self.matching(text):
            return key
        names = [spelled(self.spelling[key]) for key in self.counts]
        raise InputError(f"{option}: no seed has the class {shown(text)}. {near(text, names)}")

    def like_the_others(self, text: str) -> Hashable:
        """The class that this text names, or a new one in the type of the seeds."""
        for key in self.matching(text):
            return key
        kinds = {type(self.spelling[key]) for key in self.counts}
        value = readings(text)[0 if str in kinds else -1]
        if kinds == {float} and type(value) is int:
            value = float(value)
        self.spelling[identity(value)] = value
        return identity(value)

    def merge(self, pairs: Iterable[str]) -> tuple[dict[Hashable, Hashable], list[str]]:
        """What each merged class is read as, and the pairs that name no class."""
        meaning: dict[Hashable, Hashable] = {}
        sides = {pair: self._split(pair) for pair in pairs}
        goals = {pair: self.like_the_others(new) for pair, (_, new) in sides.items()}
        unused = []
        for pair, (old, _) in sides.items():
            named = set(map(identity, readings(old))) & {*self.counts, *goals.values()}
            meaning |= dict.fromkeys(named - {goals[pair]}, goals[pair])
            unused += [] if named else [pair]
        for key in meaning:
            for _ in meaning:
                meaning[key] = meaning.get(meaning[key], meaning[key])
            if meaning[key] in meaning:
                raise InputError(
                    f"--merge leads from {shown(self.spelling[key])} round in a circle. "
                    "Merge all those spellings into one of them."
                )
        for key, goal in meaning.items():
            if times := self.counts.pop(key, 0):
                self.counts[goal] += times
        return meaning, unused

    def _split(self, pair: str) -> tuple[str, str]:
        """At the `=` that leaves known classes on its sides, since a class may hold one too."""
        ways = [(pair[:at], pair[at + 1 :]) for at, sign in enumerate(pair) if sign == "="]
        ways = [way for way in ways if all(map(str.strip, way))]
        return max(ways, key=lambda way: [bool(self.matching(side)) for side in way])

    def leave_out(self, unknown: Iterable[str]) -> list[tuple[Class, int]]:
        texts = {text.strip().casefold() for text in unknown}
        others = {identity(value) for text in texts for value in readings(text)[1:]}
        return [
            (value, self.counts.pop(identity(value)))
            for value, _ in self.tally()
            if (
                value.strip().casefold() in texts
                if type(value) is str
                else identity(value) in others
            )
        ]

    def add_rest(self, text: str) -> Hashable:
        kinds = {type(self.spelling[key]) for key in self.counts}
        key = self.like_the_others(text)
        if key not in self.counts and type(self.spelling[key]) not in kinds:
            wanted = "true or false" if kinds == {bool} else "a whole number"
            raise InputError(
                f"--rest {shown(text)} is not of the seeds' type. Give it {wanted}, like them."
            )
        self.counts[key] += 0
        return key
