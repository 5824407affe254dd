"""An answer in plain words."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...data.table import Table
from ...results.findings import Finding
from ...results.fit import Fit
from ...search.settings import Settings
from ...support.wording import counted, listed, series

# Differences of BIC. Kass and Raftery (1995) count under 2 as no evidence, and over 6 as strong.
TOSS_UP, STRONG = 2.0, 6.0
MARGIN = Settings().for_sound_fits().margin
MOST_NAMED = 8
COLLAPSES = ("degenerate", "guard", "tied_values", "flat_slice")
DEALT_WITH = ("outliers", "collinear_columns", "constant_column")
NARROW_SEARCH = (
    "The table is wide or has many gaps, so the search was narrower than usual and may have missed "
    "a better model. Naming a few structures leaves more of the search for them."
)


def what_was_found(fit: Fit) -> str:
    table, n_dims = fit.data, fit.eigenvalues.shape[1]
    n_rows = len(table.values) - (0 if table.set_aside is None else table.set_aside.sum())
    where = f"{counted(n_rows, 'row')} of {counted(table.used.n_dims, 'column')}"
    if fit.n_components == 1:
        said = [f"Found no groups: the best sound fit of these {where} is one normal."]
        said.append(f"Its BIC is {fit.bic:.1f}.")
    else:
        each = series(f"{size:,.0f}" for size in fit.sizes)
        said = [
            f"Found {fit.n_components} groups in {where}, of sizes {each}.",
            f"They {what_they_share(fit)} (structure {fit.structure_name}). BIC is {fit.bic:.1f}.",
        ]
    if table.class_names:
        names = series(f"{g} is class {name!r}" for g, name in enumerate(table.class_names))
        said.append(f"Group {names}.")
    if logs := [table.columns[j] for j in table.preprocessing.logs]:
        said.append(f"{'The fit is' if n_dims > 1 else 'It is'} in {series(logs)}.")
    if fit.trimmed:
        said.append(f"Trimming left out {counted(round(fit.trimmed, 2), 'row')}.")
    if fit.noise_widths:
        noise = counted(round(float(fit.kept[fit.labels < 0].sum()), 2), "row")
        said.append(f"The noise component takes {noise}, with label -1.")
    return " ".join(said)


def what_they_share(fit: Fit) -> str:
    structure = fit.specification.structure
    if fit.eigenvalues.shape[1] == 1:
        return "differ in spread" if structure.own_covariances(1) else "share one spread"
    return structure.meaning


def the_verdict(word: str, doubts: Sequence[str]) -> str:
    if word == "clear":
        return (
            "The choice is clear: a second search from other starts agrees, there are enough rows "
            "for the model, and no other reading that was tried fits better."
        )
    lead = "The choice is uncertain." if word == "uncertain" else "This answer is unreliable."
    return " ".join([lead, *doubts])


def about_finding(finding: Finding, given: Mapping[str, Any]) -> str:
    """Its message, and the options that its remedy adds to those `given`."""
    changed = {
        option: value
        for option, value in (finding.remedy or {}).items()
        if option not in given or given[option] is not value
    }
    if not changed or finding.kind in DEALT_WITH:
        return finding.message
    code = ", ".join(f"{option}={value!r}" for option, value in changed.items())
    if len(code) > 200:
        return f"{finding.message} The finding's .remedy has the options that try this."
    return f"{finding.message} Try {code}."


def about_ignored(ignored: Mapping[str, str], associations: Mapping[str, float]) -> str:
    if not ignored:
        return ""
    alike: dict[str, list[str]] = {}
    for name, reason in ignored.items():
        alike.setdefault(reason, []).append(repr(name))
    named = [f"{listed(names, MOST_NAMED)} ({reason})" for reason, names in alike.items()]
    said = f"Ignored: {'; '.join(named)}."
    if associations:
        related = series(f"{name!r} (Cramér's V {v:.2f})" for name, v in associations.items())
        said += f" The groups go with {related}."
    return said


def about_missing_cells(table: Table) -> str:
    used = table.used
    if not used.n_missing:
        return ""
    rows = np.isnan(used.values[used.weights > 0]).any(axis=1).sum()
    return (
        f"Missing values: {counted(used.n_missing, 'cell')} in {counted(rows, 'row')}. Each such "
        "row counts by the cells that it has, which assumes that the others are missing at random."
    )


def what_was_rejected(fit: Fit, rejected: Sequence[Fit]) -> str:
    if not rejected:
        return ""
    best, (verb, which) = rejected[0], ("were", "The best") if rejected[1:] else ("was", "It")
    lead = "" if has_collapsed(best) else f", {fit.bic - best.bic:.1f} ahead"
    return (
        f"{counted(len(rejected), 'fit')} with a better BIC {verb} rejected as unsound "
        f"(.rejected). {which} is {model_in_words(best)}{lead}. {best.faults[0].observation}"
    )


def has_collapsed(fit: Fit) -> bool:
    """Whether its likelihood has no maximum, so that its BIC is not worth quoting."""
    too_few = fit.specification.structure.own_covariances(n_dims := fit.eigenvalues.shape[1])
    return any(
        fault.kind in COLLAPSES
        or (fault.kind == "few_points" and too_few and len(fault.rows) <= n_dims)
        for fault in fit.faults
    )


def about_few_rows(fit: Fit, counts: Sequence[int], rows_per_parameter: float) -> str:
    """Say so where the rule on rows for each parameter kept the search from going further."""
    more = fit.n_components + 1
    n_parameters = fit.specification.structure.n_parameters(more, fit.eigenvalues.shape[1])
    rows = fit.kept.sum() if fit.data.counted else len(fit.data.distinct[1])
    if more not in counts or rows >= rows_per_parameter * n_parameters:
        return ""
    return (
        f"One more group would leave under {rows_per_parameter} rows for each parameter, so such "
        "models were searched only lightly: a deeper search mostly finds spurious maxima."
    )


def model_in_words(fit: Fit) -> str:
    return f"{fit.structure_name} with {counted(fit.n_components, 'group')}"
