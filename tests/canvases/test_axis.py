import pytest

from cmix_widgets.canvases import axis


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
