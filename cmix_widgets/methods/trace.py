"""What does one run of EM do, step by step?"""

from typing import Any

from ..data.table import as_table
from ..results.trace import Trace
from ..search import checks
from ..search.options import Effort, ModelOptions
from ..search.posing import pose
from ..search.starts import random_starts
from .own_step.faults import MStep, checked_step
from .own_step.run import OwnTrace


def trace(
    data: Any,
    n_components: int,
    *,
    ratio: checks.Ratio = None,
    bounds: checks.Bounds | None = None,
    structure: str = "VV",
    scale: bool = False,
    sample_weight: Any = None,
    trim: float = 0.0,
    dynamic: str | None = None,
    init: Any = None,
    m_step: MStep | None = None,
    max_iter: int = 1000,
    tol: float = 1e-5,
    seed: int | None = 0,
) -> Trace:
    """Record one run of plain EM, from `init` or from a random start. Options are as for `fit`.

    `m_step(rows, responsibilities)` is a step of your own. It gets shapes (n, p) and (n, G), in the
    data's units, and returns weights, means and covariances. No bound is put on them. The options
    then concern the start and `.library`, the run to compare with, and `.fault` names a mistake.
    """
    if m_step is not None:
        checked_step("m_step", m_step)
        if trim or sample_weight is not None:
            raise ValueError("m_step sees every row once, so it takes no trim or sample_weight.")
    effort = Effort(1, seed, max_iter, tol)
    options = ModelOptions(ratio, bounds, structure, scale, trim, dynamic)
    problem = pose(as_table(data, sample_weight), n_components, options)
    if init is None:
        start = random_starts(problem.sample, n_components, effort.seed, range(1))
    else:
        start = problem.moments_of(init)
    steps = Trace(problem, start, effort.max_iter, effort.tol)
    return steps if m_step is None else OwnTrace(problem, steps, m_step, effort)
