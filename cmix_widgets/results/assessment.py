"""The one assessment. `sound`, `faults`, `findings` and `diagnose` all follow from `assess`."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..core.arrays import Integers, Mask, outer
from ..core.constraints import GUARD, beyond_guard
from ..core.engine import DEGENERATE, Runs
from ..core.structures.structure import Structure
from ..data.table import Table
from ..support.wording import counted, listed
from .degeneracy import flat_directions, tied_columns
from .estimate import Estimate, eigenvalue_ratio
from .findings import Finding, Findings

HANDFUL = 5
EMPTY = 0.01  # of a row


def assess(fit: Estimate) -> Findings:
    """Every reason to distrust a fit. It is sound if none of them is a fault."""
    return Findings(
        [
            *column_findings(fit.data),
            *_sample_size_findings(fit),
            *fit.status_findings(),
            *_unit_findings(fit),
            *_component_findings(fit),
            *_constraint_findings(fit),
            *fit.notes,
        ]
    )


def looks_sound(runs: Runs, n_rows: float, fewest: Integers | int, *, guarded: bool = True) -> Mask:
    """The part of `assess` that needs only the parameters, for many runs at once.

    It passes every run that `assess` would call sound, and some others. `guarded` says that the
    runs were made under the automatic rule.
    """
    batch = runs.batch
    smallest = batch.weights.min(axis=1, where=batch.weights > 0, initial=1)
    enough = (smallest * n_rows >= fewest - 0.5) | (smallest == 1)
    bound = (
        beyond_guard(batch.eigenvalues, batch.weights).any(axis=1) if guarded else batch.binding()
    )
    return enough & ~bound & (runs.status != DEGENERATE)


def fewest_rows(structure: Structure, n_dims: int) -> int:
    """The rows on which each component of a sound fit must rest."""
    return max(HANDFUL, n_dims + 1) + 1 if structure.own_covariances(n_dims) else 2


def column_findings(table: Table) -> Iterator[Finding]:
    """What is wrong with the data itself. No fit can mend it, so none is faulted for it."""
    names = np.array([repr(name) for name in table.columns])
    varying = table.spread > 0
    if not varying.all():
        yield Finding(
            "constant_column",
            f"Column {listed(names[~varying])} never varies, so its variance is set by the "
            "constraint and the likelihood means little. Leave it out.",
            fault=False,
        )
    rows, weights = table.distinct
    flat = flat_directions(table, rows, weights)
    if len(rows) <= varying.sum():
        yield Finding(
            "rank",
            f"{len(rows)} distinct rows in {table.n_dims} columns have rank "
            f"{varying.sum() - flat.shape[1]}, too low to determine a covariance. Use fewer "
            'columns, or a structure with fewer parameters, such as "VVI".',
            fault=False,
        )
    elif flat.size:
        involved = names[varying][np.abs(flat).max(axis=1) > 1e-4]
        yield Finding(
            "collinear_columns",
            f"Columns {listed(involved)} are linear combinations of one another, so the data "
            f"lacks full rank and one variance is set by the constraint. Leave {flat.shape[1]} "
            "of them out.",
            fault=False,
        )


def _sample_size_findings(fit: Estimate) -> Iterator[Finding]:
    table = fit.data
    if not table.counted and table.size < min(fit.n_parameters, len(table.values) / 4):
        yield Finding(
            "sample_size",
            f"sample_weight sums to only {table.size:.4g}, so BIC means nothing here. To compare "
            "models, pass counts.",
            serious=False,
        )


def _unit_findings(fit: Estimate) -> Iterator[Finding]:
    if fit.scale or not fit.enforced or not fit.data.uneven:
        return
    varying = np.flatnonzero(fit.data.spread > 0)
    spread = fit.data.spread[varying]
    standardised = fit.wanted_covariances[:, varying[:, None], varying] / outer(spread)
    if 2 * eigenvalue_ratio(np.linalg.eigvalsh(standardised)) < fit.wanted_ratio:
        wide, narrow = (fit.data.columns[varying[j]] for j in (spread.argmax(), spread.argmin()))
        yield Finding(
            "units",
            f"The bound binds because of units: {wide!r} spreads "
            f"{spread.max() / spread.min():,.0f} times as widely as {narrow!r}. "
            "Pass scale=True to constrain in standardised units.",
            serious=False,
        )


def _component_findings(fit: Estimate) -> Iterator[Finding]:
    """Components that are empty, or rest on a few rows, on tied values or on a flat slice."""
    if fit.n_components == 1:
        return
    table, full_covariances = fit.data, fit.structure == "VV"
    flat_anyway = flat_directions(table, *table.distinct).shape[1]
    to_determine = table.n_dims + 1 if full_covariances else 2
    fewest = fewest_rows(fit.specification.structure, fit.eigenvalues.shape[1])
    # Weights that are not counts say nothing about how many observations there are.
    sizes = fit.kept if table.counted else (fit.kept > 0).astype(float)
    for g in range(fit.n_components):
        members = np.flatnonzero((fit.labels == g) & (fit.kept > 0))
        count, soft_count = sizes[members].sum(), fit.mixture.weights[g] * sizes.sum()
        where = f"{counted(count, 'row')} ({listed(table.index[members]) or 'none'})"
        finding = partial(Finding, component=g, rows=tuple(members.tolist()))
        values = table.values[members]
        tied = tied_columns(table, values, sizes[members]) if count > 1 else []
        too_few = bool(min(count, soft_count + 0.5) < fewest)
        handful = max(count, soft_count) < max(HANDFUL, to_determine) + 0.5
        if count == 0 and soft_count < EMPTY:
            yield finding(
                "empty_component",
                f"Component {g} is empty, with a weight of {fit.mixture.weights[g]:.2g}: its start "
                "was too far from the data. Fit without init, or with fewer components.",
            )
        elif tied and count > 2:
            yield finding(
                "tied_values",
                f"Component {g} sits on tied values: its {where} have {' and '.join(tied)}. "
                "Its likelihood reflects rounding or repeats. Try fewer components or a smaller "
                "ratio, or treat that value separately.",
            )
        elif too_few and (fit.automatic or not handful):
            where = where if count < fewest else f"the weight of {soft_count:.1f} rows"
            yield finding(
                "few_points",
                f"Component {g} rests on {where}. So few rows can line up by chance: a sound fit "
                f"of this structure needs {fewest}.",
                serious=fit.automatic,
                fault=True,
            )
        elif handful:
            serious = bool(count < to_determine or tied)
            yield finding(
                "few_points",
                f"Component {g} rests on {where}. So few rows can line up by chance. Try a "
                "smaller ratio or fewer components, and see whether it survives.",
                serious=serious,
                fault=serious or too_few,
            )
        elif (
            full_covariances
            and count >= max(to_determine, soft_count / 2)
            and flat_directions(table, values, fit.kept[members]).shape[1] > flat_anyway
        ):
            yield finding(
                "flat_slice",
                f"Component {g} lies on a flat slice: its {where} satisfy an exact linear "
                "relation, so the data gives it no thickness. Try fewer components or a "
                "smaller ratio, and check whether one column was derived from the others.",
            )


def _constraint_findings(fit: Estimate) -> Iterator[Finding]:
    guarded = beyond_guard(fit.eigenvalues[None], fit.mixture.weights[None])[0]
    if fit.automatic and guarded.any():
        thinnest = int(fit.eigenvalues[:, guarded.argmax()].argmin())
        yield Finding(
            "guard",
            f"Component {thinnest} is at least {GUARD**0.5:.0f} times as thin as another along one "
            "axis, which is how a collapse looks. If a group really is that tight, pass a large "
            "ratio of your own to cm.fit.",
            component=thinnest,
            rows=tuple(np.flatnonzero(fit.labels == thinnest).tolist()),
        )
    elif fit.enforced:
        yield Finding(
            "binding",
            "The constraint binds, so this is not a maximum of the likelihood itself, and the "
            "constraint decides some of its variances. Loosen it, and see whether the groups stay.",
            serious=False,
            fault=True,
        )
