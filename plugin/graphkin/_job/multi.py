"""What cannot go with `multi`, and why. docs/multi.md lists the same."""

from collections.abc import Mapping
from typing import Any

from graphkin.errors import InputError

SOURCES = "several sources of seeds"

REFUSED = {
    SOURCES: "graphkin rates sources only where each gives a node one class. Give one --seed, or "
    "only --seed-label, or only --seed-relationship; or join them in a --seed-query that returns "
    "no source",
    "--trusted": "any list may have a wrong class or lack a right one. Give the source as --seed, "
    "and --noise if you know how often it errs",
    "--rest": "a class that a seed does not list already counts as absent. Leave it out",
    "--share": "each class's size is learned from the lists. Leave it out",
    "--method": "only 'auto' gives a node several classes. Leave it out",
    "--index": "Neo4j's index on a list finds whole lists, and not the nodes that have one class. "
    "Leave it out, or give --no-index",
    "--audit": "an audit measures one class a node. Record the true lists of some random nodes in "
    "a property, and give that to `graphkin evaluate --truth`",
}


def refusal(what: str) -> InputError:
    return InputError(f"--multi cannot go with {what}: {REFUSED[what]}.")


def check_options(options: Mapping[str, Any]) -> None:
    """`options` are by the names of their fields. Those that are absent count as not given."""
    for what in REFUSED:
        value = options.get(what.removeprefix("--").replace("-", "_"))
        if value and (what, value) != ("--method", "auto"):
            raise refusal(what)
