"""From the short forms that `ipywidgets.interact` takes to controls, each with its own check."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import EnumMeta
from functools import partial
from numbers import Integral, Real
from typing import Any

import ipywidgets as w
import numpy as np
from traitlets import TraitError

from ..shell.inputs.controls import labelled
from ..support import checks
from ..support.wording import counted, listed
from ..toolkit import axis

EMPTY = inspect.Parameter.empty
Convert = Callable[[Any], Any]


@dataclass(frozen=True)
class Control:
    """A widget, and how its value stands for an argument. `bind` takes the three conversions."""

    widget: Any
    start: Any
    check: Callable[[str, Any], Any]
    given: bool = False  # the caller made the widget, and keeps it
    shown: Convert | None = None
    meant: Convert | None = None
    make_room: Convert | None = None

    def in_words(self, value: Any) -> str:
        """A value as its control shows it."""
        if not self.given and isinstance(self.widget, w.Dropdown) and self.shown:
            return self.widget.options[self.shown(value)][0]
        if isinstance(value, float):
            return f"{value:.6g}".replace("-", "−")
        return _label(value)


def planned_controls(function: Any, given: Mapping[str, Any]) -> dict[str, Callable[[], Control]]:
    """What makes each argument's control. No widget exists until every argument has passed."""
    parameters = inspect.signature(function).parameters.values()
    named = {p.name: p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    unknown = [name for name in given if name not in named]
    if unknown and not any(p.kind is p.VAR_KEYWORD for p in parameters):
        raise TypeError(
            f"The function takes no argument {unknown[0]!r}. It takes {listed(named) or 'none'}."
        )
    plans = {}
    for name, parameter in named.items():
        default = parameter.default
        if name in given:
            plans[name] = _plan(name, given[name], default)
        elif default is EMPTY:
            plans[name] = _plan(name, _from_annotation(parameter), default)
        elif _suggests_control(default) and not _is_ours(function):
            plans[name] = _plan(name, default, default)
    return plans | {name: _plan(name, given[name], EMPTY) for name in unknown}


def _is_ours(function: Any) -> bool:
    """A method such as `cm.fit` has too many options to show them all."""
    while isinstance(function, partial):
        function = function.func
    return str(getattr(function, "__module__", "")).startswith("cmix_widgets.")


def _suggests_control(default: Any) -> bool:
    """Any other default, such as None or a table, is left as it is."""
    if isinstance(default, Real):
        return math.isfinite(default)
    if isinstance(default, list | dict):
        return bool(default)
    return isinstance(default, str | w.ValueWidget | w.fixed) or _is_range(default)


def _from_annotation(parameter: inspect.Parameter) -> Any:
    if isinstance(kind := parameter.annotation, EnumMeta) or kind in (int, float, str, bool):
        return kind
    name = parameter.name
    raise TypeError(
        f"The argument {name!r} needs a control, such as {name}=(1, 5), or a constant value, "
        f"written {name}=ipywidgets.fixed(value)."
    )


def _plan(name: str, form: Any, default: Any) -> Callable[[], Control]:
    if isinstance(form, np.generic):
        form = form.item()
    if isinstance(form, w.ValueWidget | w.fixed):
        return partial(_given, name, form)
    if isinstance(form, EnumMeta):
        form = dict(form.__members__)
    elif form is int or form is float:
        return partial(_number_box, name, form(0) if default is EMPTY else default, form is int)
    elif form is str or form is bool:
        form = form() if default is EMPTY else default
    if isinstance(form, bool):
        return lambda: Control(w.Checkbox(indent=False, **labelled(name, None)), form, checks.flag)
    if isinstance(form, str):
        look = labelled(name, 7 * len(name) + 140)
        return lambda: Control(w.Text(continuous_update=False, **look), form, _text)
    if isinstance(form, Real) and math.isfinite(form):
        return _slider_plan(name, _range_around(form), form)
    if _is_range(form):
        return _slider_plan(name, form, default)
    if isinstance(form, Iterable) and not isinstance(form, tuple) and not _is_table(form):
        return partial(_dropdown, name, _options(name, form), default)
    got = repr(form) if isinstance(form, tuple | Real | None) else type(form).__name__
    raise TypeError(
        f"No control can be made from {name}={got}. Give (min, max), (min, max, step), a list or "
        "dict of choices, a starting value, a widget, or ipywidgets.fixed(value)."
    )


def _range_around(value: Any) -> tuple[Any, ...]:
    return tuple(sorted([-value, 3 * value])) if value else (value, value + 1)


def _is_range(form: Any) -> bool:
    return (
        isinstance(form, tuple) and len(form) in (2, 3) and all(isinstance(v, Real) for v in form)
    )


def _is_table(form: Any) -> bool:
    return len(getattr(form, "shape", ())) > 1


def _slider_plan(name: str, form: tuple[Any, ...], default: Any) -> Callable[[], Control]:
    low, high, *rest = form
    if not all(map(math.isfinite, form)) or low >= high or (rest and rest[0] <= 0):
        raise ValueError(
            f"{name}={form!r} is no range. It needs finite numbers, with min below max and a "
            "step above 0."
        )
    whole = all(isinstance(value, Integral) for value in form)
    step = rest[0] if rest else 1 if whole else 10.0 ** math.floor(math.log10((high - low) / 20))
    start = low + step * math.floor((high - low) / 2 / step + 1e-9)
    if isinstance(default, Real) and math.isfinite(default):
        start = min(max(default, low), high)
    return partial(_slider, name, low, high, step, start, whole)


def _slider(name: str, low: Any, high: Any, step: Any, start: Any, whole: bool) -> Control:
    look = labelled(name, 7 * len(name) + 250)
    slider = (w.IntSlider if whole else w.FloatSlider)(min=low, max=high, step=step, **look)
    places = max(_places(step), _places(low))

    def make_room(value: Any) -> None:
        slider.min, slider.max = min(low, value), max(high, value)
        if not whole:
            slider.readout_format = f".{max(places, _places(value))}f"

    def meant(value: Any) -> Any:
        """Steps add up to 0.30000000000000004, or to 1e-17 where a function looks for 0."""
        return int(value) if whole else round(float(value), places + 8) + 0.0

    return Control(slider, meant(start), _checker(whole), meant=meant, make_room=make_room)


def _places(value: float) -> int:
    """The decimal places that show it, to six significant digits."""
    text = np.format_float_positional(float(value), precision=6, fractional=False, trim="-")
    return len(text.partition(".")[2])


def _number_box(name: str, start: Any, whole: bool) -> Control:
    box = (w.IntText if whole else w.FloatText)(**labelled(name, 7 * len(name) + 105))
    return Control(box, start, _checker(whole))


def _checker(whole: bool) -> Callable[[str, Any], Any]:
    return partial(checks.whole_number if whole else checks.number, least=-math.inf)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be text; got {value!r}.")
    return value


def _options(name: str, form: Iterable[Any]) -> list[tuple[str, Any]]:
    items = list(form.items() if isinstance(form, Mapping) else form)
    if not items:
        raise ValueError(f"{name} has no choices. Give at least one.")
    if isinstance(form, Mapping) or all(map(_is_labelled, items)):
        return [(str(label), value) for label, value in items]
    return [(_label(item), item) for item in items]


def _is_labelled(item: Any) -> bool:
    """A pair of bounds, or a list of two columns, is one choice and not a label with a value."""
    if not isinstance(item, list | tuple) or len(item) != 2 or not isinstance(item[0], str):
        return False
    return isinstance(item, tuple) or not isinstance(item[1], str)


def _label(value: Any) -> str:
    name = getattr(value, "__name__", None) or getattr(value, "name", None)
    if isinstance(name, str):
        return name
    if _is_table(value):
        return f"a table of {counted(value.shape[0], 'row')}"
    return axis.shortened(" ".join(str(value).split()))


def _dropdown(name: str, options: list[tuple[str, Any]], default: Any) -> Control:
    """The widget holds a choice's place: it cannot compare tables, and takes None for no choice."""
    labels, values = zip(*options, strict=True)
    look = labelled(name, None)
    look["layout"]["max_width"] = "360px"
    menu = w.Dropdown(options=[(label, i) for i, label in enumerate(labels)], **look)

    def place(value: Any) -> int | None:
        same = [i for i, choice in enumerate(values) if choice is value]
        return next(iter(same or (i for i, v in enumerate(values) if _equal(v, value))), None)

    def check(name: str, value: Any) -> Any:
        if (found := place(value)) is not None:
            return values[found]
        if isinstance(value, str) and value in labels:
            return values[labels.index(value)]
        raise ValueError(f"{name} must be one of its choices, {listed(labels)}; got {value!r}.")

    return Control(menu, values[place(default) or 0], check, shown=place, meant=values.__getitem__)


def _equal(first: Any, second: Any) -> bool:
    try:
        same = first == second
    except (TypeError, ValueError):  # tables of different shapes
        return False
    return isinstance(same, bool | np.bool_) and bool(same)


def _given(name: str, widget: Any) -> Control:
    if hasattr(widget, "description") and not widget.description:
        widget.description = name

    def check(name: str, value: Any) -> Any:
        """The widget is the judge. A slider would clip a value in silence, so that comes first."""
        if value is widget.value:
            return value
        low, high = getattr(widget, "min", None), getattr(widget, "max", None)
        if isinstance(widget, w.FloatLogSlider):
            low, high = widget.base**low, widget.base**high
        if all(isinstance(v, Real) for v in (low, value, high)) and not low <= value <= high:
            raise ValueError(f"{name} must be from {low:g} to {high:g}; got {value}.")
        try:
            widget.value = value
        except (TraitError, TypeError, ValueError) as error:
            raise ValueError(f"The widget for {name} refuses {value!r}: {error}") from None
        return widget.value

    return Control(widget, widget.value, check, given=True)
