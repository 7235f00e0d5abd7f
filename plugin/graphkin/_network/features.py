"""A selection's features, as matrices with a row for each node of the graph."""

from graphkin._base.wording import shown
from graphkin._db.read.features import read_feature
from graphkin._db.session.database import Database
from graphkin._graph.features import Feature, FeatureError, encode, encode_text
from graphkin._job.parts import Selection
from graphkin._network.selection import Selected
from graphkin.errors import DataError


def read_features(db: Database, selection: Selection, selected: Selected) -> dict[str, Feature]:
    """A linking node has none."""
    nodes, widths = selected.nodes, selected.census.widths
    features: dict[str, Feature] = {}
    for name, wide in widths.items():
        rows, values = read_feature(db, nodes.index, name, wide)
        try:
            if name in selection.text_feature:
                features[name] = encode_text(name, rows, list(values), len(selected.index))
            else:
                features[name] = encode(name, rows, values, len(selected.index))
        except FeatureError as error:
            raise DataError(error.at(f"the node {shown(nodes.name(error.row))}")) from None
    return features
