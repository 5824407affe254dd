"""The one assessment. `sound`, `faults`, `findings` and `diagnose` all follow from `assess`."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..core.arrays import Integers, Mask, outer
from ..core.constraints import GUARD, Constraint, Guard, many_rows
from ..core.engine import DEGENERATE, Runs
from ..core.structures.structure import Structure
from ..data.table import Table
from ..support.wording import counted, listed, series
from .degeneracy import flat_directions, scarce_columns, spans_the_step, tied_columns
from .estimate import Estimate, eigenvalue_ratio
from .findings import Finding, Findings

HANDFUL = 5
STRICT = Guard()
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


def looks_sound(
    runs: Runs, n_rows: float, fewest: Integers | int, constraint: Constraint = STRICT
) -> Mask:
    """The part of `assess` that needs only the parameters, for many runs at once.

    It passes every run that `assess` would call sound, and some others.
    """
    batch = runs.batch
    smallest = batch.weights.min(axis=1, where=batch.weights > 0, initial=1)
    enough = (smallest * n_rows >= fewest - 0.5) | (smallest == 1)
    if isinstance(constraint, Guard):
        bound = constraint.too_thin(batch.eigenvalues, batch.weights).any(axis=(1, 2))
    else:
        bound = batch.binding()
    return enough & ~bound & (runs.status != DEGENERATE)


def fewest_rows(structure: Structure, n_dims: int) -> int:
    """The rows on which each component of a sound fit must rest."""
    return 1 + (max(HANDFUL, n_dims + 1) if structure.own_covariances(n_dims) else HANDFUL)


def column_findings(table: Table) -> Iterator[Finding]:
    """What is wrong with the data itself. No fit can mend it, so none is faulted for it."""
    names, used = table.preprocessing.own_names(table.columns), table.used_columns
    finding = partial(Finding, fault=False)
    if constant := tuple(names[j] for j in used if table.spread[j] == 0):
        yield finding(
            "constant_column",
            f"Column {listed(map(repr, constant))} never varies, so its variance is arbitrary and "
            "the likelihood means little.",
            advice="Leave it out.",
            columns=constant,
        )
    n_rows, varying = len(table.used.distinct[1]), len(used) - len(constant)
    if n_rows <= varying:
        rank = varying - flat_directions(table.used, *table.used.distinct).shape[1]
        yield finding(
            "rank",
            f"{n_rows} distinct rows in {len(used)} columns have rank {rank}, too low to determine "
            "how the columns are correlated.",
            advice="Use fewer columns.",
            columns=tuple(names[j] for j in used),
        )
    elif table.derived:
        involved = sorted({k for j, parts in table.derived.items() for k in (j, *parts)})
        yield finding(
            "collinear_columns",
            f"Columns {listed(repr(names[j]) for j in involved)} are linear combinations of one "
            "another, as a total and its parts are, so the data lacks full rank.",
            advice=f"Leave out {series(repr(names[j]) for j in table.derived)}.",
            columns=tuple(names[j] for j in involved),
        )


def _sample_size_findings(fit: Estimate) -> Iterator[Finding]:
    table = fit.data
    if not table.counted and table.size < min(fit.n_parameters, len(table.values) / 4):
        yield Finding(
            "sample_size",
            f"sample_weight sums to only {table.size:.4g}, so BIC means nothing here.",
            advice="To compare models, pass counts.",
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
            f"{spread.max() / spread.min():,.0f} times as widely as {narrow!r}.",
            advice="Pass scale=True to constrain in standardised units.",
            serious=False,
        )


def _component_findings(fit: Estimate) -> Iterator[Finding]:
    """Components that are empty, or rest on a few rows, on tied values or on a flat slice."""
    if fit.n_components == 1 and not fit.noise_widths:
        return
    table, full_covariances = fit.data.used, fit.structure == "VV"
    own_names = dict(zip(fit.data.columns, fit.classifier.columns, strict=True))
    flat_anyway = flat_directions(table, *table.distinct).shape[1]
    to_determine = table.n_dims + 1 if full_covariances else 2
    structure = fit.specification.structure
    fewest = fewest_rows(structure, fit.eigenvalues.shape[1])
    # Weights that are not counts say nothing about how many observations there are.
    sizes = fit.kept if table.counted else (fit.kept > 0).astype(float)
    weights = fit.mixture.weights * (1 - fit.noise_weight)
    simpler = "fewer components" if fit.automatic else "fewer components or a smaller ratio"
    for g in range(fit.n_components):
        members = np.flatnonzero((fit.labels == g) & (fit.kept > 0))
        count, soft_count = sizes[members].sum(), weights[g] * sizes.sum()
        where = f"{counted(count, 'row')} ({listed(table.index[members]) or 'none'})"
        finding = partial(Finding, component=g, rows=tuple(members.tolist()))
        values = table.values[members]
        tied = tied_columns(table, values, sizes[members]) if count > 1 else {}
        if tied and not fit.enforced:  # a width that a bound has set says nothing about the rows
            tied = _ties_that_profit(fit, g, tied)
        too_few = bool(min(count, soft_count + 0.5) < fewest)
        handful = max(count, soft_count) < max(HANDFUL, to_determine) + 0.5
        if count == 0 and soft_count < EMPTY:
            yield finding(
                "empty_component",
                f"Component {g} is empty, with a weight of {fit.mixture.weights[g]:.2g}: its start "
                "was too far from the data.",
                advice="Fit without init, or with fewer components.",
            )
        elif tied and count > 2:
            shared = " and ".join(f"{name!r} = {value:g}" for name, value in tied.items())
            yield finding(
                "tied_values",
                f"Component {g} sits on tied values: its {where} have {shared}.",
                advice=f"Its likelihood reflects rounding or repeats. Try {simpler}, or treat that "
                "value separately.",
                columns=tuple(own_names[name] for name in tied),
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
                f"Component {g} rests on {where}. So few rows can line up by chance.",
                advice=f"Try {simpler}, and see whether it survives.",
                serious=serious,
                fault=serious or too_few,
            )
        elif scarce := scarce_columns(table, values, sizes[members], structure):
            yield finding(
                "few_points",
                f"Component {g} has too few values in column {listed(map(repr, scarce))} to "
                "determine a covariance of its own: it can fit them exactly.",
                advice="Leave that column out, or use a structure that shares more.",
                serious=fit.automatic,
                fault=True,
                columns=tuple(own_names[name] for name in scarce),
            )
        elif (
            full_covariances
            and count >= max(to_determine, soft_count / 2)
            and flat_directions(table, values, fit.kept[members]).shape[1] > flat_anyway
        ):
            yield finding(
                "flat_slice",
                f"Component {g} lies on a flat slice: its {where} satisfy an exact linear "
                "relation, so the data gives it no thickness.",
                advice=f"Try {simpler}, and check whether one column was derived from the others.",
            )


def _ties_that_profit(fit: Estimate, component: int, tied: dict[str, float]) -> dict[str, float]:
    """Only the fitted columns count: given a total, none of its parts would have any width."""
    free = list(fit.classifier.free)
    table, covariance = fit.data.only(free), fit.mixture.covariances[component][np.ix_(free, free)]
    return {
        name: value
        for name, value in tied.items()
        if name in table.columns and not spans_the_step(table, covariance, name, value)
    }


def _constraint_findings(fit: Estimate) -> Iterator[Finding]:
    guard = fit.specification.constraint
    if isinstance(guard, Guard) and (thin := _thin_components(fit, guard)):
        yield Finding(
            "guard",
            f"Component {thin[0]} is at least {GUARD**0.5:.0f} times as thin as another along one "
            "axis, which is how a collapse looks.",
            advice="If a group really is that tight, pass a large ratio of your own to cm.fit.",
            component=thin[0],
            rows=tuple(np.flatnonzero(fit.labels == thin[0]).tolist()),
        )
    elif fit.enforced:
        yield Finding(
            "binding",
            "The constraint binds, so this is not a maximum of the likelihood itself, and the "
            "constraint decides some of its variances.",
            advice="Loosen it, and see whether the groups stay.",
            serious=False,
            fault=True,
        )


def _thin_components(fit: Estimate, guard: Guard) -> list[int]:
    """A narrow group of many different rows has not collapsed."""
    eigenvalues, shares = fit.eigenvalues[None], fit.mixture.weights[None] * (1 - fit.noise_weight)
    thin = guard.too_thin(eigenvalues, shares)[0].any(axis=1)
    for g in np.flatnonzero(STRICT.too_thin(eigenvalues, shares)[0].any(axis=1)):
        rows = fit.data.used.values[(fit.labels == g) & (fit.kept > 0)]
        thin[g] |= len(np.unique(rows, axis=0)) < many_rows(eigenvalues.shape[2])
    return np.flatnonzero(thin).tolist()
