"""Saving a file whole or not at all."""

import pytest

from graphkin._outputs.atomic import replacing


def test_a_failed_save_keeps_the_old_file(tmp_path):
    def save():
        with replacing(tmp_path / "a.csv", "--output") as scratch:
            scratch.write_text("half")
            raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        save()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
