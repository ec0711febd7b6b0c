"""The parts of the error bar, on signals and sequences whose answer is known by construction."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emverify.analysis.limits.clearance import clearance
from emverify.analysis.limits.limit import Limit
from emverify.analysis.limits.quantities import evaluate
from emverify.analysis.limits.verdict import margin
from emverify.solvers.openems.error.richardson import convergence_index, extrapolate
from emverify.solvers.openems.signals.matrix_pencil import continue_signals
from emverify.solvers.sampling import resolve

LEVELS = st.sampled_from([(2, 3, 4), (2, 3, 4, 6), (3, 4, 6, 8), (6, 8, 12)])
SIZES = st.complex_numbers(max_magnitude=1)


@settings(derandomize=True, deadline=None)
@given(LEVELS, SIZES, SIZES, st.floats(1.5, 5))
def test_the_bound_holds_for_any_second_term_no_slower_than_supposed(levels, first, second, order):
    values = [np.array([0.3 + first / level**2 + second / level**order]) for level in levels]
    assert abs(extrapolate(levels, values) - 0.3) <= convergence_index(levels, values, 1.5).error + 1e-12


def test_a_sequence_that_wanders_is_called_erratic_and_its_bar_covers_it():
    values = [np.array([value]) for value in (0.100, 0.110, 0.125)]
    found = convergence_index((2, 3, 4), values, 1.9)
    assert found.erratic
    assert found.error > 0.025


def test_a_record_cut_off_while_ringing_gives_the_whole_spectrum():
    poles, delay = (
        np.array([0.999 * np.exp(1j), 0.9 * np.exp(0.6j)]),
        np.exp(-1j * np.linspace(0.5, 1.2, 141)),
    )
    shapes = np.random.default_rng(1).normal(size=(2, 1, 2)) * np.array([[1, 2j], [1j, -1], [0.5, 1]])
    samples = (shapes @ poles[:, None] ** np.arange(60)).real
    halves = [
        c / (1 - p * delay[:, None, None, None]) / 2
        for c, p in ((shapes, poles), (shapes.conj(), poles.conj()))
    ]
    exact = sum(halves).sum(axis=-1).reshape(len(delay), -1)
    assert np.abs(continue_signals(samples, 20).spectrum(delay) - exact).max() < 1e-6 * np.abs(exact).max()


def test_a_resonance_far_narrower_than_the_first_step_is_resolved():
    pole = 2.7123e9 + 2e4j

    def s_at(frequency):
        return (1j * pole.imag / (frequency - pole))[:, None, None]

    assert np.abs(s_at(resolve(s_at, (2.4e9, 3e9), np.array([pole])))).max() > 0.999


@pytest.mark.parametrize(
    "limit",
    [
        Limit("vswr", max=3),
        Limit("return_loss", min=8),
        Limit("s21", min=-12, max=-5),
        Limit("directivity", min=2),
        Limit("amplitude_balance", max=4),
    ],
    ids=lambda limit: limit.quantity,
)
def test_an_error_bar_as_wide_as_the_clearance_just_reaches_the_limit(limit):
    s = np.random.default_rng(2).normal(size=(200, 4, 4, 2)) @ [0.25, 0.25j]
    room = clearance(limit, s, "coupler")
    value, low, high = evaluate(limit, s, np.abs(room)[:, None, None], "coupler")
    assert np.array_equal(room > 0, margin(limit, value) > 0)
    assert 20 < np.sum(room > 0) < 180
    assert np.minimum(margin(limit, low), margin(limit, high))[room > 0] == pytest.approx(0, abs=1e-9)
