"""Report data from a graph, with no database, and a reader for the page."""

from collections import defaultdict
from html.parser import HTMLParser

import numpy as np
import scipy.sparse as sp

from graphkin import classify
from graphkin._base.seed_table import SeedTable
from graphkin._methods.noise.ratings import Ratings
from graphkin._outputs.doubts import most_doubtful
from graphkin._outputs.report import ReportData, tables


def report_data(adjacency, seeds, classes, method="spectral", noise=0.2, **changes):
    """`seeds` must hold each of the `classes`."""
    result = classify(adjacency, seeds, method, noise)
    members = sp.csr_array(result.labels[:, None] == np.arange(len(classes)), dtype=float)
    links = (members.T @ adjacency @ members).toarray()

    def neighbours(rows):
        found = adjacency[rows].tocoo()
        return rows[found.row], found.col

    fields = {
        "title": "A run",
        "facts": {"Method": method},
        "warnings": result.warnings,
        "classes": classes,
        "labels": result.labels,
        "confidence": result.probabilities.max(axis=1),
        "given": seeds,
        "suspicion": result.suspicion,
        "links": links - np.diag(links.diagonal() / 2),
        "previous": None,
        "removed": 0,
        "name": lambda rows: [f"node-{row}" for row in rows],
        "neighbours": neighbours,
    }
    fields |= changes
    seed_table = SeedTable.of(fields["given"])
    doubt = fields["suspicion"][seed_table.nodes]
    ratings = Ratings(seed_table, doubt, np.empty(0), np.zeros(1, bool))
    doubts = most_doubtful(ratings, classes, tables.SUSPECTS)
    return ReportData(**fields, judged=fields["given"] < 0, doubts=doubts)


class Page(HTMLParser):
    """A page's elements with their attributes' names, its texts, and each section's table rows."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.texts, self.rows = [], [], defaultdict(list)
        self._section = self._row = None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, [name for name, _ in attributes]))
        if tag == "section":
            self._section = dict(attributes)["id"]
        if tag == "tr":
            self._row = []
            self.rows[self._section].append(self._row)

    def handle_endtag(self, tag):
        if tag == "tr":
            self._row = None

    def handle_data(self, data):
        if text := data.strip():
            self.texts.append(text)
            if self._row is not None:
                self._row.append(text)
