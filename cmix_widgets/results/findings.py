"""What to distrust about a mixture. `fit.findings` and `diagnose` share these checks."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from html import escape

import numpy as np

from ..core.arrays import Array, Integers
from ..core.e_step import weighted_moments
from ..core.errors import FitWarning
from ..core.mixture import Mixture
from ..core.soundness import HANDFUL
from ..core.wording import counted, listed
from ..data.table import Table

TIED_SHARE = 0.95
EMPTY = 0.01  # of a row
COLUMN_KINDS = ("constant_column", "rank", "collinear_columns")
FLAT = 1e-10  # an eigenvalue of standardised rows, relative to the largest

_quiet = ContextVar("quiet", default=False)


@dataclass(frozen=True, repr=False)
class Finding:
    """One reason for doubt, and what to do about it."""

    kind: str
    message: str
    component: int | None = None
    rows: tuple[int, ...] = ()  # positions in the data, from 0
    serious: bool = True  # serious findings are also issued as a FitWarning

    def __repr__(self) -> str:
        return f"[{self.kind}] {self.message}"


class Findings(tuple[Finding, ...]):
    """A tuple of findings that reads well in a notebook."""

    def __repr__(self) -> str:
        return "\n".join(map(repr, self)) or "No findings."

    def _repr_html_(self) -> str:
        items = "".join(f"<li><b>{f.kind}</b>: {escape(f.message)}</li>" for f in self)
        # The two classes keep MathJax from typesetting a column named $x$.
        return f'<div class="tex2jax_ignore mathjax_ignore">{items or "No findings."}</div>'


@contextmanager
def quietly() -> Iterator[None]:
    """Issue no FitWarning on this thread; unlike a warnings filter, this leaves others alone."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn_about(findings: Iterable[Finding]) -> None:
    """Warn at the line that called the public function that calls this."""
    if not _quiet.get():
        for finding in findings:
            if finding.serious:
                warnings.warn(finding.message, FitWarning, stacklevel=3)


def column_findings(table: Table) -> Iterator[Finding]:
    """Faults of the data itself, which no choice of components can mend."""
    names = np.array([repr(name) for name in table.columns])
    varying = table.spread > 0
    if not varying.all():
        yield Finding(
            "constant_column",
            f"Column {listed(names[~varying])} never varies, so its variance is set by the "
            "constraint and the likelihood means little. Leave it out.",
        )
    rows, weights = table.distinct
    flat = _flat_directions(table, rows, weights)
    if len(rows) <= varying.sum():
        yield Finding(
            "rank",
            f"{len(rows)} distinct rows in {table.n_dims} columns have rank "
            f"{varying.sum() - flat.shape[1]}, too low to determine a covariance. Use fewer "
            'columns, or a structure with fewer parameters, such as "VI".',
        )
    elif flat.size:
        involved = names[varying][np.abs(flat).max(axis=1) > 1e-4]
        yield Finding(
            "collinear_columns",
            f"Columns {listed(involved)} are linear combinations of one another, so the data "
            f"lacks full rank and one variance is set by the constraint. Leave {flat.shape[1]} "
            "of them out.",
        )


def component_findings(
    table: Table,
    mixture: Mixture,
    labels: Integers,
    kept: Array,
    *,
    own_axes: bool = True,
    fewest: int = 0,
) -> Iterator[Finding]:
    """Components that rest on a few rows, on tied values or on a flat slice.

    `kept` holds the rows' weights after trimming. `own_axes` says that each component has a
    full covariance of its own, which takes more than p rows to determine. A component on
    fewer than `fewest` rows, counted by label or by weight, is always a serious finding.
    """
    if mixture.n_components == 1:
        return
    rows, weights = table.distinct
    flat_anyway = _flat_directions(table, rows, weights).shape[1]
    needed = table.n_dims + 1 if own_axes else 2
    for g in range(mixture.n_components):
        members = np.flatnonzero((labels == g) & (kept > 0))
        # Weights that are not counts say nothing about how many observations there are.
        sizes = kept if table.counted else (kept > 0).astype(float)
        count, soft_count = sizes[members].sum(), mixture.weights[g] * sizes.sum()
        where = f"{counted(count, 'row')} ({listed(table.index[members]) or 'none'})"
        found = {"component": g, "rows": tuple(members.tolist())}
        values = table.values[members]
        tied = _tied_columns(table, values, sizes[members]) if count > 1 else []
        if count == 0 and soft_count < EMPTY:
            yield Finding(
                "empty_component",
                f"Component {g} is empty, with a weight of {mixture.weights[g]:.2g}: its start "
                "was too far from the data. Fit without init, or with fewer components.",
                component=g,
            )
        elif tied and count > 2:
            yield Finding(
                "tied_values",
                f"Component {g} sits on tied values: its {where} have {' and '.join(tied)}. "
                "Its likelihood reflects rounding or repeats. Try fewer components or a smaller "
                "ratio, or treat that value separately.",
                **found,  # type: ignore[arg-type]
            )
        elif min(count, soft_count + 0.5) < fewest:
            faint = f"the weight of {soft_count:.1f} rows"
            yield Finding(
                "few_points",
                f"Component {g} rests on {where if count < fewest else faint}. So few rows can "
                f"line up by chance: a sound fit of this structure needs {fewest}.",
                **found,  # type: ignore[arg-type]
            )
        elif max(count, soft_count) < max(HANDFUL, needed) + 0.5:
            yield Finding(
                "few_points",
                f"Component {g} rests on {where}. So few rows can line up by chance. Try a "
                "smaller ratio or fewer components, and see whether it survives.",
                serious=bool(count < needed or tied),
                **found,  # type: ignore[arg-type]
            )
        elif own_axes and count >= max(needed, soft_count / 2):
            flat = _flat_directions(table, values, kept[members])
            if flat.shape[1] > flat_anyway:
                yield Finding(
                    "flat_slice",
                    f"Component {g} lies on a flat slice: its {where} satisfy an exact linear "
                    "relation, so the data gives it no thickness. Try fewer components or a "
                    "smaller ratio, and check whether one column was derived from the others.",
                    **found,  # type: ignore[arg-type]
                )


def _tied_columns(table: Table, values: Array, weights: Array) -> list[str]:
    """The columns in which nearly all of these rows have one value, as "name = value"."""
    tied = []
    # Among rows of equal weight, a value that nearly all rows share is the middle one.
    middle = np.partition(values, len(values) // 2, axis=0)[len(values) // 2]
    suspect = weights @ (values == middle) >= TIED_SHARE * weights.sum()
    for j in np.flatnonzero(
        (table.spread > 0) & (suspect | (np.ptp(weights) > 0 or table.n_gaps > 0))
    ):
        seen = ~np.isnan(values[:, j])
        levels, codes = np.unique(values[seen, j], return_inverse=True)
        totals = np.bincount(codes, weights[seen])
        if (
            totals.sum() > min(2, weights.sum() - 1e-9)
            and totals.max() >= TIED_SHARE * totals.sum()
        ):
            tied.append(f"{table.columns[j]!r} = {levels[totals.argmax()]:g}")
    return tied


def _standardised(table: Table, rows: Array) -> Array:
    """In their own spread: a tight cluster far from the others is not thereby flat."""
    rows = rows[:, table.spread > 0]
    rows = rows - rows[0]
    spread = rows.std(axis=0)
    return rows / np.where(spread > 0, spread, 1)


def _flat_directions(table: Table, rows: Array, weights: Array) -> Array:
    """The directions, as columns, along which these rows do not vary. Complete rows tell that."""
    if not (complete := ~np.isnan(rows).any(axis=1)).all():
        rows, weights = rows[complete], weights[complete]
        if len(np.unique(rows, axis=0)) <= table.n_dims + 1:
            return np.empty((np.count_nonzero(table.spread), 0))
    scatter = weighted_moments(_standardised(table, rows).T, weights[None, None]).scatters[0, 0]
    eigenvalues, axes = np.linalg.eigh(scatter)
    return axes[:, eigenvalues <= FLAT * eigenvalues.max(initial=0)]
