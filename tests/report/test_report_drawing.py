import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from emverify.geometry.views import field_planes
from emverify.report.drawing import draw_model
from emverify.report.fields import draw_fields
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
