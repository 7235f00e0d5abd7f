"""An evaluation, for a person."""

import shlex
from collections.abc import Iterator, Mapping
from math import ceil, floor
from typing import TYPE_CHECKING, Any

from graphkin._base.spelling import identity
from graphkin._base.wording import count, shown
from graphkin._outputs.phrases import BASES
from graphkin_cli.frames import records, show
from graphkin_cli.terminal import say, visible

if TYPE_CHECKING:
    import pandas as pd

    from graphkin import Evaluation

_RARE = 3
Facts = Mapping[Any, Any]


def print_evaluation(found: "Evaluation", truth: str | None) -> None:
    facts = found.summary.to_dict()
    if "micro_f1" in facts:
        _print_lists(found, facts, truth)
        return
    audited = facts["measured_on"] == "audit"
    for line in (_measured if audited else _estimated)(facts, list(_of_rare(found))):
        say(line)
    if truth:
        say(
            f"Against {visible(truth)}, on {count(facts['truth_nodes'], 'node')}: "
            f"{facts['accuracy']:.1%} right, {facts['balanced_accuracy']:.1%} balanced."
        )
    tables = [_audited(found.classes), found.sources] if audited else [_expected(found.classes)]
    tables.insert(0, found.periods)
    if len(found.methods) > 1:
        tables.append(found.methods.drop(columns=["agreement"] * audited))
    for table in tables:
        if not table.empty:
            say()
            show(
                table.assign(interval=table["interval"].map(_span))
                if "interval" in table
                else table
            )
    if facts.get("share"):
        options = " ".join(f"--share {visible(shlex.quote(pair))}" for pair in facts["share"])
        say(f"\nThis settles the size that the seeds could not show. Add to the job: {options}")


def _print_lists(found: "Evaluation", facts: Facts, truth: str | None) -> None:
    kinds = {"seeds": "seed", "trusted": "trusted seed", "later": "later seed", "audit": "check"}
    kind = kinds[facts["measured_on"]]
    hidden = "" if facts["measured_on"] in ("audit", "later") else ", each hidden in turn"
    say(
        f"Against the {count(facts['checks'], kind)}{hidden}: micro F1 "
        f"{facts['micro_f1']:.1%} ({_span(facts['micro_f1_interval'])}), "
        f"macro F1 {facts['macro_f1']:.1%}.\n"
        f"Always naming the commonest classes: micro F1 {facts['baseline_micro_f1']:.1%}."
    )
    if facts["caveat"]:
        say(facts["caveat"])
    if (expected := facts["expected_micro_f1"]) is not None:
        say(f"Expected of the inferred nodes, by their own probabilities: micro F1 {expected:.1%}.")
    say(f"Basis: {facts['basis']}. {BASES[facts['basis']]}")
    if truth:
        say(
            f"Against {visible(truth)}, on {count(facts['truth_nodes'], 'node')}: "
            f"micro F1 {facts['truth_micro_f1']:.1%}, macro F1 {facts['truth_macro_f1']:.1%}."
        )
    if not found.periods.empty:
        say()
        show(found.periods)
    say()
    show(found.classes.drop(columns=["precision", "recall"]))
    say("\nCalibration, over all pairs of a node and a class:")
    bands = found.calibration
    spans = [f"{low:g} to {high:g}" for low, high in zip(bands["low"], bands["high"], strict=True)]
    show(bands.assign(low=spans).drop(columns="high").rename(columns={"low": "probability"}))
    if len(found.methods) > 1:
        say()
        show(found.methods.assign(micro_f1_interval=found.methods["micro_f1_interval"].map(_span)))


def _estimated(facts: Facts, rare: list[str]) -> Iterator[str]:
    trusted = facts["measured_on"] == "trusted"
    # Where few nodes are named, few hidden seeds are, however well they rank.
    if facts["measured_on"] == "later":
        claim = "" if facts["claimed"] is None else f", and had claimed {facts['claimed']:.1%}"
        yield (
            f"From the earlier seeds, {facts['method']} agrees with {facts['agreement']:.1%} of "
            f"the {count(facts['checks'], 'later seed')}{claim}."
        )
    elif facts["agreement"] is not None and facts["basis"] != "ranking":
        yield (
            f"{facts['method']} agrees with {facts['agreement']:.1%} of the {facts['checks']:,} "
            f"{'trusted ' * trusted}seeds when each is hidden in turn."
        )
    if facts["median_rank"] is not None:
        yield (
            f"Each hidden in turn, half of the {facts['checks']:,} seeds rank in the top "
            f"{max(facts['median_rank'], 0.001):.1%} of the nodes. By chance it would be 50%."
        )
    if facts["reason"]:
        yield f"The accuracy cannot be estimated. {facts['reason']}"
    else:
        yield from (f"Estimated for {line}" for line in rare)
        noise = f", allowing for about {facts['noise']:.0%} wrong seeds" * (not trusted)
        yield f"Estimated accuracy: {_accuracy(facts)}{noise}."
    yield from _baseline(facts)
    if facts["method"] == "auto":
        yield f"Basis: {facts['basis']}. {BASES[facts['basis']]}"
    if facts["caveat"]:
        yield facts["caveat"]


def _measured(facts: Facts, rare: list[str]) -> Iterator[str]:
    yield (
        f"{count(facts['checks'], 'check')} stand for {count(facts['audited_nodes'], 'node')}. "
        "The 95% intervals rest on them alone."
    )
    yield from (f"Measured for {line}" for line in rare)
    yield f"Measured accuracy: {_accuracy(facts)}."
    yield from _baseline(facts)


def _accuracy(facts: Facts) -> str:
    return f"{facts['estimated_accuracy']:.1%} ({_span(facts['interval'])})"


def _baseline(facts: Facts) -> Iterator[str]:
    if facts["majority_baseline"] is not None:
        yield f"Always naming the largest class: {facts['majority_baseline']:.1%}."


def _of_rare(found: "Evaluation") -> Iterator[str]:
    """Beside a class that dominates, these say more than the accuracy."""
    rows = {identity(row["community"]): row for row in records(found.classes)}
    for value in found.summary["rare"][:_RARE]:
        precision, recall = (_figure(rows[identity(value)], x) for x in ("precision", "recall"))
        yield f"{shown(value)}: precision {precision}, recall {recall}."


def _figure(row: Facts, name: str) -> str:
    if row[name] is None:
        return "not known"
    if not (interval := row.get(f"{name}_interval")):
        return f"{row[name]:.0%}"
    if interval[0] == interval[1]:
        return f"{row[name]:.0%} (all checked)"
    return f"{row[name]:.0%} ({floor(100 * interval[0])}% to {ceil(100 * interval[1] - 1e-9)}%)"


def _expected(classes: "pd.DataFrame") -> "pd.DataFrame":
    return classes.drop(columns=["seed_precision", "seed_recall"])


def _audited(classes: "pd.DataFrame") -> "pd.DataFrame":
    rows = records(classes)
    return classes[["community", "checks"]].assign(
        precision=[_figure(row, "precision") for row in rows],
        recall=[_figure(row, "recall") for row in rows],
        true_size=[
            "{:,} ({:,} to {:,})".format(row["size"], *row["size_interval"]) for row in rows
        ],
        **{str(name): classes[name] for name in classes if str(name).startswith("truth_")},
    )


def _span(interval: list[float] | None) -> str | None:
    return f"{interval[0]:.1%} to {interval[1]:.1%}" if interval else None
