"""A run's result, for a person."""

from typing import TYPE_CHECKING, Any

from graphkin._base.wording import count
from graphkin._db.cypher import browser
from graphkin._job.parts import Target
from graphkin_cli.terminal import say, table, visible, warn

if TYPE_CHECKING:
    from graphkin import Result

_SHOWN = 20


def print_summary(result: "Result") -> None:
    from graphkin._network.classes import display_names

    seconds = result.seconds
    say(
        f"Read {count(result.nodes, 'node')}, {count(result.relationships, 'relationship')} and "
        f"{count(result.seeds, 'seed')} in {seconds['read']:.1f} s."
    )
    zero = f", {result.zero_weight:,} of weight 0 dropped" if result.zero_weight else ""
    say(
        f"  Direction ignored: {count(result.pairs, 'linked pair')}, {result.parallel:,} parallel "
        f"merged, {count(result.self_loops, 'self-loop')} dropped{zero}."
    )
    say(
        f"Classified with {result.method} in {seconds['solve']:.1f} s: noise {result.noise:.0%}, "
        f"{count(result.suspects, 'suspect seed')}, {count(result.unassigned, 'node')} unassigned."
    )
    if result.parameters:
        say("  " + ", ".join(f"{k} {_short(v)}" for k, v in result.parameters.items()))
    say()
    names = display_names([entry["community"] for entry in result.communities])
    columns = ("size", "seeds", "mean_confidence", "conductance")
    table(
        ("community", "size", "seeds", "confidence", "conductance"),
        [
            (name, *(entry[column] for column in columns))
            for name, entry in zip(names[:_SHOWN], result.communities, strict=False)
        ],
    )
    if len(names) > _SHOWN:
        say(f"  and {len(names) - _SHOWN} more, which --json lists.")
    say()
    _print_ending(result)
    for warning in result.warnings:
        warn(warning)


def _print_ending(result: "Result") -> None:
    name = visible(result.write)
    if result.status == "dry-run":
        say(f"Dry run: nothing was written. {count(result.pending, 'node')} would change.")
        return
    if result.status == "unchanged":
        say(f"Unchanged: {name} is up to date, and no node was written.")
    else:
        say(
            f"Wrote {name}, {name}_confidence and, on seeds, {name}_suspect: "
            f"{count(result.changed, 'node')} changed in {result.seconds['write']:.1f} s."
        )
    sizes = browser.for_job(Target(result.label, result.write))[0][2]
    say("Look at it with:\n  " + sizes.replace("\n", "\n  "))


def _short(value: Any) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value).lower()
