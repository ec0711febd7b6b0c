"""A device's slips, as the reader of a study reports them."""

import random
import re
from pathlib import Path

import pytest
from reading_samples import read, refusal

from emverify.device import Band
from emverify.devices import BUILT_IN
from emverify.errors import ParameterError
from emverify.geometry.checks.model_checks import Checks
from emverify.study.reading import build_case, load_study
from emverify.study.reading.cases import checked_model
from emverify.study.reading.part_warnings import part_warnings

ROOT = Path(__file__).parents[3]
SOURCE = """\
from emverify.device import Device, Parameter
from emverify.geometry.model import Box, Material, Model, Rod, WaveguidePort
A, B = 0.04755, 0.02215
GUIDE = Box((-A / 2, 0, -0.02), (A / 2, B, 0.02))
PORTS = tuple(WaveguidePort(GUIDE.spanning(2, z, z), 0.0) for z in (-0.02, 0.02))
def part(*metal): return Model((GUIDE,), metal, PORTS)
def iris(stop, z=0): return [Box((side * 0.012, 0, z), (side * stop, B, z)) for side in (1, -1)]
SIZE = Parameter("size", "length", default=0.0, sign="any")
SOUND = Device("sound", "", (), lambda values: part())
OWN = Device("own", "", (SIZE,), lambda values: {build}, {more})
"""
STUDY = "name: s\ndevice: own\nband: [4.5 GHz, 5 GHz]\nlimits: none\n"
SCREW = "part(Rod(0, 0, ((B - values['size'], 0.001), (2 * B, 0.001))))"


@pytest.fixture
def own(tmp_path, monkeypatch):
    def write(build, more=""):
        (tmp_path / "own.py").write_text(SOURCE.format(build=build, more=more))
        monkeypatch.setenv("EMVERIFY_DEVICES", str(tmp_path / "own.py"))

    return write


@pytest.mark.parametrize(
    ("build", "more", "message"),
    [
        (
            "part(*iris(A / 2), Rod(5, 0, ((0, 1e-3), (B, 1e-3))))",
            "",
            "own.py), metal[2], a Rod at x = 5000 mm",
        ),
        ("part(Rod(0, 0, ((B, 1e-3), (2 * B + values['size'], 1e-3))))", "", "lies in the wall"),
        ("part('post')", "", "own.py:6), metal[0] is a str"),
        ("part(Box((0, 0), (1, 1)))", "", "own.py:10), a Box has the corners"),
        ("Model((GUIDE,), (), PORTS, 2.2)", "", "own.py:10), fill is a float"),
        ("None", "", "own.py), build returns None"),
        ("part()", "complete=lambda values, band: None", "own.py), complete returns None"),
        ("part()", "circuit=3", "own.py), circuit is of type int"),
        ("part()", "roles='twoport'", "own.py), roles is 'twoport'. Use 'coupler', 'magic_t', 'divider'"),
        ("part()", "roles='coupler'", "the Model has 2. Correct the ports, or use 'two_port'."),
        (
            "Model((GUIDE,), (), PORTS[:1])",
            "roles='two_port'",
            "has 1. Correct the ports, or leave roles out.",
        ),
        ("1 / 0", "", "own.py:10) cannot build this part (ZeroDivisionError"),
    ],
)
def test_a_slip_is_refused_with_the_devices_file_and_spares_its_other_devices(own, build, more, message):
    own(build, more)
    assert refusal(STUDY).startswith("s.yaml:2: ")
    assert message in refusal(STUDY)
    assert not read(STUDY.replace("own", "sound")).warnings


def test_a_screw_may_be_flush_with_the_wall_but_a_sweep_may_not_lose_it(own):
    own(SCREW)
    assert len(read(STUDY + "sweep: {size: [0 mm, 5 mm]}").cases) == 2
    assert refusal(STUDY + "sweep: {size: [5 mm, -5 mm]}").endswith("This is the case size=-5mm.")


def test_a_tolerance_may_draw_a_screw_into_the_wall(own):
    own(SCREW)
    study = read(STUDY)
    assert build_case(study, {"size": -1e-4}, study.cases[0]).model.rods[0].profile[0][0] == 0.02225


@pytest.mark.parametrize(
    ("build", "faces"),
    [
        (
            "part(*iris(0.02377))",
            r"metal\[0\] at x = 23.77 mm is only 5 um from .* cavities\[0\] at x = 23.775 mm",
        ),
        (
            "part(iris(A / 2)[0], iris(A / 2, 2e-5)[1])",
            r"metal\[0\] at z = 0 mm is only 20 um from .* metal\[1\]",
        ),
        ("part(Rod(0, 0, ((0, 2e-3), (0.02214, 2e-3))))", r"y = 22.14 mm is only 10 um from .* y = 22.15 mm"),
        ("part(Box((2e-6, 0, 0), (A / 2, B, 0)), Box((-2e-6, 0, 0), (-A / 2, B, 0)))", "only 4 um"),
    ],
)
def test_faces_that_nearly_meet_are_named_with_their_cost(own, build, faces):
    own(build)
    (warning,) = read(STUDY + "solver: openems").warnings
    assert re.search(faces, warning)
    # The time step follows the smallest cell, which would otherwise be over half a millimetre.
    assert int(re.search(r"([\d,]+) times the work: about", warning)[1].replace(",", "")) > 20


def test_a_sweep_is_warned_once_of_its_worst_case(own):
    own("part(*iris(A / 2 - values['size']))")
    sizes = ", ".join(f"{size} um" for size in (0, *range(54, 4, -1), 2000))
    (warning,) = read(STUDY + f"solver: openems\nsweep: {{size: [{sizes}]}}").warnings
    assert "case size=0.005mm (and 49 more)" in warning


@pytest.mark.parametrize("build", ["part(*iris(A / 2))", "part(*iris(0.02378))", "part(*iris(0.022))"])
def test_an_iris_that_is_flush_or_overshoots_or_stands_well_clear_gets_no_warning(own, build):
    own(build)
    assert not read(STUDY + "solver: openems").warnings


def test_no_shipped_study_is_refused_or_warned_of_its_part(monkeypatch):
    monkeypatch.setenv("EMVERIFY_DEVICES", str(ROOT / "examples/waveguide_iris.py"))
    files = [*ROOT.glob("configs/*/*.yaml"), *ROOT.glob("examples/*.yaml")]
    assert len(files) > 30
    assert not [warning for file in files for warning in part_warnings(load_study(file))]


GUIDE, BOARD = {"a": 80, "b": 40}, {"b": 3.2, "thickness": 0.035, "etch": 0.02}
IRISES = {"opening": 50, "thickness": 1, "distance": 5}
STRIPS = BOARD | {"width": 1.5, "gap": 0.2, "length": 17, "feed_width": 1.5}
TYPICAL = {  # in millimetres
    "waveguide": GUIDE | {"length": 100},
    "slit_coupler": GUIDE
    | {"wall": 2, "slit_width": 20, "pitch": 40, "screw_diameter": 3, "screw_depth": 15},
    "magic_t": GUIDE
    | {"post_diameter": 6, "post_height": 26, "post_offset": 5, "cone_diameter": 30, "cone_height": 8}
    | {f"{arm}_iris_{name}": size for arm in "he" for name, size in IRISES.items()},
    "stripline": BOARD | {"width": 2, "length": 17},
    "branch_line": BOARD
    | {"series_width": 3, "shunt_width": 2, "feed_width": 2, "series_length": 17, "shunt_length": 17},
    "edge_coupler": STRIPS,
    "broadside_coupler": STRIPS,
}


@pytest.mark.parametrize("device", BUILT_IN, ids=lambda device: device.name)
def test_every_part_that_a_built_in_device_allows_passes(device):
    draw, built = random.Random(device.name), 0
    for _ in range(200):
        values = {"eps_r": 2.6} if "etch" in TYPICAL[device.name] else {}
        for each in device.parameters:
            if each.kind in ("choice", "count"):
                values[each.name] = draw.choice(each.choices or (1, 2, 5))
            elif size := TYPICAL[device.name].get(each.name):
                signs = {"positive": [1], "non-negative": [0, 1, 1], "any": [-1, 0, 1]}[each.sign]
                values[each.name] = (
                    1e-3 * size * draw.choice(signs) * draw.choice([1, 2 ** draw.uniform(-2, 2)])
                )
        try:
            values = device.complete(values, Band(2.4e9, 3e9))
        except ParameterError:
            continue
        built += 1
        assert not list(Checks(checked_model(device, values, is_variant=False)).warnings())
    assert built > 20
