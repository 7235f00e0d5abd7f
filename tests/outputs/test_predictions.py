"""Saved tables spell keys and classes as they are stored."""

import numpy as np
import pandas as pd
import pytest

from graphkin._outputs.earlier import is_predictions
from graphkin._outputs.predictions import save_table
from graphkin._outputs.table import node_table


def table(keys, classes):
    values = np.array([0, 1]), np.array([0.5, 0.75]), np.array([1, -1])
    return node_table(keys, classes, np.array([1, -1]), values, None)


@pytest.mark.parametrize(
    ("keys", "classes", "rows"),
    [
        ([True, False], [False, True], ["true,false,0.5,true,true", "false,true,0.75,,"]),
        ([1690, "=1"], ["True", 1000], ["1690,True,0.5,1000,true", "'=1,1000,0.75,,"]),
    ],
)
def test_a_csv(tmp_path, keys, classes, rows):
    save_table(table(keys, classes), tmp_path / "out.csv", is_predictions)
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == rows


def test_a_parquet_column_of_mixed_types(tmp_path):
    save_table(table([1, 2], [True, "maybe"]), tmp_path / "out.parquet", is_predictions)
    assert pd.read_parquet(tmp_path / "out.parquet")["community"].tolist() == ["true", "maybe"]
