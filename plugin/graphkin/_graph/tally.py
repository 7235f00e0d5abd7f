"""Counts of the relationships that were read."""

from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class Tally:
    """What became of the relationships: each is a pair's first, parallel, a self-loop or zero."""

    pairs: int = 0
    parallel: int = 0
    self_loops: int = 0
    zero_weight: int = 0

    @property
    def relationships(self) -> int:
        return sum(astuple(self))

    def with_pairs(self, pairs: int) -> "Tally":
        """Once types and directions are merged into so many pairs."""
        return Tally(pairs, self.pairs + self.parallel - pairs, self.self_loops, self.zero_weight)

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))
