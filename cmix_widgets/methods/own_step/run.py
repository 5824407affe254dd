"""A run of EM in which the M-step is a student's own."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.arrays import outer
from ...core.constraints import Limits
from ...core.convergence import Convergence
from ...core.engine import PATIENCE, STATUSES, Runs, Stopping
from ...core.fast.em import run
from ...core.mixture import Mixture
from ...results.from_runs import runs_at
from ...search.preparation import prepare
from ...search.problem import Problem
from ...search.settings import Settings
from ...search.specification import Specification
from ...support.wording import series
from ..recorded_run import Trace
from .faults import PARTS, Fault, MStep, next_mixture

ALIKE = 1e-5  # in standard deviations of the columns
NOISE = 1e-9  # of log-likelihood, for each row


class OwnTrace(Trace):
    """The steps that a student's M-step took. `.library` is the library's, from the same start.

    `.fault` is None, or has the `.kind` and `.message` of what ended the run in M-step
    `.fault_step`. A step whose only fault is that the likelihood fell is kept.
    """

    def __init__(self, problem: Problem, library: Trace, m_step: MStep, settings: Settings) -> None:
        unconstrained = Specification(constraint=Limits(), scale=problem.scale)
        self._problem = prepare(problem.table, problem.n_components, unconstrained)
        self._library = library
        self._fault: Fault | None = None
        steps = [runs_at(self._problem, library[0].mixture)]
        try:
            ending = self._iterate(m_step, steps, settings)
        except Fault as fault:
            self._fault = Fault(fault.kind, fault.message)  # without the frames that it holds
            ending = "degenerate" if fault.kind == "collapse" else "max_iter"
        self._steps = Runs.join(steps)
        if self._fault and ending == "degenerate" and self.first_difference is None:
            blameless = "That is no slip in your code: plain EM does this."
            self._fault = Fault("collapse", f"{self._fault.message} {blameless}")
        if ending == "converged" and self._left_to_gain(problem) > max(10 * settings.tol, 1e-3):
            ending = "max_iter"
            self._fault = Fault(
                "stall",
                "Your run has stopped where the library's step would still raise the likelihood.",
            )
        status, taken = np.array([STATUSES.index(ending)]), np.array([len(steps) - 1])
        self._end = replace(steps[-1], status=status, steps=taken)

    @property
    def library(self) -> Trace:
        return self._library

    @property
    def fault(self) -> Fault | None:
        return self._fault

    @property
    def fault_step(self) -> int | None:
        if self._fault is None:
            return None
        return len(self) - (self._fault.kind in ("fall", "stall"))

    @cached_property
    def first_difference(self) -> int | None:
        """The first M-step whose result is not the library's."""
        steps = range(1, min(len(self), len(self._library)))
        return next((k for k in steps if self._unlike(k)), None)

    def compared(self, step: int) -> str:
        """How the steps up to this one compare with the library's, in words."""
        if (k := self.first_difference) is None or k > step:
            return "So far your steps are the library's."
        bound = ", whose bound binds there" if self._library[k].enforced else ""
        return f"In M-step {k} your {series(self._unlike(k))} differed from the library's{bound}."

    def _unlike(self, step: int) -> list[str]:
        spread = self._problem.table.units(True)
        own, theirs = self[step].mixture, self._library[step].mixture
        return [
            name
            for name, unit in zip(PARTS, (1, spread, outer(spread)), strict=True)
            if np.abs((getattr(own, name) - getattr(theirs, name)) / unit).max() > ALIKE
        ]

    def _iterate(self, m_step: MStep, steps: list[Runs], settings: Settings) -> str:
        """Add to `steps`. The engine's loop cannot serve, as it never keeps responsibilities."""
        rows, convergence = self._problem.table.values, Convergence.starting_at(steps[0].loglik)
        mixture: Mixture = self._library[0].mixture
        for _ in range(settings.max_iter):
            mixture = next_mixture(m_step, rows, mixture.responsibilities(rows))
            steps.append(runs_at(self._problem, mixture))
            before, after = steps[-2].loglik, steps[-1].loglik
            if (loss := float(before[0] - after[0])) > NOISE * len(rows):
                raise Fault(
                    "fall",
                    f"The log-likelihood fell by {loss:.3g}, which a true M-step never lets it do.",
                )
            convergence = convergence.after(before, after, settings.tol, len(rows))
            if settings.tol > 0 and convergence.quiet_steps[0] >= PATIENCE:
                return "converged"
        return "max_iter"

    def _left_to_gain(self, problem: Problem) -> float:
        last = self[-1]
        onwards = run(
            problem.sample, problem.model, runs_at(problem, last.mixture).batch, Stopping(1, 0)
        )
        return float(onwards.loglik[0]) + problem.loglik_offset - last.loglik

    def __repr__(self) -> str:
        fault = f"\nM-step {self.fault_step}: {self._fault.message}" if self._fault else ""
        return super().__repr__() + fault
