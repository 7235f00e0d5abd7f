"""Turn a user's file into text, however it was saved."""

import codecs
import gzip
import io
import re
import zlib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from graphkin._base import limits
from graphkin._base.wording import shown, size
from graphkin.errors import InputError

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed twice",
    **{b"BZh%d1AY&SY" % level: "compressed with bzip2" for level in range(1, 10)},
    b"\xfd7zXZ\0": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"PAR1\x15": "a Parquet file",
}
# What other code pages look like when read as Windows-1252, and Western text does not.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}"  # another alphabet
    r"|[^\W\d_][¢£¤¥¦§¨©ª¬¯±³µ¶¸¹º»¼½¾¿×÷†‡‰ƒˆ˜‚„‹›]+[^\W\d_]"  # a sign inside a word
    r"|[£¥¯ƒ][^\W\d_]"
    r"|[a-z][À-ÖØ-ÞŠŒŽŸ]"  # a capital inside a word
    r"|[ÂÃ][\xa0-\xbf]"  # UTF-8, in a file that is not all UTF-8
)
_CHUNK = 1 << 20


@dataclass(frozen=True)
class Limit:
    """The most bytes that a kind of file may have, and the advice for a larger one."""

    size: int
    remedy: str


_SETTINGS = Limit(limits.SETTINGS_FILE_BYTES, "Check that it is the right file.")


@dataclass(frozen=True)
class Text:
    """A file's text, with `\\n` ending each line, and a warning if its encoding was assumed."""

    content: str
    warning: str | None = None


def read_text(path: str | PathLike[str], what: str, encoding: str | None = None) -> str:
    """The text of a file. `what` names it in errors, as in "job file"."""
    return decode_file(path, what, encoding).content


def decode_file(
    path: str | PathLike[str],
    what: str,
    encoding: str | None = None,
    remedy: str = "Save it as UTF-8.",
    limit: Limit = _SETTINGS,
) -> Text:
    """Decode a file by its byte-order mark, else by `encoding`, else by what its bytes show.

    A file that is compressed with gzip is unpacked first.

    A code page cannot be told for sure. Windows-1252 is assumed, with a warning, where the result
    looks like Western text. Any other is refused, with `remedy` as the advice.
    """
    name = f"the {what} {path}"
    data = _read(Path(path), name, limit)
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        raise InputError(f"Cannot read {name}: it is a tar archive. Unpack it, and give one file.")
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"Cannot read {name}: it is {kind}. Save it as plain text.")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(data)
    codec = stated or "utf-8"
    try:
        b"\xff".decode(codec, "replace")  # idna and its like are no encodings of files, and fail
    except (LookupError, ValueError):
        raise InputError(
            f"{shown(encoding)} is not a text encoding. Give one like utf-8, cp1252 or shift_jis."
        ) from None
    try:
        return Text(_tidy(data.decode(codec), name, remedy))
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(codec, "replace")
        line = before.count("\n") + before.count("\r") - before.count("\r\n") + 1

    western = data.decode("cp1252", "replace")
    if stated or "\ufffd" in western or _NOT_WESTERN.search(western):
        hint = "" if stated else _hint(data)
        raise InputError(f"Cannot read {name}: line {line} is not {codec.upper()}{hint}. {remedy}")
    content = _tidy(western, name, remedy)
    first = re.search(r"[^\x00-\x7f]", content)
    at = first.start() if first else 0
    line = content.count("\n", 0, at) + 1
    sample = re.findall(r"\w*[^\x00-\x7f]\w*", content[max(0, at - 20) : at + 21])[0]
    return Text(
        content,
        f"The {what} {path} is not UTF-8 and was read as Windows-1252, so line {line} has "
        f"{sample!r}. If that is wrong: {remedy}",
    )


def _read(path: Path, name: str, limit: Limit) -> bytes:
    """The unpacked bytes. They are measured first, so that a refusal costs no memory."""
    try:
        with path.open("rb") as opened:
            if path.stat().st_size > limit.size:
                raise _beyond(name, f"it is larger than {size(limit.size)}", limit)
            file: io.BufferedIOBase = opened
            if not opened.seekable():  # A pipe can be read only once.
                _measure(opened, name, limit, file := io.BytesIO())
                file.seek(0)
            packed = file.read(2) == b"\x1f\x8b"
            file.seek(0)
            if packed:
                file = gzip.GzipFile(fileobj=file)
            length = _measure(file, name, limit)
            file.seek(0)
            return file.read(length)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(
            f"Cannot read {name}: its gzip data is damaged or cut short. Fetch or pack it again."
        ) from None
    except FileNotFoundError:
        raise InputError(f"Cannot find {name}. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {name}: {error.strerror}. Give a file that you may read."
        ) from None


def _measure(
    file: io.BufferedIOBase, name: str, limit: Limit, copy: io.BytesIO | None = None
) -> int:
    """The number of bytes, if they are within the limits."""
    length = lines = open_line = 0
    while chunk := file.read(_CHUNK):
        length += len(chunk)
        if length > limit.size:
            raise _beyond(name, f"it holds more than {size(limit.size)}", limit)
        ends = [end for end in (b"\n", b"\r") if end in chunk]
        if open_line + min(map(chunk.find, ends), default=len(chunk)) > limits.LINE_BYTES:
            raise InputError(
                f"Cannot read {name}: line {lines + 1} is longer than {size(limits.LINE_BYTES)}, "
                "which is the limit. Give a text file with a row a line."
            )
        lines += max(map(chunk.count, ends), default=0)
        if lines > limits.LINES:
            raise _beyond(name, f"it has more than {limits.LINES:,} lines", limit)
        open_line = len(chunk) - 1 - max(map(chunk.rfind, ends), default=-1 - open_line)
        if copy is not None:
            copy.write(chunk)
    return length


def _beyond(name: str, excess: str, limit: Limit) -> InputError:
    return InputError(f"Cannot read {name}: {excess}, which is the limit. {limit.remedy}")


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 shows itself by the zero byte in each digit, separator and line end."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 20 <= len(head):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _tidy(text: str, name: str, remedy: str) -> str:
    # Some DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\r" in text:
        # Text that went twice through Windows has more than one return before each line feed.
        text = re.sub(r"(?<!\r)\r++\n", "\n", text) if "\r\r" in text else text
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"Cannot read {name}: line {line} has a NUL, so it is not text. {remedy}")
    return text


def _hint(data: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(data[:1_000_000]).best()
    return f" (the file may be in {best.encoding})" if best else ""
