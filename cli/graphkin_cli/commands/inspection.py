"""Questions about a job: `evaluate`, `suspects`, `suggest`, `explain` and `doctor`."""

from contextlib import ExitStack
from typing import Annotated

import typer

import graphkin
from graphkin._job.job import Job
from graphkin_cli.frames import answer, records, show
from graphkin_cli.options import STUDY, opened, takes_job
from graphkin_cli.terminal import emit_json, progress_bars, say, table, visible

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
    say(
        f"{facts['method']} agrees with {facts['agreement']:.1%} of {facts['seeds']:,} held-out "
        f"seeds, of which about {facts['noise']:.0%} are wrong themselves."
    )
    say(f"Estimated accuracy: {facts['estimated_accuracy']:.1%} ({_span(facts['interval'])}).")
    say(f"Always naming the largest class: {facts['majority_baseline']:.1%}.")
    if truth:
        say(
            f"Against {visible(truth)}, on {facts['truth_nodes']:,} nodes that are no seeds: "
            f"{facts['accuracy']:.1%} right, {facts['balanced_accuracy']:.1%} balanced."
        )
    say()
    show(found.classes)
    if compare:
        say()
        show(found.methods.assign(interval=found.methods["interval"].map(_span)))


def _span(interval: list[float]) -> str:
    return f"{interval[0]:.1%} to {interval[1]:.1%}"


@takes_job(*STUDY)
def suspects(job: Job, top: Top = 20) -> None:
    """List the seeds that are most likely to be wrong."""
    with opened(job) as (driver, job), progress_bars() as progress:
        found = graphkin.suspects(driver, job, top, progress=progress)
    answer(found, job.json, "There are no seeds.")


@takes_job(*STUDY)
def suggest(job: Job, top: Top = 20) -> None:
    """List the nodes whose class would help most if someone checked it."""
    with opened(job) as (driver, job), progress_bars() as progress:
        found = graphkin.suggest(driver, job, top, progress=progress)
    answer(found, job.json, "Every selected node is a seed already.")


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
    parts = {name: getattr(found, name) for name in ("probabilities", "neighbours", "seeds")}
    if job.json:
        emit_json(facts | {name: records(part) for name, part in parts.items()})
        return
    key = visible(facts["key"])
    if facts["community"] is not None:
        say(
            f"{key} is in {visible(facts['community'])}, with confidence {facts['confidence']:.3f}."
        )
    elif found.probabilities.empty:
        say(f"{key} is unassigned: no seed reaches it.")
    else:
        say(f"{key} is unassigned: no class reaches --min-confidence.")
    if facts["given"] is not None:
        given = visible(facts["given"])
        say(f"It is a seed of {given}, which is wrong with probability {facts['suspicion']:.3f}.")
    paths = [" - ".join(map(str, path)) for path in found.seeds["path"]]
    for title, part in (
        ("Probabilities", found.probabilities.head(10)),
        ("Neighbours", found.neighbours.head(10)),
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
