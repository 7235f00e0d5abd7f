"""Job files that are damaged, mistyped or too large."""

import random
import re

import pytest

from graphkin._job.files import as_job
from graphkin._job.job import OPTIONS
from graphkin.errors import InputError
from tests.load.capped import capped  # noqa: F401

BEYOND = {
    "brackets": ("label = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
    "braces": ("\nparam = " + "{a = " * 5000, "nested too deeply"),
    "a dotted key": ("a." * 50_000 + "a = 1", "nested too deeply"),
    "brackets in a parameter": (f'param = ["a={"[" * 50_000}"]', "nested"),
    "digits": ("noise = " + "9" * 5000, "too many digits"),
    "40 digits": ("[param]\na = [" + "9" * 40 + "]", "64-bit integers"),
    "a long value": (f'noise = "{"x" * 10**6}"', "noise .* must be"),
    "a long key": ("x" * 10**6 + " = 1", "Unknown key"),
    "open quotes": ("a = " + '\\"' * 500_000, "not valid TOML"),
    "size": ("# a\n" * 1_500_000, "larger than 5 MB"),
}


@pytest.mark.parametrize(("text", "words"), BEYOND.values(), ids=BEYOND)
def test_a_job_file_beyond_a_limit(capped, tmp_path, text, words):  # noqa: F811
    (tmp_path / "job.toml").write_text(text)
    status, error = capped("run", "--job", tmp_path / "job.toml")
    assert (status, len(error) < 1000) == (2, True), error[:1000]
    assert re.search(words, error)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('label\xa0= "A"', "U+00A0 (no-break space)"),
        ('label = "A"\u202f', "U+202F (narrow no-break space)"),
        ('\u200blabel = "A"', "U+200B (zero width space)"),
        ("label = “A”", "U+201C (left double quotation mark)"),
        ("```toml", "U+0060 (grave accent)"),
        ("dry–run = true", "U+2013 (en dash)"),
    ],
)
def test_a_character_that_looks_like_another_is_named(tmp_path, line, words):
    (tmp_path / "job.toml").write_text(f'seed = "é"\n{line}\n', "utf-8")
    with pytest.raises(InputError, match=f"line 2, .* at {re.escape(words)}"):
        as_job(tmp_path / "job.toml")


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_strings_and_comments_may_hold_anything(tmp_path, quote):
    text = "é\xa0#" + "[." * 50
    lines = f"# it's {text}\nwhere = {quote}{text}{quote}\nparam.a = [{'0.5, ' * 50}]\n"
    (tmp_path / "job.toml").write_text(lines, "utf-8")
    assert as_job(tmp_path / "job.toml").where == text


JOB = b'label = ["A", "B"]\nseed = "risk" # known\nnoise = 0.1\n[param]\nsince = 2020\n'
PIECES = [
    *(bytes([byte]) for byte in b"\"'[]{}=.,#\\\n\r \0\xff\xe9"),
    *(b'"""', b"\xef\xbb\xbf", b"\xff\xfe", b"\x1f\x8b", b"\xc2\xa0", b"\\ud800", b"9" * 5000),
]
VALUES = [
    *("0", "-1", "1e999", "nan", "0x" + "f" * 5000, "true", "1979-05-27", "07:32:00"),
    *("[]", "[[1]]", "{}", "[{a = 1}]", '""', '"~x"', '"\\u0000"', f'"{"9" * 400}"', '"a=b"'),
]


@pytest.mark.parametrize("seed", range(2))
def test_any_bytes_give_a_job_or_an_input_error(tmp_path, seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(400):
        data = bytearray(f"{rng.choice(list(OPTIONS))} = {rng.choice(VALUES)}\n".encode())
        data = (data if rng.random() < 0.6 else bytearray()) + JOB
        for _ in range(rng.choice([0, 0, 1, 3])):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 5])] = rng.choice([*PIECES, rng.randbytes(4)])
        (tmp_path / "job.toml").write_bytes(data)
        try:
            outcomes.add(type(as_job(tmp_path / "job.toml")).__name__)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"Job", "refused"}


def test_a_row_of_dots_in_a_comment_is_no_dotted_key(tmp_path):
    (file := tmp_path / "job.toml").write_text(f'# {". " * 120}\nseed = "topic"  # {"." * 120}\n')
    assert as_job(file).seed == ("topic",)
