"""An answer of `cluster`, or a fit beside it, in a few words for someone who sees the picture."""

import numpy as np
import pandas as pd

from ...core.arrays import Array
from ...data.row_names import rows_in_words
from ...methods.cluster import description
from ...methods.cluster.answer import Answer
from ...methods.cluster.description import model_in_words, what_they_share
from ...methods.cluster.verdict import OTHER_READINGS
from ...results.agreement import regrouped_rows
from ...results.findings import Finding
from ...results.fit import Fit
from ...support.wording import counted, listed, series

MOST_SIZES = 6
STABLE, DOUBTFUL = 0.85, 0.6  # mean Jaccard overlaps, as in `Answer.stability`
ADVICE_NEEDS_CODE = ("not_converged", "empty_component", "guard")


def on_answer(answer: Answer, row_names: pd.Index | None = None) -> str:
    """The groups, the verdict with its first reason, and the first finding that is not one."""
    fit, doubts = answer.fit, answer.doubts
    verdict = description.the_verdict(answer.verdict, doubts[:1])
    said = [_groups(fit), verdict if doubts else f"The choice is {answer.verdict}.", _on_model(fit)]
    others = [f for f in answer.findings if f.kind not in (*OTHER_READINGS, "coded_column")]
    if fit.faults:
        said.append(on_finding(fit.faults[0], fit, row_names))
    elif others:
        said.append(on_finding(others[0], fit, row_names))
    if rejected := len(answer.rejected):
        better = counted(rejected, "fit scored better, but is", "fits scored better, but are")
        said.append(f"{better} unsound.")
    if doubts[1:] or others[1:] or answer.ignored:
        said.append("There is more under Findings.")
    return " ".join(filter(None, said))


def in_full(answer: Answer, fit: Fit, row_names: pd.Index | None) -> list[str]:
    """A paragraph for each thing that there is to know of the answer, or of another of its fits."""
    if fit is not answer.fit:
        findings = dict.fromkeys([*fit.faults, *fit.findings])
        return [on_finding(finding, fit, row_names) for finding in findings] or ["No findings."]
    said = [
        description.the_verdict(answer.verdict, answer.doubts),
        *(on_finding(f, fit, row_names) for f in answer.findings if f.kind != "coded_column"),
        *(f"Ignored: {name!r} ({reason})." for name, reason in answer.ignored.items()),
        description.about_missing_cells(fit.data),
    ]
    return list(filter(None, said))


def on_other(fit: Fit, best: Fit, row_names: pd.Index | None = None) -> str:
    behind, moved = fit.bic - best.bic, int(regrouped_rows(best, fit).sum())
    rank = f"{abs(behind):,.1f} {'behind' if behind > 0 else 'ahead of'}"
    standing = f"is {rank if abs(behind) >= 0.05 else 'level with'} the answer in BIC"
    if description.has_collapsed(fit):
        standing = "has collapsed, so its BIC means nothing"
    changes = counted(moved, "row changes", "rows change") if moved else "no row changes"
    model = model_in_words(fit)
    if model == model_in_words(best):
        model = f"Another fit of {model}"
    said = f"{model} {standing}, and {changes} group."
    if fit.faults:
        return f"{said} It is unsound. {on_finding(fit.faults[0], fit, row_names)}"
    if behind < -0.05:
        return f"{said} The search had dropped it early; only now has it been finished."
    return f"{said} Its groups {what_they_share(fit)}." if fit.n_components > 1 else said


def on_finding(finding: Finding, fit: Fit, row_names: pd.Index | None) -> str:
    """Its message, with the rows under these names, and with no advice that needs code."""
    if finding.kind in ADVICE_NEEDS_CODE:
        finding = finding.with_advice("Fewer groups may cure that.")
    said = finding.message
    if row_names is not None and finding.rows:
        by_index = listed(fit.data.index[list(finding.rows)])
        said = said.replace(f"({by_index})", f"({rows_in_words(row_names, finding.rows)})")
    return said


def on_stability(overlaps: Array, resamples: int, fit: Fit | None = None) -> str:
    group = f"a group of this fit, {model_in_words(fit)}," if fit else "a group"
    said = [
        f"Stability is how well {group} comes back in "
        f"{counted(resamples, 'resample')} of the rows, from 0 to 1."
    ]
    for chosen, one, many in (
        (overlaps > STABLE, "is stable", "are stable"),
        ((overlaps <= STABLE) & (overlaps >= DOUBTFUL), "is uncertain", "are uncertain"),
        (~(overlaps >= DOUBTFUL), "should not be trusted", "should not be trusted"),
    ):
        if len(groups := np.flatnonzero(chosen)):
            noun, judgement = ("Groups", many) if len(groups) > 1 else ("Group", one)
            said.append(f"{noun} {series(groups)} {judgement}.")
    return " ".join(said)


def _groups(fit: Fit) -> str:
    if fit.n_components == 1:
        return "There are no groups: one normal describes these rows."
    sizes = [f"{size:,.0f}" for size in fit.sizes]
    if len(sizes) > MOST_SIZES:
        sizes = [f"{fit.sizes.min():,.0f} to {fit.sizes.max():,.0f}"]
    return f"{fit.n_components} groups, of {series(sizes)} rows."


def _on_model(fit: Fit) -> str:
    said = []
    if fit.n_components > 1:
        said.append(f"The groups {what_they_share(fit)} ({fit.structure_name}).")
    if names := [repr(name) for name, _ in fit.data.preprocessing.logs.values()]:
        which = series(names) if len(names) < 3 else counted(len(names), "column")
        said.append(f"The fit is in logarithms of {which}.")
    return " ".join(said)
