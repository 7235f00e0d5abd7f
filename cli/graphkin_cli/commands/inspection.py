"""Questions: `evaluate`, `suspects`, `candidates`, `suggest`, `explain` and `doctor`."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import graphkin
from graphkin._base.wording import count
from graphkin._job.job import Job
from graphkin._outputs.phrases import BASES, sayings
from graphkin_cli.evaluation import print_evaluation
from graphkin_cli.explanation import print_explanation
from graphkin_cli.frames import answer, as_json, records
from graphkin_cli.options import STUDY, opened, takes_job
from graphkin_cli.terminal import emit_json, note, progress_bars, say, table

if TYPE_CHECKING:
    import pandas as pd

Output = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also save the list, as .csv or .parquet.")
]
Top = Annotated[int, typer.Option("--top", metavar="N", help="How many to list.")]


@takes_job(*STUDY)
def evaluate(
    job: Job,
    truth: Annotated[
        str | None, typer.Option(metavar="PROPERTY", help="Also score against these classes.")
    ] = None,
    compare: Annotated[bool, typer.Option("--compare", help="Rank all the methods.")] = False,
    audit: Annotated[
        str | None,
        typer.Option(metavar="PROPERTY", help="Measure by these checks of a random sample."),
    ] = None,
    after: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help="Hide the seeds from this --time on, and score on them."),
    ] = None,
) -> None:
    """Estimate the accuracy from the seeds, or measure it by an audit or a backtest."""
    with opened(job) as (driver, job), progress_bars() as progress:
        found = graphkin.evaluate(
            driver, job, truth=truth, compare=compare, audit=audit, after=after, progress=progress
        )
    if job.json:
        emit_json(as_json(found))
    else:
        print_evaluation(found, truth)


@takes_job(*STUDY)
def suspects(job: Job, top: Top = 20, output: Output = None) -> None:
    """List the seeds that are most likely to be wrong."""
    if_empty = "Every seed is trusted."
    _shortlist("suspects", graphkin.suspects, job, top, output, if_empty, {"others": sayings})


@takes_job(*STUDY)
def candidates(
    job: Job,
    wanted: Annotated[
        str | None,
        typer.Option("--class", metavar="VALUE", help="Default: the one class beside --rest."),
    ] = None,
    top: Top = 20,
    output: Output = None,
) -> None:
    """List the nodes with no seed that are likeliest to be in a class, with reasons."""
    find = partial(graphkin.candidates, class_=wanted)
    if_empty = "Every node that a seed reaches is a seed itself."
    as_text = {"reasons": "; ".join}
    found = _shortlist("candidates", find, job, top, output, if_empty, as_text, ["basis"])
    if len(found) and job.method == "auto" and not job.json:
        say(BASES[found.attrs["basis"]])


@takes_job(*STUDY)
def suggest(
    job: Job,
    top: Top = 20,
    audit: Annotated[
        int | None,
        typer.Option(metavar="N", help="Instead, draw a random sample for `evaluate --audit`."),
    ] = None,
    output: Output = None,
) -> None:
    """List the nodes whose class would help most if someone checked it."""
    find = partial(graphkin.suggest, audit=audit)
    if_empty = "Every selected node has a trusted seed already."
    found = _shortlist("suggest", find, job, top, output, if_empty)
    if audit and len(found):
        note(
            f"Record the true class of each of these {count(len(found), 'node')} in a new "
            "property. Then give that to `graphkin evaluate --audit`, with the same job and seeds."
        )


def _shortlist(
    command: str,
    find: "Callable[..., pd.DataFrame]",
    job: Job,
    top: int,
    output: Path | None,
    if_empty: str,
    as_text: Mapping[str, Callable[[Any], str]] | None = None,
    unprinted: Sequence[str] = (),
) -> "pd.DataFrame":
    """`output` is the command's own: that of a job file is for the run's predictions.

    `as_text` has the columns that hold lists, each with what makes one a line for people.
    """
    from graphkin._db.read import schema
    from graphkin._outputs.earlier import is_list_of
    from graphkin._outputs.predictions import check_table, save_table
    from graphkin._tasks.supervision import supervised

    with opened(job) as (driver, job), progress_bars() as progress:
        is_own = partial(is_list_of, command, lambda: supervised(driver, job, schema.properties))
        if output:
            check_table(output, is_own)
        found = find(driver, job, top=top, progress=progress)
        flat = found.copy()
        for column, text in (as_text or {}).items():
            # A shown property may have the name of a column that is absent. It holds no list.
            if column in found:
                flat[column] = [text(x) if type(x) is list else x for x in found[column]]
        if output:
            save_table(flat, output, is_own)
    answer(found if job.json else flat.drop(columns=list(unprinted)), job.json, if_empty)
    if output and not job.json:
        say(f"Saved {output}.")
    return found


@takes_job(*STUDY)
def explain(
    job: Job,
    node: Annotated[str, typer.Option(metavar="KEY", help="Its --key, or else its element id.")],
    top: Top = 5,
) -> None:
    """Show why a node is in its class."""
    with opened(job) as (driver, job), progress_bars() as progress:
        found = graphkin.explain(driver, job, node, top, progress=progress)
    if job.json:
        emit_json(as_json(found))
    else:
        print_explanation(found)


@takes_job(*STUDY, "overwrite")
def doctor(job: Job) -> None:
    """Check the connection, the permissions, the selection and the seeds."""
    from graphkin._tasks.inspection.diagnosis import Findings

    unconnected, found = Findings(), None
    with unconnected.checking("connection"), ExitStack() as stack:
        driver, job = stack.enter_context(opened(job))
        found = graphkin.doctor(driver, job, progress=stack.enter_context(progress_bars()))
    checks = records(unconnected.table() if found is None else found)
    status = next((check["exit_status"] for check in checks if check["exit_status"]), 0)
    if job.json:
        emit_json({"ok": status == 0, "checks": checks})
    else:
        table(("check", "status", "message"), [list(check.values())[:3] for check in checks])
    raise typer.Exit(status)
