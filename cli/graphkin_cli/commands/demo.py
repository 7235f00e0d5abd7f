"""`graphkin demo`: the main job from start to end, on a server of its own."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from graphkin._db.cypher.demo import LOOK
from graphkin_cli import terminal
from graphkin_cli.commands.local import describe, print_address
from graphkin_cli.summary import print_summary
from graphkin_cli.terminal import say

if TYPE_CHECKING:
    from graphkin._tasks.demo import Score


def demo(
    keep: Annotated[bool, typer.Option("--keep", help="Leave the demo's server running.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Classify a generated network on a local server of its own, and check the result."""
    from graphkin._local.java import require_extra

    require_extra()
    from graphkin._tasks import demo as _demo

    if not json:
        say(f"{_demo.STORY}\n")
    terminal.note("Starting Neo4j. The first time, this downloads about 150 MB.")
    with terminal.progress_bars() as progress, _demo.own_server(progress, keep=keep) as address:
        result, score = _demo.play(address, progress)

    if json:
        server = describe(address) if keep else None
        terminal.emit_json({**result.to_dict(), "score": asdict(score), "server": server})
        return
    say(f"$ {_demo.COMMAND}")
    print_summary(result)
    _print_score(score)
    if keep:
        say("\nThe server is still running. Open Neo4j Browser and sign in:")
        print_address(address)
    else:
        say("\nThe server is stopped. To see the result in Neo4j Browser, start it again:")
        say("  graphkin local start --demo")
    say(f"There, this shows the doubtful seeds among their neighbours:\n  {LOOK}")
    say("Stop the server afterwards with:\n  graphkin local stop --demo")


def _print_score(score: "Score") -> None:
    right, plain = score.others_right / score.others, score.plain_right / score.others
    say(
        "\nRead back from the database, against the truth:\n"
        f"  {score.others_right:,} of the {score.others:,} members who stated no sport came out "
        f"right ({right:.1%}).\n"
        f"  With --plain and no features it is {plain:.1%}: the types and features gained "
        f"{100 * (right - plain):.1f} points.\n"
        f"  {score.corrected} of the {score.wrong_seeds} wrong seeds were corrected.\n"
        f"  {score.suspects} seeds are marked as doubtful, and {score.suspects_wrong} of them are "
        "indeed wrong."
    )
