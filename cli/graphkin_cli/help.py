"""Commands whose help names no Python types."""

from typing import Any

from typer.core import TyperCommand, TyperGroup


def _plain(parameters: list[Any]) -> list[Any]:
    """A flag takes no value, so it shows none, and any other value is called by its name."""
    for parameter in parameters:
        if parameter.metavar is None and parameter.param_type_name == "option":
            name = parameter.opts[0].rpartition("-")[2].upper()
            parameter.metavar = "" if parameter.is_flag else name
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain(super().get_params(ctx))


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain(super().get_params(ctx))
