"""What all forms have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

_GAPS = frozenset(
    ["", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "nat", "nil", "none"]
) | {"null", "(null)", "\\n", "#n/a", "missing", "unknown"}


@dataclass(frozen=True)
class Form:
    """One way in which values are written as text.

    Attributes:
        kind: What the values are, in the plural.
        read: From a text with no blanks around it to its value; `None` if it is of another form.
        manner: What sets it apart from another form of the same kind.
    """

    kind: str
    read: Callable[[str], Any]
    manner: str = ""

    @property
    def source(self) -> str:
        return f"from text with {self.manner}" if self.manner else "from text"

    def __str__(self) -> str:
        return f"{self.kind} with {self.manner}" if self.manner else self.kind


def _nothing(text: str) -> None:
    return None


UNREAD = Form("left out", _nothing)


def is_gap(text: str) -> bool:
    """Whether a text stands for no value, where the others are numbers, dates or lists."""
    return len(text) < 8 and text.lower() in _GAPS
