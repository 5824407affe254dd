"""Notice when the default ratio, which nobody chose, has changed an answer.

One bound on all eigenvalues also limits a shape that the components share. That shape comes from
the columns' units and correlations, and is no sign of a collapse.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.arrays import outer
from ..core.wording import counted
from ..search.checks import DEFAULT_RATIO
from ..search.options import Effort, ModelOptions
from ..search.posing import pose
from .agreement import group_differently, regrouped_share
from .findings import Finding
from .fit import Fit
from .standings import Standings


def with_default_bound_checked(best: Fit, tried: Sequence[Fit], options: ModelOptions) -> Fit:
    """`best`, the answer among the fits `tried`, with a finding if the default bound made it."""
    chosen = options.ratio is not None or options.bounds is not None
    if chosen or best.data.n_dims == 1 or not any(fit.enforced for fit in tried):
        return best
    problem = pose(best.data, best.n_components, ModelOptions("auto", trim=options.trim))
    keys = [(fit.structure, fit.n_components) for fit in tried]
    effort, start = Effort(tol=1e-2, n_jobs=1), problem.moments_of(best)
    free = Standings(problem, keys, effort, each=False, starts=[start]).fit(0)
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
