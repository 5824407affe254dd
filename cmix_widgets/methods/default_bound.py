"""Notice when the default ratio, which nobody chose, has changed an answer.

One bound on all eigenvalues also limits a shape that the components share. That shape comes from
the columns' units and correlations, and is no sign of a collapse.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.arrays import outer
from ..core.constraints import Guard
from ..results.agreement import group_differently, regrouped_share
from ..results.findings import Finding
from ..results.fit import Fit
from ..results.from_runs import candidate_fit
from ..search.grid import Grid
from ..search.preparation import prepare
from ..search.search import StartPlan
from ..search.settings import ROWS_PER_PARAMETER, Settings
from ..search.specification import DEFAULT_BOUND, DEFAULT_RATIO, Specification
from ..support.wording import counted
from .best_fit import search_for_best_model


def with_default_bound_checked(best: Fit, tried: Sequence[Fit], asked: Specification) -> Fit:
    """`best`, the answer among the fits `tried`, with a finding if the default bound made it."""
    by_default = asked.constraint.at(asked.constraint.settles_at) is DEFAULT_BOUND
    if not by_default or best.data.n_dims == 1 or not any(fit.enforced for fit in tried):
        return best
    problem = prepare(best.data, best.n_components, replace(asked, constraint=Guard(), scale=True))
    grid = Grid.of_keys(problem, [(fit.structure, fit.n_components) for fit in tried])
    settings = Settings(tol=1e-2, n_jobs=1, rows_per_parameter=ROWS_PER_PARAMETER)
    plan = StartPlan([grid.with_count(problem.moments_of(best))], trees=True)
    free = candidate_fit(grid, search_for_best_model(grid, settings).run(plan), 0)
    shape = _shared_ratio(free, best.scale)
    if not (free.sound and shape > DEFAULT_RATIO and free.bic < best.bic):
        return best
    if not group_differently(best, free):
        return best
    change = f"{regrouped_share(best, free):.0%} of the rows change group"
    if free.n_components != best.n_components:
        change = f"BIC picks {counted(free.n_components, 'component')}, not {best.n_components}"
    note = Finding(
        "default_bound",
        f"The default ratio of {DEFAULT_RATIO:g} has changed this answer: the columns' units and "
        f"correlations alone need a ratio of {shape:,.0f}. Without that bound {change}, and BIC is "
        f'{best.bic - free.bic:,.1f} lower. Pass ratio="auto", or use cm.cluster(data).',
    )
    return replace(best, notes=(*best.notes, note))


def _shared_ratio(fit: Fit, scale: bool) -> float:
    """The ratio of the components' mean covariance, in the units in which the bound acts."""
    pooled = np.average(fit.mixture.covariances, axis=0, weights=fit.mixture.weights)
    eigenvalues = np.linalg.svd(pooled / outer(fit.data.units(scale)), compute_uv=False)
    return float(eigenvalues[0] / eigenvalues[-1])
