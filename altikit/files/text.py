"""Text files in whatever encoding they were saved."""

import codecs
import re

from altikit import limits
from altikit.errors import InputError
from altikit.files.sources import PathLike, Source, find_sources

# The UTF-32 marks first: one of them begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def read_text(path: PathLike | Source) -> str:
    """The text of a file, plain or compressed, with "\\n" for every line ending."""
    source = path if isinstance(path, Source) else _only_source(path)
    with source.local() as local:
        if local.stat().st_size > limits.MAX_TEXT_BYTES:
            cause = f"is larger than the limit of {limits.MAX_TEXT_BYTES} bytes for text"
            raise InputError(source.name, cause)
        return decode_text(local.read_bytes(), source.name)


def decode_text(data: bytes, name: str) -> str:
    """Text that is neither marked nor UTF-8 is read as Windows-1252: the numbers, dates and names
    that we look for are ASCII, and read the same in any code page."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(name, f"is not valid {encoding}", f"byte {error.start}") from None
        text = data.decode("cp1252", "replace")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")  # marks of joined files; DOS's end mark
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(name, "holds binary data where text is expected", f"line {line}")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero beside most letters.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None


def _only_source(path: PathLike) -> Source:
    sources = find_sources(path)
    if len(sources) != 1:
        raise InputError(path, f"holds {len(sources)} files, where one text file is expected")
    return sources[0]
