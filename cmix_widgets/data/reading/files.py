"""From a path or an upload to text, or to a spreadsheet's cells."""

import codecs
import gzip
import re
import warnings
import zipfile
import zlib
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import DataError
from ..limits import MAX_FILE_BYTES, check_file_size

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_WIDE_CODE_PAGES = ["cp932", "gb18030", "cp949", "cp950"]


def content_of(source: Any) -> bytes:
    """The bytes of a path, an open file or a buffer, unpacked if they are gzipped."""
    if isinstance(source, str | PathLike):
        path = Path(source).expanduser()
        if not path.is_file():
            raise FileNotFoundError(f"There is no file {str(source)!r}. Check its name and folder.")
        check_file_size(path.stat().st_size)
        content = path.read_bytes()
    elif hasattr(source, "read"):
        content = source.read(MAX_FILE_BYTES + 1)
        content = content.encode() if isinstance(content, str) else content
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


def is_spreadsheet(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            "This is an old .xls file, or one with a password. Save it as .xlsx or CSV."
        )
    return content.startswith(b"PK\x03\x04")


def spreadsheet_cells(content: bytes, sheet: str | int | None, notes: list[str]) -> pd.DataFrame:
    """The cells of one sheet as text, indexed by their row numbers."""
    try:
        with zipfile.ZipFile(BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        check_file_size(unpacked, "The file, once unpacked,")
        with warnings.catch_warnings(), pd.ExcelFile(BytesIO(content), engine="openpyxl") as book:
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, not about data
            names = book.sheet_names
            if sheet is not None and sheet not in [*names, *range(len(names))]:
                raise DataError(f"There is no sheet {sheet!r}. Choose from {names}.")
            for name in names if sheet is None else [sheet]:
                cells = pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
                if cells.size:
                    break
    except DataError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        raise DataError("This is not a readable .xlsx file. Save it as .xlsx or CSV.") from error
    if sheet is None and len(names) > 1:
        notes.append(f"Read sheet {name!r} of {len(names)}; sheet= chooses another.")
    return cells.map(_cell_text).set_axis(range(1, len(cells) + 1))


def decoded(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, in the encoding that is given, marked or detected."""
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise DataError(
                f"Byte {error.start:,} of the file is not {encoding}. Pass the right encoding=."
            ) from None
        mended = content.decode("utf-8", errors="replace")
        # Bytes of a code page hardly ever form valid UTF-8, so mostly valid means a stray byte.
        valid = len(re.findall("[^\x00-\x7f\ufffd]", mended))
        encoding = "utf-8" if valid > mended.count("\ufffd") else _detected_code_page(content)
        text = content.decode(encoding, errors="replace")
        notes.append(f"Read the text as {encoding}; if a name looks wrong, pass encoding=.")
    except LookupError:
        raise ValueError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if re.search("[０-９]", text):
        text = text.translate(str.maketrans("０１２３４５６７８９．－", "0123456789.-"))
    if re.search("[\x00-\x08]", text):
        raise DataError("This is not a text file or an .xlsx file. Save the table as CSV.")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:2000]  # in UTF-16, every other byte of a digit is zero
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.5 * len(zeros):
            return encoding
    return None


def _detected_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    lines = (line for line in content[: 10**7].splitlines() if not line.isascii())
    words = b" ".join(
        re.findall(rb"[A-Za-z\x40-\xff]*[\x80-\xff][\x40-\xff]*", b" ".join(lines)[: 10**5])
    )
    # Western words have the odd accent, and words in other scripts consist of little else.
    foreign = re.search(rb"[\x80-\xff]{3}", words)
    pages = _CODE_PAGES + _WIDE_CODE_PAGES if foreign else ["cp1252", "cp1250", "cp1254", "cp1257"]
    matches = from_bytes(words, cp_isolation=pages, threshold=0.5)
    best = matches.best()
    western = [match for match in matches if "cp1252" in match.could_be_from_charset]
    if best is None or (not foreign and western and western[0].chaos <= best.chaos + 0.1):
        return "cp1252"
    return best.encoding


def _cell_text(value: Any) -> str:
    # With an exponent, 1.234 cannot be mistaken for a number with a thousands separator.
    return f"{value:.17e}" if isinstance(value, float) and value == value else str(value)
