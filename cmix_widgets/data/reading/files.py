"""From a path or an upload to text, or to a spreadsheet's cells."""

import codecs
import gzip
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import DataError
from ..limits import MAX_FILE_BYTES, check_file_size
from .code_pages import guessed_page
from .hints import hint
from .workbook import sheet_cells, sheet_titles

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip


def content_of(source: Any) -> bytes:
    """The bytes of a path, an open file or a buffer, unpacked if they are gzipped."""
    if isinstance(source, str | PathLike):
        path = Path(source).expanduser()
        if not path.is_file():
            raise FileNotFoundError(f"There is no file {str(source)!r}. Check its name and folder.")
        check_file_size(path.stat().st_size)
        content = path.read_bytes()
    elif hasattr(source, "read"):
        content = _read(source)
    elif isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    else:
        raise TypeError(f"Give a path, an open file or bytes; got {type(source).__name__}.")
    check_file_size(len(content))
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=BytesIO(content)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise DataError("The gzip file is damaged. Save or copy it again.") from None
        check_file_size(len(content), "The file, once unpacked,")
    return content


def _read(file: Any) -> bytes:
    try:
        content = file.read(MAX_FILE_BYTES + 1)
    except UnicodeDecodeError as error:
        raise DataError(
            f"The file was opened as {error.encoding} text, which it is not. Pass its path instead."
        ) from None
    # The mark outranks encoding=, so that text is not decoded a second time.
    return content.encode("utf-8-sig", "replace") if isinstance(content, str) else content


def is_spreadsheet(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            "This is an old .xls file, or one with a password. Save it as .xlsx or CSV."
        )
    return content.startswith(b"PK\x03\x04")


def spreadsheet_cells(content: bytes, sheet: str | int | None, notes: list[str]) -> pd.DataFrame:
    """The cells of one sheet as text, indexed by their row numbers."""
    with _checked_workbook(content):
        return sheet_cells(content, sheet, notes)


def sheets_of(source: Any) -> list[str]:
    """The names of a workbook's sheets. A text file has none."""
    if not is_spreadsheet(content := content_of(source)):
        return []
    with _checked_workbook(content):
        return sheet_titles(content)


@contextmanager
def _checked_workbook(content: bytes) -> Iterator[None]:
    try:
        with zipfile.ZipFile(BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_file_size(unpacked, "The file, once unpacked,")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, not about data
            yield
    except DataError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise DataError("This is not a readable .xlsx file. Save it as .xlsx or CSV.") from error


def decoded(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, in the encoding that is marked, given or detected."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            fact = f"Byte {error.start:,} of the file is not {encoding}"
            raise DataError(hint(fact, ". Pass the right encoding=.", ("encoding", None))) from None
        mended = content.decode("utf-8", errors="replace")
        # Bytes of a code page hardly ever form valid UTF-8, so mostly valid means a stray byte.
        valid = len(re.findall("[^\x00-\x7f\ufffd]", mended))
        if valid > mended.count("\ufffd"):
            text = mended
            advice = "; if a name looks wrong, pass encoding=."
            notes.append(hint("Read the text as utf-8", advice, ("encoding", None)))
        else:
            del mended
            text = content.decode(guessed_page(content, notes), errors="replace")
    except LookupError:
        raise ValueError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if text.count("\0") < len(text) / 10:
        text = text.replace("\0", "")  # databases pad their text with these
    if re.search("[\x00-\x08]", text):
        raise DataError("This is not a text file or an .xlsx file. Save the table as CSV.")
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:2000]  # in UTF-16, every other byte of a digit is zero
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.5 * len(zeros):
            return encoding
    return None
