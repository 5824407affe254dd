"""Put a result on a mixture canvas: choose the rows that are shown, and tint them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..canvases.mixture import Scene, mixture_canvas
from ..core.arrays import Array, Integers, Mask
from ..core.mixture import Mixture
from ..data.names import short_names
from ..data.projection import DISCRIMINANTS, chosen_projection
from ..data.table import Table
from ..methods.compare import matching_order

MOST_ROWS = 1000  # recolouring more than this makes a browser stutter
SURELY_SHOWN = 50  # of the outlying rows, which a sample would mostly miss
LONGEST_NAME = 36  # of a column on an axis, so that its end is not cut off in a low panel


class Picture:
    """Columns and principal components keep shapes true, and discriminants fill the panel.

    `shapes` is "always" where shape is the subject, and "never" where units make no difference.
    """

    def __init__(self, n_dims: int, *, shapes: str = "", **layout: int) -> None:
        self.canvas, self._shapes = mixture_canvas(n_dims, **layout), shapes

    def set_data(
        self,
        table: Table,
        scale: bool,
        axes: tuple[int | str, ...],
        *,
        means: Array | None = None,
        basis: Table | None = None,
        key: str = "",
        parting: Mixture | None = None,
        around: Sequence[Mixture] = (),
        outlying: Mask | None = None,
    ) -> None:
        """Frame the rows, any `means`, and the ellipses of the mixtures in `around`.

        Discriminant coordinates are those of `parting`. Principal components are those of
        `basis`, if given. `outlying` rows do not move the frame.
        """
        n_rows = len(table.values)
        self.shown = _rows_to_show(n_rows, outlying)
        parted = parting is not None and parting.n_components > 1 and {*axes} & {*DISCRIMINANTS}
        true = table.n_dims > 1 and {"always": True, "never": False}.get(self._shapes, not parted)
        self.projection = chosen_projection(basis or table, scale, axes, parting, true_shapes=true)
        self.canvas.keep_shapes(true)
        directions = table.units(scale)[:, None] * self.projection.basis / self.projection.units
        # Whether a sphere is drawn as a circle. One column against a mix of them skews it.
        self.keeps_spheres = true and np.allclose(directions.T @ directions, np.eye(2))
        self.rows = table.values[self.shown]
        fitted = self.shown if outlying is None else self.shown[~outlying[self.shown]]
        self._sample = Table(
            table.values[fitted], table.columns, table.index[fitted], np.ones(len(fitted))
        )
        self._note = f"{MOST_ROWS:,} of {n_rows:,} rows drawn" if n_rows > MOST_ROWS else ""
        means = table.centre[None] if means is None else means
        short = dict(zip(table.columns, short_names(table.columns, LONGEST_NAME), strict=True))
        labels = tuple(short.get(label, label) for label in self.projection.labels)
        self.projection = replace(self.projection, labels=labels)
        around = around if table.n_dims > 1 else ()
        self.canvas.set_rows(table.values, self.shown, self.projection, means, around, outlying)
        self.caption(key)

    def caption(self, key: str) -> None:
        self.canvas.caption(" · ".join(filter(None, [key, self._note])))

    def legend(self, **meanings: str) -> None:
        """Say what these parts of a `Scene` mean, as in `dashed="without the bound"`."""
        self.canvas.legend(*self.canvas.explained(**meanings))

    def show(
        self,
        mixture: Mixture,
        slots: Sequence[int] | None = None,
        *,
        tinted_by: Mixture | Array | bool = True,
        noise_weight: float = 0.0,
        **extras: Any,
    ) -> None:
        """Draw a mixture. `extras` are the further fields of a `Scene`.

        The rows are tinted by a mixture, or by their responsibilities, or not at all.
        """
        tinting = mixture if tinted_by is True else tinted_by
        with np.errstate(over="ignore"):  # rows are infinitely far from a thin enough spike
            shares = (
                tinting.responsibilities(self.rows) if isinstance(tinting, Mixture) else tinting
            )
        slots = range(mixture.n_components) if slots is None else slots
        self.canvas.draw(
            Scene(
                mixture.weights * (1 - noise_weight),
                mixture.means,
                mixture.covariances,
                slots,
                None if isinstance(shares, bool) else shares,
                **extras,
            )
        )

    def slots_like(self, reference: Mixture, slots: Sequence[int], mixture: Mixture) -> list[int]:
        """Colours for `mixture`: each component keeps that of its match in `reference`."""
        order = matching_order(self._sample, reference, mixture)
        spare = (slot for slot in range(len(order) + len(slots)) if slot not in slots)
        matched = dict(zip(order.tolist(), slots, strict=False))
        return [matched[g] if g in matched else next(spare) for g in range(mixture.n_components)]

    def slots_along(self, mixtures: Sequence[Mixture]) -> list[list[int]]:
        """Colours that carry through a path of mixtures, fixed by the order of the last."""
        slots = [list(range(mixtures[-1].n_components))]
        for i in reversed(range(len(mixtures) - 1)):
            slots.append(self.slots_like(mixtures[i + 1], slots[-1], mixtures[i]))
        return slots[::-1]


def _rows_to_show(n_rows: int, outlying: Mask | None) -> Integers:
    if n_rows <= MOST_ROWS:
        return np.arange(n_rows)
    drawn = np.random.default_rng(0).choice(n_rows, MOST_ROWS, replace=False)
    if outlying is not None:
        lacking = max(SURELY_SHOWN - outlying[drawn].sum(), 0)
        missed = np.setdiff1d(np.flatnonzero(outlying), drawn)[:lacking]
        drawn[np.flatnonzero(~outlying[drawn])[: len(missed)]] = missed
    return np.sort(drawn)
