"""The settings of a local server."""

import re
from collections.abc import Mapping

from graphkin._local.home import State
from graphkin._local.process import LOOPBACK
from graphkin.errors import InputError

# Neo4j's messages go to its standard output. That file then tells of this start alone, and also
# holds what Java says when Neo4j cannot even begin.
USER_LOGS = """\
<Configuration status="ERROR">
  <Appenders>
    <Console name="Console" target="SYSTEM_OUT">
      <PatternLayout pattern="%d{ISO8601} %p %m%n"/>
    </Console>
  </Appenders>
  <Loggers>
    <Root level="INFO"><AppenderRef ref="Console"/></Root>
  </Loggers>
</Configuration>
"""


def release(version: str) -> tuple[int, ...]:
    """A version's numbers, for comparing."""
    if not re.fullmatch(r"[0-9]+\.[0-9]+\.[0-9]+", version):
        raise InputError(f"{version!r} is not a Neo4j release. Give one like 5.26.30 or 2026.08.1.")
    numbers = tuple(map(int, version.split(".")))
    if numbers < (5, 26):
        raise InputError(f"Neo4j {version} is too old for graphkin. Give 5.26.0 or a later one.")
    return numbers


def size(text: str, what: str) -> str:
    """Check an amount of memory, and spell it as both Java and Neo4j read it."""
    match = re.fullmatch(r"([1-9][0-9]*) ?([mg])(?:i?b)?", text.strip().lower())
    if not match:
        raise InputError(f"{text!r} is not a size for the {what}. Give one like 512m or 2g.")
    return match[1] + match[2]


def neo4j_conf(state: State, page_cache: str, extra: Mapping[str, str]) -> str:
    """The text of neo4j.conf: loopback only, and nothing sent to anyone."""
    settings = {
        "server.default_listen_address": LOOPBACK,
        "server.default_advertised_address": LOOPBACK,
        "server.https.enabled": "false",
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "server.memory.pagecache.size": page_cache,
        # By default an empty database takes 512 MB of disk for its transaction logs.
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
        # By default a stop idles for ten seconds.
        "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
        # Only some releases know these two. The others pass over them, as validation is off.
        "server.fleet_discovery.enabled": "false",
        "dbms.fleet_manager.enabled": "false",
        "server.config.strict_validation.enabled": "false",
    }
    if release(state.version) >= (2026, 2):
        # As in Neo4j's own neo4j.conf. A database keeps the language that it was created with.
        settings["db.query.default_language"] = "CYPHER_25"
    for connector, port in (("bolt", state.bolt_port), ("http", state.http_port)):
        settings[f"server.{connector}.enabled"] = "true"
        settings[f"server.{connector}.listen_address"] = f"{LOOPBACK}:{port}"
        settings[f"server.{connector}.advertised_address"] = f"{LOOPBACK}:{port}"
    lines = [f"{name}={value}\n" for name, value in {**settings, **extra}.items()]
    return "# graphkin writes this file anew at each start.\n" + "".join(lines)
