"""Choose columns from a table that may also hold text, row numbers and gaps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.arrays import Mask
from ..core.errors import DataError
from ..data.dataset import Dataset
from ..data.identifiers import identifier_columns
from ..data.names import unique_names
from ..data.row_names import known_names, rows_in_words
from ..data.table import holds_numbers, numbers_in
from ..support.wording import listed
from .file_data import FileData


class Columns:
    """A data set's columns, under names that are text and differ from one another."""

    def __init__(self, data: Dataset) -> None:
        self.data = data
        self.frame = data.frame.set_axis(unique_names(list(map(str, data.frame.columns))), axis=1)
        self.numeric = [
            name
            for name, column in self.frame.items()
            if holds_numbers(column) and column.notna().any()
        ]
        if not self.numeric:
            raise DataError(f"{data.name} has no column of numbers. Its columns: {self._listed}.")
        if len(self.frame) == 1:
            raise DataError(f"{data.name} has only one row. Each observation needs one of its own.")
        self._identifiers = identifier_columns(self.frame)
        self._row_names = known_names(
            self.frame, data.lines if isinstance(data, FileData) else None
        )

    @property
    def proposed(self) -> list[str]:
        """The columns of numbers, without the identifiers."""
        return [name for name in self.numeric if name not in self._identifiers] or self.numeric

    def note(self, names: Sequence[str]) -> str:
        """Sentences on the identifiers that are not among these columns."""
        return "".join(
            f" Column {name!r} was left out as an identifier: {reason}."
            for name, reason in self._identifiers.items()
            if name not in names
        )

    def chosen(self, names: Sequence[str], *, gaps: bool = False) -> tuple[Dataset, Mask]:
        """The complete rows of these columns, and which rows those are.

        With `gaps`, a row needs only one of its values.
        """
        names = list(names)
        if not names or not set(names) <= set(self.frame.columns):
            raise DataError(f"Choose one or more columns from {self._listed}.")
        self._check_finite(names)
        seen = self.frame[names].notna()
        complete = (seen.any(axis=1) if gaps else seen.all(axis=1)).to_numpy()
        row_names = None if self._row_names is None else self._row_names[complete]
        if names == list(self.data.frame.columns) and complete.all():
            return replace(self.data, row_names=row_names), complete
        frame = self.frame.loc[complete, names]
        code = self._code(names) + (".dropna(how='all')" if gaps else ".dropna()")
        part = Dataset(
            self.data.name, frame, None, self.data.source, code=code, row_names=row_names
        )
        return part, complete

    def _check_finite(self, names: list[str]) -> None:
        known = (
            self.frame.index.to_flat_index().rename("row")
            if self._row_names is None
            else self._row_names
        )
        for name in names:
            if len(rows := np.flatnonzero(np.isinf(numbers_in(self.frame[[name]])))):
                cure = "correct the data"
                if isinstance(self.data, FileData):
                    cure = "enter inf; -inf as “missing-value codes” under File options"
                raise DataError(
                    f"Column {name!r} is infinite at {rows_in_words(known, rows.tolist())}. "
                    f"Untick it under Columns, or {cure}."
                )

    @property
    def _listed(self) -> str:
        return listed(map(repr, self.frame))

    def _code(self, names: list[str]) -> str:
        source = self.data.code
        if source is None:  # the caller's own `data`, whose columns may have no names
            positions = self.frame.columns.get_indexer(names).tolist()
            return f"pd.DataFrame(data).iloc[:, {positions}]"
        frame = f"{source}.frame" if source.startswith("cm.datasets.") else source
        return f"{frame}[{names!r}]"
