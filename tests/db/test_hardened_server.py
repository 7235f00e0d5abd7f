"""A server that insists on TLS, has little memory, and then refuses writes."""

import neo4j
import pytest
import trustme
from cryptography.hazmat.primitives import serialization as s

from graphkin._local import LocalServer
from tests.support import accounts
from tests.support.accounts import OPTIONS
from tests.support.servers import VERSION


@pytest.mark.server
def test_tls_and_a_read_only_database(offline_cli, tmp_path, monkeypatch):
    authority = trustme.CA()
    certificate = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "public.crt")
    (tmp_path / "private.key").write_bytes(pkcs8(certificate.private_key_pem.bytes()))
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    settings = {
        "server.bolt.tls_level": "REQUIRED",
        "dbms.ssl.policy.bolt.enabled": "true",
        "dbms.ssl.policy.bolt.base_directory": str(tmp_path),
        "dbms.ssl.policy.bolt.client_auth": "NONE",
        "db.memory.transaction.max": "8m",
    }
    server = LocalServer(tmp_path / "home", VERSION, settings=settings)
    try:
        address = server.start()
        uri = address.uri.replace("bolt://", "neo4j+s://")
        monkeypatch.setenv("NEO4J_URI", uri)
        monkeypatch.setenv("NEO4J_PASSWORD", address.password)
        with neo4j.GraphDatabase.driver(uri, auth=(address.user, address.password)) as driver:
            accounts.create(driver)
        assert offline_cli("run", *OPTIONS, "--json").json["changed"] == 200

        hoard = "MATCH (a), (b), (c) RETURN a AS source, b AS target, count(DISTINCT c) AS weight"
        short = offline_cli("run", *OPTIONS, "--dry-run", "--relationship-query", hoard)
        assert (short.code, "out of --relationship-query" in short.err) == (3, True), short.err

        server.stop()
        settings["server.databases.default_to_read_only"] = "true"
        server.start()
        assert offline_cli("run", *OPTIONS, "--dry-run").code == 0
        refused = offline_cli("run", *OPTIONS)
        assert (refused.code, "Use --dry-run" in refused.err) == (3, True), refused.err
        assert "read-only" in offline_cli("doctor").out
    finally:
        server.stop()


def pkcs8(key):
    """The one format of a private key that Neo4j reads."""
    loaded = s.load_pem_private_key(key, None)
    return loaded.private_bytes(s.Encoding.PEM, s.PrivateFormat.PKCS8, s.NoEncryption())
