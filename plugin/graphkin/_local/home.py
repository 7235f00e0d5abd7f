"""Where a local server keeps its files, and what it remembers between starts."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs

from graphkin._base.drafts import draft_of
from graphkin.errors import InputError


def data_folder() -> Path:
    """The folder that holds the homes of the user's server and of the demo."""
    return _folder("GRAPHKIN_HOME", platformdirs.user_data_path("graphkin", appauthor=False))


def demo_home() -> Path:
    return data_folder() / "demo"


def cache_folder() -> Path:
    """The folder of downloads, which all homes share."""
    return _folder("GRAPHKIN_CACHE", platformdirs.user_cache_path("graphkin", appauthor=False))


def _folder(variable: str, default: Path) -> Path:
    return Path(os.environ.get(variable) or default).expanduser().resolve()


def write_private(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace a file in one step by one that only its owner can read."""
    with draft_of(path, 0o600) as draft:
        draft.write_text(text, encoding)


@dataclass(frozen=True)
class State:
    """The release that made a home, and the ports and process of its last start."""

    version: str
    bolt_port: int
    http_port: int
    pid: int | None = None


class Home:
    """The folder of one server: Neo4j's own home, with graphkin's few files beside its data."""

    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.conf = self.path / "conf"
        self.log = self.path / "logs" / "console.log"
        self.lock_file = self.path / "graphkin.lock"
        self.password_file = self.path / "password"
        self.state_file = self.path / "graphkin.json"

    def create(self) -> None:
        """Make the folder. One that holds something else is refused, since we would alter it."""
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        names = {entry.name for entry in self.path.iterdir()}
        if names and not names & {self.lock_file.name, self.state_file.name}:
            raise InputError(
                f"{self.path} holds files that graphkin did not make. "
                "Choose a new or empty folder for the local server."
            )
        self.lock_file.touch()
        for folder in (self.conf, self.log.parent):
            folder.mkdir(exist_ok=True)

    def state(self) -> State | None:
        """What the home remembers; None if it was never used."""
        try:
            return State(**json.loads(self.state_file.read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"Cannot read {self.state_file}: {error}. Restore the file, "
                f"or move {self.path} away to begin with an empty database."
            ) from error

    def remember(self, state: State) -> None:
        write_private(self.state_file, json.dumps(asdict(state), indent=2) + "\n")

    def password(self) -> str:
        try:
            return self.password_file.read_text(encoding="utf-8").strip()
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"Cannot read the local server's password: {error}. Put the password back in "
                f"{self.password_file}, or move {self.path} away to begin with an empty database."
            ) from error
