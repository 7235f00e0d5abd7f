"""The README and the docs, as tests read them."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_NUMBER = re.compile(r"\d[\d,]*(\.\d+)?")


def blocks(page, *languages):
    """The fenced blocks of these languages, in order, each as its language and its text."""
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, text) for language, text in found if language in languages]


def assert_printed(shown, printed):
    """What a page shows as printed must be so, but for numbers and the words that go with them."""
    words, real = (set(_NUMBER.sub("0", text).split()) for text in (shown, printed))
    assert len(words & real) >= 0.85 * len(words) > 0, printed
