"""One step of EM, for a batch of mixtures."""

from collections.abc import Callable
from dataclasses import dataclass

from . import e_step
from .arrays import Array, Integers, Mask, Stacked
from .batch import Batch, Moments
from .convergence import Convergence
from .model import Model
from .sample import Sample

EStep = Callable[[Sample, Batch], tuple[Array, Moments]]


@dataclass(frozen=True, eq=False)
class Iterate(Stacked):
    """A batch of mixtures after their E-step."""

    batch: Batch
    moments: Moments
    loglik: Array  # (B,)
    objective: Array  # (B,): the log-likelihood less the weight rule's penalty


def evaluate(sample: Sample, model: Model, batch: Batch, expect: EStep = e_step.expect) -> Iterate:
    """The E-step, and then the weight rule's penalty."""
    loglik, moments = expect(sample, batch)
    if model.noise:  # as shares of all rows, so that the M-step sees what the noise has taken
        moments.counts[:] /= sample.size
    penalty = sample.size * model.weight_rule.penalty(batch.weights)
    return Iterate(batch, moments, loglik, loglik - penalty)


def advance(
    sample: Sample,
    model: Model,
    moments: Moments,
    previous: Batch,
    step: int,
    expect: EStep = e_step.expect,
) -> tuple[Iterate, Mask]:
    """An M-step and the next E-step. Members that collapse are marked, and stay where they were."""
    batch = model.maximise(moments, previous, step)
    collapsed = batch.collapsed()
    if collapsed.any():
        batch[collapsed] = previous[collapsed]
    return evaluate(sample, model, batch, expect), collapsed


class EM:
    """The members of a batch that are still running, and where each has got to."""

    def __init__(
        self, sample: Sample, model: Model, batch: Batch, tol: float, expect: EStep = e_step.expect
    ) -> None:
        self.sample, self.model, self.tol, self.expect = sample, model, tol, expect
        self.current = evaluate(sample, model, batch, expect)
        self.convergence = Convergence.starting_at(self.current.objective)

    def take_step(self, step: int) -> Mask:
        """Move every member on. Returns those that collapsed."""
        before = self.current
        self.current, collapsed = self.advanced(before.moments, before.batch, step)
        self.convergence = self.convergence.after(
            before.objective, self.current.objective, self.tol, self.sample.size
        )
        return collapsed

    def advanced(self, moments: Moments, previous: Batch, step: int) -> tuple[Iterate, Mask]:
        return advance(self.sample, self.model, moments, previous, step, self.expect)

    def keep(self, members: Integers) -> None:
        """Go on with these members only."""
        self.sample, self.model = self.sample.for_members(members), self.model[members]
        self.current, self.convergence = self.current[members], self.convergence[members]
