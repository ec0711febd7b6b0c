"""From solids and port faces to a checked Model. Sizes are in millimetres."""

import itertools
import math
import random
import sys

import numpy as np
import pytest
from scipy import ndimage

from emverify.geometry.errors import ModelError
from emverify.geometry.materials import Material
from emverify.geometry.parts import PortFace, part_model
from emverify.geometry.solids import Box
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.cones import Cone
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.kernel import volume
from emverify.geometry.solids.prisms import Prism

AIR, PTFE = Material(), Material(2.1)


def box(x, y, z):
    return Box(*(tuple(1e-3 * np.broadcast_to(span, 2)[end] for span in (x, y, z)) for end in (0, 1)))


def cylinder(start, stop, radius):
    return Cone(np.multiply(start, 1e-3), np.multiply(stop, 1e-3), (radius * 1e-3,) * 2)


def polygon(y, *corners):
    return Prism(1, y[0] * 1e-3, y[1] * 1e-3, np.multiply(corners, 1e-3))


def guide_port(z, x=(-10, 10), y=(0, 10)):
    return PortFace(box(x, y, z), 0.0, 1)


def line_port(z, strip=(0, 0), x=(-4, 4), y=(-2, 2)):
    return PortFace(box(x, y, z), 0.0, None, tuple(np.multiply((*strip, z), 1e-3)))


GUIDE, ENDS = (box((-10, 10), (0, 10), (-20, 20)), AIR), (guide_port(-20), guide_port(20))
BOARD, STRIP = (box((-4, 4), (-2, 2), (-9, 9)), PTFE), box((-1, 1), 0, (-9, 9))
LINE_ENDS = (line_port(-9), line_port(9))


def part(*solids, ports=ENDS, open_sides=()):
    """A solid by itself is metal."""
    bodies = (Body(*each) if isinstance(each, tuple) else Body(each) for each in solids)
    return part_model({f"solid {n}": [body] for n, body in enumerate(bodies, 1)}, ports, open_sides)


def faults(*solids, **options):
    try:
        return " ".join(part(*solids, **options).findings.idle.values())
    except ModelError as error:
        return str(error)


def space(model):
    return sum(map(volume, model.regions.filled.values()))


@pytest.fixture
def occ():
    return pytest.importorskip("netgen.occ")


@pytest.fixture
def no_kernel(monkeypatch):
    monkeypatch.setitem(sys.modules, "netgen", None)


@pytest.mark.parametrize(
    ("solids", "ports", "message"),
    [
        (
            [GUIDE],
            [guide_port(25)],
            "port 1's face, at x = -10 to 10 mm, y = 0 to 10 mm, z = 25 mm, lies on no",
        ),
        ([GUIDE], [guide_port(20, x=(-11, 11))], "larger than its opening, at x = -10 to 10 mm"),
        ([GUIDE], [ENDS[0], guide_port(9)], "port 2's guide carries on outward"),
        ([GUIDE], [*ENDS, guide_port(20, x=(-9, 9))], "overlaps port 2"),
        ([GUIDE], [PortFace(ENDS[0].face, 20.0, 1)], "reference plane is at 20000 mm"),
        ([GUIDE, box((-2, 2), (0, 3), (-20, 20))], ENDS, "holds metal within x = -2 to 2 mm"),
        ([GUIDE, box(0, (0, 3), (-20, 20))], ENDS, "ridged"),
        ([GUIDE, (box((-2, 2), (0, 3), (0, 20)), PTFE)], ENDS, "port 2's face, at"),
        ([GUIDE, box((-50, 50), (-50, 50), (-50, 50))], ENDS, "only metal, with solid 2"),
        ([GUIDE, (box((-2, 2), (11, 13), (0, 5)), AIR)], ENDS, "solid 2, a box at x = -2 to 2 mm, y = 11"),
        ([GUIDE, *(box((-10, 10), (0, 10), z) for z in (-5, 5))], ENDS, "no port, within x = -10 to 10 mm"),
        ([GUIDE, (box((-2, 2), 5, (0, 5)), PTFE)], ENDS, "only metal can be a sheet"),
        ([GUIDE, box(1, (0, 5), 1)], ENDS, "has no area"),
        ([GUIDE, box((2000, 4000), (0, 5000), (0, 1000))], ENDS, "outside the part"),
        ([GUIDE, box((0.002, 0.004), (0, 0.005), (0, 0.001))], ENDS, "only 0.005 mm across"),
        ([GUIDE, cylinder((0, 10, 0), (0, 14, 0), 1)], ENDS, "in the wall"),
        ([GUIDE, box((-2, 2), 0, (0, 5))], ENDS, "in the wall"),
        ([box((-2, 2), (0, 5), (0, 5)), GUIDE], ENDS, "solid 2 comes after it"),
        ([GUIDE, (box((-2, 2), (0, 5), (0, 5)), AIR)], ENDS, "buried in solid 1"),
        ([GUIDE, polygon((0, 3), (0, 0), (4, 4), (4, 0), (0, 1))], ENDS, "itself at (x, z) = (0.8, 0.8) mm"),
        (
            [BOARD, STRIP],
            [line_port(9, (2, 0))],
            "lies on no metal. Give a point on the line; the nearest is",
        ),
        ([BOARD, box((-1, 1), 0, (-9, 8))], LINE_ENDS, "port 2's strip, at (0, 0, 9) mm, lies on no metal"),
        ([BOARD, box((-1, 4), 0, (-9, 9))], LINE_ENDS, "touches ground"),
        ([BOARD, STRIP, box(1, (0, 2), (-9, 9))], LINE_ENDS, "touches ground"),
        ([BOARD, STRIP, box((2, 3), 0, (0, 9))], LINE_ENDS, "port 2's face also crosses metal at x = 2 to 3"),
        ([BOARD, STRIP, box((2, 3), (-2, 2), (0, 9))], LINE_ENDS, "opening with no strip, at x = 3 to 4"),
        ([BOARD, STRIP], [line_port(9), line_port(9, (0.5, 0))], "overlaps port 1"),
        ([BOARD, STRIP], [PortFace(LINE_ENDS[0].face, 0.0, 1)], "For a line, give strip"),
    ],
)
def test_a_slip_among_boxes_is_named_with_its_place_and_needs_no_kernel(no_kernel, solids, ports, message):
    found = faults(*solids, ports=ports)
    assert message in found and "metres" not in found


@pytest.mark.parametrize(
    ("solids", "message"),
    [
        ([(cylinder((0, 5, -20), (0, 5, 20), 5), AIR)], "not round"),
        ([GUIDE, (cylinder((0, 10.001, 0), (3, 14, 0), 0.001), AIR)], "cavity with no port"),
        ([GUIDE, cylinder((11, 1, 0), (11, 9, 5), 0.9)], "outside the part"),
        ([GUIDE, cylinder((-10, 5, 0), (10, 5, 0), 2), box((-1, 1), 5, (-1, 1))], "solid 3, a box at"),
        (
            [GUIDE, cylinder((-10, 5, 0), (10, 5, 0), 2), cylinder((-5, 5, 0), (5, 6, 0), 1)],
            "buried in solid 2",
        ),
    ],
)
def test_a_slip_among_round_solids_is_named(occ, solids, message):
    assert message in faults(*solids)


def test_a_shallow_screw_in_a_cad_body_counts_and_a_flush_one_does_not(occ):
    air = (Imported.of(occ.Box((-10, 0, -20), (10, 10, 20)) - occ.Sphere((0, 0, 9), 2)), AIR)
    assert not faults(air, cylinder((0, 9.99, 0), (0, 14, 0), 1))
    assert "solid 2" in faults(air, cylinder((0, 10, 0), (0, 14, 0), 1))


def test_what_is_often_a_slip_is_a_doubt(no_kernel):
    post = box((0, 0.4), (0, 0.4), (0, 0.1))
    model = part(GUIDE, post, post, box((-10, 10), (0, 10), 5), ports=[ENDS[0], guide_port(20, x=(-9, 9))])
    expected = ("shuts port 2 off", "port 2's face", "repeats solid 2", "only 0.4 mm across")
    assert all(text in doubt for text, doubt in zip(expected, model.findings.warnings, strict=True))
    assert not model.findings.idle


def test_a_port_may_lie_right_at_a_junction(no_kernel):
    arm = box((10, 15), (0, 10), (-20, 0))
    assert not part(
        GUIDE, (arm, AIR), ports=[*ENDS, PortFace(box(15, (0, 10), (-20, 0)), 0.0, 1)]
    ).findings.warnings
    assert "port 1's face" in part(GUIDE, (arm, AIR)).findings.warnings[0]


def test_pieces_of_one_solid_are_not_judged_apart(no_kernel):
    wall = box((-30, 30), (-5, 15), (0, 1))  # most of the pieces that the window leaves of it lie in the wall
    comb = polygon((0, 4), (-15, 5), (-5, 5), (-5, 6), (-12, 6), (-12, 9), (-15, 9))
    model = part(GUIDE, wall, (box((-4, 4), (0, 10), (0, 1)), AIR), comb)
    assert model.has_simple_shape and not model.findings.idle and not model.findings.warnings
    assert set(model.names) == {f"solid {n}" for n in (1, 2, 3, 4)}


def test_an_opening_in_the_surface_is_a_wall_and_a_slot_in_a_sheet_counts(no_kernel):
    both = (box((-10, 10), (-10, 10), (-20, 20)), AIR)
    model = part(both, box((-10, 10), 0, (-20, 20)), (box((-5, 5), (-1, 1), (0, 1)), AIR))
    assert not model.findings.idle and not model.findings.warnings


@pytest.mark.parametrize("seed", range(40))
def test_idle_boxes_and_closed_cavities_are_those_that_voxels_show(no_kernel, seed):
    chance = random.Random(seed)
    spans = [((-10, 10), (0, 10), (-20, 20))] + [
        tuple(sorted(chance.sample(marks, 2)) for marks in ((-12, -10, 0, 10), (0, 4, 10, 12), (-6, 0, 6)))
        for _ in range(4)
    ]
    materials = [AIR, *chance.choices([AIR, PTFE, None, None], k=4)]

    def voxels(without=None):
        grid = np.zeros((12, 6, 20), int)
        for index in set(range(5)) - {without}:
            block = (
                slice(a // 2 + shift, b // 2 + shift)
                for (a, b), shift in zip(spans[index], (6, 0, 10), strict=True)
            )
            grid[tuple(block)] = [None, AIR, PTFE].index(materials[index])
        return grid

    rooms, count = ndimage.label(voxels())
    solids = [(box(*each), material) for each, material in zip(spans, materials, strict=True)]
    if count > len({rooms[6, 2, 0], rooms[6, 2, -1]}):
        assert "cavity with no port" in faults(*solids)
    elif all(one != other for one, other in itertools.combinations(solids, 2)):
        idle = {f"solid {n + 1}" for n in range(5) if (voxels(n) == voxels()).all()}
        assert set(part(*solids).findings.idle) == idle


def test_a_strip_may_be_thick_and_of_several_solids(no_kernel):
    halves = (box((-1, 0), (0, 0.2), (-12, 12)), box((0, 1.5), (0, 0.1), (-9, 9)), box((1, 2), 0, (-9, 9)))
    model = part(BOARD, *halves, ports=LINE_ENDS)
    assert model.ports[1].conductor == box((-1, 2), (0, 0.2), 9) and not model.findings.idle


def test_coupled_strips_share_a_face(no_kernel):
    ports = [line_port(z, (x, 0)) for z in (-9, 9) for x in (-1, 1)]
    model = part(BOARD, box((-2, -0.5), 0, (-9, 9)), box((0.5, 2), 0, (-9, 9)), ports=ports)
    assert (
        model.has_simple_shape
        and [port.conductor.centre(0) for port in model.ports] == [-0.00125, 0.00125] * 2
    )


def test_a_port_inside_the_bounding_box_is_led_out_and_keeps_its_reference(no_kernel):
    tower = (box((-10, 10), (10, 25), (0, 5)), AIR), (box((-10, 10), (20, 25), (0, 30)), AIR)
    model = part(GUIDE, *tower, ports=[ENDS[0], PortFace(ENDS[1].face, 0.02, 1)])
    assert (model.ports[1].position, model.ports[1].reference) == (0.03, 0.02)
    assert model.cavities[-1] == box((-10, 10), (0, 10), (20, 30)) and model.names[-1] == "port 2's guide"
    hook = (box((-10, 10), (10, 25), (25, 30)), AIR)  # it would lie against the guide, with no wall between
    assert "port 2's guide carries on outward" in faults(GUIDE, *tower, hook)


@pytest.mark.parametrize("z", [20, (19, 20)])
def test_a_part_may_end_in_an_iris_and_then_gains_a_length_of_guide(no_kernel, z):
    model = part(GUIDE, box((-10, -5), (0, 10), z))
    assert [port.position for port in model.ports] == [-0.02, 0.0225] and len(model.metal) == 1
    assert not model.findings.warnings


def test_a_part_may_be_only_as_long_as_its_iris_but_a_ridge_is_no_iris(no_kernel):
    def blocked(length):
        air, jaw = box((-10, 10), (0, 10), (0, length)), box((-10, -5), (0, 10), (0, length))
        return part((air, AIR), jaw, ports=[guide_port(0), guide_port(length)])

    assert [port.position for port in blocked(2).ports] == [-0.0025, 0.0045]
    assert not blocked(2).findings.warnings
    with pytest.raises(ModelError, match="larger than its opening"):
        blocked(6)


def test_metal_that_a_port_cuts_off_gets_a_warning(no_kernel):
    (doubt,) = part(GUIDE, box((-10, -5), (0, 10), (19, 25))).findings.warnings
    assert doubt.startswith("solid 2 runs through port 2's face")


def test_boxes_of_two_dielectrics_need_no_opencascade_to_have_no_mirror(no_kernel):
    assert part(GUIDE, (box((0, 10), (0, 3), (1, 4)), PTFE)).centred.symmetry_planes == ()


def test_a_coaxial_line_is_led_out_round(occ):
    outer, inner = cylinder((0, 0, -9), (0, 0, 9), 2), cylinder((0, 0, -9), (0, 0, 9), 0.6)
    stub = (box((0, 8), (-1, 1), (0, 1)), PTFE), (box((6, 8), (-1, 1), (1, 12)), PTFE)
    plain = part((outer, PTFE), *stub, inner, ports=[line_port(-9, x=(-2, 2))])
    model = part((outer, PTFE), *stub, inner, ports=[line_port(z, x=(-2, 2)) for z in (-9, 9)])
    assert model.ports[1].conductor == box((-0.6, 0.6), (-0.6, 0.6), 12)
    assert space(model) - space(plain) == pytest.approx(3 * math.pi * (4 - 0.36))


def test_a_board_is_led_out_with_its_layers_and_strip(occ):
    layers = (box((-4, 4), (-2, 0), (-9, 9)), PTFE), (box((-4, 4), (0, 2), (-9, 9)), AIR)
    taper = polygon((0, 0), (-2, -9), (2, -9), (1, 9), (-1, 9))
    stub = (box((4, 8), (-1, 1), (0, 1)), AIR), (box((6, 8), (-1, 1), (1, 12)), AIR)
    model = part(*layers, taper, *stub, ports=LINE_ENDS)
    assert [port.conductor for port in model.ports] == [box((-2, 2), 0, -9), box((-1, 1), 0, 12)]
    assert volume(model.regions.filled[PTFE]) == pytest.approx(16 * 21)
    assert sum(sheet.mass for sheet in model.regions.sheets) == pytest.approx(54 + 6)


def test_cad_coordinates_a_hair_off_a_port_still_meet_it(occ):
    air = occ.Box((-9.9996, 0.0002, -19.9993), (10.0003, 10, 20.0000123456)) - occ.Sphere((0, 0, 0), 2)
    model = part((Imported.of(air), AIR), box((3, 4), (0, 2), (0, 1)))
    assert [port.aperture for port in model.ports] == [
        box((-9.9996, 10.0003), (0.0002, 10), z) for z in (-19.9993, 20.000012)
    ]
    assert not model.findings.warnings and len(model.sequence) == 2
    short = polygon((0, 0), (-1, -8.998), (1, -8.998), (2, 0), (1, 9.001), (-1, 9.001))
    assert part(BOARD, short, ports=LINE_ENDS).sequence[1].solid.bounds == box((-1, 2), 0, (-9, 9))


def test_cad_bodies_that_end_a_hair_apart_are_cut_back_to_one_plane(occ):
    board = Imported.of(occ.Box((-4, -2, -9), (4, 2, 9.002)) - occ.Sphere((4, 0, 0), 1))
    wire = Imported.of(occ.Cylinder((0, 0, -9), occ.Z, r=0.5, h=17.999))
    model = part((board, PTFE), wire, ports=LINE_ENDS)
    assert model.ports[1].conductor == box((-0.5, 0.5), (-0.5, 0.5), 8.999) and len(model.sequence) == 2


@pytest.fixture
def body(occ):
    """A guide with flanges and a ball on its floor."""
    tube = occ.Box((-12, -2, -20), (12, 12, 20)) + occ.Sphere((0, 0, 0), 1)
    flanges = [occ.Box((-18, -8, z), (18, 18, z + 3)) for z in (-20, 17)]
    bolt = occ.Cylinder((15, 15, -20), occ.Z, r=1, h=40)
    return (
        tube
        + flanges[0]
        + flanges[1]
        - (occ.Box((-10, 0, -20), (10, 10, 20)) - occ.Sphere((0, 0, 0), 1))
        - bolt
    )


def test_a_metal_body_that_is_called_air_is_told_so(body):
    advice = "put a box of air at x = -18 to 18 mm, y = -8 to 18 mm, z = -20 to 20 mm first"
    assert "solid 1 looks like the metal body" in faults((Imported.of(body), AIR))
    assert advice in faults((Imported.of(body), AIR)) and advice in faults(Imported.of(body))


@pytest.mark.parametrize("around", [((-18, 18), (-8, 18), (-20, 20)), ((-30, 50), (-30, 30), (-40, 30))])
def test_the_air_outside_a_metal_body_is_dropped(body, around):
    model = part(
        (box(*around), AIR), Imported.of(body), box((4, 5), (0, 2), (0, 1)), box((-5, -4), (0, 2), (0, 1))
    )
    assert model.bounds == GUIDE[0] and not model.findings.idle and not model.findings.warnings
    assert space(model) == pytest.approx(8000 - 2 / 3 * math.pi - 4) and model.is_mirrored(0)


def test_dropping_the_outside_air_hides_no_slip(occ, body):
    air, metal = (box((-18, 18), (-8, 18), (-20, 20)), AIR), Imported.of(body)
    stray = box((13, 15), (0, 4), (0, 2))
    assert "solid 2, a box at x = 13" in faults(air, stray, metal)
    assert "solid 3, a box at x = 13" in faults(air, metal, (stray, PTFE))
    assert "no port, within x = 13 to 15" in faults(air, Imported.of(body - occ.Sphere((14, 0, 18.5), 1)))
    assert "+y, at 18 mm, is open, but metal shuts it off" in faults(air, metal, open_sides=[(1, 1)])


def test_air_outside_a_body_stays_if_waves_reach_it_and_goes_if_a_screw_seals_it(occ, body):
    air = (box((-18, 18), (-8, 18), (-20, 20)), AIR)
    drilled = Imported.of(body - occ.Cylinder((0, 10, 5), occ.Y, r=1.5, h=2))
    assert part(air, drilled).bounds == air[0]
    sealed = part(air, drilled, cylinder((0, 7, 5), (0, 15, 5), 1.5))
    assert sealed.bounds.size(0) == 0.02 and not sealed.findings.idle
    assert space(sealed) == pytest.approx(8000 - 2 / 3 * math.pi - 3 * 2.25 * math.pi)


def test_an_open_side_takes_no_wall_from_a_guide():
    assert "port 1's guide lacks a wall" in faults(GUIDE, open_sides=[(1, 1)])
