"""How long work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[str, int, int | None], None]
"""Called with the stage's name, the units done, and their total where that is known."""


def silent(stage: str, done: int, total: int | None) -> None:
    """Report progress to no one."""
