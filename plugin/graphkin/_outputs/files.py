"""The files of a run: its predictions and its report."""

import logging
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.spelling import display_names, spelled
from graphkin._job.parts import Outputs, Writing
from graphkin._methods.assess.expectation import judged_nodes
from graphkin._methods.prediction import Inference
from graphkin._network.network import Network
from graphkin._outputs.atomic import check_writable, is_filled, replacing
from graphkin._outputs.earlier import count_rows, is_predictions, is_report
from graphkin._outputs.phrases import wrong_seeds
from graphkin._outputs.predictions import check_table, save_table
from graphkin._outputs.result import Result, majority_baseline
from graphkin._outputs.values import Values
from graphkin.errors import InputError


def check_targets(outputs: Outputs) -> None:
    """Find out before the work, not after it, that a file cannot be saved."""
    if outputs.output:
        check_table(outputs.output, is_predictions)
    elif outputs.probabilities:
        logging.getLogger("graphkin").warning("--probabilities has no effect without --output.")
    if outputs.report:
        check_writable(outputs.report, "--report", is_report)


def spare_full_table(outputs: Outputs, classified: int) -> None:
    """Keep `--only-new` off the table of a full run, which has `classified` so many nodes.

    The two have the same columns, so only the number of rows tells them apart.
    """
    if (path := outputs.output) and is_filled(path) and count_rows(path) >= classified:
        raise InputError(
            f"--output: {path} holds a full run's table, and --only-new saves only the new nodes. "
            "Give another name, or remove the file."
        )


def prepare_report(
    writing: Writing,
    network: Network,
    prediction: Inference,
    values: Values,
    previous: Integers | Mask | None,
    removed: int,
    links: Floats,
    result: Result,
    runs: Sequence[Mapping[str, Any]],
) -> str:
    """`runs` are the records of earlier ones, newest first."""
    from graphkin._outputs.candidates import find_candidates
    from graphkin._outputs.doubts import doubts_of
    from graphkin._outputs.report import render
    from graphkin._outputs.report.data import Multi, ReportData
    from graphkin._outputs.report.linking import through_linking_nodes
    from graphkin._outputs.report.tables import CANDIDATES, SUSPECTS, TRACKED

    rest = network.classes.rest
    sought = [number for number in range(len(network.classes.values)) if number != rest]
    between = links[:-1, :-1] * network.graph.links.scale
    between[np.diag_indices_from(between)] /= 2
    sources = network.seed_table.names
    facts = {
        "Date": f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}",
        "Seeds from": ", ".join(sources) if len(sources) <= 3 else f"{len(sources):,} sources",
        "Relationships": f"{result.relationships:,}",
        "Method": result.method,
        "Wrong classes in the seeds" if result.multi else "Wrong seeds": wrong_seeds(result),
        "Written to": writing.write + (" (dry run)" if writing.dry_run else ""),
    }
    multi = None
    if values.lists is not None:
        assert values.confidences is not None
        assert network.classes.lists is not None
        nodes, listed = network.seed_table.lists(len(network.classes.values))
        wrong = (listed & (prediction.probabilities[nodes] < 0.5)).sum(axis=0)
        given, expected = network.classes.lists, result.expected_micro_f1
        multi = Multi(values.lists, values.confidences, given, wrong, expected)
    graph = network.graph.links
    data = ReportData(
        title=f"Classes of {', '.join(result.label) or 'all'} nodes",
        facts=facts,
        warnings=result.warnings,
        classes=display_names(network.classes.values),
        labels=values.community,
        confidence=values.confidence,
        given=network.classes.given,
        judged=judged_nodes(network.classes.seed_table, None),
        suspicion=prediction.suspicion[: result.nodes],
        links=between,
        previous=previous,
        removed=removed,
        name=partial(_names, network),
        neighbours=partial(through_linking_nodes, graph.pairs, graph.neighbours, result.nodes)
        if result.through
        else graph.pairs,
        class_links=prediction.attribution.class_links if prediction.attribution else {},
        expected_accuracy=result.expected_accuracy,
        unreached=result.unreached,
        unfamiliar=result.unfamiliar,
        majority=majority_baseline(prediction),
        evidence=result.evidence,
        basis=result.basis if result.method == "auto" else None,
        rare=result.rare,
        sources=result.sources,
        doubts=doubts_of(prediction, network.classes.values, SUSPECTS),
        multi=multi,
        track_records=_track_records(result, runs)[-TRACKED:],
        candidates=None
        if rest is None
        else find_candidates(network, prediction, sought, CANDIDATES),
    )
    return render(data)


def _track_records(result: Result, runs: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Of the job's runs that ended well and of this one, oldest first, each with its `day`."""
    own = (x for x in runs if x.get("exit_status") == 0 and set(x["label"]) == set(result.label))
    found = [(x["started"], x.get("track_record")) for x in own][::-1]
    return [
        record | {"day": f"{time.astimezone():%Y-%m-%d}"}
        for time, record in (*found, (datetime.now(), result.track_record))
        if record
    ]


def _names(network: Network, rows: Integers) -> list[str]:
    """The keys, each with the shown properties that its node has."""
    names = []
    for key, *values in zip(network.nodes.names(rows), *network.shown(rows).values(), strict=True):
        beside = ", ".join(spelled(value) for value in values if value is not None)
        names.append(spelled(key) + f" ({beside})" * bool(beside))
    return names


def save(outputs: Outputs, result: Result, report: str | None) -> None:
    try:
        if outputs.output:
            save_table(result.to_dataframe(outputs.probabilities), outputs.output, is_predictions)
        if outputs.report and report:
            with replacing(outputs.report, "--report", is_report) as path:
                path.write_text(report, encoding="utf-8")
    except InputError as error:
        if result.status == "dry-run":
            raise
        raise InputError(f"{error} The database itself is up to date.") from error
