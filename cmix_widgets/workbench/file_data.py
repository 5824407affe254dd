"""A table that came from a file, and how that file was written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ..data.dataset import Dataset
from ..data.reading.reader import read_as_typed, read_file, read_table
from ..shell.shown_code import Call


@dataclass(frozen=True, eq=False, repr=False)
class FileData(Dataset):
    """It keeps the file's bytes, which take less room than its cells."""

    as_typed: Callable[[], pd.DataFrame] = pd.DataFrame
    notes: Sequence[str] = ()
    lines: pd.Index | None = None
    sep: str = ","  # of its export
    decimal: str = "."

    @classmethod
    def read(cls, name: str, content: bytes, source: str, **options: Any) -> "FileData":
        reading = read_file(content, **options)
        semicolons = reading.sep == ";" or (reading.decimal == "," and reading.sep != ",")
        return cls(
            name,
            reading.frame,
            None,
            source,
            code=Call(read_table, name, **options).code(),
            as_typed=partial(read_as_typed, content, **options),
            notes=reading.notes,
            lines=reading.lines,
            sep=";" if semicolons else ",",
            decimal=reading.decimal,
        )
