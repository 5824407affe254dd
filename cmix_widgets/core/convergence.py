"""When to stop. A small last gain is not enough: small gains can go on for thousands of steps."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Integers, Stacked

ROUNDING = 2e-14  # the usual relative noise in a log-likelihood
WORST_ROUNDING = 1e-9  # the noise that a very thin component can cause


@dataclass(frozen=True, eq=False)
class Convergence(Stacked):
    """How near each member of a batch is to its maximum."""

    highest: Array
    last_gain: Array
    quiet_steps: Integers  # steps in a row after which less than the tolerance was left to gain

    @classmethod
    def starting_at(cls, objectives: Array) -> "Convergence":
        return cls(objectives, np.zeros(len(objectives)), np.zeros(len(objectives), dtype=np.intp))

    def after(self, before: Array, now: Array, tol: float, n_rows: float) -> "Convergence":
        """Take note of a step that changed the objective from `before` to `now`."""
        gain, magnitude = np.abs(now - before), n_rows + np.abs(now)
        negligible = gain <= np.maximum(ROUNDING * magnitude, 1e-4 * tol)
        # At the top, rounding can move the objective up and down for ever, and set no new record.
        jitter = (now <= self.highest) & (self.highest - now < WORST_ROUNDING * magnitude)
        quiet = negligible | jitter | (gain_to_come(gain, self.last_gain) < tol)
        return Convergence(
            np.maximum(self.highest, now), gain, np.where(quiet, self.quiet_steps + 1, 0)
        )


def gain_to_come(gain: Array, last_gain: Array) -> Array:
    """Aitken's estimate: gains that shrink by a factor r each step add up to gain / (1 - r)."""
    unknown = np.full_like(gain, np.inf)
    return np.divide(gain * last_gain, last_gain - gain, out=unknown, where=gain < last_gain)
