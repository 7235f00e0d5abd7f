"""Compare the manual's `output` blocks with what is really printed, or rewrite them to agree."""

import difflib
import os
import re
from decimal import Decimal

from tests.support.manual import BLOCK

GAP = "…"
"""On a line of its own, it stands for lines that are left out."""

WITH_TREES = "fraud.md", "segments.md", "local.md"
"""These pages' jobs grow trees, in which a processor's rounding can change a split."""

_CLOCK = re.compile(r"(?<= in )\d+\.\d s|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
_NUMBER = re.compile(r"(?<![\w.-])(\d+(?:,\d{3})*(?:\.\d+)?%?)(?![\w%-]|\.\d)")


def check(page, number, printed):
    """The page's `output` block of this `number`, counted from 0, must show what was `printed`."""
    text = page.read_text("utf-8")
    block = [found for found in BLOCK.finditer(text) if found[1] == "output"][number]
    real = excerpt(block[2], printed)
    refresh = os.environ.get("GRAPHKIN_TEST_REFRESH")
    if agree(block[2], real, rough=page.name in WITH_TREES and not refresh):
        return
    if refresh:
        page.write_text(text[: block.start(2)] + real + text[block.end(2) :], "utf-8")
        return
    sides = block[2].splitlines(), real.splitlines()
    lines = difflib.unified_diff(*sides, page.name, "printed", lineterm="")
    raise AssertionError("\n".join([*lines, "docs/development.md says how to refresh the block."]))


def excerpt(shown, printed):
    """What was printed, with the gaps of what is shown. A part is found by its first word."""
    parts = re.split(rf"^{GAP}\n", shown, flags=re.MULTILINE)
    lines, found = [f"{line.rstrip()}\n" for line in printed.rstrip().splitlines()], []
    for number, part in enumerate(parts):
        if number and part:
            starts = [i for i, line in enumerate(lines) if line.split()[:1] == part.split()[:1]]
            assert starts, f"no line begins like {part!r} in:\n{printed}"
            lines = lines[starts[0] :]
        length = len(lines) if part and number == len(parts) - 1 else part.count("\n")
        found.append("".join(lines[:length]))
        lines = lines[length:]
    return f"{GAP}\n".join(found)


def agree(shown, real, *, rough=False):
    """The words must be equal and the numbers close. Times do not count."""
    ours, theirs = (_NUMBER.split(" ".join(_CLOCK.sub("", x).split())) for x in (shown, real))
    return ours[::2] == theirs[::2] and all(
        abs(_value(a) - _value(b)) <= _tolerance(a, rough)
        for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )


def _value(number):
    return Decimal(number.rstrip("%").replace(",", "")) / (100 if "%" in number else 1)


def _tolerance(number, rough):
    """None for a count, and 1 in the last digit of a rounded number.

    If it is `rough`, 3 or 0.5% for a count, and 0.04 or 4% for any other number.
    """
    digits = len(number.rstrip("%").partition(".")[2]) + 2 * ("%" in number)
    if not digits:
        return max(3, _value(number) / 200) if rough else 0
    last = Decimal(10) ** -digits
    return max(last, max(1, _value(number)) * Decimal("0.04")) if rough else last
