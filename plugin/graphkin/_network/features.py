"""A selection's features, as matrices with a row for each node of the graph."""

import numpy as np

from graphkin._base.wording import shown
from graphkin._db.read.features import read_feature
from graphkin._db.read.rows import RowIndex
from graphkin._db.session.database import Database
from graphkin._graph.features import Feature, FeatureError, encode, encode_text
from graphkin._job.parts import Selection
from graphkin._network.selection import Selected
from graphkin.errors import DataError


def read_features(db: Database, selection: Selection, selected: Selected) -> dict[str, Feature]:
    """Those of the selected nodes, and those of the linking ones."""
    nodes, index, census = selected.nodes, selected.index, selected.census
    size = len(nodes.index)
    linking = RowIndex(index.ids, index.handles[size:])
    features: dict[str, Feature] = {}
    try:
        for name, wide in census.widths.items():
            rows, values = read_feature(db, nodes.index, name, wide)
            if name in selection.text_feature:
                features[name] = encode_text(name, rows, list(values), len(index))
            else:
                features[name] = encode(name, rows, values, len(index))
        for name, wide in census.through_widths.items():
            rows, values = read_feature(db, linking, name, wide)
            own = f"{name} of the linking nodes" if name in features else name
            features[own] = encode(name, size + rows, values, len(index))
    except FeatureError as error:
        row = np.array([error.row])
        node = (nodes.names(row) if error.row < size else index.element_ids(row))[0]
        raise DataError(error.at(f"the node {shown(node)}")) from None
    return features
