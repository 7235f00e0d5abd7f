"""Values that only one node has, and all that graphkin's own nodes hold, to look for them in."""

import base64
import json
import zlib
from contextlib import suppress

import numpy as np

from tests.support import arrivals
from tests.support.accounts import cypher

TEXT, NUMBER = "zqmarker", 987_654_321
JOB = {
    "label": "Account",
    "seed": "risk",
    "key": "name",
    "where": "n.name <> $skip AND n.id <> $number",
    "param": [f"skip={TEXT}param", f"number={NUMBER}"],
    "feature": ["balance", "spent", "city"],
    "text_feature": "note",
    "relationship_feature": ["channel", "fee"],
}


def create(driver):
    """The node 5, and at times one more, has a marker in each property. So have its links."""
    arrivals.create(driver)
    cypher(
        driver,
        """MATCH (n:Account) SET n.name = $text + 'key' + n.id, n.balance = n.id * 37 % 101 + 0.5,
            n.spent = toString(n.id * 1.5), n.city = left(n.truth, 2), n.note = 'plain words'
        WITH n OPTIONAL MATCH (n)-[r]->() SET r.channel = 'web', r.fee = id(r) % 40 + 0.25""",
        text=TEXT,
    )
    cypher(
        driver,
        """MATCH (n:Account) WHERE n.id IN [5, 6]
        SET n.risk = null, n.balance = $number, n.city = $text + 'city', n.note = $text + 'note'
        WITH n WHERE n.id = 5 SET n.spent = $text + 'odd'
        WITH n MATCH (n)-[r]-() SET r.channel = $text + 'channel', r.fee = $number""",
        text=TEXT,
        number=NUMBER,
    )


def found(driver):
    """The labels and properties of graphkin's nodes in which there is a marker."""
    rows = cypher(driver, "MATCH (n:!Account) RETURN labels(n)[0] AS label, properties(n) AS has")
    assert rows
    return {
        (row["label"], name)
        for row in rows
        for name, held in row["has"].items()
        if _has_one(held) and (row["label"], name) != ("GraphkinJob", "param")  # the user's own
    }


def _has_one(held):
    if isinstance(held, dict):
        return _has_one([*held, *held.values()])
    if isinstance(held, list):
        return any(map(_has_one, held))
    if isinstance(held, bytes):
        with suppress(zlib.error):
            held = zlib.decompress(held)
        with suppress(ValueError):
            return _has_one(json.loads(held))
        return TEXT.encode() in held or np.float64(NUMBER).tobytes() in held
    if TEXT in str(held) or str(NUMBER) in str(held):
        return True
    with suppress(TypeError, ValueError):
        return bool(held) and _has_one(base64.b64decode(held, validate=True))
    return False
