"""How right each source is, by the account of a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._base.wording import shown

AUDIT = 100
"""So many random checks give an accuracy to within 10 points."""

FAINT = 0.05
"""A source that gets no further than this from a guess towards always right is useless."""

TOLD = 5
"""The most confusions that are told of a source."""


@dataclass(frozen=True, eq=False)
class Ratings:
    """The sources, rated.

    Attributes:
        doubt: For each seed of `seed_table`, the probability that it is wrong.
        counts: For each source, its expected number of seeds of each true class (a row) that it
            gave each class (a column).
        picked: The trusted sources that are no fair sample.
    """

    seed_table: SeedTable
    doubt: Floats
    counts: Floats
    picked: Mask

    @classmethod
    def of(
        cls, table: SeedTable, columns: Integers, beliefs: Floats, doubt: Floats, tested: SeedTable
    ) -> "Ratings":
        """`columns` has each seed's class, as a column of `beliefs`.

        A wrong class in a list stands for no other, so of lists only the right ones are counted.
        """
        shape = len(table.names), beliefs.shape[1]
        cells, counts = table.sources * shape[1] + columns, []
        for true in range(shape[1]):
            chances = beliefs[table.nodes, true] * (columns == true if table.multi else 1)
            counts.append(np.bincount(cells, chances, shape[0] * shape[1]).reshape(shape))
        picked = np.isin(
            np.arange(shape[0]), np.setdiff1d(table.sources[table.checked], tested.sources)
        )
        return cls(table, doubt, np.stack(counts, axis=1), picked)

    def records(self, names: Sequence[Any]) -> list[dict[str, Any]]:
        """As `Prediction.sources` has them. A class has one of `names`."""
        return [self._record(source, names) for source in range(len(self.counts))]

    def unchecked(self, targets: int) -> tuple[str, ...]:
        """A warning, if no seed is trusted and a source of use covers most of the `targets`."""
        totals = np.bincount(self.seed_table.sources, minlength=len(self.counts))
        if targets <= AUDIT or self.seed_table.checked.any() or self.seed_table.multi:
            return ()
        wide = [
            source
            for source in np.flatnonzero(2 * totals > targets).tolist()
            if not self._useless(source)
        ]
        if not wide:
            return ()
        source = max(wide, key=lambda source: np.trace(self.counts[source]))
        name = shown(self.seed_table.names[source])
        return (
            f"The source {name} covers {totals[source] / targets:.0%} of "
            "the nodes, and no seed is trusted. Its mistakes that follow the graph cannot be seen, "
            "so the result may be little better than that source. To find out, check the sample "
            f"that `graphkin suggest --audit {AUDIT}` draws. Given as --trusted, such checks "
            "also improve the result.",
        )

    def _record(self, source: int, names: Sequence[Any]) -> dict[str, Any]:
        counts, own = self.counts[source], self.doubt[self.seed_table.sources == source]
        wrong = (counts * (1 - np.eye(len(counts)))).ravel()
        commonest = [cell for cell in np.argsort(-wrong, kind="stable")[:TOLD] if wrong[cell] >= 1]
        return {
            "source": self.seed_table.names[source],
            "seeds": len(own),
            "trusted": bool(self.seed_table.trusted[source]),
            "picked": bool(self.picked[source]),
            "accuracy": round(1 - float(own.mean()), 4) if len(own) else None,
            "confusions": [
                {
                    "true": names[true],
                    "said": names[given],
                    "share": round(float(counts[true, given] / counts[true].sum()), 4),
                }
                for true, given in (divmod(int(cell), len(counts)) for cell in commonest)
            ],
            "useless": self._useless(source),
        }

    def _useless(self, source: int) -> bool:
        """Whether it is about as right as a guess, and has seeds enough to show it.

        A rule names one class, so its guess is a node drawn from all that have a seed.
        """
        counts = self.counts[source]
        total, given = counts.sum(), counts.sum(axis=0)
        if self.seed_table.trusted[source] or self.seed_table.multi or not total:
            return False
        among = counts.sum(axis=1) if np.count_nonzero(given) > 1 else self.counts.sum(axis=(0, 2))
        by_chance = float(given @ among / among.sum())
        gained, possible = np.trace(counts) - by_chance, total - by_chance
        error = 2 * np.sqrt(max(by_chance * (1 - by_chance / total), 0) + 1)
        return bool(gained < max(error, FAINT * possible) and 2 * (gained + error) < possible)
