"""Turn a user's file into text, however it was saved."""

import codecs
import gzip
import io
import zlib
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from graphkin._base import limits
from graphkin._base.wording import shown, size
from graphkin.errors import InputError

_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed twice",
    **{b"BZh%d1AY&SY" % level: "compressed with bzip2" for level in range(1, 10)},
    b"\xfd7zXZ\0": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"PAR1\x15": "a Parquet file",
}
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
    """Decode a file by `encoding`, else as UTF-8, else as charset-normalizer finds it to be.

    A file that is compressed with gzip is unpacked first. A code page cannot be told for sure, so
    Windows-1252 comes with a warning, and any other is refused with `remedy` as the advice.
    """
    name = f"the {what} {path}"
    data = _read(Path(path), name, limit)
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        raise InputError(f"Cannot read {name}: it is a tar archive. Unpack it, and give one file.")
    for magic, kind in _NOT_TEXT.items():
        if data.startswith(magic):
            raise InputError(f"Cannot read {name}: it is {kind}. Save it as plain text.")
    try:
        b"\xff".decode(encoding or "utf-8", "replace")  # idna and its like fail
    except (LookupError, ValueError):
        raise InputError(
            f"{shown(encoding)} is not a text encoding. Give one like utf-8, cp1252 or shift_jis."
        ) from None
    encoding, wide = None if data.startswith(codecs.BOM_UTF8) else encoding, b"\0" in data[:4]
    try:
        if encoding or not wide:
            return Text(_tidy(data.decode(encoding or "utf-8"), name, remedy))
        before = b""
    except UnicodeDecodeError as error:
        before = data[: error.start]
    from charset_normalizer import from_bytes

    # It is not offered UTF-8, since it takes some short files in that for Windows-1252.
    offered = ["utf_16", "utf_32", *(["utf_16_le", "utf_16_be"] if wide else ["cp1252"])]
    found = from_bytes(data, cp_isolation=offered).best()
    line = before.count(b"\n") + 1
    if encoding or not found or not before.isascii():
        raise InputError(
            f"Cannot read {name}: line {line} is not {(encoding or 'utf-8').upper()}. {remedy}"
        )
    word = data[max(len(before) - 20, 0) : len(before) + 20].decode("cp1252", "replace")
    warning = (
        f"The {what} {path} is not UTF-8 and was read as Windows-1252, so line {line} has "
        f"{max(word.replace(',', ' ').split(), key=lambda own: not own.isascii())!r}. "
        f"If that is wrong: {remedy}"
    )
    return Text(_tidy(str(found), name, remedy), warning if found.encoding == "cp1252" else None)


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


def _tidy(text: str, name: str, remedy: str) -> str:
    # Some DOS programs end a file with Ctrl-Z, and text that went twice through Windows has two
    # returns before each line feed.
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n")
    text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"Cannot read {name}: line {line} has a NUL, so it is not text. {remedy}")
    return text
