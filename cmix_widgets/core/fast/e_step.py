"""The E-step of `core/e_step.py`, in bounded memory and by whichever form suits each member."""

from collections.abc import Iterator

import numpy as np

from ...support.interrupt import checkpoint
from ..arrays import Array
from ..batch import Batch, Moments
from ..e_step import with_other_sources
from ..sample import Sample, kept_weights
from .direct import DirectForm
from .features import FastForm
from .missing import MissingDiagonalForm, MissingDirectForm, MissingFastForm
from .replicates import Replicates

TILE_CELLS = 48_000  # small enough for a tile to stay in the processor's cache
TRIMMED_CELLS = 1_000_000  # trimming takes all rows in one tile, if they have no more cells
LOG_RANGE = 300.0  # keeps every count above zero, and exp away from its slow underflow


def expect(sample: Sample, batch: Batch) -> tuple[Array, Moments]:
    """The log-likelihoods (B,) and the responsibility-weighted moments of a batch."""
    fast_form, direct_form = _forms(sample)
    fast = FastForm.suits(batch) & sample.has_features
    diagonal = np.zeros_like(fast)
    if direct_form is MissingDirectForm:
        diagonal = MissingDiagonalForm.suits(batch)
        fast &= ~diagonal
    if not (fast | diagonal).any():
        return _expect_with(direct_form, sample, batch)
    if fast.all():
        logliks, moments = _expect_with(fast_form, sample, batch)
    else:
        logliks = np.empty(len(batch))
        moments = Moments(*map(np.ones_like, (batch.weights, batch.means, batch.axes)))
        for form, suited in ((fast_form, fast), (MissingDiagonalForm, diagonal)):
            if suited.any():
                logliks[suited], moments[suited] = _expect_with(
                    form, sample.for_members(suited), batch[suited]
                )
    direct = ~(diagonal | fast & FastForm.resolved(moments))
    if direct.any():
        logliks[direct], moments[direct] = _expect_with(
            direct_form, sample.for_members(direct), batch[direct]
        )
    return logliks, moments


def normalised(log_joint: Array, weights: Array) -> tuple[Array, Array]:
    """Each row's log-density, and its responsibilities times its weight.

    Shapes: log_joint (G, B, n) holds log(weight × density); weights (n,) or (B, n).
    """
    joint = log_joint.clip(-LOG_RANGE, LOG_RANGE)
    total = np.exp(joint, out=joint).sum(axis=0)
    log_total = np.log(total)
    if np.abs(log_total).max() > LOG_RANGE - 100:
        # Some row's density is too extreme for the clipping to be harmless: rescale each row.
        largest = log_joint.max(axis=0)
        log_total, joint = normalised(log_joint - largest, weights)
        return log_total + largest, joint
    joint *= weights / total
    return log_total, joint


def log_densities(sample: Sample, batch: Batch) -> Array:
    """Every member's log-density at every row. Shape (B, n)."""
    return _log_densities(_forms(sample)[1](sample, batch), sample, batch)


def completed(sample: Sample, batch: Batch) -> tuple[Array, Array, Array]:
    """The rows as each component of one mixture would fill their gaps, shape (G, p, n).

    With them come the responsibilities (G, n), and the scatter (G, p, p) that filling leaves out.
    """
    form = MissingDirectForm(sample, batch)
    log_joint = _log_joint(form, sample, batch, slice(0, 1), slice(0, sample.n_rows))
    responsibilities = normalised(log_joint, np.ones(sample.n_rows))[1][: batch.weights.shape[1]]
    unseen = form.unseen_scatters(responsibilities * sample.weights)
    return (form.deviations + form.means)[:, 0], responsibilities[:, 0], unseen[:, 0]


def _forms(sample: Sample) -> tuple[type[FastForm], type[DirectForm]]:
    if isinstance(sample, Replicates):
        return sample.forms
    return (MissingFastForm, MissingDirectForm) if sample.n_missing else (FastForm, DirectForm)


def _expect_with(
    kind: type[FastForm | DirectForm], sample: Sample, batch: Batch
) -> tuple[Array, Moments]:
    form, logliks = kind(sample, batch), np.zeros(len(batch))
    kept = np.broadcast_to(sample.weights, (len(batch), sample.n_rows))
    # Trimming must see every row's density first. With all rows in one tile, one pass does both.
    one_pass = sample.trimmed > 0 and sample.n_rows * form.cells_per_row <= TRIMMED_CELLS
    if sample.trimmed and not one_pass:
        densities = _log_densities(form, sample, batch)
        kept = kept_weights(densities, sample.weights, sample.trimmed)
    for members, rows in _tiles(len(batch), sample.n_rows, form.cells_per_row, all_rows=one_pass):
        weights = kept[members, rows]
        log_joint = _log_joint(form, sample, batch, members, rows)
        densities, responsibilities = normalised(log_joint, weights)
        if one_pass:
            weights = kept_weights(densities, sample.weights, sample.trimmed)
            responsibilities *= weights / sample.weights
        logliks[members] += np.vecdot(densities, weights)
        form.add(members, rows, responsibilities[: batch.weights.shape[1]])
    moments, removed = form.moments(), batch.weights == 0
    if removed.any():  # what is left of their moments is rounding, which must not steer SQUAREM
        moments[removed] = Moments(np.zeros(1), np.zeros(1), np.eye(sample.n_dims))
    return logliks, moments


def _log_densities(form: FastForm | DirectForm, sample: Sample, batch: Batch) -> Array:
    densities = np.empty((len(batch), sample.n_rows))
    for members, rows in _tiles(len(batch), sample.n_rows, form.cells_per_row):
        log_joint = _log_joint(form, sample, batch, members, rows)
        densities[members, rows], _ = normalised(log_joint, sample.weights[rows])
    return densities


def _log_joint(
    form: FastForm | DirectForm, sample: Sample, batch: Batch, members: slice, rows: slice
) -> Array:
    joint = form.log_joint(members, rows)
    return with_other_sources(sample, batch.weights[members], joint, rows, axis=0)


def _tiles(
    n_members: int, n_rows: int, cells_per_row: int, *, all_rows: bool = False
) -> Iterator[tuple[slice, slice]]:
    """Cut members × rows into pieces of bounded size, so that memory does not grow with either."""
    height = n_rows if all_rows else min(n_rows, max(256, min(2048, TILE_CELLS // cells_per_row)))
    width = max(1, TILE_CELLS // (height * cells_per_row))
    for row in range(0, n_rows, height):
        checkpoint()
        for member in range(0, n_members, width):
            yield slice(member, member + width), slice(row, row + height)
