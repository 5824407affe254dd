"""What is the best mixture that obeys a constraint?"""

from dataclasses import replace
from typing import Any

from ..data.table import as_table
from ..results.default_bound import with_default_bound_checked
from ..results.findings import warn_about
from ..results.fit import Fit
from ..results.from_runs import fit_of
from ..results.standings import Standings, own_starts
from ..search import checks
from ..search.jobs import Progress
from ..search.options import MAX_ITER, TOL, Effort, ModelOptions
from ..search.posing import pose
from ..search.regrouping import regrouped
from ..search.screening import climb, screens, search

STARTS = 200


def fit(
    data: Any,
    n_components: int,
    *,
    ratio: checks.Ratio = None,
    bounds: checks.Bounds | None = None,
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
    effort = Effort(starts, seed, max_iter, tol, progress, n_jobs)
    options = ModelOptions(ratio, bounds, structure, scale, trim, dynamic)
    problem = pose(as_table(data, sample_weight, missing), n_components, options)
    if init is not None:
        result = fit_of(
            problem, climb(problem, problem.moments_of(init), effort.max_iter, effort.tol)
        )
    elif options.automatic and tol > 0:
        starts_of_its_own = own_starts(problem, [n_components], effort)
        keys = [(options.structure, n_components)]
        result = Standings(problem, keys, effort, each=True, starts=starts_of_its_own).fit(0)
    else:
        one_maximum = n_components == 1 and not trim and tol > 0
        runs = search(problem, replace(effort, starts=1) if one_maximum else effort)
        better = regrouped(problem, runs, effort) if starts > 1 and screens(effort) else None
        result = fit_of(problem, better or runs)
    result = result.made_by("fit", effort, dynamic=dynamic, init=None if init is None else "given")
    if result.status == "converged":
        result = with_default_bound_checked(result, [result], options)
    # With tol=0 the caller asked for exactly max_iter steps, so stopping there is no surprise.
    warn_about(f for f in result.findings if tol > 0 or f.kind != "not_converged")
    return result
