"""Start, find and stop the server of one home."""

import secrets
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from graphkin._base.progress import Progress, silent
from graphkin._local import config, process, runtime
from graphkin._local.home import Home, State, data_folder, write_private
from graphkin._local.java import Java, install, require_extra
from graphkin.errors import AccessError, BusyError, InputError

DEFAULT_VERSION = "5.26.30"
USUAL_PORTS = (7687, 7474)
"""For Bolt and HTTP. Only the user's own server asks for them."""
_START_SECONDS = 300
_STOP_SECONDS = 120
_LOCK_SECONDS = 900
_STARTING = "Starting Neo4j"


@dataclass(frozen=True)
class Address:
    """How to reach a running local server."""

    uri: str
    browser_url: str
    user: str
    password: str = field(repr=False)
    password_file: Path
    pid: int
    version: str


class LocalServer:
    """The Neo4j server whose data lies in `home`; by default, the user's own.

    A new home takes the release `version`, or DEFAULT_VERSION, and keeps it. `plugins` are Maven
    coordinates, `group:artifact:version`. They, the Bolt `port`, the sizes, `settings` (for
    neo4j.conf) and `java_options` take effect at the next start.
    """

    def __init__(
        self,
        home: Path | None = None,
        version: str | None = None,
        *,
        port: int | None = None,
        heap: str = "1g",
        page_cache: str = "512m",
        settings: Mapping[str, str] | None = None,
        plugins: Sequence[str] = (),
        java_options: Sequence[str] = (),
    ) -> None:
        if version is not None:
            config.release(version)
        if port is not None and not 0 < port < 2**16:
            raise InputError(f"--port {port} is no port. Give one from 1 to 65535, such as 7688.")
        self._port = port
        self._home = Home(data_folder() / "server" if home is None else home)
        self._usual_ports = USUAL_PORTS if home is None else (None, None)
        self._version = version
        self._page_cache = config.size(page_cache, "page cache")
        self._settings = settings or {}
        self._plugins = plugins
        self._java_options = [f"-Xmx{config.size(heap, 'heap')}", *java_options]

    @property
    def home(self) -> Path:
        return self._home.path

    def status(self) -> Address | None:
        """The server's address if it is up. Needs nothing of the `local` extra."""
        state = self._home.state()
        if state is None or state.pid is None or not process.find(state.pid, self.home):
            return None
        if not process.answers(state.http_port):  # Neo4j opens this port last.
            return None
        return Address(
            uri=f"bolt://{process.LOOPBACK}:{state.bolt_port}",
            browser_url=f"http://{process.LOOPBACK}:{state.http_port}/browser/",
            user="neo4j",
            password=self._home.password(),
            password_file=self._home.password_file,
            pid=state.pid,
            version=state.version,
        )

    def start(self, progress: Progress = silent) -> Address:
        """Start the server unless it runs, and wait until it answers. It outlives the caller."""
        with self._locked(progress):
            version = self._release()
            if address := self.status():
                if self._port and not address.uri.endswith(f":{self._port}"):
                    raise InputError(
                        f"The local server is running at {address.uri}. To move it to port "
                        f"{self._port}, stop it first with `graphkin local stop`."
                    )
                return address
            self.stop()  # A start that was killed may have left its server half way up.
            if self._port:
                process.require_port(self._port)
            java = self._prepare(version, progress)
            for _ in range(3):
                if address := self._launch(java, progress):
                    return address
                # Another program can take a port between our check and Neo4j's use of it.
                if "already in use" not in self._console():
                    break
            raise AccessError(
                f"The local server ended while starting: {_cause(self._console())} "
                f"Its log is {self._home.log}."
            )

    def stop(self) -> bool:
        """Stop the server and wait until it has ended; False if none ran. The data stays."""
        state = self._home.state()
        running = process.find(state.pid, self.home) if state else None
        if running is not None:
            process.end(running, _STOP_SECONDS)
        return running is not None

    def admin(self, *arguments: str, progress: Progress = silent) -> str:
        """Run neo4j-admin on this home, and give what it printed."""
        with self._locked(progress):
            return _admin(self._prepare(self._release(), progress), arguments)

    @contextmanager
    def _locked(self, progress: Progress) -> Iterator[None]:
        require_extra()
        from filelock import FileLock, Timeout

        try:
            self._home.create()
            lock = FileLock(self._home.lock_file)
            try:
                lock.acquire(timeout=0)
            except Timeout:
                progress("Waiting for another start", 0, None)
                lock.acquire(timeout=_LOCK_SECONDS)
            try:
                yield
            finally:
                lock.release()
        except Timeout as error:
            raise BusyError(f"Another graphkin is using {self.home}. Wait for it.") from error
        except OSError as error:
            raise InputError(
                f"Cannot set up the local server: {error}. Set GRAPHKIN_HOME and GRAPHKIN_CACHE "
                "to folders that you can write to."
            ) from error

    def _release(self) -> str:
        state = self._home.state()
        if state is None:
            return self._version or DEFAULT_VERSION
        if self._version not in (None, state.version):
            raise InputError(
                f"The database in {self.home} belongs to Neo4j {state.version}, and opening it "
                f"with {self._version} could change it for good. Leave the version out, or set "
                "GRAPHKIN_HOME to another folder."
            )
        return state.version

    def _prepare(self, version: str, progress: Progress) -> Java:
        """Make the home ready for Neo4j: its jars, its settings and, once, its password."""
        home = self._home
        class_path = install(home, version, self._plugins, progress)
        java = Java(runtime.choose(version), home, class_path, self._java_options)
        state = home.state()
        if state is None:
            progress(_STARTING, 0, None)
            bolt = process.free_port(self._usual_ports[0])
            state = State(version, bolt, process.free_port(self._usual_ports[1], besides=bolt))
            self._configure(state)
            if not home.password_file.exists():
                write_private(home.password_file, secrets.token_hex(16) + "\n")
            _admin(java, ["dbms", "set-initial-password", home.password()])
            home.remember(state)  # Last, so that an interrupted first start begins afresh.
        home.password()
        self._configure(state)
        return java

    def _configure(self, state: State) -> None:
        text = config.neo4j_conf(state, self._page_cache, self._settings)
        write_private(self._home.conf / "neo4j.conf", text)
        write_private(self._home.conf / "user-logs.xml", config.USER_LOGS)

    def _launch(self, java: Java, progress: Progress) -> Address | None:
        """Run the server until it answers; None if it ends first."""
        home = self._home
        state = home.state()
        assert state is not None
        bolt = (
            process.require_port(self._port) if self._port else process.free_port(state.bolt_port)
        )
        http = process.free_port(state.http_port, besides=bolt)
        state = replace(state, bolt_port=bolt, http_port=http)
        self._configure(state)
        command = java.command("server", [java.server_class(), "--console-mode"])
        with home.log.open("wb") as log:
            child = subprocess.Popen(
                [*command, process.marker(home.path), f"--config-dir={home.conf}"],
                cwd=home.path,
                env=java.environment(),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                **process.detached(),
            )
        try:
            home.remember(replace(state, pid=child.pid))
            deadline = time.monotonic() + _START_SECONDS
            while child.poll() is None:
                progress(_STARTING, 0, None)
                if " Started." in self._console() and (address := self.status()):
                    # Reap it whenever it ends, should this process live that long.
                    threading.Thread(target=child.wait, daemon=True).start()
                    progress(_STARTING, 1, 1)
                    return address
                if time.monotonic() > deadline:
                    raise AccessError(
                        f"The local server did not start in {_START_SECONDS} s. See {home.log}."
                    )
                time.sleep(0.1)
        except BaseException:
            child.kill()
            child.wait()
            raise
        return None

    def _console(self) -> str:
        return self._home.log.read_text(encoding="utf-8", errors="replace")


def _admin(java: Java, arguments: Sequence[str]) -> str:
    with java.passing_command("admin", ["org.neo4j.cli.AdminTool", *arguments]) as command:
        done = subprocess.run(
            command,
            cwd=java.home.path,
            env=java.environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
    if done.returncode:
        raise AccessError(f"neo4j-admin failed in {java.home.path}: {_cause(done.stdout)}")
    return done.stdout


def _cause(output: str) -> str:
    """The line of Java's output that says most about a failure."""
    lines = [line for line in output.splitlines() if line.strip() and not line[0].isspace()]
    lines = [line for line in lines if not line.startswith("WARNING")]
    causes = [line for line in lines if line.startswith("Caused by") or " ERROR " in line]
    return (causes or lines or ["it gave no reason"])[-1].rstrip(".") + "."
