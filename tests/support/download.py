"""Fetch the tests' Neo4j once, so that the two test processes do not both wait for it."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from graphkin._base.progress import silent
from graphkin._local.home import Home
from graphkin._local.java import install
from graphkin.errors import GraphkinError
from tests.support.servers import VERSION

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        try:
            install(Home(Path(folder)), VERSION, (), silent)
        except GraphkinError as error:
            sys.exit(str(error))
