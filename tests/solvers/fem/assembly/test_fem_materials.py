"""Dielectrics, real metal and every kind of port, against exact solutions and published formulas."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skrf
from fem_bench import MM, WR90, solved
from skrf.media import MLine

from emverify import load_study
from emverify.analysis.accuracy.health import check_balance
from emverify.geometry.constants import C0, ETA0, MU0
from emverify.geometry.feed_modes import single_mode_range
from emverify.geometry.generators import striplines, waveguides
from emverify.geometry.generators.substrates import Substrate
from emverify.geometry.materials import METALS, Metal
from emverify.geometry.model import Box, LinePort, Material, Model, WaveguidePort
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.cones import Cone
from emverify.solvers.errors import Unsuitable
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.error.sequence import FinestSolve, HpSequence
from emverify.solvers.fem.simulation import Fineness, Simulation

A, B = WR90.values()
COPPER = METALS["copper"]
PARTS = Path(__file__).parents[3] / "reference" / "parts"


def bar_of(model, band, order, layers):
    return ErrorBar([solved(Simulation(model.centred, band, Fineness(order, layers)))])


def found(bar):
    return FinestSolve(HpSequence(()), bar)


def box(low, high):
    return Box(np.multiply(low, MM), np.multiply(high, MM))


def surface_resistance(frequency, metal=COPPER):
    return np.sqrt(np.pi * frequency * MU0 / metal.conductivity)


def guide_gamma(frequency, material):
    square = (2 * np.pi * frequency / C0) ** 2 * material.eps_r * (1 - 1j * material.loss_tangent)
    return 1j * np.sqrt(square - (np.pi / A) ** 2)


def line(bodies, face, strips, length, z0=None, **more):
    """Along z, with the reference planes at its ends. `face` and `strips` are anywhere along it."""
    ends = (-length / 2, length / 2)
    ports = [LinePort(face.spanning(2, z, z), z, each.spanning(2, z, z), z0) for each in strips for z in ends]
    return Model((), (), ports, bodies=bodies, **more)


def microstrip(width, h, board, side, top, strips=(0,), **more):
    """In millimetres, and 4 mm long."""
    face = box((-side, -h, -2), (side, top, 2))
    metal = [box((x - width / 2, 0, -2), (x + width / 2, 0, 2)) for x in strips]
    bodies = (Body(face, Material()), Body(face.spanning(1, -h * MM, 0), board), *map(Body, metal))
    return line(bodies, face, metal, 4 * MM, **more)


def test_lossy_slab_between_guides_of_two_fills_is_a_cascade_of_lines():
    fills = (Material(), Material(4.0, 0.03), Material(1.5, 0.002))
    guide = Box((0, 0, -10 * MM), (A, B, 14 * MM))
    spans = ((-10, 0), (0, 6), (6, 14))
    bodies = [
        Body(guide.spanning(2, a * MM, b * MM), fill) for (a, b), fill in zip(spans, fills, strict=True)
    ]
    ports = [WaveguidePort(guide.spanning(2, z * MM, z * MM), at * MM) for z, at in ((-10, 0), (14, 6))]
    frequency = np.linspace(8e9, 10e9, 7)
    before, inside, after = (guide_gamma(frequency, fill) for fill in fills)
    cosh, sinh = np.cosh(inside * 6 * MM), np.sinh(inside * 6 * MM)
    voltage, current = cosh + after / inside * sinh, inside * sinh + after * cosh
    s11 = (before * voltage - current) / (before * voltage + current)
    s21 = 2 * np.sqrt(before) * np.sqrt(after) / (before * voltage + current)

    bar = bar_of(Model((), (), ports, bodies=bodies), (8e9, 10e9), 5, 0)
    at = bar.at(frequency)
    assert (np.abs(at.s[:, :, 0] - np.stack([s11, s21], axis=1)) <= at.bound[:, :, 0]).all()
    assert at.bound.max() < 3e-4
    # Port 1's guide has no loss, and port 2's waves carry power by the cosine of its impedance's phase.
    heat = 1 - np.abs(s11) ** 2 - np.abs(s21) ** 2 * after.imag / np.abs(after)
    assert found(bar).losses(frequency).lost["dielectric"][:, 0] == pytest.approx(heat, rel=1e-4)


@pytest.mark.parametrize("elements", ["rectangles", "bricks"])
def test_rough_guide_has_the_exact_attenuation(elements):
    metal, frequency = Metal(1.57e7, 1e-6), np.linspace(8.2e9, 12.4e9, 5)
    model = replace(waveguides.waveguide(**WR90, length=40 * MM), surface=metal)
    if elements == "bricks":  # a block that is buried in the wall changes nothing but the kind of mesh
        model = replace(model, metal=(box((20, 1, -1), (21, 2, 1)), box((-21, 1, -1), (-20, 2, 1))))
    ratio = (C0 / 2 / A / frequency) ** 2
    smooth = surface_resistance(frequency, metal) * (1 + 2 * B / A * ratio) / (ETA0 * B * np.sqrt(1 - ratio))
    roughness = 1.4 * metal.roughness**2 * np.pi * frequency * MU0 * metal.conductivity
    exact = smooth * (1 + 2 / np.pi * np.arctan(roughness)) * 40 * MM

    bar = bar_of(model, (8.2e9, 12.4e9), 4, 0)
    assert bar.finest.domain.elements == elements
    assert -np.log(np.abs(bar.finest.s(frequency)[:, 1, 0])) == pytest.approx(exact, rel=0.002)
    losses = found(bar).losses(frequency)
    assert losses.lost["metal"][:, 0] == pytest.approx(1 - np.exp(-2 * exact), rel=0.002)
    assert (losses.bound["metal"] < 0.05 * losses.lost["metal"]).all()


def test_coaxial_line_along_y_has_the_exact_impedance_and_attenuation():
    inner, outer, length, fill = 0.65 * MM, 2.1 * MM, 6 * MM, Material(2.1, 0.0004)
    bodies = [
        Body(Cone((0, 0, 0), (0, length, 0), (r, r)), each) for r, each in ((outer, fill), (inner, None))
    ]
    ports = [
        LinePort(
            Box((-outer, y, -outer), (outer, y, outer)), y, Box((-inner, y, -inner), (inner, y, inner)), None
        )
        for y in (0, length)
    ]
    model, frequency = Model((), (), ports, bodies=bodies, surface=COPPER), np.linspace(1e9, 10e9, 4)
    z0 = ETA0 / np.sqrt(2.1) * np.log(outer / inner) / (2 * np.pi)
    metal = surface_resistance(frequency) * (1 / inner + 1 / outer) / (4 * np.pi * z0) * length
    dielectric = np.pi * frequency * np.sqrt(2.1) / C0 * 0.0004 * length

    bar = bar_of(model, (1e9, 10e9), 3, 0)
    assert -np.log(np.abs(bar.finest.s(frequency)[:, 1, 0])) == pytest.approx(metal + dielectric, rel=0.005)
    lost = found(bar).losses(frequency).lost
    assert lost["metal"][:, 0] == pytest.approx(2 * metal, rel=0.01)
    assert lost["dielectric"][:, 0] == pytest.approx(2 * dielectric, rel=0.01)
    assert bar.impedances[0].value == pytest.approx(z0, rel=0.001)
    # Marcuvitz's TE11 cutoff for this ratio of radii is 1.027 times that of the mean circle.
    assert single_mode_range(model)[1] == pytest.approx(
        1.027 * C0 / np.sqrt(2.1) / np.pi / (inner + outer), rel=0.03
    )


def test_thick_strip_loses_what_wheelers_rule_gives():
    b, width, thickness, step, frequency = 2 * MM, 2 * MM, 0.035 * MM, 1e-8, np.array([3e9])

    def impedance(recess):
        """Cohn's, which is exact for a strip whose two edges are far apart."""
        gap = b - thickness + 4 * recess
        x = (b + 2 * recess) / gap
        fringe = (2 * x * np.log(x + 1) - (x - 1) * np.log(x**2 - 1)) / np.pi
        return ETA0 / (4 * ((width - 2 * recess) / gap + fringe))

    slope = (impedance(step) - impedance(-step)) / (2 * step)
    wheeler = surface_resistance(frequency) * slope / (2 * ETA0 * impedance(0)) * 4 * MM
    model = striplines.stripline(Substrate(b, 1.0, thickness=thickness), width=width, length=4 * MM)
    model = replace(model, surface=COPPER, ports=[replace(port, z0=None) for port in model.ports])
    bar = bar_of(model, (2e9, 4e9), 3, 3)
    assert -np.log(np.abs(bar.finest.s(frequency)[:, 1, 0])) == pytest.approx(wheeler, rel=0.02)


@pytest.mark.parametrize(
    ("name", "order", "layers", "own_error", "widest"),
    [("lossy_cavities", 5, 3, 0.004, 0.005), ("dielectric_post", 3, 0, 0.0005, 0.03)],
)
def test_reference_parts_lie_inside_the_bar(name, order, layers, own_error, widest):
    truth, (case,) = skrf.Network(PARTS / f"{name}.s2p"), load_study(PARTS / f"{name}.yaml").cases
    bar = bar_of(case.model, (truth.f[0], truth.f[-1]), order, layers).at(truth.f)
    assert (np.abs(bar.s - truth.s) <= bar.bound + own_error).all()
    assert bar.bound.max() < widest


def test_open_microstrip_disperses_as_kirschning_and_jansen_found():
    frequency, sides = np.linspace(0.2e9, 10e9, 8), ((0, -1), (0, 1), (1, 1))
    model = microstrip(0.6, 0.635, Material(9.8), 8, 8, open_sides=sides)
    formulas = MLine(
        skrf.Frequency.from_f(frequency, unit="Hz"),
        w=0.6 * MM, h=0.635 * MM, t=None, ep_r=9.8, tand=0, rho=1e-12, rough=0, diel="frequencyinvariant",
    )  # fmt: skip
    bar = bar_of(model, (0.2e9, 10e9), 3, 2)
    s = bar.finest.s(frequency)
    eps = (np.angle(s[:, 1, 0]) * C0 / (2 * np.pi * frequency * 4 * MM)) ** 2
    assert eps == pytest.approx(formulas.ep_reff_f.real, rel=0.008)
    assert eps[-1] / eps[0] > 1.04
    assert np.abs(s[:, 0, 0]).max() < 5e-4
    assert bar.impedances[0].value == pytest.approx(formulas.z0_characteristic[4].real, rel=0.015)
    assert check_balance(found(bar), is_lossy=True)[0].holds


def test_coupled_microstrips_give_the_same_s_with_and_without_their_mirror():
    model = microstrip(1, 0.8, Material(4.4, 0.02), 3, 2, strips=(-0.7, 0.7))
    simulation, frequency = Simulation(model.centred, (1e9, 8e9), Fineness(3, 0)), np.linspace(1e9, 8e9, 5)
    half, whole = (solved(replace(simulation, symmetry=each)).s(frequency) for each in (True, False))
    assert np.abs(half - whole).max() < 1e-3
    # Matched to its own modes, the pair couples only forward, as the odd mode outruns the even one.
    assert np.abs(whole[:, 2, 0]).max() < 0.002
    assert np.abs(whole[-1, 3, 0]) > 0.03


def test_power_check_fails_if_the_fields_lose_less_than_s_does(monkeypatch):
    model = replace(waveguides.waveguide(**WR90, length=40 * MM), surface=Metal(1e4))
    result = found(bar_of(model, (9e9, 10e9), 4, 0))
    power = check_balance(result, is_lossy=True)[0]
    assert power.holds and power.forced and "is lost in metal" in power.detail
    true = result.losses(result.frequency)
    monkeypatch.setattr(result, "losses", lambda _: replace(true, lost={"metal": 0.9 * true.lost["metal"]}))
    assert not check_balance(result, is_lossy=True)[0].holds


def test_housing_that_carries_a_second_mode_is_refused_with_its_port():
    model = microstrip(2, 1, Material(4.4), 10, 2)
    model = replace(model, bodies=(*model.bodies, Body(box((-0.5, -1, -0.5), (0.5, 0, 0.5)))))
    # Half a wave fits across 20 mm at 7.5 GHz in air, and at 6.5 GHz through these layers in turn.
    assert single_mode_range(model)[1] == pytest.approx(6.46e9, rel=0.01)
    with pytest.raises(Unsuitable, match=r"second mode at port \d, at x = -10 to 10 mm.* above 6\.4"):
        bar_of(model, (7e9, 8e9), 2, 0)


def test_conductor_with_no_port_on_a_face_is_refused():
    model = microstrip(1, 0.8, Material(4.4), 3, 2, strips=(-1, 1))
    with pytest.raises(Unsuitable, match="neither a port's strip nor joined to the ground"):
        bar_of(replace(model, ports=model.ports[:2]), (1e9, 2e9), 2, 0)
