"""Any bytes give contents or an input error."""

import gzip
import random

import pytest

from graphkin.errors import InputError
from tests.load.contents import EXPORT

ADMIN = (
    "k:ID(A),a:int[],b:datetime,c:point,d:duration,e:time,:LABEL\n"
    '1,1;2,2020-01-02T03:04Z[Europe/Oslo],"{x:1,y:2}",P1DT2S,03:04,A;B\n2,,,,,,C\n'
)
FILES = [
    ('id,x,y\n1,"a ""b""",0.5\n2,"c\nd",\n', "source,target,w\n1,2,3\n2,1,\n"),
    ("id;x\n1;1,5\n", "% sym weighted\n1 2 3\n# c\n2  3\t4\n"),
    (None, "# FromNodeId\tToNodeId\n1\t2\n"),
    (ADMIN, ":START_ID(A),:END_ID(B),w:float,:TYPE\n1,2,0.5,T\n"),
    (EXPORT, None),
]
PIECES = [
    *(bytes([byte]) for byte in b'",;|\t \n\r\\#%:{}[]()0-.\0\xff\xe9\x1a'),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"\x1f\x8b", b"\xc2\xa0", b'\\"', b"9" * 5000),
    *(b":ID", b":LABEL", b":TYPE", b"id", b"_id", b"_start", b"source,target\n"),
]
OPTIONS = {
    "label": None,
    "type": None,
    "target_label": "M",
    "create_ends": True,
    "key": "name",
    "separator": "space",
    "encoding": "utf-16",
    "node_columns": "id,x",
    "edge_columns": "source,target,w",
}


def damaged(text, rng):
    if text is None:
        return None
    data = bytearray(
        gzip.compress(text.encode(), mtime=0) if rng.random() < 0.05 else text.encode()
    )
    for _ in range(rng.choice([0, 1, 1, 2, 5])):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice([rng.choice(PIECES), rng.choice(PIECES), b"", rng.randbytes(3)])
        data[at : at + rng.choice([0, 0, 1, 4, 400])] = piece
    return bytes(data)


@pytest.mark.parametrize("seed", range(3))
def test_damaged_files(read, seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(250):
        files = [damaged(text, rng) for text in rng.choice(FILES)]
        options = {name: value for name, value in OPTIONS.items() if rng.random() < 0.1}
        try:
            contents = read(*files, **options)
        except InputError as error:
            outcomes.add(("refused", len(str(error)) < 2000))
            continue
        outcomes.add(("read", bool(contents.nodes)))
        for nodes in contents.nodes:
            assert all(nodes.keys), files
            assert len(set(nodes.keys)) == len(nodes.keys), files
            assert all(len(column) == nodes.rows for column in nodes.properties.values()), files
        for part in contents.relationships:
            assert all(0 <= i < len(contents.nodes[part.start].keys) for i in part.sources), files
            assert all(0 <= i < len(contents.nodes[part.end].keys) for i in part.targets), files
    assert outcomes == {("read", True), ("refused", True)}
