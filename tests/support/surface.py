"""The public surface of whichever graphkin is on the path, as a set of facts.

As a script it prints them. With a folder as its argument it also runs each command with `--json`
there, against the server in the environment, and adds the exit statuses and the fields.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import sys
from pathlib import Path

import typer

import graphkin
from graphkin import errors, generators
from graphkin_cli.app import app, main

JOB = "--label N --type T --seed seed --key id"
COMMANDS = [
    "load nodes.csv edges.csv --label N --type T",
    "init",
    *(f"{name} {JOB}" for name in ("doctor", "estimate", "suspects", "suggest", "queries")),
    f"evaluate {JOB} --truth truth --compare",
    f"explain {JOB} --node 1",
    f"run {JOB} --dry-run --method spectral",
    f"run {JOB}",
    "run --job job.toml --dry-run",
    f"runs {JOB}",
    f"run {JOB} --write truth",
    f"run {JOB} --where false",
    f"run {JOB} --noise 2",
    f"run {JOB} --database nowhere",
    f"clear {JOB} --history",
    "local stop",
    "local status",
]


def of_python():
    for module in (graphkin, errors, generators):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isclass(thing):
                yield from _of_class(path, thing)
            elif inspect.isfunction(thing):
                yield from _of_call(path, thing)


def _of_class(path, kind):
    if issubclass(kind, Exception):
        yield f"{path} exits {kind.exit_status}"
        yield from (f"{path} is a {base.__name__}" for base in kind.__mro__)
        return
    yield from (f"{path}.{f.name}" for f in dataclasses.fields(kind) if f.name[0] != "_")
    if kind is graphkin.Job:
        yield from (f"{path}.{k} = {v!r}" for k, v in dataclasses.asdict(kind()).items())
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        if name[0] != "_":
            yield from _of_call(f"{path}.{name}", method)


def _of_call(path, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"{path} needs {[p.name for p in parameters if p.default is p.empty]}"
    for position, p in enumerate(parameters):
        default = getattr(p.default, "__name__", repr(p.default))
        yield f"{path} takes {p.name} = {default}"
        if p.kind is p.POSITIONAL_OR_KEYWORD:
            yield f"{path} takes {p.name} at {position}"


def of_commands(command=None, path="graphkin"):
    command = command or typer.main.get_command(app)
    yield path
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    yield from (f"{path} takes {p.name} at {i}" for i, p in enumerate(arguments))
    for p in command.params:
        if p not in arguments:
            shapes = ["flag"] if p.is_flag else ["value", *["repeated"] * p.multiple]
            names = *p.opts, *p.secondary_opts
            yield from (f"{path} {name}: {shape}" for name in names for shape in shapes)
        if not p.required:
            yield f"{path} does without {p.opts[0]}"
    for name, child in getattr(command, "commands", {}).items():
        yield from of_commands(child, f"{path} {name}")


def of_answers(folder):
    os.chdir(folder)
    nodes = [f"{i},{'ab'[i // 12]},{'ab'[i // 12] * (i % 3 == 1)}" for i in range(24)]
    edges = [f"{i},{j}" for i in range(24) for j in range(i) if i // 12 == j // 12 or i + j == 23]
    Path("nodes.csv").write_text("\n".join(["id,truth,seed", *nodes]))
    Path("edges.csv").write_text("\n".join(["source,target", *edges]))
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            status = main([*command.split(), "--json"])
        yield f"{command}: exits {status}"
        yield from _fields(f"{command}: ", json.loads(printed.getvalue()))


def _fields(path, value):
    if isinstance(value, dict):
        for name, item in value.items():
            yield f"{path}.{name}"
            yield from _fields(f"{path}.{name}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _fields(f"{path}[]", item)
    elif value is not None:
        yield f"{path} is a {'number' if type(value) in (int, float) else type(value).__name__}"


if __name__ == "__main__":
    facts = of_answers(sys.argv[1]) if sys.argv[1:] else [*of_python(), *of_commands()]
    print(json.dumps(sorted(set(facts))))
