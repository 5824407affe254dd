"""The ticked columns: which rows each tab fits, and how its labels go back beside the data."""

from collections.abc import Sequence

import pandas as pd

from ..data.dataset import Dataset
from ..data.table import as_table
from ..results.fit import Fit
from ..support.wording import counted, listed
from .columns import Columns
from .export import labelled
from .file_data import FileData
from .tabs import ANSWER


class Chosen:
    """Only the answer's tab fits through gaps. The others take the complete rows."""

    def __init__(self, full: Columns, names: Sequence[str]) -> None:
        self._full, self._names = full, list(names)
        self._rows = {gaps: full.chosen(names, gaps=gaps) for gaps in (True, False)}
        self.uneven = as_table(self.rows(ANSWER), missing="fit").uneven

    def rows(self, tab: str) -> Dataset:
        return self._rows[tab == ANSWER][0]

    def in_words(self, tab: str) -> str:
        """What a tab fits, and what it leaves out."""
        chosen, used = self._rows[tab == ANSWER]
        said = f"{chosen.name}: {counted(len(chosen), 'row')} of {listed(self._names, 5)}."
        with_gaps = len(self._rows[True][0]) - len(self._rows[False][0])
        if tab == ANSWER and with_gaps:
            said += f" {counted(with_gaps, 'row with a gap is', 'rows with gaps are')} kept."
        if left_out := int((~used).sum()):
            said += f" {counted(left_out, 'incomplete row was', 'incomplete rows were')} left out"
            only = tab != ANSWER and with_gaps
            said += f": only the {ANSWER} tab fits through gaps." if only else "."
        said += self._full.note(self._names)
        if self.uneven and tab != ANSWER:
            said += " Their units differ, so standardising is proposed."
        return said

    def labelled(self, tab: str, fit: Fit, *, as_typed: bool) -> pd.DataFrame:
        """All rows and columns of the data, with the labels of a tab's fit."""
        (chosen, used), data = self._rows[tab == ANSWER], self._full.data
        frame = data.as_typed() if as_typed and isinstance(data, FileData) else self._full.frame
        rows = len(chosen)  # points that were added by clicking come after these
        return labelled(frame, used, fit.labels[:rows], fit.responsibilities[:rows])

    @property
    def marks(self) -> dict[str, str]:
        """An export has the separator and the decimal mark that suit its file."""
        data = self._full.data
        return {"sep": data.sep, "decimal": data.decimal} if isinstance(data, FileData) else {}
