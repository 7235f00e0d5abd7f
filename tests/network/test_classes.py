"""From stored values to classes."""

import numpy as np

from graphkin._network.classes import display_names, number_classes


def test_classes_are_told_apart_as_cypher_does():
    values = [1.0, 1, True, "1", "Fraud", "fraud ", " "]
    classes = number_classes(8, (np.arange(7), values), "risk")
    assert repr(classes.values) == repr([True, 1, "1", "Fraud", "fraud "])
    assert list(classes.given) == [1, 1, 0, 2, 3, 4, -1, -1]
    assert len(classes.warnings) == 2
    assert display_names(classes.values)[:3] == ["true", "1", '"1"']
