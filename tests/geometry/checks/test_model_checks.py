"""Which solids change a part, and which ports open into it. Sizes are in millimetres."""

import itertools
import random
import re

import numpy as np
import pytest

from emverify.geometry.checks.model_checks import Checks
from emverify.geometry.errors import ModelError
from emverify.geometry.model import Box, LinePort, Model, Rod, WaveguidePort


def box(x, y, z):
    return Box(*(tuple(1e-3 * span[end] for span in (x, y, z)) for end in (0, 1)))


def rod(x, z, *profile):
    return Rod(x * 1e-3, z * 1e-3, tuple((y * 1e-3, radius * 1e-3) for y, radius in profile))


def end(z, x=(-10, 10)):
    return WaveguidePort(box(x, (0, 10), (z, z)), 0.0)


GUIDE = box((-10, 10), (0, 10), (-20, 20))
BLOCK, POST = box((2, 10), (0, 10), (-2, 2)), rod(-4, 0, (0, 2), (6, 2))
LOWER, UPPER = BLOCK.spanning(1, 0, 0.005), BLOCK.spanning(1, 0.005, 0.01)
PORTS = (end(-20), end(20))


def checks(*metal, cavities=(), ports=PORTS):
    return Checks(Model((GUIDE, *cavities), metal, ports))


@pytest.mark.parametrize(
    ("metal", "cause"),
    [
        ([rod(5000, 0, (0, 1), (10, 1))], "Check its unit"),
        ([box((-1, 1), (0, 10), (21, 22))], "outside the part"),
        ([rod(0, 0, (10, 1), (14, 1))], "in the wall"),
        ([rod(11, 0, (0, 1), (10, 1))], "in the wall"),
        ([rod(12, 0, (-4, 5), (0, 2), (5, 1))], "in the wall"),
        ([box((10, 10), (0, 10), (-2, 2))], "in the wall"),
        ([box((0, 0), (0, 10), (0, 0))], "no area"),
        ([BLOCK, box((4, 10), (0, 10), (2, 2))], "buried in metal[0]"),
        ([LOWER, UPPER, box((3, 5), (4, 6), (-1, 1))], "buried in metal[0] and metal[1]"),
        ([LOWER, UPPER, rod(4, 0, (-1, 2), (11, 2))], "buried in metal[0] and metal[1]"),
        ([POST, rod(-5, 0, (0, 1), (6, 1))], "buried in metal[0]"),
        ([POST, box((-5, -3), (0, 3), (-1, 1))], "buried in metal[0]"),
        (
            [POST, rod(-2, 0, (0, 2), (6, 2)), box((-5, -1), (0, 3), (-1, 1))],
            "buried in metal[0] and metal[1]",
        ),
        (
            [POST, box((-7, -1), (6, 8), (-3, 3)), rod(-4, 0, (0, 1), (8, 1))],
            "buried in metal[0] and metal[1]",
        ),
    ],
)
def test_metal_that_changes_nothing_is_named_with_the_cause(metal, cause):
    name, message = next(iter(checks(*metal).idle_solids().items()))
    assert name == f"metal[{len(metal) - 1}]"
    assert cause in message


@pytest.mark.parametrize(
    "metal",
    [
        [rod(10.99, 0, (0, 1), (10, 1))],
        [rod(0, 0, (9.999, 1), (14, 1))],
        [box((5, 50), (-50, 50), (0, 0))],
        [box((5, 10), (0, 10), (20, 20))],
        [BLOCK, box((1.999, 10), (2, 3), (0, 0))],
        [POST, rod(-5.01, 0, (0, 1), (6, 1))],
        [POST, rod(-4, 0, (0, 0.5), (6.01, 0.5))],
        [POST, rod(-4, 0, (0, 1), (2.2, 2.01), (6, 1))],
        [POST, box((-5.5, -2.5), (0, 3), (-1.5, 1.5))],
        [POST, POST.mirrored(0), box((-4, 4), (2, 3), (-1, 1))],
    ],
)
def test_metal_that_stands_out_ever_so_little_is_kept(metal):
    assert not checks(*metal).idle_solids()
    checks(*metal).require_open_ports()
    checks(*metal).require_clear_feeds()


@pytest.mark.parametrize(
    ("cavity", "cause"),
    [
        (box((-5, 5), (0, 10), (-5, 5)), "buried in cavities[0]"),
        (box((10, 20), (0, 10), (0, 0)), "no volume"),
    ],
)
def test_a_cavity_that_adds_nothing_is_named(cavity, cause):
    ((name, message),) = checks(cavities=[cavity]).idle_solids().items()
    assert name == "cavities[1]"
    assert cause in message


@pytest.mark.parametrize(
    ("part", "name"),
    [
        (checks(cavities=[box((10.005, 20), (0, 10), (-5, 5))]), "cavities[1]"),
        (checks(cavities=[box((10, 20), (10, 20), (-5, 5))]), "cavities[1]"),
        (checks(*(box((-10, 10), (0, 10), (z, z)) for z in (-5, 5)), POST), "cavities[0]"),
    ],
)
def test_a_solid_that_no_wave_reaches_is_refused(part, name):
    with pytest.raises(ModelError, match=re.escape(name) + ".* makes a cavity with no port"):
        part.require_open_ports()


def test_a_post_may_be_hollow():
    post = box((-2, 2), (0, 10), (-2, 2))
    part = checks(*(post.spanning(axis, at, at) for axis in (0, 2) for at in (-0.002, 0.002)))
    part.require_open_ports()
    assert not part.idle_solids()


def open_points(model):
    """By brute force, on points half a millimetre apart: for parts whose faces lie on whole millimetres."""
    points = np.stack(np.meshgrid(*[np.arange(-1, 7.5, 0.5) * 1e-3] * 3, indexing="ij"), axis=-1)

    def within(boxes, at):
        inside = [np.all((at > np.add(b.low, -1e-9)) & (at < np.add(b.high, 1e-9)), axis=-1) for b in boxes]
        return np.any([np.zeros(at.shape[:3], bool), *inside], axis=0)

    feeds = [
        port.aperture.spanning(2, port.position, port.position + model.outward(port)) for port in model.ports
    ]
    shifts = itertools.product((-1e-4, 1e-4), repeat=3)
    air = np.all([within([*model.cavities, *feeds], points + shift) for shift in shifts], axis=0)
    return air & ~within(model.metal, points)


@pytest.mark.parametrize("seed", range(40))
def test_metal_is_idle_exactly_if_the_part_is_the_same_without_it(seed):
    draw = random.Random(seed)

    def any_box(low, high):
        spans = [draw.sample(range(low, high + 1), 2) for _ in "xy"] + [draw.sample(range(1, 6), 2)]
        if (flat := draw.randrange(5)) < 3:
            spans[flat][1] = spans[flat][0]
        return box(*spans)

    guide = box((1, 5), (1, 3), (0, 6))
    ports = tuple(WaveguidePort(guide.spanning(2, z, z), z) for z in (0, 0.006))
    cavities, metal = (guide, any_box(0, 6)), tuple(any_box(-1, 6) for _ in range(5))
    whole = open_points(Model(cavities, metal, ports))
    idle = Checks(Model(cavities, metal, ports)).idle_solids()
    for n in range(len(metal)):
        without = Model(cavities, metal[:n] + metal[n + 1 :], ports)
        assert (f"metal[{n}]" in idle) == np.array_equal(open_points(without), whole)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (checks(ports=[end(-20), end(20, (30, 50))]), "port 2's aperture, .* lies on no cavity"),
        (checks(box((-10, 10), (0, 10), (20, 20))), r"port 2's aperture, .* is blocked by metal\[0\]"),
        (checks(*(box(x, (0, 10), (-20, -19)) for x in ((-10, 0), (0, 10)))), r"port 1.* with metal\[1\]"),
        (checks(ports=[end(20), end(20)]), "port 2, .* overlaps port 1"),
        (checks(ports=[WaveguidePort(end(20).aperture, 20)]), "reference plane is at 20000 mm"),
        (checks(box((-1, 1), (0, 5), (0, 30))), r"metal\[0\], .* reaches out through port 2"),
        (checks(rod(0, 0, (0, 1000), (10, 1000))), "radius 1000 mm, reaches out through port 1"),
    ],
)
def test_a_port_that_cannot_work_is_named(part, message):
    with pytest.raises(ModelError, match=message):
        part.require_open_ports()
        part.require_clear_feeds()


@pytest.mark.parametrize(
    ("part", "doubt"),
    [
        (checks(BLOCK, BLOCK.mirrored(2)), r"metal\[1\], .* repeats metal\[0\]"),
        (checks(POST, BLOCK, POST), r"metal\[2\], .* repeats metal\[0\]"),
        (checks(cavities=[GUIDE]), r"cavities\[1\], .* repeats cavities\[0\]"),
        (checks(rod(0, 19, (0, 2), (5, 2))), r"metal\[0\], .* reaches out through port 2"),
        (checks(box((-1, 1), (0, 5), (-25, 0))), r"metal\[0\], .* reaches out through port 1"),
    ],
)
def test_a_part_that_is_solved_as_drawn_is_doubted_but_not_refused(part, doubt):
    part.require_open_ports()
    part.require_clear_feeds()
    assert not part.idle_solids()
    (said,) = part.warnings()
    assert re.search(doubt, said)


def test_a_repeat_does_not_save_a_misplaced_solid():
    stray = rod(5000, 0, (0, 1), (10, 1))
    assert list(checks(POST, POST, stray, stray).idle_solids()) == ["metal[3]"]


def test_a_solver_is_given_a_repeated_rod_once():
    assert Model((GUIDE,), (POST, BLOCK, POST), PORTS).rods == (POST,)


def test_a_strip_must_reach_its_port_and_may_run_on_beyond_it():
    lines = [LinePort(end(z).aperture, 0.0, box((-2, 2), (5, 5), (z, z))) for z in (-20, 20)]
    checks(box((-2, 2), (5, 5), (-30, 30)), ports=lines).require_clear_feeds()
    with pytest.raises(ModelError, match=r"port 2's conductor, .* meets no metal"):
        checks(box((-2, 2), (5, 5), (-20, 19.995)), ports=lines).require_clear_feeds()


def test_a_closed_guide_and_an_overhanging_aperture_are_doubted():
    assert not list(checks(BLOCK, POST).warnings())
    (doubt,) = checks(box((-10, 10), (0, 10), (0, 0))).warnings()
    assert "shuts port 2 off" in doubt
    (doubt,) = checks(ports=[end(-20), end(20, (0, 20))]).warnings()
    assert "port 2's aperture reaches beyond" in doubt
