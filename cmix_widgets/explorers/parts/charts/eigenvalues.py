"""Every eigenvalue on a logarithmic axis, with the band that clips them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.arrays import Array
from ....toolkit import Curves, Dots, Panel, Texts, axis, style


class EigenvalueCanvas(Panel):
    """Hollow dots are the unconstrained eigenvalues, and solid dots the allowed ones."""

    def __init__(self, width: int = 400) -> None:
        super().__init__(width=width)
        self._band = Curves(self, style.GREY, width=1, filled=0.18)
        self._pulls = Curves(self, style.GREY, width=1.5)
        self._unconstrained = Dots(self, size=190, hollow=True)
        self._allowed = Dots(self, size=85)
        self._upper = Texts(self, align="end", dx=-4, dy=-10)
        self._lower = Texts(self, align="end", dx=-4, dy=11)
        self.legend(
            self._unconstrained.means("unconstrained"),
            self._allowed.means("allowed"),
            self._band.means("band"),
        )

    def set_range(self, eigenvalues: Sequence[Array], n_components: int, scaled: bool) -> None:
        """Fix the axes so that all of these eigenvalues fit."""
        every = np.concatenate(eigenvalues, axis=None)
        high = float(every.max())
        low = max(float(every.min()), 1e-12 * high)
        x = axis.linear("component", -0.6, n_components - 0.4 + 0.16 * n_components, whole=True)
        ticks = {float(g): str(g) for g in range(0, n_components, 1 + n_components // 13)}
        crowd = np.clip(30 / eigenvalues[0].size, 0.3, 1)
        self._unconstrained.widget.default_size = int(190 * crowd)
        self._allowed.widget.default_size = int(85 * crowd)
        label = "eigenvalue (standardised)" if scaled else "eigenvalue"
        self.frame(replace(x, ticks=ticks), axis.logarithmic(label, low / 1.5, high * 1.5, pad=0.1))

    def draw(
        self,
        wanted: Array,
        allowed: Array,
        slots: Sequence[int],
        band: tuple[float, float],
        names: tuple[str, str] = ("m", "c·m"),
    ) -> None:
        n_dims = wanted.shape[1]
        offsets = 0.7 * ((np.arange(n_dims) + 0.5) / n_dims - 0.5)
        x = (np.array(slots)[:, None] + offsets).ravel()
        palette = style.colours(np.repeat(slots, n_dims))
        # An eigenvalue of zero has no place on this axis, so it waits at the bottom edge.
        unconstrained = wanted.ravel().clip(self.y.start, self.y.end)
        self._pulls.segments((x, x), (unconstrained, allowed.ravel()))
        self._unconstrained.show(x, unconstrained, palette)
        self._allowed.show(x, allowed.ravel(), palette)
        low, high = band
        self._band.box(y=(max(low, self.y.start / 10), min(high, self.y.end * 10)))
        inside = [self.y.value_at(p) for p in np.interp([0.06, 0.94], [0, 1], self.y.span)]
        for label, value, name in ((self._lower, low, names[0]), (self._upper, high, names[1])):
            if inside[0] <= value <= inside[1]:
                label.show(self.x.end, value, name)
            else:
                label.hide()
