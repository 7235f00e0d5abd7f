"""`evaluate --after`: hide the seeds from some time on, and score on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.progress import Progress
from graphkin._base.seed_table import SeedTable
from graphkin._base.wording import count, shown
from graphkin._graph.times import Times, as_given
from graphkin._methods.assess.estimates import Estimate
from graphkin._methods.assess.metrics import precision_and_recall, wilson
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.noise import without_noise
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._tasks.inspection.assessment import Assessment, Contender
from graphkin.errors import DataError

PERIODS, SMALLEST = 6, 30
"""The hidden seeds are cut into at most so many periods, with about so many seeds at least."""

CAVEAT = (
    "Only the later seeds were hidden. The relationships and the properties are today's, and may "
    "tell more than they did then."
)
_RANKING = "The nodes are only ranked, so this is the share of the later cases that were named."


@dataclass(frozen=True, eq=False)
class Backtest:
    """The seeds that are `kept`, and the `hidden` ones that it is scored on."""

    times: Times
    kept: SeedTable
    hidden: SeedTable

    @classmethod
    def of(cls, network: Network, after: object) -> "Backtest":
        """A seed with no time might be a later one, so it is neither."""
        times, table = network.graph.times, network.seed_table
        assert times
        own, start = times.values[table.nodes], times.parse(after, "--after")
        found = cls(times, table[own < start], table[own >= start].tested)
        sizes = [len(np.unique(part.nodes)) for part in (found.kept, found.hidden)]
        if not sizes[1] or len({*found.kept.classes.tolist(), network.classes.rest} - {None}) < 2:
            known = own[~np.isnan(own)]
            ends = [shown(as_given(f(known), dated=times.dated)) for f in (min, max) if len(known)]
            raise DataError(
                f"--after leaves {count(sizes[0], 'seed')} to learn from and {sizes[1]:,} to test. "
                "A backtest needs earlier seeds of two classes, and some later ones. "
                + (
                    f"Choose a time between {' and '.join(ends)}."
                    if ends
                    else "No seed has a time."
                )
            )
        return found

    def assess(
        self, network: Network, contenders: Sequence[Contender], progress: Progress
    ) -> Assessment:
        """The first of the `contenders` has its prediction from the seeds that are kept."""
        own, classes = contenders[0].found, len(network.classes.values)
        assert own
        given, labels = self.hidden.majority(), {}
        for done, each in enumerate(contenders):
            progress("Testing", done, len(contenders))
            labels[each.name] = each.predict(own.graph, self.kept).labels
        rows, sizes = np.flatnonzero(given >= 0), np.bincount(self.hidden.classes, None, classes)
        noise = 0.0 if self.hidden.checked.any() else own.noise
        ranking, calibrated = own.basis == "ranking", own.method == "auto"
        claimed = (own.probabilities.max(axis=1) * (own.labels >= 0))[rows]
        commonest = np.bincount(self.kept.majority() + 1)[1:].argmax()
        facts: dict[str, Any] = {
            "measured_on": "later",
            "checks": len(rows),
            "noise": float(noise),
            "reason": _RANKING if ranking else None,
            "caveat": CAVEAT,
            "majority_baseline": None if ranking else float(np.mean(given[rows] == commonest)),
            "median_rank": None,
            "claimed": float(claimed.mean()) if calibrated and not ranking else None,
        }
        estimates = {
            name: _estimate(given, found, classes, noise, facts["reason"])
            for name, found in labels.items()
        }
        precision, recall = precision_and_recall(given, own.labels, classes)
        periods = self.periods(rows, (own.labels == given)[rows], claimed)
        return Assessment(
            labels,
            estimates,
            facts,
            None if ranking else sizes.astype(float),
            {"seed_precision": precision, "seed_recall": recall},
            periods=[one | {"claimed": facts["claimed"] and one["claimed"]} for one in periods],
        )

    def periods(
        self, rows: Integers, right: Floats | Mask, claimed: Floats
    ) -> list[dict[str, Any]]:
        """Each with about as many of the `rows`, and their means. A time is never cut in two."""
        times, parts = self.times.values[rows], np.clip(len(rows) // SMALLEST, 1, PERIODS)
        starts = np.unique(np.sort(times)[np.arange(parts) * len(rows) // parts])
        if self.times.dated and np.ptp(times) > FEWEST * PERIODS * 86_400:
            starts = np.unique(starts // 86_400 * 86_400)
        own = np.searchsorted(starts, times, "right") - 1
        return [
            {
                "start": as_given(start, dated=self.times.dated),
                "checks": int(np.sum(own == number)),
                "agreement": float(right[own == number].mean()),
                "claimed": float(claimed[own == number].mean(dtype=np.float64)),
            }
            for number, start in enumerate(starts.tolist())
        ]

    def of_lists(self, own: Inference, rows: Integers, known: Mask) -> list[dict[str, Any]]:
        """By the share of a node's inferred classes that its list has, and their confidence."""
        assert own.chosen is not None
        chosen = own.chosen[rows]
        sizes = np.maximum(chosen.sum(axis=1), 1)
        right, claimed = (
            (chosen * x).sum(axis=1) / sizes for x in (known, own.probabilities[rows])
        )
        return self.periods(rows, right, claimed)


def on_all_classes(found: Inference, count: int) -> Inference:
    """With a column for each of so many classes, though the seeds that were kept lack some."""
    if len(found.classes) == count:
        return found

    def widened(table: Any) -> Any:
        wide = np.zeros((len(table), count), table.dtype)
        wide[:, found.classes] = table
        return wide

    chosen = None if found.chosen is None else widened(found.chosen)
    return replace(
        found, classes=np.arange(count), probabilities=widened(found.probabilities), chosen=chosen
    )


def _estimate(
    given: Integers, labels: Integers, classes: int, noise: float, reason: str | None
) -> Estimate:
    agreement, checks = float(np.mean((labels == given)[given >= 0])), int(np.sum(given >= 0))
    if reason:
        return Estimate(agreement, reason)
    figures = np.array([agreement, *wilson(agreement, checks)])
    accuracy, low, high = np.clip(without_noise(figures, noise, classes), 0, 1).tolist()
    return Estimate(
        agreement, None, accuracy, (low, high), *precision_and_recall(given, labels, classes)
    )
