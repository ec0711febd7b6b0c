"""Finite elements against answers that are known without them."""

from dataclasses import replace

import numpy as np
import pytest
from fem_bench import MM, WR90, refined, solved
from mode_matching import Chain, Section
from random_parts import Part, draw
from truth import empty_guide, finite_elements, uniform_lines

from emverify.geometry.generators import striplines, waveguides
from emverify.geometry.generators.substrates import Substrate
from emverify.geometry.model import Box
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.simulation import Fineness, Simulation

S_BAND = (2.4e9, 3.0e9)


def assert_inside(bar, frequency, s, own_error, widest):
    bar = bar.at(frequency)
    assert (np.abs(bar.s - s) <= bar.bound + own_error).all()
    assert bar.bound.max() <= widest


def test_empty_guide_only_delays_the_wave():
    sizes = WR90 | {"length": 60 * MM}
    truth = empty_guide(np.linspace(8.2e9, 12.4e9, 15), sizes)
    bar = refined(waveguides.waveguide(**sizes), (8.2e9, 12.4e9), 0.001)
    assert_inside(bar, truth.frequency, truth.s, 0, 0.001)


@pytest.mark.parametrize("seed", [0, 1, 4, 7, 9, 11])
def test_irises_and_steps_match_mode_matching(seed):
    part = draw(seed)
    bar = refined(part.model(), part.band, 0.005)
    frequency = bar.frequency[:: len(bar.frequency) // 25]
    assert_inside(bar, frequency, *part.exact(frequency), 0.005)


def test_resonance_far_narrower_than_the_first_points_is_found():
    a, b = WR90.values()
    guide, slot = (-a / 2, a / 2), Section(2 * MM, -1.5 * MM, 1.5 * MM)
    lead = Section(4 * MM, *guide)
    part = Part(0, Chain(a, b, "width", (lead, slot, Section(20 * MM, *guide), slot, lead)), (9e9, 11e9), "")
    bar = ErrorBar([solved(Simulation(part.model(), part.band, Fineness(6, 5)))])
    through = np.abs(bar.over_band.s[:, 1, 0])
    peak = bar.frequency[[through.argmax()]]
    # A symmetric cavity with no loss lets everything through at its resonance.
    assert through.max() > 0.99
    assert np.abs(part.exact(peak)[0][0, 1, 0]) > 0.9
    assert np.abs(part.exact(np.linspace(*part.band, 41))[0][:, 1, 0]).max() < 0.1


def test_slit_coupler_driven_in_antiphase_is_a_guide_with_two_pockets():
    sizes = {"a": 0.08, "b": 0.04, "wall": 2 * MM, "slit_width": 29 * MM, "pitch": 40 * MM}
    lead, pocket = Section(5 * MM, -0.04, 0.04), Section(29 * MM, -0.041, 0.04)
    chain = Chain(0.08, 0.04, "width", (lead, pocket, Section(11 * MM, -0.04, 0.04), pocket, lead))
    frequency = np.linspace(*S_BAND, 5)
    delay = empty_guide(frequency, {"a": 0.08, "length": 79 * MM}).s[:, :1, 1]
    exact = Part(0, chain, S_BAND, "").exact(frequency)[0][:, :, 0] / delay
    model = waveguides.slit_coupler(**sizes, screw_depths=[0, 0])
    s = solved(Simulation(model, S_BAND, Fineness(5, 4))).s(frequency)[:, :, 0]
    assert np.abs(s[:, [0, 1]] - s[:, [3, 2]] - exact).max() < 1e-5


def test_thin_iris_in_tetrahedra_matches_mode_matching():
    a, b = WR90.values()
    lead = Section(3 * MM, -a / 2, a / 2)
    part = Part(0, Chain(a, b, "width", (lead, Section(0, -3 * MM, 8 * MM), lead)), (9e9, 11e9), "")
    model = part.model()
    # A rod that is buried in the wall changes nothing but the kind of mesh.
    buried = waveguides.Rod(a, 0, ((-b / 2, MM), (b / 2, MM)))
    simulation = Simulation(replace(model, metal=(*model.metal, buried)), part.band, Fineness(3, 2))
    frequency = np.linspace(*part.band, 5)
    assert simulation.domain.elements == "tetrahedra"
    assert_inside(ErrorBar([solved(simulation)]), frequency, *part.exact(frequency), 0.01)


def test_lossy_mismatched_line_over_a_decade_matches_conformal_mapping():
    values = {
        "b": 3.2 * MM,
        "eps_r": 2.6,
        "loss_tangent": 0.02,
        "width": 0.8 * MM,
        "length": 20 * MM,
        "z0": 75,
    }
    truth = uniform_lines(np.linspace(0.8e9, 8e9, 25), values)
    substrate = Substrate(values["b"], 2.6, loss_tangent=0.02, z0=75)
    model = striplines.stripline(substrate, width=0.8 * MM, length=20 * MM)
    bar = ErrorBar([solved(Simulation(model, (0.8e9, 8e9), Fineness(4, 2)))])
    assert_inside(bar, truth.frequency, truth.s, 0, 0.02)
    (z0,) = bar.impedances
    assert abs(z0.value - truth.impedances[0]) <= z0.uncertainty < 0.005 * z0.value


@pytest.mark.parametrize("symmetry", [True, False])
def test_thick_coupled_strips_match_boundary_elements(symmetry):
    sizes = {"width": 3 * MM, "gap": 1 * MM, "length": 8 * MM}
    frequency = np.linspace(*S_BAND, 5)
    truth = uniform_lines(frequency, sizes | {"b": 5 * MM, "eps_r": 2.6, "thickness": 0.1 * MM})
    model = striplines.edge_coupler(Substrate(5 * MM, 2.6, thickness=0.1 * MM), **sizes)
    bar = ErrorBar([solved(Simulation(model, S_BAND, Fineness(3, 2 if symmetry else 1), symmetry))])
    assert_inside(bar, frequency, truth.s, truth.error, 0.01 if symmetry else 0.05)
    assert [each.name for each in bar.impedances] == ["Ze", "Zo"]
    for found, true in zip(bar.impedances, truth.impedances, strict=True):
        assert abs(found.value - true) <= found.uncertainty + 1e-4 * true < 0.03 * true


@pytest.mark.parametrize(
    ("name", "model", "fineness", "widest"),
    [
        ("magic_t", waveguides.magic_t(a=0.08, b=0.04), Fineness(3, 1), 0.015),
        (
            "slit_coupler_screws",
            waveguides.slit_coupler(
                a=0.08,
                b=0.04,
                wall=2 * MM,
                slit_width=29 * MM,
                pitch=39.114 * MM,
                screw_depths=[18 * MM] * 2,
                screw_diameter=3 * MM,
            ),
            Fineness(3, 1),
            0.01,
        ),
        (
            "branch_line",
            striplines.branch_line(
                Substrate(3.2 * MM, 2.6),
                series_width=3.875 * MM,
                series_length=17.344 * MM,
                shunt_width=2.329 * MM,
                shunt_length=17.344 * MM,
                feed_width=2.329 * MM,
            ),
            Fineness(3, 2),
            0.05,
        ),
    ],
)
def test_four_ports_match_another_program(name, model, fineness, widest):
    truth = finite_elements(name)
    bar = ErrorBar([solved(Simulation(model, S_BAND, fineness))])
    assert_inside(bar, truth.frequency, truth.s, truth.error, widest)


def test_field_in_an_empty_guide_is_a_half_sine_across_it():
    model = waveguides.waveguide(**WR90, length=10 * MM)
    # A sheet on the floor changes nothing, but the part is then solved in three dimensions.
    sheet = Box((-MM, 0, -MM), (MM, 0, MM))
    for each in (model, replace(model, metal=(sheet,))):
        (picture,) = solved(Simulation(each, (9e9, 11e9), Fineness(4, 0), field_maps=True)).record.fields
        expected = np.cos(np.pi * picture.u / WR90["a"])[:, None]
        assert np.abs(picture.magnitude - expected).max() < 0.01
        assert not picture.metal.any()


def test_symmetry_changes_neither_s_nor_the_picture():
    simulation = Simulation(waveguides.magic_t(**WR90), (9e9, 11e9), Fineness(3, 0), field_maps=True)
    half, whole = solved(simulation), solved(replace(simulation, symmetry=False))
    frequency = np.linspace(*simulation.band, 5)
    assert np.abs(half.s(frequency) - whole.s(frequency)).max() < 0.01
    assert len(half.record.fields) == 2
    for one, other in zip(half.record.fields, whole.record.fields, strict=True):
        assert one.metal.any() and not one.magnitude[one.metal].any()
        assert np.abs(one.magnitude - other.magnitude).mean() < 0.02
