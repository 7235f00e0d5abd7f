"""A relay on the loopback in front of the tests' server, which can fail as a network does."""

import select
import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit

import neo4j

COMMIT = b"\x00\x02\xb0\x12\x00\x00"
"""Bolt's COMMIT message, with its chunk's length and its end."""


class Relay:
    """Set `silent` to pass nothing on, and `cut_after` to lose the answer to one commit.

    That is the commit of the next transaction in which the client sends these bytes.
    """

    def __init__(self, server):
        self.silent, self.cut_after, self.cuts = False, None, 0
        self._server, self._closed = server, False
        self._listener = socket.create_server(("127.0.0.1", 0))
        threading.Thread(target=self._accept, daemon=True).start()

    def driver(self):
        uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        return neo4j.GraphDatabase.driver(uri, auth=(self._server.user, self._server.password))

    def close(self):
        self._closed = True
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                threading.Thread(target=self._pass_on, args=(client,), daemon=True).start()

    def _pass_on(self, client):
        address, doomed = urlsplit(self._server.uri), False
        with (
            suppress(OSError),
            client,
            socket.create_connection((address.hostname, address.port)) as server,
        ):
            while not self._closed:
                for side in select.select([client, server], [], [], 0.1)[0]:
                    if not (data := side.recv(1 << 16)):
                        return
                    if self.silent:
                        continue
                    if side is client and self.cut_after and self.cut_after in data:
                        self.cut_after, doomed = None, True
                    (server if side is client else client).sendall(data)
                    if doomed and side is client and data.endswith(COMMIT):
                        server.recv(1 << 16)
                        self.cuts += 1
                        return
