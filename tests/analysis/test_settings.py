import math

import numpy as np
import pytest

from emverify.analysis.limits.quantities import Interval
from emverify.analysis.settings import ModelCurve, settings

MM, RESONANT = 1e-3, 22e-3


def coupling(depth, resonant=RESONANT):
    """A resonance with a known inverse."""
    return 17.5 + 20 * np.log10(np.abs(1 - (depth / resonant) ** 3) + 0.02) - 20 * np.log10(1.02)


def depth_of(level):
    return RESONANT * (1 - (1.02 * 10 ** ((level - 17.5) / 20) - 0.02)) ** (1 / 3)


def table(millimetres, bar=0.02, errors=0.0, shape=None):
    depth = MM * np.array(millimetres, dtype=float)
    value = coupling(depth) + errors
    return settings(depth, Interval(value, value - bar, value + bar), shape)


def rough_shape(deepest):
    depth = np.linspace(0, deepest * MM, 10 * deepest + 1)
    return ModelCurve(depth, coupling(depth, 1.005 * RESONANT) + 0.3)


@pytest.mark.parametrize("shape", [None, rough_shape(20)])
def test_the_true_depth_is_inside_the_bar_wherever_the_depths_were_solved(shape):
    random = np.random.default_rng(1)
    for _ in range(60):
        depths = np.unique([0, 20, *random.integers(1, 20, random.integers(0, 9))])
        rows = table(depths, 0.1, random.uniform(-0.1, 0.1, len(depths)), shape)
        assert len(rows) >= 11
        assert all(row.low <= depth_of(row.coupling) <= row.high for row in rows)


def test_many_depths_give_each_whole_decibel_closely_with_its_slope():
    rows = table(np.linspace(0, 19, 39))
    assert [row.coupling for row in rows] == list(range(17, 8, -1))
    for row in rows[1:]:
        depth = depth_of(row.coupling)
        assert row.high - row.low < 0.3 * MM
        slope = coupling(depth - 0.05 * MM) - coupling(depth + 0.05 * MM)
        assert row.db_per_tenth_mm == pytest.approx(slope, rel=0.03)


def test_a_model_of_the_curve_narrows_the_bars_between_few_depths():
    plain, shaped = (table([0, 14, 18, 20], shape=shape)[0] for shape in (None, rough_shape(20)))
    assert shaped.high - shaped.low < (plain.high - plain.low) / 2


def test_two_depths_say_only_that_a_setting_lies_between_them():
    for row in table([10, 17]):
        assert (row.low, row.high) == pytest.approx((10 * MM, 17 * MM))
        assert math.isnan(row.db_per_tenth_mm)


def test_a_setting_within_the_bar_of_the_last_depth_may_lie_beyond_it():
    rows = table([0, 10, 15, 1e3 * depth_of(11.9)], bar=0.2)
    assert [math.isinf(row.high) for row in rows] == [False] * 5 + [True]


def test_a_setting_just_beyond_the_last_depth_is_given_with_an_open_bar():
    last = table([0, 10, 15, 17, 1e3 * depth_of(11.1)])[-1]
    assert (last.coupling, last.high) == (11, math.inf)
    assert last.low < depth_of(11) == pytest.approx(last.depth, abs=0.01 * MM)


def test_settings_stop_at_a_resonance_even_if_only_the_model_shows_it():
    assert max(row.depth for row in table([0, 10, 15, 18, 21, 25, 27])) <= 21 * MM
    assert coupling(24 * MM) < coupling(18 * MM)
    assert max(row.depth for row in table([0, 10, 15, 18, 24], shape=rough_shape(24))) <= 18 * MM


def test_a_wobble_within_the_bars_is_no_turn():
    errors = np.array([-0.05, 0.05, 0, 0, 0, 0])
    assert len(table([0, 1, 2, 10, 15, 18], bar=0.1, errors=errors)) == 7


def test_beyond_resonance_the_decibels_rise_with_depth():
    rows = table([24, 25, 26, 27])
    assert [row.coupling for row in rows] == list(range(8, 17))
    assert all(coupling(row.low) < row.coupling < coupling(row.high) for row in rows)
