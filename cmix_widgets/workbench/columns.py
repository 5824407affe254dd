"""Choose columns from a table that may also hold text, row numbers and gaps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.arrays import Mask
from ..core.errors import DataError
from ..data.column_kinds import unfit_columns
from ..data.dataset import Dataset
from ..data.names import unique_names
from ..data.row_names import known_names, rows_in_words
from ..data.table import Table, holds_numbers, numbers_in
from ..methods.cluster.inspection import inspected
from ..support.wording import listed, series
from .file_data import FileData

MOST_NAMED = 6


def not_fitted(frame: pd.DataFrame) -> tuple[dict[str, str], int]:
    """The columns that `cluster` ignores, with the reasons, and how many rows it sets aside."""
    try:
        table, inspection = inspected(frame, None, "fit", "auto", set_aside=True, trim=0)
        unfit, n_aside = inspection.ignored, int((table.weights == 0).sum())
    except DataError:  # it cannot be fitted whole, but perhaps once a column is unticked
        unfit, n_aside = {str(frame.columns[j]): why for j, why in unfit_columns(frame).items()}, 0
    return {name: why.reason for name, why in unfit.items()}, n_aside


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
        self.ignored = not_fitted(self.frame)[0]
        self._row_names = known_names(
            self.frame, data.lines if isinstance(data, FileData) else None
        )

    @property
    def proposed(self) -> list[str]:
        """The columns of numbers that `cluster` would fit."""
        return [name for name in self.numeric if name not in self.ignored] or self.numeric

    def note(self, names: Sequence[str]) -> str:
        """A sentence on the columns that `cluster` would ignore, and that are not among these."""
        others = sorted(self.ignored.keys() - {*names}, key=self.frame.columns.get_loc)
        others.sort(key=lambda name: name not in self.numeric)  # those that could be ticked first
        named = [f"{name!r} ({self.ignored[name]})" for name in others]
        if len(named) > MOST_NAMED:
            named[MOST_NAMED:] = [f"{len(named) - MOST_NAMED} more, under Columns"]
        return f" Ignored: {series(named)}." if named else ""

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

    def as_fitted(self, table: Table, set_aside: Mask) -> tuple[Dataset, Mask]:
        """As `chosen`, for a fit's table: its columns and logs, less the rows set aside."""
        done, used = table.preprocessing, table.used_columns
        own = done.own_names(table.columns)
        names = [own[j] for j in used]
        part, complete = self.chosen(names)
        frame, code = self.frame.loc[complete, names], f"{self._code(names)}.dropna()"
        kept = ~set_aside[complete]
        if not kept.all():
            code += f".iloc[np.delete(np.arange({len(kept)}), {np.flatnonzero(~kept).tolist()})]"
        frame, shown = frame[kept].astype(float), [table.columns[j] for j in used]
        if logs := {table.columns[j]: shift for j, (_, shift) in done.logs.items() if j in used}:
            frame = frame.set_axis(shown, axis=1)
            frame = frame.apply(lambda x: np.log(x + logs[x.name]) if x.name in logs else x)
            code += (
                f".astype(float).set_axis({shown!r}, axis=1)\nshifts = {logs!r}\n"
                "data = data.apply(lambda x: np.log(x + shifts[x.name]) if x.name in shifts else x)"
            )
        row_names = None if part.row_names is None else part.row_names[kept]
        rows = Dataset(part.name, frame, None, part.source, code=code, row_names=row_names)
        return rows, complete & ~set_aside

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
            return f"pd.DataFrame(data).iloc[:, {positions}].set_axis({names!r}, axis=1)"
        frame = f"{source}.frame" if source.startswith("cm.datasets.") else source
        return f"{frame}[{names!r}]"
