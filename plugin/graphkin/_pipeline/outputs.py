"""The files of a run: its predictions and its report."""

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._files.atomic import check_writable, replacing
from graphkin._files.predictions import check_format, save_predictions
from graphkin._job import Job
from graphkin._methods.prediction import Prediction
from graphkin._pipeline.classes import display_names
from graphkin._pipeline.network import Network
from graphkin._pipeline.plan import Plan, Values
from graphkin._pipeline.result import Result
from graphkin.errors import InputError


def check_targets(job: Job) -> None:
    """Find out before the work, not after it, that a file cannot be saved."""
    if job.output:
        check_format(job.output)
        check_writable(job.output, "--output")
    if job.report:
        check_writable(job.report, "--report")


def prepare_report(
    job: Job,
    network: Network,
    prediction: Prediction,
    values: Values,
    plan: Plan,
    links: Floats,
    result: Result,
) -> str | None:
    if not job.report:
        return None
    from graphkin._report import render
    from graphkin._report.data import ReportData

    between = links[:-1, :-1] * network.graph.scale
    between[np.diag_indices_from(between)] /= 2
    facts = {
        "Relationships": f"{result.relationships:,}",
        "Method": result.method,
        "Noise": f"{result.noise:.0%}",
        "Property": job.write + (" (dry run)" if job.dry_run else ""),
    }
    data = ReportData(
        title=f"Communities of {', '.join(job.label) or 'all'} nodes",
        facts=facts,
        warnings=result.warnings,
        classes=display_names(network.classes.values),
        labels=values.community,
        confidence=values.confidence,
        given=network.classes.given,
        suspicion=prediction.suspicion,
        links=between,
        previous=plan.previous if plan.classified else None,
        removed=plan.departed,
        name=lambda rows: list(map(str, network.nodes.names(rows))),
        neighbours=network.pairs,
    )
    return render(data)


def save(job: Job, result: Result, report: str | None) -> None:
    try:
        if job.output:
            save_predictions(result.to_dataframe(), job.output)
        if job.report and report:
            with replacing(job.report, "--report") as path:
                path.write_text(report, encoding="utf-8")
    except InputError as error:
        if job.dry_run:
            raise
        raise InputError(f"{error} The database itself is up to date.") from error
