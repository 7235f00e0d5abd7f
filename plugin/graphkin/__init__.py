"""Infer every node's class in a Neo4j graph from a few seeds, some of them wrong.

The names below, `graphkin.errors` and `graphkin.generators` are public. All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from graphkin import errors

if TYPE_CHECKING:
    from graphkin._job.job import Job
    from graphkin._methods.prediction import Prediction
    from graphkin._outputs.result import Result
    from graphkin._tasks.classify import classify
    from graphkin._tasks.clear import clear
    from graphkin._tasks.connect import connect
    from graphkin._tasks.estimate import Estimate, estimate
    from graphkin._tasks.inspection.diagnosis import doctor
    from graphkin._tasks.inspection.evaluation import Evaluation, evaluate
    from graphkin._tasks.inspection.explanation import Explanation, explain
    from graphkin._tasks.inspection.history import queries, runs
    from graphkin._tasks.inspection.shortlists import candidates, suggest, suspects
    from graphkin._tasks.newcomers.predicting import predict
    from graphkin._tasks.run import run

__version__ = "0.4.0"

__all__ = [
    "Estimate",
    "Evaluation",
    "Explanation",
    "Job",
    "Prediction",
    "Result",
    "candidates",
    "classify",
    "clear",
    "connect",
    "doctor",
    "errors",
    "estimate",
    "evaluate",
    "explain",
    "predict",
    "queries",
    "run",
    "runs",
    "suggest",
    "suspects",
]

# Imported on first use, so that `graphkin --help` loads neither NumPy nor the driver.
_HOMES = {
    "_job.job": ("Job",),
    "_methods.prediction": ("Prediction",),
    "_outputs.result": ("Result",),
    "_tasks.classify": ("classify",),
    "_tasks.clear": ("clear",),
    "_tasks.connect": ("connect",),
    "_tasks.estimate": ("Estimate", "estimate"),
    "_tasks.inspection.diagnosis": ("doctor",),
    "_tasks.inspection.evaluation": ("Evaluation", "evaluate"),
    "_tasks.inspection.explanation": ("Explanation", "explain"),
    "_tasks.inspection.history": ("queries", "runs"),
    "_tasks.inspection.shortlists": ("candidates", "suggest", "suspects"),
    "_tasks.newcomers.predicting": ("predict",),
    "_tasks.run": ("run",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"graphkin.{home}"), name)
    raise AttributeError(f"module 'graphkin' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
