"""What the user says about the files of a load."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from graphkin._base.wording import shown
from graphkin._job.job import OWN_LABELS
from graphkin.errors import InputError

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DECIMAL_NAMES = {"point": ".", ".": ".", "comma": ",", ",": ","}
_NAMES = ("label", "target_label", "type", "key", "target_key", "source", "target")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of `graphkin load`. What is None is found from the files or the database."""

    label: str | None = None
    target_label: str | None = None
    type: str | None = None
    create_ends: bool = False
    parallel: bool = False
    key: str | None = None
    target_key: str | None = None
    source: str | None = None
    target: str | None = None
    node_columns: str | None = None
    edge_columns: str | None = None
    text: Sequence[str] = ()
    encoding: str | None = None
    separator: str | None = None
    array_separator: str = ";"
    decimal: str | None = None
    multiline: bool = False

    def checked(self) -> "Options":
        """The same options, with the separators and the decimal mark as characters."""
        for name in _NAMES:
            if (value := getattr(self, name)) is not None and not value.strip():
                raise InputError(f"--{name.replace('_', '-')} cannot be empty. Give a name.")
        if self.target_label in OWN_LABELS:
            raise InputError(f"--target-label {self.target_label} is graphkin's own. Give another.")
        if (self.source or "source").casefold() == (self.target or "target").casefold():
            raise InputError("--source and --target name the same column. Give two columns.")
        if self.decimal is not None and self.decimal.lower() not in _DECIMAL_NAMES:
            raise InputError(f"--decimal cannot be {shown(self.decimal)}. Give point or comma.")
        return replace(
            self,
            separator=None if self.separator is None else _character("--separator", self.separator),
            array_separator=_character("--array-separator", self.array_separator),
            decimal=_DECIMAL_NAMES.get((self.decimal or "").lower()),
        )


def _character(option: str, given: str) -> str:
    character = _SEPARATOR_NAMES.get(given.lower(), given)
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
        raise InputError(f"{option} cannot be {shown(given)}. Give one character, tab or space.")
    return character
