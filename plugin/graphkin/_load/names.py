"""Names of columns and properties, in whatever letter case."""

from collections.abc import Collection


def spelling(name: str, known: Collection[str]) -> str | None:
    """The one of the known names that is `name`, if need be in another letter case."""
    if name in known:
        return name
    folded = name.casefold()
    return next((other for other in known if other.casefold() == folded), None)


def respelled(names: list[str], in_use: list[str]) -> list[str]:
    """Columns under the letter case that the database already has for them."""
    given, stored = set(names), set(in_use)
    free = {name.casefold(): name for name in reversed(in_use) if name not in given}
    found = [name if name in stored else free.get(name.casefold(), name) for name in names]
    return found if len(set(found)) == len(found) else names
