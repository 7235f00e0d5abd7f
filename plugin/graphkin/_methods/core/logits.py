"""What an expert answers, and which types and features it credits."""

from dataclasses import dataclass, field
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.threads import by_rows, in_pieces, is_large, side_by_side
from graphkin._methods.core import odds

DIFFUSION, REGRESSION, BLOCK_MODEL = "diffusion", "regression", "block model"
"""The names of the experts that other code refers to."""

Kind = Literal["relationship", "feature"]


class Origin(NamedTuple):
    """A type or a property. The relationship with no name is the merged links."""

    name: str | None
    kind: Kind


MERGED = Origin(None, "relationship")

Credit = tuple[tuple[Origin, float], ...]
"""The origins of some log odds, with shares that add up to 1."""

Parts = dict[Credit, Floats]
"""Log odds by their origins. They only explain a result, so they are in half precision."""


def credit_to_type(name: str | None) -> Credit:
    return ((Origin(name, "relationship"), 1.0),)


def add_part(parts: Parts, credit: Credit, logits: Floats) -> None:
    def add(*terms: Floats) -> Floats:
        return np.clip(reduce(np.add, terms), -1e4, 1e4).astype(np.float16)

    parts[credit] = by_rows(add, logits, *([parts[credit]] if credit in parts else []))


@dataclass(frozen=True, eq=False)
class ExpertLogits:
    """An expert's log odds: on every node, on each seed without its fold, and by origin.

    `runs` has every node's in each run of the folds, where later experts are to start from them.
    """

    logits: Floats
    held_out: Floats
    parts: Parts
    runs: list[Floats] = field(default_factory=list)

    def scale(self, factor: float) -> None:
        """Multiply every table, in place."""
        tables = self.logits, self.held_out, *self.runs, *self.parts.values()
        large = is_large(*self.logits.shape)
        side_by_side(lambda table: np.multiply(table, factor, out=table), tables, worth=large)

    @classmethod
    def tempered(cls, logits: Floats, held_out: Floats, parts: Parts) -> "ExpertLogits":
        """From a model that takes its inputs to be independent. The tables are changed in place."""

        def shrink(rows: slice) -> None:
            factors = odds.shrinkage(logits[rows])
            for table in (logits, *parts.values()):
                table[rows] = table[rows] * factors

        in_pieces(shrink, *logits.shape)
        return cls(logits, odds.compress(held_out), parts)
