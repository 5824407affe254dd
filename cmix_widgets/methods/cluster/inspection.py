"""Look at a table before it is fitted: which columns measure something, and which rows count."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import Array, Mask, read_only
from ...core.errors import DataError
from ...data.column_kinds import Unfit, unfit_columns
from ...data.names import chosen_columns, names_of
from ...data.preprocessing import NO_PREPROCESSING, Preprocessing
from ...data.stray_values import piles_in, range_without_outliers
from ...data.table import Table, as_frame, as_table, holds_numbers
from ...results.findings import Finding
from ...support.wording import counted, listed, series

MOST_SET_ASIDE = 0.5  # of the rows. Beyond that, the column with the largest pile is ignored
MOST_CATEGORIES = 30


@dataclass(frozen=True, eq=False)
class Inspection:
    """What was left out of a table, and why."""

    ignored: Mapping[str, Unfit] = field(default_factory=dict)
    categories: Mapping[str, Array] = field(default_factory=dict)  # ignored columns, as codes
    findings: tuple[Finding, ...] = ()  # about rows that were set aside
    only_codes: bool = False  # no column is a measurement, so codes or identifiers were fitted


def inspected(
    data: Any, sample_weight: Any, missing: str, ignore: Any, set_aside: bool, trim: float
) -> tuple[Table, Inspection]:
    """The table to fit. It keeps every column of numbers, and gives rows set aside weight 0."""
    if isinstance(data, Table) and data.preprocessing != NO_PREPROCESSING:
        return as_table(data, sample_weight, missing), Inspection()
    frame, automatic = as_frame(data), isinstance(ignore, str) and ignore == "auto"
    names = names_of(frame)
    if automatic:
        unfit = unfit_columns(frame) if len(frame) > 1 else {}
    else:
        chosen = chosen_columns("ignore", [] if ignore is None else ignore, names)
        unfit = dict.fromkeys(chosen, Unfit("chosen", "as asked"))
    numbers = [j for j in range(len(names)) if j not in unfit or _has_numbers(frame.iloc[:, j])]
    varying = [j for j in numbers if _varies(frame.iloc[:, j])]
    only_codes = automatic and bool(varying) and set(varying) <= set(unfit)
    if only_codes:
        codes = [j for j in varying if unfit[j].kind == "code"] or varying
        unfit = {j: why for j, why in unfit.items() if j not in codes}
    if unfit and len(unfit) == len(names):
        reasons = "; ".join(f"{names[j]!r}: {why.reason}" for j, why in list(unfit.items())[:8])
        raise DataError(f"No column is left to fit. Ignored are {reasons}.")

    kept = data if len(numbers) == len(names) else frame.iloc[:, numbers]
    table = as_table(kept, sample_weight, missing, empty_rows=True)
    rule = Preprocessing(ignored=tuple(k for k, j in enumerate(numbers) if j in unfit))
    if set_aside:
        rule = _with_stray_values(table, rule, may_ignore=automatic, trim=trim)
    for k in rule.ignored:
        unfit.setdefault(numbers[k], Unfit("pile", "many rows at one value"))
    aside = rule.set_aside(table.values)
    findings = tuple(_row_findings(table, rule, aside))
    if aside.any() or rule != NO_PREPROCESSING:
        weights = read_only(np.where(aside, 0, table.weights))
        table = replace(
            table, weights=weights, preprocessing=rule, set_aside=aside, given_weights=table.weights
        )
        table = as_table(table, missing=missing, empty_rows=True)
    categories = {names[j]: _codes(frame.iloc[:, j]) for j in unfit}
    return table, Inspection(
        {names[j]: unfit[j] for j in sorted(unfit)},
        {name: codes for name, codes in categories.items() if 0 < codes.max() < MOST_CATEGORIES},
        findings,
        only_codes,
    )


def _has_numbers(column: pd.Series) -> bool:
    """Whether an ignored column can stay in the mixture."""
    if not holds_numbers(column) or column.isna().all():
        return False
    return bool(np.isfinite(column.dropna().to_numpy(float)).all())


def _varies(column: pd.Series) -> bool:
    return not holds_numbers(column) or column.min() != column.max()


def _codes(column: pd.Series) -> Array:
    return np.where(column.isna(), -1, pd.factorize(column.astype(str))[0])


def _with_stray_values(
    table: Table, rule: Preprocessing, *, may_ignore: bool, trim: float
) -> Preprocessing:
    rows = table.values[table.weights > 0]
    columns = {j: rows[~np.isnan(rows[:, j]), j] for j in range(table.n_dims)}
    used = [j for j in columns if j not in rule.ignored]
    rule = replace(rule, piles={j: found for j in used if (found := piles_in(columns[j]))})
    while may_ignore and len(used) > 1 and rule.piles and _share(rule, rows) > MOST_SET_ASIDE:
        worst = max(rule.piles, key=lambda j: np.isin(columns[j], rule.piles[j]).sum())
        piles = {j: values for j, values in rule.piles.items() if j != worst}
        rule = replace(rule, ignored=tuple(sorted([*rule.ignored, worst])), piles=piles)
        used.remove(worst)
    rest = {j: columns[j][~np.isin(columns[j], rule.piles.get(j, ()))] for j in used}
    ranges = {j: limits for j in used if (limits := range_without_outliers(rest[j]))}
    # Trimming that was asked for is left to remove the outliers, if there is enough of it.
    return (
        rule if _share(Preprocessing(ranges=ranges), rows) <= trim else replace(rule, ranges=ranges)
    )


def _share(rule: Preprocessing, rows: Array) -> float:
    return float(rule.set_aside(rows).mean())


def _row_findings(table: Table, rule: Preprocessing, aside: Mask) -> Iterator[Finding]:
    def finding(kind: str, rows: Mask, said: str, columns: Any, remedy: Any = None) -> Finding:
        where = f"{counted(rows.sum(), 'row')} ({listed(table.index[rows])})"
        names, places = tuple(table.columns[j] for j in columns), np.flatnonzero(rows).tolist()
        message = f"Set aside, with label -1: {where}{said}"
        return Finding(kind, message, None, tuple(places), False, columns=names, remedy=remedy)

    values, n_used = table.values, table.n_dims - len(rule.ignored)
    on_piles = replace(rule, ranges={}).set_aside(values)
    far = {
        j: ((values[:, j] < a) | (values[:, j] > b)) & ~on_piles
        for j, (a, b) in rule.ranges.items()
    }
    if far := {j: rows for j, rows in far.items() if rows.any()}:
        rows = np.any(list(far.values()), axis=0)
        cells = series(
            f"{table.columns[j]!r} = {listed((f'{v:.10g}' for v in np.unique(values[own, j])), 3)}"
            for j, own in far.items()
        )
        said = (
            f" with {cells}, far from all other values. Check for a typing error, or a code for a "
            "missing value."
        )
        share = np.ceil(1e4 * np.average(rows, weights=table.weights)) / 1e4
        remedy = None if table.n_missing or share > 0.25 else {"trim": float(share)}
        yield finding("outliers", rows, said, far, remedy)
    # Columns whose piles are the same rows, as a measure's mean and its maximum, are one finding.
    piled = {j: np.isin(values[:, j], piles) for j, piles in rule.piles.items()}
    alike: dict[bytes, list[int]] = {}
    for j, rows in piled.items():
        alike.setdefault(rows.tobytes(), []).append(j)
    for columns in alike.values():
        cells = series(
            f"{table.columns[j]!r} = {' or '.join(f'{v:.10g}' for v in rule.piles[j])}"
            for j in columns
        )
        said = (
            f" with {cells}. No normal distribution has so many rows at one value, so they may be "
            "a class of their own, or the value may be a code."
        )
        without = {"ignore": [table.columns[j] for j in columns]} if n_used > len(columns) else None
        yield finding("pile", piled[columns[0]], said, columns, without)
    if (empty := Preprocessing(rule.ignored).set_aside(values) & aside).any():
        yield finding("empty_rows", empty, " with no value in any column that is fitted.", [])
