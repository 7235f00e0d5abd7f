"""What an expert answers, and which types and features it credits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.threads import by_rows, in_pieces, is_large, side_by_side
from graphkin._methods.core import odds

Kind = Literal["relationship", "feature"]


class Origin(NamedTuple):
    """A type or a property. The relationship with no name is the merged links."""

    name: str | None
    kind: Kind


MERGED = Origin(None, "relationship")

Credit = tuple[tuple[Origin, float], ...]
"""The origins of some log odds, with shares that add up to 1."""

Terms = Mapping[str, Floats]
"""Log odds by name, each with a row a node and a column a class."""

Prior = Mapping[str, tuple[float, float]]
"""For each term of a sum, its usual weight and the deviation of the weight's logarithm."""

Parts = dict[Credit, Floats]
"""Log odds by their origins. They only explain a result, so they are in half precision."""


def credit_to_type(name: str | None) -> Credit:
    return ((Origin(name, "relationship"), 1.0),)


def add_part(parts: Parts, credit: Credit, logits: Floats) -> None:
    def add(*terms: Floats) -> Floats:
        return np.clip(reduce(np.add, terms), -1e4, 1e4).astype(np.float16)

    parts[credit] = by_rows(add, logits, *([parts[credit]] if credit in parts else []))


@dataclass(frozen=True, eq=False)
class Calibration:
    """What some probabilities rest on, once they have been fitted to the held-out seeds.

    Attributes:
        rate: The share of wrong seeds that they allow for.
        convincing: Whether the held-out seeds are predicted better than by chance.
        trust: The probability that the graph says anything of the classes.
        at_seeds: Each seed's classes before its given one is seen, where that is not its held-out
            row: a node that was picked for its class is not like others of its rank.
        sized: Whether the classes' sizes are known. If not, the probabilities only rank the nodes.
        clustered: Whether the seeds were found by following links.
        oversampled: The classes that seem far commoner among the seeds than among the nodes.
        sums: Those that were fitted, each as its held-out terms, their prior and that of the bias.
            A pattern in the seeds' mistakes is looked for in them, as the fit may have learned it.
        influence: From a node to each seed's weight on it, where the seeds act along the links.
    """

    rate: float
    convincing: bool
    trust: float
    at_seeds: Floats | None = None
    sized: bool = True
    clustered: bool = False
    oversampled: Mask | None = None
    sums: tuple[tuple[Terms, Prior, float], ...] = ()
    influence: Callable[[int], Floats] | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class ExpertLogits:
    """An expert's log odds: on every node, on each seed without its fold, and by origin.

    Attributes:
        runs: Every node's in each run of the folds, where later experts are to start from them.
        multi: Whether each class has log odds of its own, against its absence.
        calibration: Given if they are right as they stand, and need no weight.
        parameters: What the expert chose, for the user to see.
    """

    logits: Floats
    held_out: Floats
    parts: Parts
    runs: list[Floats] = field(default_factory=list)
    multi: bool = False
    calibration: Calibration | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of_links(
        cls,
        probabilities: Floats,
        seeds: Integers,
        linked: Mask,
        calibration: Calibration,
        parameters: Mapping[str, float],
    ) -> "ExpertLogits":
        """From the calibrated answer of the merged links, in which the `seeds`' rows are held out.

        Where a node is not `linked` to a seed, they know only the classes' sizes.
        """
        logits = own = by_rows(odds.log_odds, probabilities)
        if not linked.all():
            usual = probabilities[linked].mean(axis=0, keepdims=True) if linked.any() else None
            logits[~linked], own = (
                0 if usual is None else odds.log_odds(usual),
                logits * linked[:, None],
            )
        parts = {credit_to_type(None): own}
        return cls(logits, logits[seeds], parts, calibration=calibration, parameters=parameters)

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
