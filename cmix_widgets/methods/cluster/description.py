"""An answer in plain words."""

from collections.abc import Sequence

import numpy as np

from ...core.structures import structure_named
from ...data.identifiers import identifier_columns
from ...data.table import Table, as_frame
from ...results.advice import main_fault
from ...results.agreement import regrouped_share
from ...results.fit import Fit
from ...search.grid import Key
from ...search.settings import Settings
from ...support.wording import counted, listed, series

MARGIN = Settings().for_sound_fits().margin
ROWS_PER_PARAMETER = 5  # with fewer, a deeper search for more components mostly finds spurious ones
MOST_NAMED = 3
TOSS_UP = 2.0  # of BIC; Kass and Raftery (1995) count a smaller difference as no evidence


def what_was_found(fit: Fit) -> str:
    table, structure = fit.data, structure_named(fit.structure)
    where = f"{counted(len(table.values), 'row')} of {counted(table.n_dims, 'column')}"
    trimmed = f" Trimming left out {counted(round(fit.trimmed, 2), 'row')}." * bool(fit.trimmed)
    if fit.n_components == 1:
        return f"One normal describes these {where}, with no groups. BIC is {fit.bic:.1f}.{trimmed}"
    meaning = structure.meaning
    each = series(f"{size:,.0f}" for size in fit.sizes)
    if table.n_dims == 1:
        meaning = "differ in spread" if structure.own_covariances(1) else "share one spread"
    return (
        f"Found {fit.n_components} groups in {where}, of sizes {each}."
        f" They {meaning}: structure {fit.structure_name}, with BIC {fit.bic:.1f}.{trimmed}"
    )


def about_the_table(table: Table) -> str:
    """Its gaps, and any column that seems to name the rows and not to measure them."""
    said = [
        f"Column {name!r} looks like an identifier, as {reason}. If it is one, leave it out."
        for name, reason in identifier_columns(as_frame(table)).items()
        if table.n_dims > 1
    ]
    if table.n_missing:
        rows = np.isnan(table.values).any(axis=1).sum()
        said.append(
            f"Missing values: {counted(table.n_missing, 'cell')} in {counted(rows, 'row')}. No row "
            "was dropped: each counts by the cells that it has, which assumes that the others are "
            "missing at random."
        )
    return " ".join(said)


def how_clear(fit: Fit, rivals: Sequence[Fit]) -> str:
    if fit.faults:
        return "No fit was sound. This is the best of the others, and it should not be trusted."
    if not rivals:
        return (
            f"The choice is clear: the search found no other sound grouping within {MARGIN:g} of "
            "that BIC."
        )
    verdict = "a toss-up" if rivals[0].bic - fit.bic < TOSS_UP else "not clear-cut"
    named = [
        f"{model_in_words(rival)} is {rival.bic - fit.bic:.1f} behind, and moves "
        f"{regrouped_share(fit, rival):.0%} of the rows"
        for rival in rivals[:MOST_NAMED]
    ]
    return (
        f"The choice is {verdict}: {counted(len(rivals), 'other grouping')} came within "
        f"{MARGIN:g} of that BIC (.rivals). {'; '.join(named)}. Use .stability() to see which "
        "groups hold up."
    )


def what_was_rejected(fit: Fit, rejected: Sequence[Fit]) -> str:
    if not rejected:
        return "" if fit.faults else "No fit with a better BIC had to be rejected."
    best, (verb, which) = rejected[0], ("were", "The best") if rejected[1:] else ("was", "It")
    return (
        f"{counted(len(rejected), 'fit')} with a better BIC {verb}"
        f" rejected as unsound (.rejected). {which} is "
        f"{model_in_words(best)}, {fit.bic - best.bic:.1f} ahead. {main_fault(best)}"
    )


def about_outliers(fit: Fit, rejected: Sequence[Fit]) -> str:
    """Rows that are worth a component of the common shape each, and so lie far from any group."""
    for other in rejected:
        shared = not structure_named(other.structure).own_covariances(fit.data.n_dims)
        rows = sorted(row for fault in other.faults for row in fault.rows)
        lonely = {fault.kind for fault in other.faults} == {"few_points"}
        if shared and lonely and rows and other.bic < fit.bic - MARGIN:
            share = (fit.trimmed + fit.data.weights[rows].sum()) / fit.data.size
            trim = f", or pass trim={1.1 * share:.2g}" * (not fit.data.n_missing)
            return (
                f"{'Rows' if rows[1:] else 'Row'} {listed(fit.data.index[rows])} may distort this "
                f"answer: no group comes near. Check for errors{trim}."
            )
    return ""


def about_few_rows(fit: Fit, keys: Sequence[Key]) -> str:
    """Say so where the rule on rows for each parameter kept the search from going further."""
    more = fit.n_components + 1
    n_parameters = fit.specification.structure.n_parameters(more, fit.eigenvalues.shape[1])
    rows = fit.kept.sum() if fit.data.counted else len(fit.data.distinct[1])
    if (fit.structure, more) not in keys or rows >= ROWS_PER_PARAMETER * n_parameters:
        return ""
    return (
        f"One more group would leave under {ROWS_PER_PARAMETER} rows for each parameter. Such "
        "models were tried from their first starts only, as a deeper search of them mostly finds "
        "spurious maxima."
    )


def model_in_words(fit: Fit) -> str:
    return f"{fit.structure_name} with {counted(fit.n_components, 'group')}"
