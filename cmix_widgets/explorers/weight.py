"""What a needless component is worth, at each weight that it might have."""

import math
from typing import Any

from ..canvases.axis import number
from ..canvases.charts.weight_profile import WeightProfileCanvas
from ..methods.weight_profile import WeightProfile, weight_profile
from ..shell import settings
from ..shell.explorer import Explorer, Layout
from ..shell.inputs.stops import round_stops
from ..shell.picture import Picture
from ..shell.shown_code import Call
from ..shell.state import State
from ..support import checks

STOPS = round_stops(1e-4, 0.4, 5)


def _fitted_weight(name: str, value: Any) -> float:
    weight = checks.number(name, value, least=1e-12, below=1)
    return min(STOPS, key=lambda stop: abs(math.log(stop / weight)))


class WeightExplorer(Explorer):
    """The best two-component fit with one weight held fixed. `.result` is the `weight_profile`.

    Parameters
    ----------
    data : array-like, DataFrame or Dataset
        The rows. One dimension means one column.
    **state
        Starting values of the traits below, and of `scale` and `axes`. With `wait=False` the
        constructor returns at once.

    Attributes
    ----------
    weight : float
        It goes to the nearest of the weights that are fitted, from 0.0001 to 0.4.
    seed : int
        As for `fit`.
    """

    seed = settings.count(0, "input")
    weight = settings.Setting(0.01, _fitted_weight, "view")

    def _build(self) -> Layout:
        self._picture = self._panel(Picture(self.table.n_dims))
        self._curve = self._panel(WeightProfileCanvas())
        self._curve.on_click(lambda weight, _: setattr(self, "weight", weight))
        scale, axes = self._unit_controls()
        slider = self._controls.log_slider(
            "weight", "weight", STOPS[0], STOPS[-1], step=0.2, width=420
        )
        return [slider, *scale], axes

    def _call(self, state: State) -> Call:
        return Call(weight_profile, self._data, weights=STOPS, scale=state.scale, seed=state.seed)

    def _compute(self, state: State) -> WeightProfile:
        return self._run(self._call(state))

    def _present(self) -> None:
        heaviest = self._outcome.mixtures[-1]
        self._picture.set_data(self.table, self._state.scale, self.axes, parting=heaviest)
        self._curve.set_table(self._outcome.table)

    def _draw(self) -> str:
        row = STOPS.index(self.weight)
        weight, loglik = self._outcome.table.iloc[row]
        gain = round(loglik - self._outcome.single, 2)
        self._picture.show(self._outcome.mixtures[row])
        self._curve.draw(weight, loglik)
        return (
            f"With its weight held at {number(weight)}, component 1 brings the log-likelihood to "
            f"{loglik:.2f}, which is {abs(gain):.2f} {'below' if gain < 0 else 'above'} one "
            "normal alone."
        )

    def _code(self) -> list[str]:
        return [f"result = {self._call(self._state).code()}"]
