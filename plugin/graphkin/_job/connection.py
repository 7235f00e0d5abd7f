"""From options, files and the environment to a driver."""

import io
import logging
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast
from urllib.parse import urlsplit

import neo4j

from graphkin._base.text import read_text
from graphkin._job.parts import Server
from graphkin.errors import AccessError, InputError

log = logging.getLogger("graphkin")

_SCHEMES = {base + tls for base in ("neo4j", "bolt") for tls in ("", "+s", "+ssc")}


@dataclass(frozen=True)
class Connection:
    uri: str
    user: str
    database: str | None
    password: str | None = field(repr=False)

    def open(self) -> neo4j.Driver:
        """A driver, which connects on first use."""
        auth = None if self.password is None else (self.user, self.password)
        try:
            return neo4j.GraphDatabase.driver(
                self.uri,
                auth=auth,
                database=self.database,
                connection_timeout=10,
                telemetry_disabled=True,
            )
        except (neo4j.exceptions.ConfigurationError, ValueError) as error:
            raise InputError(f"The URI cannot be used: {error}. Correct --uri.") from error


def resolve(server: Server, ask: Callable[[str], str] | None = None) -> Connection:
    """Take each setting from the job, else from its `env_file`, else from the environment."""
    known = {**os.environ, **(_read_env_file(server.env_file) if server.env_file else {})}
    uri = server.uri or known.get("NEO4J_URI")
    user = server.user or known.get("NEO4J_USERNAME") or "neo4j"
    database = server.database or known.get("NEO4J_DATABASE") or None
    password = known.get("NEO4J_PASSWORD") or None
    if server.password_file:
        password = _read_password(server.password_file)
    if uri:
        uri = uri.strip()
        _check_uri(uri)
    if not uri or password is None:
        from graphkin._local import LocalServer

        local = LocalServer().status()
        if local and uri in (None, "", local.uri):
            log.info("Using the local server at %s.", local.uri, extra={"event": "local"})
            return Connection(local.uri, local.user, database, local.password)
    if not uri:
        raise AccessError(
            "No server is named, and no local server is running. "
            "Give --uri, NEO4J_URI or --env-file, or start one with `graphkin local start`."
        )
    if password is None and ask:
        password = ask(f"Password of {user} at {uri}: ") or None
    return Connection(uri, user, database, password)


def uri_of(driver: neo4j.Driver) -> str:
    """Where an open driver connects, for others that must reach the same server."""
    tls = ""
    if driver.encrypted:
        # The driver has no public word on whom it trusts. In doubt, certificates are checked.
        config = getattr(getattr(driver, "_pool", None), "pool_config", None)
        trusts_all = isinstance(getattr(config, "trusted_certificates", None), neo4j.TrustAll)
        tls = "+ssc" if trusts_all else "+s"
    if isinstance(driver, neo4j.Neo4jDriver):
        return f"neo4j{tls}://{driver.initial_addresses[0]}"
    return f"bolt{tls}://{cast(neo4j.BoltDriver, driver).address}"


def _check_uri(uri: str) -> None:
    """No message here repeats the URI, which may hold a password."""
    if "@" in uri:
        raise InputError(
            "The URI holds a user or a password. Take them out, and give --user and NEO4J_PASSWORD."
        )
    try:
        parts = urlsplit(uri)
        sound = parts.scheme in _SCHEMES and bool(parts.hostname) and parts.port != 0
    except ValueError:
        sound = False
    if not sound:
        raise InputError(
            "The URI is not a Bolt address. Write it as neo4j://HOST:7687, "
            "or neo4j+s://HOST for Aura and other servers with TLS."
        )


def _read_password(path: Path) -> str:
    lines = [line for line in read_text(path, "password file").splitlines() if line.strip()]
    if len(lines) != 1:
        raise InputError(
            f"The password file {path} has {len(lines)} lines of text. Put just the password in it."
        )
    if lines[0] != lines[0].strip():
        log.warning("The password in %s begins or ends with a space, which is kept.", path)
    return lines[0]


def _read_env_file(path: Path) -> dict[str, str]:
    from dotenv import dotenv_values

    # Without interpolation, a `$` in a password stays as it is.
    found = dotenv_values(stream=io.StringIO(read_text(path, "env file")), interpolate=False)
    settings = {name.upper(): value for name, value in found.items() if value}
    if not any(name.startswith("NEO4J_") for name in settings):
        raise InputError(
            f"The env file {path} sets no NEO4J_ variable. "
            "It needs lines such as NEO4J_URI=… and NEO4J_PASSWORD=…"
        )
    return settings
