"""The ticked columns: which rows each tab fits, and how its labels go back beside the data."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.arrays import Mask
from ..data.dataset import Dataset
from ..data.table import as_table
from ..results.fit import Fit
from ..support.wording import counted, listed
from .columns import Columns, not_fitted
from .export import labelled
from .file_data import FileData
from .tabs import ANSWER, REPORT


class Chosen:
    """Only the answer's tab fits through gaps. The others take the complete rows."""

    def __init__(self, full: Columns, names: Sequence[str]) -> None:
        self._full, self._names = full, list(names)
        self._rows = {gaps: full.chosen(names, gaps=gaps) for gaps in (True, False)}
        self._explained: dict[str, tuple[Dataset, Mask]] = {}  # tabs that took the answer's table
        self.uneven = as_table(self.rows(ANSWER), missing="fit").uneven
        ignored, self._n_aside = not_fitted(self.rows(ANSWER).frame)
        # A column that is ticked is fitted, whatever `cluster` thinks of it.
        self.ignore = () if ignored else "auto"

    def rows(self, tab: str) -> Dataset:
        return self._of(tab)[0]

    def take_from(self, fit: Fit, tab: str) -> None:
        """Give a tab the table of one of the answer's fits: its logs, and no rows set aside."""
        table, used = fit.data, self._rows[True][1]
        self._explained.pop(tab, None)
        done = table.preprocessing
        if done.logs or done.ignored or not table.weights.all():
            aside = np.zeros(len(used), bool)
            aside[used] = table.weights == 0
            self._explained[tab] = self._full.as_fitted(table, aside)

    def in_words(self, tab: str) -> str:
        """What a tab fits, and what it leaves out."""
        tab = ANSWER if tab == REPORT else tab
        chosen, used = self._of(tab)
        said = f"{chosen.name}: {counted(len(chosen), 'row')} of {listed(chosen.frame.columns, 5)}."
        if tab in self._explained:
            if left_out := int((~used).sum()):
                rows = counted(left_out, "row was", "rows were")
                said += f" {rows} left out, as incomplete or set aside by the answer."
            return said
        with_gaps = len(self._rows[True][0]) - len(self._rows[False][0])
        if tab == ANSWER and with_gaps:
            said += f" {counted(with_gaps, 'row with a gap is', 'rows with gaps are')} kept."
        if left_out := int((~used).sum()):
            said += f" {counted(left_out, 'incomplete row was', 'incomplete rows were')} left out"
            only = tab != ANSWER and with_gaps
            said += f": only the {ANSWER} tab fits through gaps." if only else "."
        said += self._full.note(self._names)
        if self._n_aside and tab != ANSWER:
            rows = counted(self._n_aside, "row")
            said += f" This tab does not set aside the {rows} that the answer does."
        if self.uneven and tab != ANSWER:
            said += " Their units differ, so standardising is proposed."
        return said

    def labelled(self, tab: str, fit: Fit, *, as_typed: bool) -> pd.DataFrame:
        """All rows and columns of the data, with the labels of a tab's fit."""
        (chosen, used), data = self._of(tab), self._full.data
        frame = data.as_typed() if as_typed and isinstance(data, FileData) else self._full.frame
        rows = len(chosen)  # points that were added by clicking come after these
        shares = np.where(fit.data.weights[:, None] > 0, fit.responsibilities, np.nan)
        return labelled(frame, used, fit.labels[:rows], shares[:rows])

    def _of(self, tab: str) -> tuple[Dataset, Mask]:
        return self._explained.get(tab, self._rows[tab in (ANSWER, REPORT)])

    @property
    def marks(self) -> dict[str, str]:
        """An export has the separator and the decimal mark that suit its file."""
        data = self._full.data
        return {"sep": data.sep, "decimal": data.decimal} if isinstance(data, FileData) else {}
