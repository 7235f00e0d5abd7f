"""The totals that a read gathers from its relationships' features."""

from graphkin._db.read.relationships import LinkReader
from graphkin._graph.link_properties import LinkProperty
from graphkin._graph.summaries import Summaries


def empty_summaries(reader: LinkReader) -> Summaries:
    """The census decides how each feature is read, so every worker of a cluster reads it alike."""
    census, codes = reader.census, reader.selection.category_feature
    properties = [
        LinkProperty.of(name, sample.values, codes=name in codes)
        for name, sample in census.samples.items()
    ]
    return Summaries(len(reader.index), properties, census.types)
