"""The values that the seeds have, and what `merge`, `unknown` and `rest` make of them."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from graphkin._base.spelling import Class, identity, readings, spelled
from graphkin._base.wording import near, shown
from graphkin.errors import InputError


@dataclass
class Vocabulary:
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
