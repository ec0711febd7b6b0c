import csv
from pathlib import Path

import numpy as np
import pytest
import skrf
from skrf.media import MLine
from spectral_lines import full_wave

from emverify.analysis.circuits import boards
from emverify.analysis.circuits.cross_section import HalfCrossSection, Strip, statics
from emverify.analysis.circuits.lines import pair_s
from emverify.analysis.circuits.waveguides import lossy_waveguide_s
from emverify.geometry.constants import C0
from emverify.geometry.generators.stackup import Layer, Slab, Stackup
from emverify.geometry.materials import METALS, Material

H, COPPER = 1e-3, METALS["copper"]
AIR_ABOVE = [(1e3, 1.0)]


def microstrip(eps_r, copper=0.0, loss_tangent=0.0):
    return Stackup((Layer("core", H, Material(eps_r, loss_tangent)), Layer("top", copper)), is_open=True)


def three_layers(core, lower=2.2, upper=2.2, copper=0.0):
    below, above = Layer("below", H, Material(lower)), Layer("above", H, Material(upper))
    strips = Layer("a", copper, is_sunk=True), Layer("b", copper)
    return Stackup((below, strips[0], Layer("core", 0.2 * H, Material(core)), strips[1], above))


def permittivity(line, frequency):
    return (line.gamma.imag * C0 / (2 * np.pi * frequency)) ** 2


def test_static_impedances_match_the_reference_table():
    table = Path(__file__).parents[2] / "reference/stripline_impedance.csv"
    for row in list(csv.DictReader(table.read_text().splitlines()))[::2]:
        w, s, t = (float(row[f"{name}_over_b"] or 0) for name in "wst")
        strips = {
            "single": [((0, w / 2), (-t / 2, t / 2))],
            "edge": [((s / 2, s / 2 + w), (-t / 2, t / 2))],
            "vertical": [((s / 2, s / 2 + t), (-w / 2, w / 2))],
            "horizontal": [((0, w / 2), (s / 2, s / 2 + t)), ((0, w / 2), (-s / 2 - t, -s / 2))],
        }[row["kind"]]
        for sign, column in ((1, "z_even_air"), (-1, "z_odd_air")):
            if row[column]:
                is_odd = sign < 0 and len(strips) == 1
                section = HalfCrossSection(
                    (Slab(-0.5, 0.5, Material()),), tuple(Strip(*e) for e in strips), False, is_odd
                )
                inductance = statics(section).inductance[0] @ [1, sign][: len(strips)]
                assert C0 * inductance == pytest.approx(float(row[column]), rel=0.002), row


@pytest.mark.parametrize(("eps_r", "u"), [(2.2, 3), (4.4, 0.4), (10, 1)])
def test_thick_lossy_microstrip_agrees_with_hammerstad_and_jensen(eps_r, u):
    band = skrf.Frequency(1, 15, 5, "GHz")
    sizes = {"w": u * H, "h": H, "t": 17e-6, "ep_r": eps_r, "tand": 0.01}
    published = MLine(band, **sizes, rho=1 / 5.8e7, rough=0, diel="frequencyinvariant")
    line = boards.strip_line(microstrip(eps_r, 17e-6, 0.01), band.f, u * H)
    assert line.gamma.imag == pytest.approx(published.gamma.imag, rel=0.003)
    assert line.impedance.real == pytest.approx(published.z0_characteristic.real, rel=0.005)
    assert line.gamma.real == pytest.approx(published.alpha_dielectric, rel=0.02)


@pytest.mark.parametrize(("eps_r", "u", "g"), [(2.2, 2, 1), (4.4, 1, 0.2), (10, 1, 0.03), (10, 0.3, 0.5)])
@pytest.mark.parametrize(("fn", "in_speed", "in_ohms"), [(5, 0.007, 0.015), (15, 0.02, 0.04)])
def test_coupled_microstrip_agrees_with_a_full_wave_solution(eps_r, u, g, fn, in_speed, in_ohms):
    frequency = np.array([fn * 1e9])
    for is_odd, line in enumerate(boards.edge_lines(microstrip(eps_r), frequency, u * H, g * H)):
        effective, impedance = full_wave(frequency[0], u * H, [(H, eps_r)], AIR_ABOVE, g * H, is_odd)
        assert permittivity(line, frequency) == pytest.approx(effective, rel=in_speed)
        assert line.impedance.real == pytest.approx(impedance, rel=in_ohms)


@pytest.mark.parametrize(
    ("below", "above", "is_open"),
    [
        ([(H, 4.4), (0.2 * H, 3.0)], [], True),
        ([(H, 4.4)], [(0.05 * H, 3.5)], True),
        ([(H, 10.0)], [(3 * H, 1.0)], False),
        ([(H, 2.2)], [(0.3 * H, 6.0), (H, 2.2)], False),
    ],
)
def test_a_layered_line_is_in_range_only_while_it_hardly_disperses(below, above, is_open):
    layers = [Layer(f"layer{n}", size, Material(eps_r)) for n, (size, eps_r) in enumerate(below + above)]
    stackup = Stackup((*layers[: len(below)], Layer("strip", 0), *layers[len(below) :]), is_open)
    in_range = []
    for frequency in np.array([[0.5e9], [1.5e9], [4e9], [20e9]]):
        effective, _ = full_wave(frequency[0], 1.5 * H, below, AIR_ABOVE * is_open + above[::-1])
        error = permittivity(boards.strip_line(stackup, frequency, 1.5 * H), frequency)[0] / effective - 1
        in_range.append(not boards.line_validity(stackup, frequency[0], 1.5 * H).outside)
        assert abs(error) < boards.MOST_DISPERSION or not in_range[-1]
    assert in_range[0] and not in_range[-1]


def test_a_symmetric_broadside_pair_is_its_even_and_odd_halves():
    frequency, stackup = np.linspace(1e9, 5e9, 5), three_layers(core=3.5, copper=17e-6)
    even, odd = boards.broadside_lines(stackup, frequency, H)
    assert permittivity(even, frequency)[0] < 2.4 < 3 < permittivity(odd, frequency)[0]
    s = boards.broadside_s(stackup, frequency, H, 0.015, 50)
    assert s == pytest.approx(pair_s(even, odd, 0.015, 50), abs=1e-6)


def test_an_unequal_broadside_pair_conserves_power_and_its_upper_strip_is_port_1():
    s = boards.broadside_s(three_layers(core=1, upper=10), np.array([1e8]), H, 0.015, 50)[0]
    assert s.conj().T @ s == pytest.approx(np.eye(4), abs=1e-9)
    assert s == pytest.approx(s.T, abs=1e-9)
    assert np.angle(s[1, 0]) < np.angle(s[3, 2]) < 0


def test_synthesised_microstrip_has_the_impedances_and_length_asked_for():
    stackup, f0 = microstrip(3.55), 3e9
    width = boards.strip_width(stackup, 35, f0)
    effective, impedance = full_wave(f0, width, [(H, 3.55)], AIR_ABOVE)
    assert impedance == pytest.approx(35, rel=0.005)
    length = boards.quarter_wave([boards.strip_line(stackup, np.array([f0]), width)])
    assert length == pytest.approx(C0 / (4 * f0 * effective**0.5), rel=0.002)
    width, gap = boards.edge_dimensions(stackup, 69.4, 36.0, f0)
    modes = [full_wave(f0, width, [(H, 3.55)], AIR_ABOVE, gap, is_odd)[1] for is_odd in (0, 1)]
    assert modes == pytest.approx([69.4, 36.0], rel=0.01)


def test_a_wide_thick_stripline_loses_what_cohns_formula_gives():
    b, t, w, frequency = 2 * H, 0.1 * H, 2 * H, np.array([3e9])
    stackup = Stackup(
        (Layer("a", (b - t) / 2, Material()), Layer("c", t), Layer("b", (b + t) / 2, Material()))
    )
    line = boards.strip_line(stackup, frequency, w, COPPER)
    resistance = 1 / (COPPER.conductivity * COPPER.skin_depth(frequency))
    shape = 1 + 2 * w / (b - t) + (b + t) / (b - t) / np.pi * np.log((2 * b - t) / t)
    expected = 2.7e-3 * resistance * line.nominal_impedance * shape / (30 * np.pi * (b - t))
    assert line.gamma.real == pytest.approx(expected, rel=0.03)


def test_a_copper_guide_attenuates_as_scikit_rf_says():
    band = skrf.Frequency(8, 12, 3, "GHz")
    guide = skrf.media.RectangularWaveguide(band, a=0.02286, b=0.01016, rho=1 / 5.8e7)
    s = lossy_waveguide_s(band.f, 0.02286, 0.01016, 1.0, COPPER)
    assert -np.log(np.abs(s[:, 1, 0])) == pytest.approx(guide.gamma.real, rel=0.002)
