"""Exports that are no tables, told by how they begin."""

import re
from pathlib import Path

from graphkin.errors import InputError

_AS_CSV = "Save its nodes and its relationships as CSV files."
_FORMATS = (
    (
        r'[\[\s]*\{\s*"[^"\n]*"\s*:|\[\s*\[',
        "JSON",
        "Export it as CSV, as apoc.export.csv.all does. APOC's own JSON loads with "
        "apoc.import.json.",
    ),
    (
        r"(?:<[?!][^>]*>\s*)*<graphml\b",
        "GraphML",
        f"{_AS_CSV} Or load it with apoc.import.graphml.",
    ),
    (r"(?:<[?!][^>]*>\s*)*<gexf\b", "GEXF", _AS_CSV),
    (r"<\?xml\b", "XML", _AS_CSV),
    (r"(?:Creator .*\s*)?graph\s*\[", "GML", _AS_CSV),
    (
        r":begin\s*\n|CREATE (?:\(|CONSTRAINT |\w+ INDEX )|UNWIND \[",
        "a Cypher script",
        "Run it with cypher-shell.",
    ),
)
_TOP = 4000


def refuse_other_format(path: Path, text: str) -> None:
    top = text[:_TOP].lstrip()
    for start, name, remedy in _FORMATS:
        if re.match(start, top):
            raise InputError(f"{path} is {name}, and graphkin loads CSV files. {remedy}")
