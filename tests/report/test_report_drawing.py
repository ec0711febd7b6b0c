import base64
import io
import re
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from report_samples import COUPLER, data, section, solved

from emverify import load_study
from emverify.geometry.materials import Metal
from emverify.geometry.views.facets import facets_of
from emverify.geometry.views.marks import Mark
from emverify.geometry.views.planes import field_planes
from emverify.report import render_report
from emverify.report.drawing import draw_model, sections_to_draw
from emverify.report.fields import draw_fields
from emverify.report.scene import scene
from emverify.report.statements import assumptions
from emverify.solvers.findings import FieldMap
from emverify.study.reading import parse_study

BAND = "band: {start: 2.4 GHz, stop: 3.0 GHz}"
LINES = "b: 3.2 mm, eps_r: 2.6, f0: 2.68 GHz"
GUIDE = "a: 80 mm, b: 40 mm"
PARTS = [
    ("waveguide", f"{GUIDE}, length: 100 mm", "length 100 mm"),
    ("slit_coupler", f"{GUIDE}, wall: 0 mm, slit_width: 29 mm", "slit_width 29 mm"),
    ("magic_t", f"{GUIDE}, post_diameter: 6 mm, post_height: 28 mm", "post_height 28 mm"),
    ("stripline", "b: 3.2 mm, eps_r: 2.6, width: 2 mm, length: 20 mm", "width 2 mm"),
    ("branch_line", LINES, "b 3.2 mm"),
    ("edge_coupler", f"{LINES}, coupling: 10 dB", "b 3.2 mm"),
    ("broadside_coupler", f"{LINES}, coupling: 3 dB, orientation: vertical", "b 3.2 mm"),
]


def part(device, parameters):
    study = parse_study(f"name: x\ndevice: {device}\nparameters: {{{parameters}}}\n{BAND}", "x.yaml")
    return study.cases[0].model, study.device.dimensions(study.cases[0].parameters)


@pytest.mark.parametrize(("device", "parameters", "label"), PARTS, ids=[each[0] for each in PARTS])
def test_every_device_is_drawn_with_all_its_ports_and_its_given_size(device, parameters, label):
    model, dimensions = part(device, parameters)
    texts = list(ElementTree.fromstring(draw_model(model, dimensions)).iterfind(".//{*}text"))
    assert {int(each.text) for each in texts if each.get("class") == "port"} == {
        *range(1, len(model.ports) + 1)
    }
    assert label in [each.text for each in texts]


def test_a_field_at_high_x_and_low_z_darkens_the_top_left_of_the_plan():
    model, _ = part(*PARTS[0][:2])
    x, z = np.linspace(-0.04, 0.04, 9), 0.05 * np.linspace(-1, 1, 21) ** 3
    magnitude = np.outer(x > 0, z < 0).astype(float)
    svg = draw_fields(model, [FieldMap(1, 0.02, 2.7e9, 1, x, z, magnitude, magnitude < 0)], pixels=2000)
    image = Image.open(io.BytesIO(base64.b64decode(re.search(r"base64,([^\"]+)", svg)[1]))).convert("L")
    assert image.size == (50, 40)
    assert (np.asarray(image)[[10, 30]][:, [10, 40]] < 128).tolist() == [[True, False], [False, False]]


def test_the_field_of_a_magic_t_is_shown_in_the_plane_of_each_arm():
    assert field_planes(part(*PARTS[2][:2])[0]) == ((1, 0.02), (0, 0.0))


def reference(name):
    return load_study(Path(__file__).parents[1] / "reference" / "parts" / f"{name}.yaml").cases[0].model


@pytest.mark.parametrize(
    ("name", "plane"),
    [("microstrip_hybrid", (1, -0.397e-3)), ("round_holes", (0, 5.7e-3)), ("wedge_and_rod", (1, 5.08e-3))],
)
def test_a_field_is_shown_inside_a_substrate_and_through_coupling_holes(name, plane):
    assert field_planes(reference(name)) == (pytest.approx(plane),)


def test_sections_pass_through_the_holes_and_show_every_port():
    model = reference("round_holes")
    assert [abs(each.position) for each in sections_to_draw(model)[1:]] == pytest.approx([4.95e-3, 5.7e-3])
    assert set(re.findall(r'class="port"[^>]*>(\d+)', draw_model(model))) == set("1234")


def test_the_facets_have_the_area_of_the_walls_and_of_the_dielectric():
    facets = facets_of(reference("dielectric_post"))
    is_wall = np.array([role == "boundary" for role in facets.roles])
    assert facets.areas[is_wall].sum() * 1e6 == pytest.approx(2 * (22.86 * 10.16 + 44 * (22.86 + 10.16)))
    post = reference("dielectric_post").sequence[-1].solid
    x, y, z = map(post.size, range(3))
    assert facets.areas[~is_wall].sum() == pytest.approx(2 * (x * y + y * z + z * x))


def test_the_3d_view_has_opaque_strips_inside_see_through_walls_and_names_the_open_side():
    model = replace(reference("microstrip_hybrid"), open_sides=((1, 1),))
    drawn = scene(model)
    heights = np.reshape(drawn["points"], (-1, 3))[:, 1]
    (strips,) = (group["triangles"] for group in drawn["groups"] if group["opacity"] == 1)
    assert (heights[strips] - heights.min()) / np.ptp(heights) == pytest.approx(0.794 / 3.994, abs=1e-3)
    assert [label["text"] for label in drawn["labels"]] == [*"1234", "open +y"]
    assert ">open<" in draw_model(model)


def test_a_mark_stands_in_every_picture_and_its_label_stays_text():
    result = solved(COUPLER)
    middle = tuple(map(result.cases[0].case.model.bounds.centre, range(3)))
    page = render_report(replace(result, cases=(replace(result.cases[0], marks=(Mark(middle, "<b>hot"),)),)))
    assert data(page)["scene"]["labels"][-1]["at"] == [0, 0, 0]
    assert all("&lt;b&gt;hot" in section(page, name) for name in ("part", "field"))


def test_without_opencascade_the_report_says_why_and_keeps_its_field(monkeypatch):
    result = solved(COUPLER.replace("29 mm", "28.123 mm"))  # a part that no cache holds
    monkeypatch.setitem(sys.modules, "netgen", None)
    page = render_report(result)
    assert "not drawn: this needs OpenCASCADE" in section(page, "part")
    assert "<image" in section(page, "field")


def test_the_assumptions_follow_the_metal_the_dielectrics_and_the_ports():
    result = solved(COUPLER)
    model = replace(reference("microstrip_hybrid"), open_sides=((1, 1),), surface=Metal(5.8e7, 1e-6))
    case = replace(result.cases[0], case=replace(result.cases[0].case, model=model))
    said = " ".join(assumptions(replace(result, cases=(case,))))
    assert all(
        each in said for each in ("copper", "1 µm", "Each dielectric", "open towards +y", "line's own")
    )
    assert not any(each in said for each in ("perfect", "TE10", "side walls", "ohm"))
