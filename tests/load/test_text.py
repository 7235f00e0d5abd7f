"""Bytes to text."""

import codecs

import pytest

from graphkin._base.text import decode_file, read_text
from graphkin.errors import InputError

TEXT = "id,name\n1,Café Zürich\n2,Señor\n"


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "file").write_bytes(data)
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_each_way_of_saving_gives_the_same_text(saved, codec, end):
    text = decode_file(saved(TEXT.replace("\n", end).encode(codec)), "file")
    assert text.content == TEXT
    assert (text.warning is not None) == (codec == "cp1252")


def test_an_assumed_code_page_shows_what_it_made_of_the_text(saved):
    assert "line 2 has 'Café'" in decode_file(saved(TEXT.encode("cp1252")), "file").warning


@pytest.mark.parametrize(
    ("word", "codec"),
    [("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京都", "shift_jis"), ("Zürich", "cp850")],
)
def test_another_code_page_is_not_guessed(saved, word, codec):
    path = saved(f"id\n{word}\n".encode(codec))
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        read_text(path, "file")
    assert read_text(path, "file", codec) == f"id\n{word}\n"


def test_one_stray_byte_does_not_garble_a_utf8_file(saved):
    with pytest.raises(InputError, match="line 4 is not UTF-8"):
        read_text(saved(TEXT.encode() + b"3,\xe9\n"), "file")


def test_a_byte_order_mark_outranks_the_option(saved):
    assert read_text(saved(codecs.BOM_UTF8 + TEXT.encode()), "file", "cp1251") == TEXT


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"PK\x03\x04rest", None, "spreadsheet"),
        (b"id\n" + b"1\n" * 50 + b"\x002\n", None, "line 52 has a NUL"),
        (b"id", "klingon", "not a text encoding"),
        *((b"id", name, "not a text") for name in ("base64", "punycode", "undefined", "idna")),
    ],
)
def test_what_is_not_text_is_named(saved, data, encoding, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(data), "file", encoding)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="Cannot find the job file"):
        read_text(tmp_path / "none", "job file")
    with pytest.raises(InputError, match="Cannot read the job file"):
        read_text(tmp_path, "job file")
