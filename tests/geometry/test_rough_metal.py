"""Rough metal against Hammerstad and Jensen's loss, and the delay that causality ties to it."""

import numpy as np
import pytest
from field_bench import run_case

from emverify.geometry.constants import C0, MU0
from emverify.geometry.materials import Metal

COPPER = 5.8e7


def hammerstad_resistance(frequency, roughness):
    skin = (np.pi * frequency * MU0 * COPPER) ** -0.5
    return (1 + 2 / np.pi * np.arctan(1.4 * (roughness / skin) ** 2)) / (COPPER * skin)


def causal_impedance(frequency, roughness):
    """By Kramers and Kronig: X(f) = (2f/pi) times the integral of (R(v) - R(f)) / (v^2 - f^2) over all v."""
    step = 0.05
    ratio = np.exp(np.arange(-60 + step / 2, 60, step))[:, None]
    resistance = hammerstad_resistance(frequency, roughness)
    rise = hammerstad_resistance(frequency * ratio, roughness) - resistance
    return resistance + 2j / np.pi * step * (rise * ratio / (ratio**2 - 1)).sum(axis=0)


def surface_impedance(metal, frequency):
    return 2j * np.pi * frequency * MU0 * metal.depth(frequency)


@pytest.mark.parametrize("roughness", [0, 1e-7, 5e-7, 3e-6, 1e-4])
def test_the_surface_impedance_obeys_kramers_and_kronig(roughness):
    frequency = np.geomspace(1e6, 1e12, 13)
    assert surface_impedance(Metal(COPPER, roughness), frequency) == pytest.approx(
        causal_impedance(frequency, roughness), rel=1e-8
    )


def test_half_a_micron_on_copper_raises_the_reactance_more_than_the_resistance():
    rough, smooth = (surface_impedance(Metal(COPPER, each), 1e10) for each in (5e-7, 0))
    assert (rough.real / smooth.real, rough.imag / smooth.imag) == pytest.approx((1.43, 2.03), abs=0.005)


@pytest.mark.parametrize("solver", ["fem", "openems"])
def test_rough_walls_delay_a_guides_wave_as_causality_demands(solver):
    a, b, length = 22.86e-3, 10.16e-3, 0.05
    smooth, rough = (
        run_case(
            "waveguide",
            "guide: WR-90, length: 50 mm",
            f"metal: {{name: copper, roughness: {roughness}}}",
            solver=solver,
            band="[9 GHz, 11 GHz]",
        )
        for roughness in ("0 um", "0.5 um")
    )
    frequency = rough.at_points.frequency
    k, cutoff = 2 * np.pi * frequency / C0, np.pi / a
    added = causal_impedance(frequency, 5e-7) - causal_impedance(frequency, 0)
    gamma = added * (k**2 / b + 2 * cutoff**2 / a) / (k * C0 * MU0 * np.sqrt(k**2 - cutoff**2))
    change = np.log(smooth.at_points.s[:, 1, 0] / rough.at_points.s[:, 1, 0])
    assert change == pytest.approx(gamma * length, rel=0.02)
