"""How far can an answer be trusted? "Clear" must be earned by every check here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core import criteria
from ...results.agreement import group_differently, overlaps, regrouped_share
from ...results.assessment import fewest_rows
from ...results.findings import Finding
from ...results.fit import Fit
from ...search.grid import Starts
from ...search.search import StartPlan
from ...search.settings import Settings
from ...search.starts import starting_moments
from ...support.wording import counted
from ..best_fit import search_for_best_model
from .cut_groups import checked_candidate
from .description import MARGIN, TOSS_UP, model_in_words
from .model_fits import CARRYING, ModelFits

FEWEST_ROWS = 20
MOST_NAMED = 3
LEADING_MODELS = 4
STARTS = 8
OTHER_READINGS = {
    "skew": "Logarithms fit better, and give other groups.",
    "stray_rows": "A noise component fits better.",
    "one_peak": "Some of the groups form one peak.",
    "coarse_column": "A column with few values may hide groups.",
    "range": "A better number of groups may lie beyond those tried.",
}


@dataclass(frozen=True)
class Verdict:
    word: str  # "clear", "uncertain" or "unreliable"
    doubts: tuple[str, ...] = ()  # a sentence for each


def verdict_on(
    fits: ModelFits,
    rivals: Sequence[Fit],
    findings: Sequence[Finding],
    settings: Settings,
    *,
    only_codes: bool,
) -> Verdict:
    """The second search is the costly check, so it is made only if all the others pass."""
    fit, rows = fits.fit(0), fits.grid.problem.observations
    n_parameters = fit.n_parameters - fits.grid.problem.other_parameters
    too_few = f"{counted(round(rows), 'row')} cannot settle how many groups there are"
    if fit.faults and fit.faults[0].kind == "not_converged":
        return Verdict("unreliable", ("The best fit did not converge.",))
    if not fit.sound:
        return Verdict("unreliable", ("No fit was sound. This is the best of the others.",))
    if only_codes:
        return Verdict("unreliable", ("No column is a measurement, so codes were fitted.",))
    if rows < FEWEST_ROWS:
        return Verdict("unreliable", (f"{too_few}.",))
    if rows < n_parameters:
        return Verdict("unreliable", (f"{too_few}, with {n_parameters} parameters to fit.",))
    if (lead := _lead_over_noise_alone(fits)) <= 0:
        alone = f"Noise alone, with no normal component, is {-lead:.1f} better in BIC"
        return Verdict("unreliable", (f"{alone}: the rows may simply be spread evenly.",))
    doubts = [OTHER_READINGS[f.kind] for f in findings if f.kind in OTHER_READINGS]
    if lead < MARGIN:
        doubts.append(f"Noise alone, with no normal component, is only {lead:.1f} behind in BIC.")
    if rows < CARRYING * n_parameters:
        doubts.append(
            f"There are only {rows / n_parameters:.1f} rows for each of its {n_parameters} "
            "parameters, and then BIC can prefer a spurious grouping."
        )
    fewest = fewest_rows(fit.specification.structure, fit.eigenvalues.shape[1])
    if fit.n_components > 1 and (smallest := fit.sizes.min() * rows / fit.kept.sum()) < 2 * fewest:
        doubts.append(
            f"Group {fit.sizes.argmin()} rests on only {counted(round(smallest), 'row')}."
        )
    doubts += _about_rivals(fit, rivals)
    doubts = doubts or list(_about_a_second_search(fits, settings))
    return Verdict("uncertain" if doubts else "clear", tuple(doubts))


def _lead_over_noise_alone(fits: ModelFits) -> float:
    """In BIC. The search has at least one normal component, so it never tries that model."""
    problem, sample = fits.grid.problem, fits.grid.sample
    if sample.noise_widths is None or sample.known is not None or sample.trimmed:
        return np.inf
    loglik = sample.weights @ sample.log_noise + problem.loglik_offset
    n_parameters = problem.other_parameters - 1  # the noise's weight is no longer free
    return float(criteria.bic(loglik, n_parameters, sample.size) - fits.fit(0).bic)


def _about_rivals(fit: Fit, rivals: Sequence[Fit]) -> Iterator[str]:
    # One more component costs little in few columns, so some cut of a group is nearly always close.
    rivals = [r for r in rivals if r.bic < fit.bic + TOSS_UP or not _only_subdivides(r, fit)]
    if rivals:
        closeness = "almost as good" if rivals[0].bic < fit.bic + TOSS_UP else "not far behind"
        named = "; ".join(
            f"{model_in_words(rival)} is {rival.bic - fit.bic:.1f} behind, and moves "
            f"{regrouped_share(fit, rival):.0%} of the rows"
            for rival in rivals[:MOST_NAMED]
        )
        yield f"By BIC another grouping is {closeness}: {named}."


def _only_subdivides(rival: Fit, fit: Fit) -> bool:
    """Whether its groups are pieces of the fit's, with next to no row crossing between those."""
    shared = overlaps(rival.labels, fit.labels, fit.data.weights)
    return rival.n_components > fit.n_components and shared.max(axis=1).sum() > 0.99 * shared.sum()


def _about_a_second_search(fits: ModelFits, settings: Settings) -> Iterator[str]:
    """It starts from k-means and random rows, where the first started from trees."""
    fit, starts = fits.fit(0), _other_starts(fits, settings.seed)
    search = search_for_best_model(fits.grid, replace(settings, tol=1e-2), checked_candidate)
    again = checked_candidate(fits.grid, search.run(StartPlan(starts)), 0)
    ahead, other = fit.bic - again.bic, group_differently(fit, again)
    if again.sound and (ahead > MARGIN or (other and ahead > 0)):
        yield (
            f"A second search from other starts found {model_in_words(again)}, which is "
            f"{ahead:.1f} better in BIC and moves {regrouped_share(fit, again):.0%} of the rows."
        )
    elif other and not _only_subdivides(again, fit):
        yield "A second search from other starts did not find these groups again."


def _other_starts(fits: ModelFits, seed: int) -> list[Starts]:
    """For the leading models, and the answer's structure with one component more and one fewer."""
    grid, fit = fits.grid, fits.fit(0)
    leading = list(dict.fromkeys(fits.candidates.models.tolist()))[:LEADING_MODELS]
    beside = [grid.numbers.get((fit.structure, fit.n_components + more)) for more in (-1, 1)]
    models = sorted({*leading, *(model for model in beside if model is not None)})
    sample = grid.sample.subset(2000, np.random.default_rng(seed))
    by_count = {
        count: starting_moments(sample, count, seed, range(STARTS), STARTS)
        for count in set(grid.counts[models].tolist())
    }
    return [(by_count[grid.counts[model]], np.full(STARTS, model)) for model in models]
