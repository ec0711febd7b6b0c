"""The exact solver, against another method's result, conservation laws and Marcuvitz's formulas."""

from pathlib import Path

import numpy as np
import pytest
from mode_matching import LIGHT_SPEED, Chain, Section, scattering, solve

A, B = 0.08, 0.04
FREQUENCY = np.array([2.3e9, 2.8e9, 3.3e9])
GUIDE_WAVELENGTH = 1 / np.sqrt((FREQUENCY / LIGHT_SPEED) ** 2 - (2 * A) ** -2)


def centred(length, size):
    return Section(length, -size / 2, size / 2)


def shunt_admittance(s):
    """What port 1 sees, less a matched guide."""
    return (1 - s[:, 0, 0]) / (1 + s[:, 0, 0]) - 1


def test_iris_filter_agrees_with_spectral_elements():
    table = np.loadtxt(Path(__file__).with_name("iris_filter.s2p"), comments=("!", "#"))
    half = (centred(0.01, A), centred(0.0024, 0.03436), centred(0.0725, A))
    s, own_error = solve(
        Chain(A, B, "width", (*half, centred(0.0024, 0.02236), *half[::-1])), table[:, 0] * 1e9
    )
    assert np.abs(s.reshape(-1, 4) - (table[:, 1::2] + 1j * table[:, 2::2])).max() < 5e-5
    assert own_error < 2e-5


def test_empty_guide_delays_the_wave():
    s, _ = solve(Chain(A, B, "height", (centred(0.03, B), centred(0.02, B))), FREQUENCY)
    assert s[:, 1, 0] == pytest.approx(np.exp(-2j * np.pi * 0.05 / GUIDE_WAVELENGTH))
    assert not s[:, 0, 0].any()


@pytest.mark.parametrize("share", [0.2, 0.5, 0.8])
def test_thin_inductive_window_has_marcuvitzs_reactance(share):
    angle = np.pi * share / 2
    dispersion = 1 / np.sqrt(1 - (2 * A * FREQUENCY / (3 * LIGHT_SPEED)) ** 2) - 1
    reactance = A / GUIDE_WAVELENGTH * np.tan(angle) ** 2 * (1 + 0.75 * dispersion * np.sin(2 * angle) ** 2)
    s, _ = solve(Chain(A, B, "width", (centred(0, share * A),)), FREQUENCY)
    # The formula stops at the first order in the TE30 mode's dispersion.
    assert 1 / shunt_admittance(s) == pytest.approx(1j * reactance, rel=0.04)


@pytest.mark.parametrize("share", [0.1, 0.4, 0.7])
@pytest.mark.parametrize("is_one_sided", [False, True])
def test_thin_capacitive_window_has_marcuvitzs_susceptance(share, is_one_sided):
    b = B / 2 if is_one_sided else B  # with its image in the wall, it is the centred window
    window = Section(0, -b / 2, b * (share - 0.5)) if is_one_sided else centred(0, share * b)
    sine, cosine, height = np.sin(np.pi * share / 2), np.cos(np.pi * share / 2), B / GUIDE_WAVELENGTH
    q = 1 / np.sqrt(1 - height**2) - 1
    series = -np.log(sine) + cosine**4 * (q / (1 + q * sine**4) + (height * (1 - 3 * sine**2)) ** 2 / 16)
    s, _ = solve(Chain(A, b, "height", (window,)), FREQUENCY)
    assert shunt_admittance(s) == pytest.approx(4j * height * series, rel=3e-3)  # the formula is approximate


@pytest.mark.parametrize("ratio", [0.25, 0.6])
def test_height_step_in_a_flat_guide_has_the_static_capacitance(ratio):
    b = B / 20
    log = np.log((1 - ratio**2) / (4 * ratio) * ((1 + ratio) / (1 - ratio)) ** ((ratio + 1 / ratio) / 2))
    chain = Chain(A, b, "height", ())
    admittance = shunt_admittance(
        scattering(chain, FREQUENCY, ends=(chain.port, centred(0, ratio * b).interval))
    )
    assert admittance.real + 1 == pytest.approx(1 / ratio, rel=1e-6)
    assert admittance.imag == pytest.approx(2 * b / GUIDE_WAVELENGTH * log, rel=1e-3)


@pytest.mark.parametrize(("varies", "span"), [("width", A), ("height", B)])
def test_lopsided_chain_is_lossless_reciprocal_and_the_same_from_behind(varies, span):
    rows = ((0.01, -0.5, 0.5), (0.002 * A, -0.3, 0.2), (0.05, -0.6, 0.55), (0, -0.1, 0.4), (0.02, -0.5, 0.5))
    rows += ((0.006, -0.5, 0.1),)
    sections = tuple(Section(length, low * span, high * span) for length, low, high in rows)
    s, own_error = solve(Chain(A, B, varies, sections), FREQUENCY)
    turned = tuple(Section(each.length, -each.high, -each.low) for each in sections[::-1])
    assert own_error < 2e-5
    assert np.abs(s.conj().mT @ s - np.eye(2)).max() < 1e-9
    assert np.abs(s - s.mT).max() < 1e-9
    assert np.abs(solve(Chain(A, B, varies, turned), FREQUENCY)[0][:, ::-1, ::-1] - s).max() < 1e-9


@pytest.mark.parametrize(("varies", "span"), [("width", A), ("height", B)])
def test_thick_iris_tends_to_the_thin_one(varies, span):
    """The two have different edge conditions, and so different functions in the aperture."""

    def admittance(thickness):
        return shunt_admittance(
            scattering(Chain(A, B, varies, (Section(thickness, -span / 2, 0),)), FREQUENCY)
        )

    far, near = (np.abs(admittance(share * A) / admittance(0) - 1).max() for share in (2e-3, 2e-4))
    assert near < far / 5
    assert near < 0.005
