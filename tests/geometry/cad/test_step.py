"""STEP files, written by OpenCASCADE and then changed as other programs or accidents would."""

import math
import re
import subprocess

import pytest

from emverify.geometry.cad import read_step
from emverify.geometry.errors import ModelError
from emverify.geometry.solids.imported import Imported
from emverify.geometry.solids.kernel import MILLIMETRE, volume

occ = pytest.importorskip("netgen.occ")

MM = "( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.) );"
INCH = f"""( CONVERSION_BASED_UNIT('INCH',#90001) LENGTH_UNIT() NAMED_UNIT(#90002) );
#90001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#90003);
#90002 = DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);
#90003 = {MM}"""


@pytest.fixture
def written(tmp_path):
    def write(*shapes):
        (occ.Compound(list(shapes)) if shapes[1:] else shapes[0]).WriteStep(str(tmp_path / "a.step"))
        return (tmp_path / "a.step").read_text()

    return write


def read(text):
    return read_step(text.encode(), "a.step")


def refusal(text):
    with pytest.raises(ModelError, match=r"^a\.step ") as caught:
        read(text)
    return str(caught.value)


@pytest.mark.parametrize(("unit", "size"), [(INCH, 0.0254), (MM.replace(".MILLI.", "$"), 1.0)])
def test_the_files_own_unit_is_honoured(written, unit, size):
    (body,) = read(written(occ.Box((0, 0, 0), (1, 2, 3))).replace(MM, unit))
    assert body.bounds.high == pytest.approx((size, 2 * size, 3 * size), abs=1e-12)


def test_an_assembly_gives_each_instance_in_its_place_and_its_flat_faces_as_sheets(written, capfd):
    post = occ.Cylinder((0, 0, 0), occ.Y, r=1, h=4)
    sheets = [occ.WorkPlane(occ.Axes((0, 0, z), occ.Z, occ.X)).Rectangle(2, 3).Face() for z in (8, 9)]
    sheets[1].name = "metal sheet"
    instances = (post.Located(occ.TopLoc_Location(occ.Translation((x, 0, 0)))) for x in (-5, 7))
    bodies = read(written(*instances, *sheets))
    assert [body.bounds.extent() for body in bodies] == [
        "x = -6 to -4 mm, y = 0 to 4 mm, z = -1 to 1 mm",
        "x = 6 to 8 mm, y = 0 to 4 mm, z = -1 to 1 mm",
        "x = 0 to 2 mm, y = 0 to 3 mm, z = 8 mm",
        "x = 0 to 2 mm, y = 0 to 3 mm, z = 9 mm",
    ]
    assert volume(bodies[1].shape(MILLIMETRE)) == pytest.approx(4 * math.pi)
    assert [body.is_metal for body in bodies] == [False, False, False, True]
    assert capfd.readouterr() == ("", "")


def test_bounds_leave_out_the_control_points_of_a_spline():
    arch = occ.BezierCurve([occ.Pnt(-3, 0, 0), occ.Pnt(0, 8, 0), occ.Pnt(3, 0, 0)])
    face = occ.Face(occ.Wire([arch, occ.Segment(occ.Pnt(3, 0, 0), occ.Pnt(-3, 0, 0))]))
    assert Imported.of(occ.Prism(face, occ.Z)).bounds.high == (0.003, 0.004, 0.001)


def test_only_a_body_with_square_corners_is_taken_for_boxes_and_they_are_as_symmetric_as_it():
    block = (
        occ.Box((-5, -4, -3), (5, 4, 3)) - occ.Box((-2, -1, -9), (2, 1, 9)) - occ.Box((-9, 2, -1), (9, 9, 1))
    )
    boxes = Imported.of(block).as_plain()
    assert sum(math.prod(map(box.size, range(3))) for box in boxes) == pytest.approx((480 - 48 - 40) * 1e-9)
    assert {box.mirrored(0) for box in boxes} == {box.mirrored(2) for box in boxes} == set(boxes)
    assert Imported.of(block - occ.Sphere((5, 0, 0), 0.5)).as_plain() is None
    assert Imported.of(block.Rotate(occ.Axis((0, 0, 0), occ.X), 0.01)).as_plain() is None


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "", "is empty"),
        (lambda text: "PK\3\4" + text[50:], "no STEP file"),
        (lambda text: text[:5000], "cut short"),
        (lambda text: text.replace("LENGTH_UNIT", "MASS_UNIT"), "no unit of length"),
        (lambda text: text.replace("DATA;", "DATA;#9999=DOCUMENT_FILE('b.stp');"), "refers to other files"),
        (lambda text: text.replace("PLANE(", "PLANE((", 1), "damaged"),
        (lambda text: re.sub(r"(CLOSED_SHELL\('',\()#\d+,", r"\1", text, count=1), "Export|Close"),
        (lambda text: re.sub(r"#\d+ = VERTEX_POINT.*?;", "", text, count=1), "damaged"),
    ],
)
def test_a_damaged_file_is_refused_and_no_body_is_lost_quietly(written, spoil, message, capfd):
    text = written(occ.Box((0, 0, 0), (1, 2, 3)), occ.Box((5, 0, 0), (6, 2, 3)))
    capfd.readouterr()
    assert re.search(message, refusal(spoil(text)))
    assert capfd.readouterr() == ("", "")


def test_a_curved_surface_of_no_solid_is_refused_with_its_place(written):
    tube = occ.Cylinder((0, 0, 0), occ.Y, r=1, h=4).faces[0]
    assert "no solid, within x = -1 to 1 mm, y = 0 to 4 mm" in refusal(written(tube))


def test_a_crash_of_opencascade_is_a_refusal(written, monkeypatch):
    monkeypatch.setattr(
        subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, -11, b"", b"")
    )
    assert "OpenCASCADE fails on it" in refusal(written(occ.Box((0, 0, 0), (7, 7, 7))))
