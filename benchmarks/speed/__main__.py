"""Time graphkin beside its peers on a generated graph, and print Markdown tables."""

import argparse
import os
import platform
import signal
import sys
from collections.abc import Callable, Collection
from pathlib import Path

import psutil

from benchmarks.speed import releases
from benchmarks.speed.parts import PARTS, WITH_SERVER
from benchmarks.speed.routes import ROUTES
from graphkin._local import DEFAULT_VERSION, runtime
from graphkin._local.home import cache_folder
from graphkin.errors import GraphkinError


def _some_of(known: Collection[str]) -> Callable[[str], list[str]]:
    def names(text: str) -> list[str]:
        chosen = list(known if text == "all" else dict.fromkeys(text.split(",")))
        if not set(chosen) <= set(known):
            raise argparse.ArgumentTypeError(f"give all, or some of {','.join(known)}")
        return chosen

    return names


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed", description=__doc__)
    add = parser.add_argument
    parts = f"all, or of {','.join(PARTS)}"
    add("--parts", type=_some_of(PARTS), default="nightly,growth", help=parts)
    add("--routes", type=_some_of(ROUTES), default="all", help=f"all, or of {','.join(ROUTES)}")
    add("--rounds", type=int, default=5, help="timed runs of each, after the warm-up")
    add("--nodes", type=int, default=500_000, help="scaling takes 0.4 and 4 times as many")
    add("--heap", default="1g,6g", help="the server's heap, or several to be taken in turn")
    add("--work", type=Path, default=cache_folder() / "bench", help="keeps the imported stores")
    add("--against", type=Path, help="another checkout of graphkin, for the release parts")
    options = parser.parse_args()
    compares = any(PARTS[name] in releases.PARTS for name in options.parts)
    if compares and not (options.against and (options.against / "plugin" / "graphkin").is_dir()):
        parser.error("give --against the folder of another checkout")
    if options.rounds < 1 or options.nodes < 5_000:
        parser.error("give at least 1 round and 5,000 nodes")

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # So that the servers are stopped.
    print(
        f"{os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"Python {platform.python_version()}, Neo4j {DEFAULT_VERSION} on Java "
        f"{runtime.major(runtime.choose(DEFAULT_VERSION))}. Times are medians of "
        f"{options.rounds} warm runs in alternating order; memory is the client's highest peak.",
        flush=True,
    )
    try:
        for part in map(PARTS.get, options.parts):
            for heap in options.heap.split(",") if part in WITH_SERVER else [None]:
                part(argparse.Namespace(**vars(options) | {"heap": heap}))
    except GraphkinError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
