"""The README and the docs, as tests read them."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def page(name):
    return ROOT / (f"{name}.md" if name.isupper() else f"docs/{name}.md")


def blocks(path, *languages):
    """The fenced blocks of these languages, in order, each as its language and its text."""
    found = BLOCK.findall(path.read_text("utf-8"))
    return [(language, text) for language, text in found if language in languages]


def section(name, heading=None):
    """A page's text, or that from one of its headings to the next."""
    text = page(name).read_text("utf-8")
    if heading:
        found = re.search(rf"^#+ {re.escape(heading)}.*\n", text, re.MULTILINE)
        assert found, f"{name} has no heading {heading!r}"
        text = re.split(r"^#+ ", text[found.end() :], flags=re.MULTILINE)[0]
    return text


def tables(name, heading=None):
    """Each table as its rows of cells, with the header first."""
    found = re.findall(r"(?:^\|.*\n)+", section(name, heading), re.MULTILINE)
    return [
        [
            [cell.strip() for cell in line[1:-1].split("|")]
            for line in table.splitlines()
            if not line.startswith("| ---")
        ]
        for table in found
    ]


def quoted(text):
    """All that stands in backticks."""
    return re.findall(r"`([^`]+)`", BLOCK.sub("", text))
