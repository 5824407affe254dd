"""One step of EM."""

from dataclasses import dataclass

from .arrays import Array, Mask, Stacked
from .batch import Batch, Moments
from .fast.e_step import expect
from .model import Model
from .sample import Sample


@dataclass(frozen=True, eq=False)
class State(Stacked):
    """A batch of mixtures after their E-step."""

    batch: Batch
    moments: Moments
    loglik: Array  # (B,)
    objective: Array  # (B,): the log-likelihood less the weight rule's penalty


def evaluate(sample: Sample, model: Model, batch: Batch) -> State:
    """The E-step of `e_step.py`, in its tuned form, and then the weight rule's penalty."""
    loglik, moments = expect(sample, batch)
    penalty = sample.size * model.weight_rule.penalty(batch.weights)
    return State(batch, moments, loglik, loglik - penalty)


def advance(
    sample: Sample, model: Model, moments: Moments, previous: Batch, step: int
) -> tuple[State, Mask]:
    """An M-step and the next E-step. Members that collapse are marked, and stay where they were."""
    batch = model.maximise(moments, previous, step)
    collapsed = batch.collapsed()
    if collapsed.any():
        batch[collapsed] = previous[collapsed]
    return evaluate(sample, model, batch), collapsed
