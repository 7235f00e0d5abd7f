"""A selection's features, as matrices with a row for each node of the graph."""

from typing import Any, NamedTuple

import numpy as np

from graphkin._base.wording import shown
from graphkin._db.read.features import read_features as read_properties
from graphkin._db.read.rows import RowIndex
from graphkin._db.session.database import Database
from graphkin._graph.features import Feature, FeatureError
from graphkin._graph.properties import read_codes, read_values, read_words
from graphkin._graph.readings import Reading
from graphkin._graph.times import Times, read_times
from graphkin._job.parts import Selection
from graphkin._network.selection import Selected
from graphkin.errors import DataError


class Described(NamedTuple):
    """The features of the selected nodes and of the linking ones, and how each was read.

    Attributes:
        texts: For a text model, each text feature's value on each node.
    """

    features: dict[str, Feature]
    readings: dict[str, Reading]
    times: Times | None
    texts: dict[str, Any]


def read_features(db: Database, selection: Selection, selected: Selected) -> Described:
    nodes, index, census = selected.nodes, selected.index, selected.census
    size, codes = len(nodes.index), set(selection.category_feature)
    linking = RowIndex(index.ids, index.handles[size:])
    readers = dict.fromkeys(codes, read_codes)
    own_readers = readers | dict.fromkeys(selection.text_feature, read_words)
    features: dict[str, Feature] = {}
    readings: dict[str, Reading] = {}
    times, texts = None, {}
    try:
        timed = {selection.time: 1} if selection.time else {}
        for name, (rows, values) in read_properties(db, nodes.index, timed, ()):
            times = read_times(name, rows, values, len(index))
        for name, (rows, values) in read_properties(db, nodes.index, census.widths, codes):
            read = own_readers.get(name, read_values)
            features[name], readings[name] = read(name, rows, values, len(index))
            if selection.text_model and name in selection.text_feature:
                texts[name] = np.full(len(index), None)
                texts[name][rows] = values
        for name, (rows, values) in read_properties(db, linking, census.through_widths, codes):
            own = f"{name} of the linking nodes" if name in features else name
            read = readers.get(name, read_values)
            features[own], readings[own] = read(name, size + rows, values, len(index))
    except FeatureError as error:
        row = np.array([error.row])
        node = (nodes.names(row) if error.row < size else index.element_ids(row))[0]
        raise DataError(error.at(f"the node {shown(node)}")) from None
    return Described(features, readings, times, texts)
