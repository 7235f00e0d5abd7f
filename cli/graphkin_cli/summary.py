"""A run's result, for a person: what was found, how good it is, and what to do next."""

from typing import TYPE_CHECKING, Any

from graphkin._base.spelling import display_names
from graphkin._base.wording import count
from graphkin._db.cypher import browser
from graphkin._job.parts import Target
from graphkin_cli.terminal import say, table, visible, warn

if TYPE_CHECKING:
    from graphkin import Result

_SHOWN = 20


def print_summary(result: "Result", *, verbose: bool = False) -> None:
    seconds = result.seconds
    through = f" linked through {result.through:,} others" if result.through else ""
    say(
        f"Read {count(result.nodes, 'node')}{through}, "
        f"{count(result.relationships, 'relationship')} and {count(result.seeds, 'seed')} in "
        f"{seconds['read']:.1f} s. Classified with {result.method} in {seconds['solve']:.1f} s."
    )
    if verbose:
        _print_details(result)
    say()
    names = display_names([entry["community"] for entry in result.communities])
    columns = ("size", "seeds", "mean_confidence", *(["conductance"] * verbose))
    table(
        ("community", *(column.removeprefix("mean_") for column in columns)),
        [
            (name, *(entry[column] for column in columns))
            for name, entry in zip(names[:_SHOWN], result.communities, strict=False)
        ],
    )
    if len(names) > _SHOWN:
        say(f"  and {len(names) - _SHOWN} more, which --json lists.")
    say()
    _print_assessment(result)
    say()
    _print_ending(result)
    for warning in result.warnings:
        warn(warning)


def _print_details(result: "Result") -> None:
    say(
        f"  {count(result.pairs, 'linked pair')}, {result.parallel:,} parallel or opposite, "
        f"{count(result.self_loops, 'self-loop')} and {result.zero_weight:,} of weight 0 dropped."
    )
    if result.parameters:
        say("  " + ", ".join(f"{k} {_short(v)}" for k, v in result.parameters.items()))


def _print_assessment(result: "Result") -> None:
    if (expected := result.expected_accuracy) is None:
        say("Quality:   `graphkin evaluate` estimates it from the seeds.")
    else:
        share = f"about {expected:.0%}" if expected < 0.99 else "over 99%"
        say(f"Quality:   {share} of the inferred nodes should be right; see `graphkin evaluate`.")
    if len(result.evidence) > 1:
        shares = (f"{visible(part['source'])} {part['share']:.0%}" for part in result.evidence[:6])
        say(f"Evidence:  {', '.join(shares)}.")
    found = f"about {result.noise:.0%} of the seeds " + (
        "seem" if result.method == "auto" else "are taken to be"
    )
    listing = "; `graphkin suspects` lists them" * bool(result.suspects)
    say(f"Doubtful:  {found} wrong, with {count(result.suspects, 'suspect')}{listing}.")
    if result.unreached:
        say(f"           No seed reaches {count(result.unreached, 'node')}, left unassigned.")
    if unsure := result.unassigned - result.unreached:
        say(f"           {count(unsure, 'node')} below --min-confidence, left unassigned.")
    say("Next:      `graphkin suggest` names the nodes whose class would help most.")


def _print_ending(result: "Result") -> None:
    name = visible(result.write)
    if result.status == "dry-run":
        say(f"Dry run: nothing was written. {count(result.pending, 'node')} would change.")
    elif result.status == "unchanged":
        say(f"Unchanged: {name} is up to date, and no node was written.")
    else:
        say(
            f"Wrote {name}, {name}_confidence and, on seeds, {name}_suspect: "
            f"{count(result.changed, 'node')} changed in {result.seconds['write']:.1f} s."
        )
    removed, kept = ("Removed", "Kept") if result.run else ("It would remove", "It would keep")
    if result.removed:
        say(f"{removed} the prediction from {count(result.removed, 'node')}.")
    if result.kept:
        say(f"{kept} someone else's values on {count(result.kept, 'node')}.")
    if result.run:
        sizes = browser.for_job(Target(result.label, result.write))[0][2]
        say("Look at it with:\n  " + sizes.replace("\n", "\n  "))


def _short(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value).lower()
