"""What is the best mixture that obeys a constraint?"""

from typing import Any

from ..core.constraints import Constraint
from ..data.table import as_table
from ..results.findings import warn_about
from ..results.fit import Fit
from ..results.from_runs import fit_of
from ..search.options import Bounds, Ratio, specify
from ..search.preparation import prepare
from ..search.settings import MAX_ITER, TOL, Settings
from ..search.single_runs import run_from
from ..support.jobs import Progress
from .best_fit import best_fit
from .default_bound import with_default_bound_checked

STARTS = 200


def fit(
    data: Any,
    n_components: int,
    *,
    ratio: Ratio = None,
    bounds: Bounds | None = None,
    constraint: Constraint | None = None,
    structure: str = "VV",
    scale: bool = False,
    sample_weight: Any = None,
    missing: str = "refuse",
    trim: float = 0.0,
    dynamic: str | None = None,
    init: Any = None,
    starts: int = STARTS,
    max_iter: int = MAX_ITER,
    tol: float = TOL,
    seed: int | None = 0,
    progress: Progress = False,
    n_jobs: int | None = None,
) -> Fit:
    """Fit a normal mixture by constrained maximum likelihood.

    Parameters
    ----------
    data : array, list, Series, DataFrame or bundled set. One dimension means one column.
    n_components : from 1 to 200.
    ratio : the largest eigenvalue of any covariance may be at most this many times the
        smallest. The default is 100, and `math.inf` lifts the constraint. "auto" ignores the
        columns' units, only guards against collapse, and takes the best sound maximum.
    bounds : instead of `ratio`, limits (a, b) on every eigenvalue; None leaves a side open.
        "data" takes the smallest and largest eigenvalue of the sample covariance.
    constraint : instead of `ratio` or `bounds`, a `cm.Constraint` of your own.
    structure : what the covariances share: II, GI, EI, VI, EE, EV, VV or VE, or mclust's names.
        VEI, EVI, VEE, EVE, VEV and EVV take ratio="auto", their default, or `math.inf`.
    scale : constrain in standardised units. Results are still in the data's own.
    sample_weight : one weight per row; whole numbers act as repeated rows.
    missing : "fit" keeps rows with NaN cells, and maximises the likelihood of the others.
    trim : the share of least likely rows to leave out at each step. They get label -1.
    dynamic : open the "lower", the "upper" or "both" bounds gradually over the first 25 steps.
    init : a Mixture, a fit, or one label per row. One run is made from there.
    starts : how many starts to try: up to ten from k-means, and the rest random.
    max_iter : the most EM steps for one start.
    tol : stop when the log-likelihood still to be gained is estimated to be below this.
        With 0, every start takes `max_iter` plain steps.
    seed : the same seed gives the same fit, whatever `n_jobs` is. None draws a fresh one.
    progress : True for a bar, or a function of (batches done, batches in all).
    n_jobs : joblib's number of workers.
    """
    settings = Settings(starts, seed, max_iter, tol, progress, n_jobs)
    table = as_table(data, sample_weight, missing)
    specification = specify(table, ratio, bounds, structure, scale, trim, dynamic, constraint)
    problem = prepare(table, n_components, specification)
    if init is None:
        result = best_fit(problem, settings)
    else:
        result = fit_of(problem, run_from(problem, problem.moments_of(init), max_iter, tol))
    result = result.made_by(
        "fit", settings, dynamic=dynamic, init=None if init is None else "given"
    )
    if result.status == "converged":
        result = with_default_bound_checked(result, [result], specification)
    # With tol=0 the caller asked for exactly max_iter steps, so stopping there is no surprise.
    warn_about(f for f in result.findings if tol > 0 or f.kind != "not_converged")
    return result
