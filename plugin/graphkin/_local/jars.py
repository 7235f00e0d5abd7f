"""Resolve Maven artifacts with their run-time dependencies to jars in the shared cache."""

import hashlib
import json
import os
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from pathlib import Path
from xml.etree import ElementTree

from jgo.constants import MAVEN_CENTRAL_URL
from jgo.maven import Artifact, MavenContext, PythonResolver

from graphkin._base.progress import Progress
from graphkin._local.download import Downloader
from graphkin._local.home import cache_folder, write_private
from graphkin.errors import AccessError

_THREADS = 8


def resolve(coordinates: Sequence[str], progress: Progress) -> list[Path]:
    """The jars of `group:artifact:version` coordinates. Only the first call needs the network."""
    cache = cache_folder()
    folder = cache / "maven"
    listing = cache / f"{hashlib.sha256(' '.join(coordinates).encode()).hexdigest()[:16]}.json"
    if jars := _cached(listing, folder):
        return jars

    repository = os.environ.get("GRAPHKIN_MAVEN_URL") or MAVEN_CENTRAL_URL
    pool = ThreadPoolExecutor(_THREADS)
    try:
        resolver = _Resolver(Downloader(repository, folder), pool, progress)
        context = MavenContext(resolver, repo_cache=folder, remote_repos={"central": repository})
        given, needed = resolver.resolve([context.create_dependency(c) for c in coordinates])
        jars = [
            Path(str(dependency.artifact.cached_path))
            for dependency in [*given, *needed]
            if dependency.type != "pom"
        ]
        for done, download in enumerate(as_completed(map(resolver.begin, jars)), 1):
            download.result()
            progress("Downloading Neo4j", done, len(jars))
    finally:
        pool.shutdown(cancel_futures=True)
    sizes = {jar.relative_to(folder).as_posix(): jar.stat().st_size for jar in jars}
    write_private(listing, json.dumps(sizes, indent=0))
    return jars


def _cached(listing: Path, folder: Path) -> list[Path]:
    """The jars of an earlier resolution, if all are intact. Damaged ones are removed."""
    try:
        sizes = {folder / name: size for name, size in json.loads(listing.read_bytes()).items()}
    except (OSError, ValueError):
        return []
    damaged = [jar for jar, size in sizes.items() if not jar.exists() or jar.stat().st_size != size]
    for jar in damaged:
        jar.unlink(missing_ok=True)
    return [] if damaged else list(sizes)


class _Resolver(PythonResolver):  # type: ignore[misc,unused-ignore]
    """jgo's resolver, with downloads that are verified, atomic and parallel.

    jgo's own download only warns of a wrong checksum, and leaves half a file when interrupted.
    """

    def __init__(self, downloader: Downloader, pool: ThreadPoolExecutor, progress: Progress):
        super().__init__()
        self._downloader = downloader
        self._pool = pool
        self._progress = progress
        self._begun: dict[Path, Future[Path]] = {}

    def begin(self, path: Path) -> Future[Path]:
        if path not in self._begun:
            self._begun[path] = self._pool.submit(self._downloader.fetch, path)
        return self._begun[path]

    def download(self, artifact: Artifact) -> Path:
        try:
            path = self.begin(Path(str(artifact.cached_path))).result()
        except OSError as error:
            # jgo would swallow an OSError, and leave this artifact's dependencies out.
            raise AccessError(
                f"Cannot save a download: {error}. Free some space, or set GRAPHKIN_CACHE."
            ) from error
        self._look_ahead(path, artifact.context)
        self._progress("Finding Neo4j's parts", len(self._begun), None)
        return path

    def _look_ahead(self, pom: Path, context: MavenContext) -> None:
        """Begin the POMs that this one plainly names, since jgo asks for them one at a time."""
        for element in ElementTree.parse(pom).iterfind("{*}dependencies/{*}dependency"):
            group, name, version, scope, optional = (
                element.findtext("{*}" + tag, "").strip()
                for tag in ("groupId", "artifactId", "version", "scope", "optional")
            )
            needed = scope in ("", "compile", "runtime") and optional != "true"
            if needed and version[:1].isdigit() and "$" not in group + name + version:
                component = context.project(group, name).at_version(version)
                self.begin(Path(str(component.artifact(packaging="pom").cached_path)))
