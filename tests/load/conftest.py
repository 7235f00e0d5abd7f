import pytest

from graphkin._load.files import read_files
from graphkin._load.options import Options


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Reads texts or bytes as a nodes file and an edges file, with a label and a type."""
    folder = tmp_path_factory.mktemp("files")

    def saved(name, content):
        if content is None:
            return []
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return [folder / name]

    def read_texts(nodes, edges=None, **options):
        options = {"label": "L", "type": None if edges is None else "T"} | options
        return read_files(saved("nodes.csv", nodes), saved("edges.csv", edges), Options(**options))

    return read_texts
