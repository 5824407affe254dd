"""EM on one mean alone, so that its lower bound can be drawn beside the log-likelihood."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp, softmax, xlogy

from ..core.arrays import Array
from ..core.errors import DataError
from ..core.mixture import LOG_2PI, Mixture
from ..data.given_models import as_mixture
from ..data.table import as_table
from ..support import checks
from ..support.wording import significant

MOST_STEPS = 200
SETTLED = 1e-3  # of the component's standard deviation


@dataclass(frozen=True, eq=False, repr=False)
class MeanClimb:
    """The run of `climb_one_mean`.

    Attributes
    ----------
    x : ndarray
        The data.
    start : Mixture
        It gives the parameters that are held.
    component : int
        The one whose mean moves.
    means : ndarray
        `means[k]` is that mean after k M-steps.
    """

    x: Array
    start: Mixture
    component: int
    means: Array

    def mixture(self, mean: float) -> Mixture:
        """The starting mixture, with the moving mean put at `mean`."""
        means = self.start.means.copy()
        means[self.component] = mean
        return Mixture(self.start.weights, means, self.start.covariances)

    def loglik(self, means: Any) -> Array:
        """The log-likelihood with the moving mean at each of `means`."""
        joints = (self.mixture(mean).log_joint(self.x) for mean in np.ravel(means))
        return np.array([logsumexp(joint, axis=1).sum() for joint in joints])

    def bound(self, step: int, means: Any) -> Array:
        """The lower bound that the E-step makes after `step` steps, at `means`: a parabola."""
        g, variance = self.component, self.start.covariances[self.component, 0, 0]
        tau = self.mixture(self.means[step]).responsibilities(self.x)
        others = np.delete(tau * np.nan_to_num(self.start.log_joint(self.x)), g, axis=1).sum()
        size = tau[:, g].sum()
        constant = xlogy(size, self.start.weights[g]) - size * (LOG_2PI + np.log(variance)) / 2
        squares = np.array([tau[:, g] @ (self.x - mean) ** 2 for mean in np.ravel(means)])
        return others + constant - squares / (2 * variance) - xlogy(tau, tau).sum()

    def __repr__(self) -> str:
        first, last = self.loglik(self.means[[0, -1]])
        return (
            f"{len(self.means) - 1} EM steps move the mean from {significant(self.means[0])} to "
            f"{significant(self.means[-1])}, and the log-likelihood from {first:.4f} to {last:.4f}."
        )


def climb_one_mean(x: Any, mixture: Any, *, component: int = -1, start: Any = None) -> MeanClimb:
    """Run EM on the mean of one component, with all else held.

    Parameters
    ----------
    x : array-like, Series or Dataset
        The values of one variable.
    mixture : Mixture or Fit
        It gives the parameters that are held.
    component : int, default -1
        The one whose mean moves.
    start : float, optional
        Where that mean starts.

    Returns
    -------
    MeanClimb
    """
    table, mixture = as_table(x), as_mixture(mixture)
    if table.n_dims != 1 or mixture.n_dims != 1:
        raise DataError("The lower bound is drawn for one variable. Choose a column.")
    count = mixture.n_components
    g = checks.whole_number("component", component, least=-count, most=count - 1) % count
    values, sd = table.values[:, 0], np.sqrt(mixture.covariances[g, 0, 0])
    means = [mixture.means[g, 0] if start is None else checks.number("start", start, least=-np.inf)]
    run = MeanClimb(values, mixture, g, np.array(means))
    for _ in range(MOST_STEPS):
        joint = run.mixture(means[-1]).log_joint(values)
        # Normalised in logarithms, since a distant component's responsibilities all underflow.
        means.append(softmax(joint[:, g] - logsumexp(joint, axis=1)) @ values)
        if abs(means[-1] - means[-2]) < SETTLED * sd:
            break
    return MeanClimb(values, mixture, g, np.array(means))
