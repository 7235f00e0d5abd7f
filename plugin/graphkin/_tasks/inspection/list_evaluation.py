"""How good a prediction with several classes a node is."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.progress import Progress
from graphkin._base.wording import count, shown
from graphkin._db.session.database import Database
from graphkin._methods.assess import sampling
from graphkin._methods.assess.expectation import expected_of_lists, judged_nodes
from graphkin._methods.assess.lists import Scores, calibration, commonest, micro_interval
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs.table import class_column
from graphkin._tasks.inspection import auditing
from graphkin._tasks.inspection.assessment import Contender
from graphkin._tasks.inspection.backtest import CAVEAT, Backtest, on_all_classes
from graphkin._tasks.inspection.known import check_truth, read_known_lists
from graphkin.errors import DataError

COMMONEST = "commonest"
"""In place of a method: every node gets the seeds' commonest classes."""

_NO_ACCURACY = dict.fromkeys(
    ("agreement", "estimated_accuracy", "interval", "estimated_f1", "majority_baseline"),
) | {"median_rank": None, "reason": "A list can be partly right, so F1 measures it."}
_NOISY = (
    "The hidden seeds count as they were given. Their own wrong and lacking classes tend to hold "
    "these figures down, and a mistake that follows the graph counts as right."
)
_NO_GAIN = (
    "The lists are not clearly predicted better than by the commonest classes. There are too few "
    "of them, or this graph says little about their classes."
)


@dataclass(frozen=True, eq=False)
class _Test:
    """The classes that some nodes are `known` to have, and the job's probabilities for them.

    `chosen` has their classes by each method. A column beyond those is a class that no seed has.
    """

    known: Mask
    chosen: dict[str, Mask]
    probabilities: Floats

    def scores(self, name: str) -> Scores:
        strangers = self.known.shape[1] - self.probabilities.shape[1]
        return Scores.of(self.known, np.pad(self.chosen[name], ((0, 0), (0, strangers))))

    def bands(self, against: str) -> list[dict[str, Any]]:
        known = self.known[:, : self.probabilities.shape[1]]
        return [{"against": against, **asdict(x)} for x in calibration(known, self.probabilities)]


def evaluate_lists(
    db: Database,
    network: Network,
    contenders: Sequence[Contender],
    truth: str | None,
    by: str | Backtest | None,
    min_confidence: float,
    progress: Progress,
    *,
    compare: bool,
) -> "tuple[pd.Series[Any], pd.DataFrame, pd.DataFrame, pd.DataFrame, list[dict[str, Any]]]":
    """The summary, the classes, the methods, the calibration and the periods of an `Evaluation`.

    It is judged `by` the property of an audit, by a backtest, or else by the held-out seeds.
    """
    prediction, width = contenders[0].found, len(network.classes.values)
    assert prediction
    read = _read_truth(db, network, truth) if truth else None
    checks = _read_audit(db, network, by) if isinstance(by, str) else None
    table, predictions, periods = prediction.ratings.seed_table, {}, []
    for done, each in enumerate(contenders):
        progress("Cross-validating", done, len(contenders))
        found = each.predict(prediction.graph, table, min_confidence)
        predictions[each.name] = on_all_classes(found, width)
    true = _on_truth(prediction, predictions, *read) if read else None
    measured_on, caveat = (
        ("trusted", None) if prediction.tested.checked.any() else ("seeds", _NOISY)
    )
    if isinstance(by, Backtest):
        checks, measured_on, caveat = by.hidden.lists(width), "later", CAVEAT
        periods = by.of_lists(prediction, *checks)
    elif by and checks:
        measured_on, caveat = "audit", _doubt(network, prediction, by, checks[0])
    if checks:
        tested = _on_truth(prediction, predictions, *checks)
    else:
        tested = _on_seeds(prediction, predictions, min_confidence)
    audit = measured_on == "audit"
    methods = [_figures(name, tested, true) for name in tested.chosen]
    own, baseline, expected = methods[0], methods[-1]["micro_f1"], expected_of_lists(prediction)
    no_gain = _NO_GAIN if own["micro_f1_interval"][0] <= baseline else None
    facts = {
        **own,
        "expected_micro_f1": expected and expected.micro_f1,
        "baseline_micro_f1": baseline,
        "basis": prediction.basis,
        "seeds": int(np.sum(network.given >= 0)),
        "measured_on": measured_on,
        "checks": len(tested.known),
        "noise": prediction.noise,
        "caveat": " ".join(filter(None, [caveat, no_gain])) or None,
        **_NO_ACCURACY,
        "rare": [],
    }
    if true:
        facts["truth_nodes"] = len(true.known)
    ranking = "truth_micro_f1" if true else "micro_f1"
    listed = pd.DataFrame(methods if compare else [own])
    return (
        pd.Series(facts, dtype=object),
        _classes(network, expected, {"audit" if audit else "seed": tested, "truth": true}),
        listed.sort_values(ranking, ascending=False, kind="stable", ignore_index=True),
        pd.DataFrame(
            tested.bands("audit" if audit else "seeds") + (true.bands("truth") if true else [])
        ),
        periods,
    )


def _on_seeds(prediction: Inference, predictions: Mapping[str, Inference], least: float) -> _Test:
    """Each seed as its run held it out."""
    known, chosen = prediction.tested.lists(len(prediction.classes))[1], {}
    for name, found in predictions.items():
        assert found.fit.held_out is not None
        assert found.fit.held_out_chosen is not None
        chosen[name] = found.fit.held_out_chosen & (found.fit.held_out >= least)
    chosen[COMMONEST] = np.tile(commonest(known), (len(known), 1))
    assert prediction.fit.held_out is not None
    return _Test(known, chosen, prediction.fit.held_out)


def _read_truth(db: Database, network: Network, name: str) -> tuple[Integers, Mask]:
    """The nodes with a true list and no seed, or where there are none, those that are judged."""
    known = read_known_lists(db, network, name)
    having = known.any(axis=1)
    rows = np.flatnonzero(having & (network.given < 0))
    if not len(rows):
        rows = np.flatnonzero(having & judged_nodes(network.seed_table, network.graph.targets))
    check_truth(name, usable=bool(known[rows, : len(network.classes.values)].any()))
    return rows, known[rows]


def _read_audit(db: Database, network: Network, name: str) -> tuple[Integers, Mask]:
    known = read_known_lists(db, network, name)
    rows = np.flatnonzero(
        known.any(axis=1) & judged_nodes(network.seed_table, network.graph.targets)
    )
    if len(rows) < sampling.FEWEST_CHECKS:
        raise DataError(
            f"--audit: {shown(name)} has {count(len(rows), 'check')} beside the seeds, and an "
            f"audit needs at least {sampling.FEWEST_CHECKS}. {auditing.REMEDY}"
        )
    return rows, known[rows]


def _doubt(network: Network, prediction: Inference, name: str, checked: Integers) -> str | None:
    rows = np.flatnonzero(judged_nodes(network.seed_table, network.graph.targets))
    return auditing.unlike(network, prediction, name, rows, np.isin(rows, checked), 0 * rows)


def _on_truth(
    prediction: Inference, predictions: Mapping[str, Inference], rows: Integers, known: Mask
) -> _Test:
    chosen = {name: x.chosen[rows] for name, x in predictions.items() if x.chosen is not None}
    lists = prediction.ratings.seed_table.lists(len(prediction.classes))[1]
    chosen[COMMONEST] = np.tile(commonest(lists), (len(rows), 1))
    return _Test(known, chosen, prediction.probabilities[rows])


def _figures(name: str, seeds: _Test, true: _Test | None) -> dict[str, Any]:
    scores = seeds.scores(name)
    found = {
        "method": name,
        "micro_f1": scores.micro_f1,
        "micro_f1_interval": list(micro_interval(seeds.known, seeds.chosen[name])),
        "macro_f1": scores.macro_f1,
    }
    if true:
        scores = true.scores(name)
        found |= {"truth_micro_f1": scores.micro_f1, "truth_macro_f1": scores.macro_f1}
    return found


def _classes(
    network: Network, expected: Scores | None, tests: Mapping[str, _Test | None]
) -> pd.DataFrame:
    width = len(network.classes.values)
    columns = {
        "community": class_column(network.classes.values, np.arange(width)),
        "seeds": network.seed_table.lists(width)[1].sum(axis=0),
        "precision": expected.precision if expected else np.nan,
        "recall": expected.recall if expected else np.nan,
    }
    for name, test in tests.items():
        if test:
            scores = test.scores("auto")
            columns[f"{name}_precision"] = scores.precision[:width]
            columns[f"{name}_recall"] = scores.recall[:width]
    return pd.DataFrame(columns)
