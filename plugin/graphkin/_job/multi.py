"""What cannot go with `multi`, and why. docs/multi.md lists the same."""

from graphkin.errors import InputError

REFUSED = {
    "--method": "only 'auto' gives a node several classes. Leave it out",
    "--index": "Neo4j's index on a list finds whole lists, and not the nodes that have one class. "
    "Leave it out, or give --no-index",
}


def check_options(method: str, *, index: bool = False) -> None:
    for what, given in (("--method", method != "auto"), ("--index", index)):
        if given:
            raise InputError(f"--multi cannot go with {what}: {REFUSED[what]}.")
