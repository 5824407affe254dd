"""What the workbench offers to change when its answer is in doubt."""

import numpy as np

from ..data.limits import MAX_COMPONENTS
from ..data.names import short_names
from ..data.table import Table
from ..methods.cluster.answer import Answer
from ..results.advice import end_of_range
from ..results.degeneracy import FLAT
from ..shell.inputs.cures import Cure
from ..support.wording import counted, listed


def cures_for(answer: Answer) -> list[Cure]:
    """Their settings are the workbench's `columns`, and options of `cluster`."""
    fit, cures = answer.fit, []
    if {"constant_column", "collinear_columns"} & {finding.kind for finding in fit.findings}:
        columns, kept = fit.data.columns, _independent_columns(fit.data)
        short = dict(zip(columns, short_names(columns, 24), strict=True))
        if 0 < len(kept) < len(columns):
            others = listed((short[name] for name in columns if name not in kept), 3)
            cures.append(Cure(f"Leave out {others}", {"columns": kept}))
    counts = sorted({*answer.table["n_components"].tolist()})
    if fit.n_components > 1 and (fit.faults or any(finding.rows for finding in fit.findings)):
        fewer = range(min(counts[0], fit.n_components - 1), fit.n_components)
        cures.append(_trying(fewer))
    elif end_of_range(fit, counts):
        if fit.n_components == counts[0]:
            cures.append(_trying(range(1, counts[-1] + 1)))
        else:
            cures.append(_trying(range(counts[0], min(2 * counts[-1], MAX_COMPONENTS) + 1)))
    return cures


def _trying(counts: range) -> Cure:
    least = f"{counts[0]} to " if len(counts) > 1 else ""
    return Cure(f"Try {least}{counted(counts[-1], 'group')}", {"n_components": counts})


def _independent_columns(table: Table) -> list[str]:
    """Those that vary, and are no linear combination of earlier ones in the complete rows."""
    varying = np.flatnonzero(table.spread > 0).tolist()
    rows = table.values[~np.isnan(table.values).any(axis=1)]
    if len(rows) <= table.n_dims + 1:  # so few rows make any columns dependent
        return [table.columns[j] for j in varying]
    scatter = np.atleast_2d(np.cov(rows / table.units(True), rowvar=False))
    kept: list[int] = []
    for j in varying:
        eigenvalues = np.linalg.eigvalsh(scatter[np.ix_([*kept, j], [*kept, j])])
        if eigenvalues[0] > FLAT * eigenvalues[-1]:
            kept.append(j)
    return [table.columns[j] for j in kept]
