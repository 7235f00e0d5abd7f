"""The files of a run: its predictions and its report."""

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._job.parts import Outputs, Writing
from graphkin._methods.prediction import Prediction
from graphkin._network.classes import display_names
from graphkin._network.reading import Network
from graphkin._outputs.atomic import check_writable, replacing
from graphkin._outputs.predictions import check_format, save_predictions
from graphkin._outputs.result import Result
from graphkin._outputs.values import Values
from graphkin.errors import InputError


def check_targets(outputs: Outputs) -> None:
    """Find out before the work, not after it, that a file cannot be saved."""
    if outputs.output:
        check_format(outputs.output)
        check_writable(outputs.output, "--output")
    if outputs.report:
        check_writable(outputs.report, "--report")


def prepare_report(
    writing: Writing,
    network: Network,
    prediction: Prediction,
    values: Values,
    previous: Integers | None,
    removed: int,
    links: Floats,
    result: Result,
) -> str:
    from graphkin._outputs.report import render
    from graphkin._outputs.report.data import ReportData

    between = links[:-1, :-1] * network.graph.links.scale
    between[np.diag_indices_from(between)] /= 2
    facts = {
        "Relationships": f"{result.relationships:,}",
        "Method": result.method,
        "Noise": f"{result.noise:.0%}",
        "Property": writing.write + (" (dry run)" if writing.dry_run else ""),
    }
    data = ReportData(
        title=f"Communities of {', '.join(result.label) or 'all'} nodes",
        facts=facts,
        warnings=result.warnings,
        classes=display_names(network.classes.values),
        labels=values.community,
        confidence=values.confidence,
        given=network.classes.given,
        suspicion=prediction.suspicion,
        links=between,
        previous=previous,
        removed=removed,
        name=lambda rows: list(map(str, network.nodes.names(rows))),
        neighbours=network.pairs,
    )
    return render(data)


def save(outputs: Outputs, result: Result, report: str | None) -> None:
    try:
        if outputs.output:
            save_predictions(result.to_dataframe(), outputs.output)
        if outputs.report and report:
            with replacing(outputs.report, "--report") as path:
                path.write_text(report, encoding="utf-8")
    except InputError as error:
        if result.status == "dry-run":
            raise
        raise InputError(f"{error} The database itself is up to date.") from error
