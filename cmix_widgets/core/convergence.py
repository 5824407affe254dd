"""When to stop: a small last gain is not enough, because EM can crawl for thousands of steps."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Integers, Stacked

ROUNDING = 2e-14  # the relative noise in a log-likelihood


@dataclass(frozen=True, eq=False)
class Watch(Stacked):
    """How each member's climb is going."""

    last_gain: Array
    quiet_steps: Integers  # steps in a row after which less than the tolerance was left to gain

    @classmethod
    def fresh(cls, n_members: int) -> "Watch":
        return cls(np.zeros(n_members), np.zeros(n_members, dtype=np.intp))

    def after(self, gain: Array, tol: float, magnitude: Array) -> "Watch":
        """Take note of a step. `magnitude` is the size of the sums that made the likelihood."""
        gain = np.abs(gain)
        negligible = gain <= np.maximum(ROUNDING * magnitude, 1e-4 * tol)
        quiet = negligible | (gain_to_come(gain, self.last_gain) < tol)
        return Watch(gain, np.where(quiet, self.quiet_steps + 1, 0))


def gain_to_come(gain: Array, last_gain: Array) -> Array:
    """Aitken's estimate: gains that shrink by a factor r each step add up to gain / (1 - r)."""
    unknown = np.full_like(gain, np.inf)
    return np.divide(gain * last_gain, last_gain - gain, out=unknown, where=gain < last_gain)
