"""A user's whole query, as a statement of its own and as the start of one of graphkin's."""

import re

from graphkin._db.cypher.names import quote

_QUOTED_OR_COMMENT = re.compile(
    r"""(?P<quoted>'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`)|//[^\r\n]*|/\*.*?\*/""", re.DOTALL
)
_OPTIONS = re.compile(r"(?:\s*(?:PROFILE\b|CYPHER\b(?:\s+[\d.]+)?(?:\s+\w+\s*=\s*\w+)*))*", re.I)
_LAST_RETURN = re.compile(
    r"\bRETURN\b(?:\s*DISTINCT\b|\s+ALL\s(?!\s*\())?(?P<columns>(?:(?!\bRETURN\b).)*?)"
    r"(?:\b(?:ORDER\s+BY|(?:SKIP|OFFSET|LIMIT)(?!(?:(?!\bUNION\b).)*?(?:,|\bAS\b)))\b"
    r"(?:(?!\bRETURN\b).)*?)?(?:\bUNION\b|\Z)",
    re.I | re.DOTALL,
)
"""Of the query, or of each part of a union. `LIMIT` and its like may also be variables."""
_COLUMN = re.compile(r"[^,\s](?:[^,]*[^,\s])?")
_NAMED = re.compile(r"\*|`+|.*\bAS\b.*", re.I | re.DOTALL)


def statement_of(query: str) -> str:
    return "".join(_split(query))


def subquery(query: str) -> str:
    """It must open the statement, since the query's options, such as `CYPHER 25`, go in front."""
    options, body = _split(query)
    return f"{options}CALL () {{\n{_with_aliases(body)}\n}}"


def _split(query: str) -> tuple[str, str]:
    """The options but `PROFILE`, and the rest without its semicolon.

    >>> _split("PROFILE CYPHER 5 runtime=slotted RETURN 1; // one")
    ('CYPHER 5 runtime=slotted ', 'RETURN 1')
    """
    code = _code(query).rstrip("; \t\r\n")
    found = _OPTIONS.match(code)
    assert found
    options = "".join(f"{word} " for word in found[0].split() if word.upper() != "PROFILE")
    return options, query[found.end() : len(code)].strip()


def _with_aliases(body: str) -> str:
    """A subquery must name its columns. Each gets its own text, as it would outside of one.

    >>> _with_aliases("MATCH (n) RETURN n AS node, left(n.name, 1) LIMIT 5")
    'MATCH (n) RETURN n AS node, left(n.name, 1) AS `left(n.name, 1)` LIMIT 5'
    """
    outline = _outline(body)
    clauses = (clause.span("columns") for clause in _LAST_RETURN.finditer(outline))
    for column in reversed([one for span in clauses for one in _COLUMN.finditer(outline, *span)]):
        if not _NAMED.fullmatch(column[0]):
            start, end = column.span()
            body = f"{body[:end]} AS {quote(body[start:end])}{body[end:]}"
    return body


def _code(query: str) -> str:
    """The query at the same length, with spaces for comments and only quotes in quotes."""
    return _QUOTED_OR_COMMENT.sub(lambda x: (x[0][0] if x["quoted"] else " ") * len(x[0]), query)


def _outline(query: str) -> str:
    """The same, with `_` for all inside brackets, and for properties, labels and parameters."""
    outline, depth = [], 0
    for sign in re.sub(r"[.:$]\w+", lambda name: "_" * len(name[0]), _code(query)):
        depth -= sign in ")]}"
        outline.append("_" if depth else sign)
        depth += sign in "([{"
    return "".join(outline)
