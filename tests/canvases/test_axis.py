import numpy as np
import pytest

from cmix_widgets.canvases import axis
from tools.drawn import tick_value


@pytest.mark.parametrize(
    ("low", "high"), [(0, 1), (-1200, -1100), (1e9, 1e9 + 8), (1e-7, 9e-7), (0, 5e12), (3, 3)]
)
def test_linear_ticks_are_short_and_distinct(low, high):
    ticks = axis.linear("x", low, high).ticks
    assert len(set(ticks.values())) == len(ticks) >= 3
    assert max(map(len, ticks.values())) <= axis.LONGEST_TICK


@pytest.mark.parametrize("made", [axis.linear("x", -3, 50), axis.logarithmic("x", 100, 1e-30)])
def test_a_position_gives_its_value_back_and_stays_on_the_axis(made):
    assert made.value_at(made.place(0.02)) == pytest.approx(0.02, rel=1e-5)
    assert made.value_at(1e6) == max(made.start, made.end)


def test_numbers_read_well():
    values = [3412.0, 0.02, 1e4, 2.5e-8, 1.0]
    assert list(map(axis.number, values)) == ["3,410", "0.02", "10⁴", "2.5×10⁻⁸", "1"]


@pytest.mark.parametrize("count", [1, 3, 7])
def test_an_axis_of_whole_numbers_that_holds_only_one_shows_that_one(count):
    assert axis.linear("x", count - 0.06, count + 0.22, whole=True).ticks == {count: str(count)}


@pytest.mark.parametrize(
    "made",
    [
        axis.linear("x", 1233.9, 1234.2, whole=True),
        axis.linear("x", 1.7e12 + 1, 1.7e12 + 9),
        axis.linear("x", -5e6 - 8, -5e6),
        axis.linear("x", -3e-9, 9e-9),
        axis.linear("x", 1e9, 1e9 + 1e-4),
        axis.linear("x", 0, 5e12),
        axis.logarithmic("x", 1231, 1236),
        axis.logarithmic("x", 3.1e-7, 3.9e-7),
        axis.logarithmic("x", 1e-140, 1),
        axis.magnified("x", -1300, -1100, -1130, 2),
    ],
    ids=lambda made: f"{made.start:g} to {made.end:g}",
)
def test_a_ticks_text_is_the_value_at_its_place(made):
    read = np.array([tick_value(text, made.label) for text in made.ticks.values()])
    assert made.share(read) == pytest.approx(made.share(np.array(list(made.ticks))), abs=2e-3)
