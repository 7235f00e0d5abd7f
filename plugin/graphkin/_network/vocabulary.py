"""The values that the seeds have, and what `merge`, `unknown` and `rest` make of them."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from graphkin._base.choices import FAILURES
from graphkin._base.spelling import Class, folded, identity, readings, spelled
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
        keys = keys or [key for key in self.counts if folded(self.spelling[key]) == folded(text)]
        return sorted(keys, key=lambda key: -self.counts[key])

    def named(self, text: str, option: str) -> Hashable:
        for key in self.matching(text):
            return key
        names = [spelled(self.spelling[key]) for key in self.counts]
        raise InputError(f"{option}: no seed has the class {shown(text)}. {near(text, names)}")

    def like_the_others(self, text: str, *, exactly: bool = False) -> Hashable:
        """The class that this text names, or a new one in the type of the seeds."""
        for key in self.matching(text):
            if not exactly or key in map(identity, readings(text)):
                return key
        kinds = {type(self.spelling[key]) for key in self.counts}
        value = readings(text)[0 if str in kinds else -1]
        if kinds == {float} and type(value) is int:
            value = float(value)
        self.spelling[identity(value)] = value
        return identity(value)

    def merge(self, pairs: Iterable[str]) -> tuple[dict[Hashable, Hashable], list[str]]:
        """What each merged class is read as, and the pairs that name no class.

        The spellings of a class join its commonest one, unless a pair names them.
        """
        meaning: dict[Hashable, Hashable] = {}
        sides = {pair: self._split(pair) for pair in pairs}
        goals = {pair: self.like_the_others(new, exactly=True) for pair, (_, new) in sides.items()}
        unused = []
        for pair, (old, _) in sides.items():
            named = set(map(identity, readings(old))) & {*self.counts, *goals.values()}
            named = named or set(self.matching(old)[:1])
            meaning |= dict.fromkeys(named - {goals[pair]}, goals[pair])
            unused += [] if named else [pair]
        for first, *others in self.spellings():
            meaning |= dict.fromkeys(set(others) - {*meaning, *goals.values()}, first)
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

    def spellings(self) -> list[list[Hashable]]:
        """Those of each class that has several: the commonest first, or else the shortest."""
        groups = defaultdict(list)
        for key, times in self.counts.items():
            name = spelled(self.spelling[key])
            groups[folded(self.spelling[key])].append((-times, len(name), name, key))
        return [[one[-1] for one in sorted(own)] for own in groups.values() if len(own) > 1]

    def _split(self, pair: str) -> tuple[str, str]:
        """At the `=` that leaves known classes on its sides, since a class may hold one too."""
        ways = [(pair[:at], pair[at + 1 :]) for at, sign in enumerate(pair) if sign == "="]
        ways = [way for way in ways if all(map(str.strip, way))]
        return max(ways, key=lambda way: [bool(self.matching(side)) for side in way])

    def leave_out(self, unknown: Iterable[str]) -> list[tuple[Class, int]]:
        """Markers of failure go too, unless `unknown` is just the empty text."""
        meant = {folded(value) for text in unknown for value in readings(text)} - {None}

        def is_unknown(value: Class) -> bool:
            letters = "".join(filter(str.isalnum, spelled(value).casefold()))
            return folded(value) in meant or (bool(meant) and letters in FAILURES)

        tally = self.tally()
        return [(own, self.counts.pop(identity(own))) for own, _ in tally if is_unknown(own)]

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
