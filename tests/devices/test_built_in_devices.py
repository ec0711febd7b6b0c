import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emverify.device import Band
from emverify.devices import BUILT_IN
from emverify.errors import ParameterError
from emverify.geometry.model import Box

DEVICES = {device.name: device for device in BUILT_IN}
BAND = Band(2.4e9, 2.96e9)
MM = 1e-3
GUIDE, BOARD = {"a": 80 * MM, "b": 40 * MM}, {"b": 3.2 * MM, "eps_r": 2.6, "f0": 2.68e9}
SLITS = GUIDE | {"wall": 2 * MM, "slit_width": 29 * MM, "screw_diameter": 3 * MM}
POST = GUIDE | {"post_diameter": 6 * MM, "post_height": 26 * MM}
MATCHED = POST | {"post_offset": -5 * MM, "cone_diameter": 30 * MM, "cone_height": 8 * MM}
MATCHED |= {"h_iris_opening": 50 * MM, "h_iris_thickness": MM, "h_iris_distance": 7 * MM}
MATCHED |= {"e_iris_opening": 60 * MM, "e_iris_thickness": 0.0}
# By name: the device, its given values, and the axes of its symmetry planes.
PARTS = {
    "guide": ("waveguide", GUIDE | {"length": 0.1}, (0, 2)),
    "slits": ("slit_coupler", SLITS, (0, 2)),
    "screws": ("slit_coupler", SLITS | {"slits": 3, "wall": 0.0, "screw_depth": 18 * MM}, (0, 2)),
    "unequal": ("slit_coupler", SLITS | {"screw_depth": (10 * MM, 18 * MM)}, (0,)),
    "bare": ("magic_t", GUIDE, (2,)),
    "matched": ("magic_t", MATCHED, (2,)),
    "line": ("stripline", BOARD, (0, 1, 2)),
    "branch": ("branch_line", BOARD, (0, 1, 2)),
    "edge": ("edge_coupler", BOARD | {"coupling": 10}, (0, 1, 2)),
    "horizontal": ("broadside_coupler", BOARD | {"coupling": 3}, (2,)),
    "vertical": ("broadside_coupler", BOARD | {"coupling": 3, "orientation": "vertical"}, (0, 1, 2)),
}
COUPLED = ("edge", "horizontal", "vertical")
PARTS |= {f"{k}_ideal": (PARTS[k][0], PARTS[k][1] | {"feed": "ideal"}, (0, 1, 2)) for k in COUPLED}


def make(key, **changes):
    """A change to None leaves that value out."""
    device = DEVICES[PARTS[key][0]]
    values = device.complete({k: v for k, v in (PARTS[key][1] | changes).items() if v is not None}, BAND)
    return device, values, device.build(values)


def distance(first, second):
    gaps = (max(first.low[n] - second.high[n], second.low[n] - first.high[n], 0) for n in range(3))
    return math.hypot(*gaps)


def conductor_of(model, port):
    joined = {port.conductor}
    for _ in model.boxes:
        joined |= {box for box in model.boxes if any(distance(box, each) == 0 for each in joined)}
    return joined


@pytest.mark.parametrize("key", PARTS)
def test_each_part_is_complete_symmetric_lossless_and_dimensioned(key):
    device, values, model = make(key)
    assert device.complete(values, Band(2.5e9, 2.6e9)) == values
    assert model.symmetry_planes == PARTS[key][2]
    s = device.circuit(values, np.linspace(BAND.start, BAND.stop, 3), None).s
    assert s.shape == (3, len(model.ports), len(model.ports))
    assert np.abs(s @ s.conj().swapaxes(1, 2) - np.eye(len(model.ports))).max() < 1e-12
    assert len(device.dimensions(values)) >= 2
    for dimension in device.dimensions(values):
        size = abs(np.max(values[dimension.parameter]))
        assert math.dist(dimension.start, dimension.stop) == pytest.approx(size, abs=3e-9)


def test_the_textbook_dimensions_are_synthesised_and_given_ones_are_kept():
    names = ("series_width", "shunt_width", "feed_width", "series_length", "shunt_length")
    assert [round(make("branch")[1][name] / MM, 3) for name in names] == [3.875, 2.329, 2.329, 17.344, 17.344]
    assert make("slits")[1]["pitch"] == pytest.approx(39.114 * MM, abs=1e-6)
    sizes = {"width": 2 * MM, "gap": MM, "length": 9 * MM}
    assert make("edge", coupling=None, f0=None, **sizes)[1].items() >= sizes.items()


def test_the_slit_couplers_ports_and_screws_count_from_the_input():
    model = make("unequal")[2]
    sides = [(np.sign(port.aperture.centre(0)), np.sign(port.position)) for port in model.ports]
    assert sides == [(1, -1), (1, 1), (-1, 1), (-1, -1)]
    assert {port.reference for port in model.ports} == {0}
    assert [(np.sign(rod.z), *rod.profile) for rod in model.rods] == [
        (-1, (0.030, 0.0015), (0.04, 0.0015)),
        (1, (0.022, 0.0015), (0.04, 0.0015)),
    ]


def test_the_magic_t_is_referred_to_its_mouths_whatever_stands_in_it():
    for key in ("bare", "matched"):
        ports = [(port.axis, port.reference, port.e_axis) for port in make(key)[2].ports]
        assert ports == [(2, -0.04, 1), (2, 0.04, 1), (0, 0.04, 1), (1, 0.04, 2)]
    model = make("matched")[2]
    assert (model.rods[0].x, *model.rods[0].profile) == (-0.005, (0, 0.015), (0.008, 0.003), (0.026, 0.003))
    assert Box((0.047, 0, 0.025), (0.048, 0.04, 0.04)) in model.boxes
    assert Box((0.03, 0.04, -0.02), (0.04, 0.04, 0.02)) in model.boxes


def test_the_branch_lines_ports_go_round_its_ring_and_refer_to_the_junctions():
    _, values, model = make("branch")
    corners = np.array([(port.conductor.centre(0), port.reference) for port in model.ports])
    half = values["series_length"] / 2
    assert corners == pytest.approx(half * np.array([(1, -1), (1, 1), (-1, 1), (-1, -1)]), abs=2e-9)


@pytest.mark.parametrize("key", [*COUPLED, *(f"{key}_ideal" for key in COUPLED)])
@pytest.mark.parametrize(("gap", "thickness"), [(0.3, 0), (0.01, 0), (0.02, 0.2), (1.5, 0.035)])
def test_coupled_strips_join_their_own_ports_and_come_no_nearer_than_the_gap(key, gap, thickness):
    _, values, model = make(key, width=1.5 * MM, gap=gap * MM, thickness=thickness * MM, coupling=None)
    main, through, coupled, isolated = model.ports
    first, second = conductor_of(model, main), conductor_of(model, coupled)
    assert first - {main.conductor} == conductor_of(model, through) - {through.conductor}
    assert second - {coupled.conductor} == conductor_of(model, isolated) - {isolated.conductor}
    assert min(itertools.starmap(distance, itertools.product(first, second))) == pytest.approx(
        gap * MM, abs=2e-9
    )
    # Each reference plane is where its line's centre meets an end of the coupled section.
    ends = [port.reference if port.axis == 2 else port.conductor.centre(2) for port in model.ports]
    assert ends == pytest.approx(np.array([-1, 1, -1, 1]) * values["length"] / 2, abs=thickness * MM + 2e-9)


@pytest.mark.parametrize("key", ["line", "branch", *COUPLED, "edge_ideal"])
@pytest.mark.parametrize("etch", [25e-6, -25e-6])
def test_etch_narrows_every_strip_about_its_centre_line(key, etch):
    (device, values, drawn), (_, etched_values, etched) = make(key), make(key, etch=etch)
    assert etched_values == values | {"etch": etch}
    for before, after in zip(drawn.ports, etched.ports, strict=True):
        across = max(range(3), key=before.conductor.size)
        assert after.conductor.size(across) == pytest.approx(
            before.conductor.size(across) - 2 * etch, abs=3e-9
        )
        assert after.conductor.centre(across) == pytest.approx(before.conductor.centre(across), abs=2e-9)
        assert after.reference == pytest.approx(before.reference, abs=2e-9)
    across = 1 if key == "vertical" else 0
    assert etched.boxes[0].size(across) == pytest.approx(drawn.boxes[0].size(across) - 2 * etch, abs=3e-9)
    plain, changed = (device.circuit(each, np.array([2.68e9]), None) for each in (values, etched_values))
    assert np.abs(plain.s - changed.s).max() > 1e-3


@pytest.mark.parametrize(
    ("key", "changes", "blamed", "cause"),
    [
        ("guide", {"b": 0.09}, "b", "TE10 alone"),
        ("guide", {"length": None}, "length", "missing"),
        ("slits", {"screw_depth": 45 * MM}, "screw_depth", "only 40 mm high"),
        ("screws", {"screw_diameter": 30 * MM}, "screw_diameter", "only 29 mm wide"),
        ("screws", {"screw_diameter": None}, "screw_depth", "Give screw_diameter"),
        ("slits", {"slit_width": 40 * MM}, "slit_width", "overlap"),
        ("unequal", {"slits": 3}, "screw_depth", "one depth for each slit"),
        ("slits", {"wall": -MM}, "wall", "zero or more"),
        ("bare", {"post_height": MM}, "post_height", "without post_diameter"),
        ("bare", {"e_iris_distance": MM}, "e_iris_distance", "no iris"),
        ("matched", {"post_offset": -38 * MM}, "post_offset", "hits the wall"),
        ("matched", {"cone_height": 30 * MM}, "cone_height", "at most post_height"),
        (
            "matched",
            {"post_height": 50 * MM, "e_iris_opening": 12 * MM},
            "e_iris_opening",
            "touches the post",
        ),
        ("matched", {"h_iris_opening": 90 * MM}, "h_iris_opening", "at most a"),
        ("line", {"eps_r": 0.5}, "eps_r", "vacuum"),
        ("line", {"f0": None}, "length", "f0"),
        ("line", {"etch": 2 * MM}, "etch", "no strip"),
        ("line", {"thickness": 4 * MM}, "thickness", "thinner"),
        ("branch", {"series_width": 20 * MM}, "series_width", "overlap"),
        ("edge", {"coupling": -10}, "coupling", "Write 10 dB"),
        ("edge", {"etch": -0.1 * MM}, "etch", "strips touch"),
        ("edge", {"length": 2 * MM}, "length", "overlap"),
        ("horizontal", {"eps_r": 10, "coupling": 2}, "coupling", "from 2.5 to"),
        ("horizontal", {"gap": 3.2 * MM}, "gap", "touch the grounds"),
        ("vertical", {"width": 3.2 * MM}, "width", "touch the grounds"),
    ],
)
def test_an_impossible_part_is_refused_with_its_cause(key, changes, blamed, cause):
    with pytest.raises(ParameterError, match=cause) as refusal:
        make(key, **changes)
    assert refusal.value.parameter == blamed


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.sampled_from(list(PARTS)), st.data())
def test_any_values_give_a_refusal_or_a_part_with_a_finite_circuit(key, data):
    scales = {"length": MM, "frequency": 1e9, "decibel": 3, "impedance": 20, "number": 1}
    parameters = [each for each in DEVICES[PARTS[key][0]].parameters if each.kind in scales]
    changes = {
        each.name: scales[each.kind] * 10 ** data.draw(st.floats(-4, 4))
        for each in data.draw(st.lists(st.sampled_from(parameters), min_size=1, max_size=3))
    }
    try:
        device, values, _ = make(key, **changes)
    except ParameterError as refusal:
        assert refusal.parameter in {each.name for each in DEVICES[PARTS[key][0]].parameters}
        return
    in_band = 0.75 * 3e8 / values["a"] if "a" in values else 1e6
    assert np.isfinite(device.circuit(values, np.array([in_band]), None).s).all()


def test_the_feeds_of_a_short_horizontal_coupler_carry_one_mode():
    model = make("horizontal", eps_r=10, coupling=6)[2]
    assert model.symmetry_planes == (2,)
    # A channel's first parallel-plate mode fits half a wave across it.
    assert all(3e8 / math.sqrt(10) / (2 * port.aperture.size(2)) > 1.5 * BAND.stop for port in model.ports)
