"""Everything that is said about an answer besides its fit: the findings, and the verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...core.arrays import Array
from ...results.advice import range_findings
from ...results.findings import Finding, Findings
from ...results.fit import Fit
from ...support.jobs import Progress, ProgressReport
from ...support.wording import listed, series
from . import readings
from .inspection import Inspection
from .model_fits import ModelFits
from .model_space import ModelSpace
from .verdict import Verdict, verdict_on

ASSOCIATED = 0.3  # Cramér's V, from which a column is said to go with the groups
STAGES = 3


@dataclass(frozen=True, eq=False)
class Review:
    findings: Findings
    verdict: Verdict
    ignored: Mapping[str, str]  # with the reason for each
    associations: Mapping[str, float]  # Cramér's V of the ignored columns that go with the groups


def reviewed(
    fits: ModelFits,
    space: ModelSpace,
    inspection: Inspection,
    given: Mapping[str, Any],
    progress: Progress = False,
) -> Review:
    """`given` holds the caller's own options, which every remedy keeps."""
    fit, space = fits.fit(0), replace(space, settings=space.settings.unreported())
    with ProgressReport(progress, STAGES) as report:
        report.describe("Trying logarithms")
        skew = [*readings.skew(fit, space)]
        report.advance()
        report.describe("Trying a noise component")
        others = [*readings.coarse_columns(fit, fits.rejected), *skew, *_symptoms(fit, space, skew)]
        report.advance()
        report.describe("Searching again from other starts")
        others += [finding.with_advice("") for finding in range_findings(fit, space.counts)]
        verdict = verdict_on(
            fits, fits.rivals, others, space.settings, only_codes=inspection.only_codes
        )
        report.advance()

    ignored = {name: why.reason for name, why in inspection.ignored.items()}
    for j in fit.data.preprocessing.ignored:
        ignored.setdefault(fit.classifier.columns[j], "computed from other columns")
    associations = {
        name: strength
        for name, codes in inspection.categories.items()
        if (strength := _association(codes, fit)) >= ASSOCIATED
    }
    own = [_with_remedy(finding, fit) for finding in fit.findings]
    findings = [
        *(finding for finding in own if finding.is_fault),
        *others,
        *(finding for finding in own if not finding.is_fault),
        *inspection.findings,
        *_coded_columns(inspection, associations),
    ]
    complete = Findings(_in_context(finding, given, list(ignored)) for finding in findings)
    return Review(complete, verdict, ignored, associations)


def _symptoms(fit: Fit, space: ModelSpace, skew: Sequence[Finding]) -> list[Finding]:
    """Skew shows as stray rows and as components on one peak, so it is reported alone."""
    if skew or not fit.sound:
        return []
    stray, peaks = [*readings.stray_rows(fit, space)], [*readings.one_peak(fit)]
    single_peak = bool(peaks) and peaks[0].remedy == {"n_components": 1}
    return [*peaks, *stray] if single_peak else [*stray, *peaks]


def _with_remedy(finding: Finding, fit: Fit) -> Finding:
    """One of the fit's own findings, with what `cluster` can do about it."""
    remedy: dict[str, Any] | None = None
    if finding.kind == "constant_column":
        remedy = {"ignore": list(finding.columns)}
        if fit.automatic and len(fit.classifier.free) < fit.data.n_dims:
            message = (
                f"Column {listed(map(repr, finding.columns))} never varies, and the groups were "
                "found without it. It shifts the log-likelihood and BIC by an arbitrary amount."
            )
            finding = replace(finding, message=message, advice="")
    elif finding.kind == "collinear_columns":
        remedy = {"ignore": [fit.classifier.columns[j] for j in fit.data.derived]}
        if fit.automatic:
            derived = series(map(repr, remedy["ignore"]))
            finding = finding.with_advice(f"The groups were found without {derived}.")
    elif finding.kind == "rank":
        useless = readings.columns_without_groups(fit)
        if telling := [name for name in finding.columns if name not in useless]:
            shown = f"Taken singly, groups show only in {listed(map(repr, telling))}."
            finding = finding.with_advice(f"{finding.advice} {shown}")
            remedy = {"ignore": useless} if useless else None
    elif finding.is_fault and fit.n_components > max(1, len(fit.data.class_names)):
        remedy = {"n_components": range(1, fit.n_components)}
    if finding.kind == "not_converged":  # `cluster` has neither max_iter nor init
        finding = finding.with_advice("")
    return replace(finding, remedy=remedy)


def _coded_columns(inspection: Inspection, associations: Mapping[str, float]) -> Iterator[Finding]:
    coded = tuple(name for name, why in inspection.ignored.items() if why.kind == "code")
    if coded:
        related = [repr(name) for name in coded if name in associations]
        how = f"The groups go with {series(related)}." if related else ""
        message = f"Ignored as codes, which are not measurements: {listed(map(repr, coded))}. {how}"
        remedy = {"ignore": list(coded)}
        yield Finding("coded_column", message.strip(), serious=False, columns=coded, remedy=remedy)


def _in_context(finding: Finding, given: Mapping[str, Any], ignored: list[str]) -> Finding:
    if finding.remedy is None:
        return finding
    remedy = {**given, **finding.remedy}
    if "ignore" in finding.remedy:  # a list takes the place of the automatic choice
        remedy["ignore"] = list(dict.fromkeys([*ignored, *finding.remedy["ignore"]]))
    return replace(finding, remedy=remedy)


def _association(codes: Array, fit: Fit) -> float:
    """Cramér's V of a column and the groups, or 0 if chance could explain it."""
    rows = (codes >= 0) & (fit.labels >= 0)
    counts = pd.crosstab(codes[rows], fit.labels[rows]).to_numpy()
    if min(counts.shape) < 2:
        return 0.0
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    statistic = ((counts - expected) ** 2 / expected).sum()
    degrees = (counts.shape[0] - 1) * (counts.shape[1] - 1)
    if chdtrc(degrees, statistic) > 0.001:  # the p-value of the χ² test
        return 0.0
    return float(np.sqrt(statistic / (counts.sum() * (min(counts.shape) - 1))))
