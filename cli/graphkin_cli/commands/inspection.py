"""Questions: `evaluate`, `suspects`, `candidates`, `suggest`, `explain` and `doctor`."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import graphkin
from graphkin._job.job import Job
from graphkin_cli.frames import answer, records, show
from graphkin_cli.options import STUDY, opened, takes_job
from graphkin_cli.terminal import emit_json, name, progress_bars, say, table, visible

if TYPE_CHECKING:
    import pandas as pd

_EXPLAINED = ("probabilities", "neighbours", "seeds", "evidence", "links")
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
) -> None:
    """Estimate the accuracy, by cross-validation on the seeds."""
    with opened(job) as (driver, job), progress_bars() as progress:
        found = graphkin.evaluate(driver, job, truth=truth, compare=compare, progress=progress)
    facts = found.summary.to_dict()
    if job.json:
        emit_json(facts | {"classes": records(found.classes), "methods": records(found.methods)})
        return
    if facts["agreement"] is not None:
        say(
            f"{facts['method']} agrees with {facts['agreement']:.1%} of the {facts['seeds']:,} "
            "seeds when each is hidden in turn."
        )
    if facts["reason"]:
        say(f"The accuracy cannot be estimated. {facts['reason']}")
    else:
        say(
            f"Estimated accuracy: {facts['estimated_accuracy']:.1%} ({_span(facts['interval'])}), "
            f"allowing for about {facts['noise']:.0%} wrong seeds."
        )
    if facts["majority_baseline"] is not None:
        say(f"Always naming the largest class: {facts['majority_baseline']:.1%}.")
    if truth:
        say(
            f"Against {visible(truth)}, on {facts['truth_nodes']:,} nodes that are no seeds: "
            f"{facts['accuracy']:.1%} right, {facts['balanced_accuracy']:.1%} balanced."
        )
    say()
    show(found.classes.drop(columns=["seed_precision", "seed_recall"]))
    if compare:
        say()
        show(found.methods.assign(interval=found.methods["interval"].map(_span)))


def _span(interval: list[float] | None) -> str | None:
    return f"{interval[0]:.1%} to {interval[1]:.1%}" if interval else None


@takes_job(*STUDY)
def suspects(job: Job, top: Top = 20, output: Output = None) -> None:
    """List the seeds that are most likely to be wrong."""
    _shortlist(graphkin.suspects, job, top, output, "There are no seeds.")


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
    _shortlist(find, job, top, output, "Every node that a seed reaches is a seed itself.")


@takes_job(*STUDY)
def suggest(job: Job, top: Top = 20, output: Output = None) -> None:
    """List the nodes whose class would help most if someone checked it."""
    _shortlist(graphkin.suggest, job, top, output, "Every selected node is a seed already.")


def _shortlist(
    find: "Callable[..., pd.DataFrame]", job: Job, top: int, output: Path | None, if_empty: str
) -> None:
    """`output` is the command's own: that of a job file is for the run's predictions."""
    from graphkin._outputs.predictions import check_table, save_table

    if output:
        check_table(output)
    with opened(job) as (driver, job), progress_bars() as progress:
        found = find(driver, job, top=top, progress=progress)
    joined = found
    if found.columns[-1] == "reasons":
        joined = found.assign(reasons=["; ".join(own) for own in found["reasons"]])
    if output:
        save_table(joined, output)
    answer(found if job.json else joined, job.json, if_empty)
    if output and not job.json:
        say(f"Saved {output}.")


@takes_job(*STUDY)
def explain(
    job: Job,
    node: Annotated[str, typer.Option(metavar="KEY", help="Its --key, or else its element id.")],
    top: Top = 5,
) -> None:
    """Show why a node is in its community."""
    with opened(job) as (driver, job), progress_bars() as progress:
        found = graphkin.explain(driver, job, node, top, progress=progress)
    facts = found.summary.to_dict()
    parts = {part: getattr(found, part) for part in _EXPLAINED}
    if job.json:
        emit_json(facts | {title: records(part) for title, part in parts.items()})
        return
    beside = [name(value) for value in facts.get("show", {}).values() if value is not None]
    key = name(facts["key"]) + f" ({', '.join(beside)})" * bool(beside)
    if facts["community"] is not None:
        say(f"{key} is in {name(facts['community'])}, with confidence {facts['confidence']:.3f}.")
    elif found.probabilities.empty:
        say(f"{key} is unassigned: no seed reaches it.")
    else:
        say(f"{key} is unassigned: no class reaches --min-confidence.")
    if facts["given"] is not None:
        given = name(facts["given"])
        say(f"It is a seed of {given}, which is wrong with probability {facts['suspicion']:.3f}.")
    paths = [" - ".join(map(name, path)) for path in found.seeds["path"]]
    for title, part in (
        ("Probabilities", found.probabilities.head(10)),
        ("What decided it", found.evidence.head(10)),
        ("Neighbours", (found.neighbours if found.links.empty else found.links).head(10)),
        ("The seeds that weigh most", found.seeds.assign(path=paths)),
    ):
        if not part.empty:
            say(f"\n{title}:")
            show(part)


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
