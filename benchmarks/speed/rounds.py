"""Take turns among the things compared, and print their medians."""

from collections.abc import Callable, Collection, Mapping, Sequence
from statistics import median

from benchmarks.speed.process import Measurement
from benchmarks.speed.store import note
from benchmarks.tables import print_table

Runs = Sequence[Measurement]

WARM_UPS = 2
"""The server is still compiling during its second run of a route."""


def alternate(
    contenders: Mapping[str, Callable[[], Measurement]], rounds: int, cold: Collection[str] = ()
) -> dict[str, list[Measurement]]:
    """Warm each up, but for the `cold`, and then run it `rounds` times, back and forth."""
    for name in [name for name in contenders if name not in cold] * WARM_UPS:
        note(f"warm-up, {name}: {contenders[name]().seconds:.2f} s")
    runs: dict[str, list[Measurement]] = {name: [] for name in contenders}
    for number in range(rounds):
        for name in reversed(runs) if number % 2 else runs:
            runs[name].append(contenders[name]())
            note(f"round {number + 1}, {name}: {runs[name][-1].seconds:.2f} s")
    return runs


def seconds(runs: Runs) -> float:
    return median(run.seconds for run in runs)


def megabytes(runs: Runs) -> float | None:
    """The highest peak of any run."""
    return max((run.peak_bytes / 1e6 for run in runs if run.peak_bytes), default=None)


def ratio(value: float | None, reference: float | None) -> str:
    return f"{value / reference:.2f}" if value and reference else "-"


def print_runs(title: str, runs: Mapping[str, Runs], reference: str) -> None:
    """A row for each contender, with its time and memory as ratios to those of `reference`."""
    base = runs[reference]
    headers = ["", "seconds", "range", f"time / {reference}", "read", "solve", "write"]
    headers += ["client CPU", "server CPU", "written", "right", "peak MB", f"memory / {reference}"]
    rows = []
    for name, taken in runs.items():
        times, peak = [run.seconds for run in taken], megabytes(taken)
        stages = [run.output.get("seconds", {}) for run in taken]
        rows.append(
            [
                name,
                f"{seconds(taken):.2f}",
                f"{min(times):.2f} to {max(times):.2f}",
                ratio(seconds(taken), seconds(base)),
                *(_median([s.get(k) for s in stages], ".2f") for k in ("read", "solve", "write")),
                _median([run.client_cpu for run in taken], ".2f"),
                _median([run.server_cpu for run in taken], ".2f"),
                _median([run.output.get("changed") for run in taken], ",.0f"),
                _median([run.accuracy for run in taken], ".2%"),
                _median([peak], ".0f"),
                ratio(peak, megabytes(base)),
            ]
        )
    filled = [i for i in range(len(headers)) if any(row[i] != "-" for row in rows)]
    print_table(title, [headers[i] for i in filled], [[row[i] for i in filled] for row in rows])


def _median(values: list[float | None], form: str) -> str:
    return "-" if None in values else format(median(values), form)
