"""What does one run of EM do, step by step?"""

from typing import Any

from ..core.constraints import Constraint
from ..data.table import as_table
from ..search.options import Bounds, Ratio, specify
from ..search.preparation import prepare
from ..search.settings import Settings
from ..search.starts import random_starts
from .own_step.faults import MStep, checked_step
from .own_step.run import OwnTrace
from .recorded_run import Trace


def trace(
    data: Any,
    n_components: int,
    *,
    ratio: Ratio = None,
    bounds: Bounds | None = None,
    constraint: Constraint | None = None,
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
    """Record one run of plain EM, from `init` or from a random start.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows. One dimension means one column.
    n_components : int
        The number of components.
    ratio, bounds, constraint, structure, scale, sample_weight, trim, dynamic, init
        As for `fit`.
    m_step : callable, optional
        A step of your own, `m_step(rows, responsibilities)`. It gets shapes (n, p) and (n, G), in
        the data's units, and returns weights, means and covariances. No bound is put on them: the
        options then concern only the start and the run to compare with.
    max_iter, tol, seed
        As for `fit`.

    Returns
    -------
    Trace
        With `m_step` it also has `.library`, the run to compare with, and `.fault`, which names a
        mistake.
    """
    if m_step is not None:
        checked_step("m_step", m_step)
        if trim or sample_weight is not None:
            raise ValueError("m_step sees every row once, so it takes no trim or sample_weight.")
    settings = Settings(1, seed, max_iter, tol)
    table = as_table(data, sample_weight)
    specification = specify(table, ratio, bounds, structure, scale, trim, dynamic, constraint)
    problem = prepare(table, n_components, specification)
    if init is None:
        start = random_starts(problem.sample, n_components, settings.seed, range(1))
    else:
        start = problem.moments_of(init)
    steps = Trace(problem, start, settings.max_iter, settings.tol)
    return steps if m_step is None else OwnTrace(problem, steps, m_step, settings)
