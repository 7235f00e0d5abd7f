"""Infer every node's community in a Neo4j graph from a few seeds, some of them wrong.

The names below, `graphkin.errors` and `graphkin.generators` are public. All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from graphkin import errors

if TYPE_CHECKING:
    from graphkin._inspect.diagnosis import doctor
    from graphkin._inspect.evaluation import Evaluation, evaluate
    from graphkin._inspect.explanation import Explanation, explain
    from graphkin._inspect.history import queries, runs
    from graphkin._inspect.shortlists import suggest, suspects
    from graphkin._job import Job
    from graphkin._methods.classify import classify
    from graphkin._methods.prediction import Prediction
    from graphkin._pipeline.clear import clear
    from graphkin._pipeline.estimate import Estimate, estimate
    from graphkin._pipeline.result import Result
    from graphkin._pipeline.run import run

__all__ = [
    "Estimate",
    "Evaluation",
    "Explanation",
    "Job",
    "Prediction",
    "Result",
    "classify",
    "clear",
    "doctor",
    "errors",
    "estimate",
    "evaluate",
    "explain",
    "queries",
    "run",
    "runs",
    "suggest",
    "suspects",
]

# Imported on first use, so that `graphkin --help` loads neither NumPy nor the driver.
_HOMES = {
    "_inspect.diagnosis": ("doctor",),
    "_inspect.evaluation": ("Evaluation", "evaluate"),
    "_inspect.explanation": ("Explanation", "explain"),
    "_inspect.history": ("queries", "runs"),
    "_inspect.shortlists": ("suggest", "suspects"),
    "_job": ("Job",),
    "_methods.classify": ("classify",),
    "_methods.prediction": ("Prediction",),
    "_pipeline.clear": ("clear",),
    "_pipeline.estimate": ("Estimate", "estimate"),
    "_pipeline.result": ("Result",),
    "_pipeline.run": ("run",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"graphkin.{home}"), name)
    raise AttributeError(f"module 'graphkin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
