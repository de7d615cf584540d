"""Loads the bytes of a source, detects their encoding and decodes them to text."""

import os
import re
from itertools import islice
from typing import IO, Any

import chardet
import pandas as pd

from srgm.reading.diagnostics import WithDiagnostics
from srgm.reading.limits import MAX_FILE_BYTES, MEGABYTE
from srgm_core.errors import DataError

FileOrFrame = (
    str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any] | pd.DataFrame | pd.Series
)

_UNICODE_ENCODINGS = ("utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_CODE_PAGE_LANGUAGES = {
    "cp1252": "Western",
    "cp949": "Korean",
    "cp932": "Japanese",
    "euc_jp": "Japanese",
    "gb18030": "Chinese",
    "big5hkscs": "Traditional Chinese",
    "cp1251": "Cyrillic",
    "koi8_r": "Cyrillic",
    "cp1250": "Central European",
    "iso8859_2": "Central European",
    "cp1254": "Turkish",
}
_UNSUPPORTED_SIGNATURES = (
    (b"%PDF", "a PDF document"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"\x89PNG", "an image"),
    (b"\xff\xd8\xff", "an image"),
    (b"PAR1\x15", "a Parquet file"),
    (b"SQLite format", "a database"),
)
SUPPORTED_FORMATS_HINT = "Save the table as CSV, JSON, or an Excel or OpenDocument workbook."
_SAMPLE_LENGTH = 65_536
_MAX_SAMPLE_LINES = 200
# A NUL counts as not ASCII, since it marks UTF-16 without a byte-order mark.
_NON_ASCII_LINE = re.compile(rb"(?m)^[^\n\0\x80-\xff]*+[^\n]+\n?")


def load_content(source: Any) -> bytes | str:
    """Return the content of `source`, and raise a DataError without reading on if it exceeds
    `MAX_FILE_BYTES`.
    """
    content: bytes | str
    try:
        if isinstance(source, bytes | bytearray | memoryview):
            content = bytes(source[: MAX_FILE_BYTES + 1])
        elif isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                content = file.read(MAX_FILE_BYTES + 1)
        else:
            if getattr(source, "seekable", bool)():
                source.seek(0)
            content = source.read(MAX_FILE_BYTES + 1)
    except AttributeError:
        raise DataError(
            f"Give a path, bytes, a file or a DataFrame, not {type(source).__name__}."
        ) from None
    except (OSError, ValueError) as error:
        if isinstance(source, str) and "\n" in source:
            raise DataError("A str is taken as a path. Wrap text in io.StringIO.") from None
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the file"
        raise DataError(
            f"Cannot read {name}: {getattr(error, 'strerror', None) or error}."
        ) from None
    if len(content) > MAX_FILE_BYTES:
        raise DataError(
            f"The file is larger than {MAX_FILE_BYTES // MEGABYTE} MB, which is the limit. "
            "Export only the rows and columns that are needed."
        )
    return content


def decode_content(content: bytes | str, encoding: str | None) -> WithDiagnostics[str]:
    """Return `content` as text with LF line endings and without byte-order marks or NULs."""
    if isinstance(content, bytes):
        content = yield from _decode_bytes(content, encoding)
    text = (
        replace_lone_surrogates(content)
        .replace("\ufeff", "")
        .replace("\u200b", "")
        .rstrip("\0\x1a")
    )
    sample = text[:_SAMPLE_LENGTH]
    if len(re.findall("[\0-\x08\x0e-\x1a]", sample)) > max(2, len(sample) // 50):
        raise DataError(
            f"The file is not text, or its encoding is not recognised. {SUPPORTED_FORMATS_HINT}"
        )
    # A NUL inside a number indicates corruption, which must surface as an invalid cell.
    text = re.sub(r"(?<=\d)\0+(?=\d)", "\ufffd", text).replace("\0", "") if "\0" in text else text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def replace_lone_surrogates(text: str) -> str:
    """Replace the unpaired surrogates in `text`, which cannot be displayed or saved."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def _decode_bytes(content: bytes, encoding: str | None) -> WithDiagnostics[str]:
    """Decode `content` with `encoding`, or with the detected encoding if that is None."""
    for signature, format_name in _UNSUPPORTED_SIGNATURES:
        if content.startswith(signature):
            raise DataError(f"The file is {format_name}. {SUPPORTED_FORMATS_HINT}")
    resolved_encoding = encoding or _detect_encoding(content)
    yield {"encoding": resolved_encoding}
    try:
        text = content.decode(resolved_encoding)
    except UnicodeError as error:
        if encoding or resolved_encoding.startswith(("utf-16", "utf-32")):
            raise DataError(
                f"The file is not valid {resolved_encoding} text (at byte "
                f"{getattr(error, 'start', 0) + 1}).",
                "encoding",
                hint="Pass another encoding.",
            ) from None
        text = content.decode(resolved_encoding, errors="replace")
        yield (f"Some bytes are not valid {resolved_encoding} and are shown as \ufffd.")
    if resolved_encoding in _CODE_PAGE_LANGUAGES:
        yield (
            f"The text was read in the {_CODE_PAGE_LANGUAGES[resolved_encoding]} encoding "
            f"{resolved_encoding}."
        )
    elif resolved_encoding != "utf-8":
        yield (f"The text was read as {resolved_encoding.upper()}.")
    return text


def _detect_encoding(content: bytes) -> str:
    """Return the encoding of `content`, judged by its lines that are not ASCII.

    The ASCII lines of a table, which are most of it, would drown the evidence.
    """
    lines = islice(_NON_ASCII_LINE.finditer(content), _MAX_SAMPLE_LINES)
    sample = b"".join(line[0] for line in lines)
    encodings = [*_UNICODE_ENCODINGS, "utf-8-sig", *_CODE_PAGE_LANGUAGES]
    detected = chardet.detect(sample, include_encodings=encodings, compat_names=False)
    return (detected["encoding"] or "utf-8").removesuffix("-sig")
