import math
import subprocess
import sys

import numpy as np
import pytest
import yaml
from field_bench import needs_ngsolve
from shop_bench import GUIDE_BAND, MAGIC_T, device, exported, guide_with, step

import emverify
from emverify.geometry.solids.kernel import area, extent, occ, together, volume
from emverify.outputs import read_result
from emverify.shop.shapes import hollowed

pytestmark = needs_ngsolve
BLOCK = "{box: [[2, 0, -3], [6, 5, 3]], material: {eps_r: 4.5, loss_tangent: 0.001}}"
IRIS = "{box: [[-11, 0, 10], [-5, 10, 10]], material: metal}"


def test_magic_t_is_a_block_around_its_air_that_is_open_at_each_port(tmp_path):
    folder = exported(device("magic_t", MAGIC_T), tmp_path)
    air, metal = step(folder / "air.step"), step(folder / "metal.step")
    filled = (22 + 3.5) * 10 * 22 - 6 * 10 * 1 - math.pi * 8  # with the H arm; less its iris, and the post
    assert volume(air) == pytest.approx(filled)
    assert extent(metal) == pytest.approx(np.array([[-14, -3, -14], [17.5, 13, 14]]), abs=1e-5)
    assert len(metal.solids) == 1
    assert volume(metal) == pytest.approx(31.5 * 16 * 28 - filled - 4 * 22 * 10 * 3)
    for corners in [
        ((-11, 0, -15), (11, 10, -11)),
        ((14.5, 0, -11), (18, 10, 11)),
        ((-11, 10, -5), (11, 14, 5)),
    ]:
        assert volume(metal * occ().Box(*corners)) == pytest.approx(0, abs=1e-6)


def test_each_dielectric_is_a_named_body_and_a_plain_guide_gains_no_length(tmp_path):
    folder = exported(guide_with(BLOCK), tmp_path)
    bodies = {solid.name: solid.mass for solid in step(folder / "air.step").solids}
    assert bodies == pytest.approx({"air": 8800 - 120, "eps_r 4.5, loss tangent 0.001": 120})
    assert volume(step(folder / "metal.step")) == pytest.approx((28 * 16 - 22 * 10) * 40)


def test_ready_study_holds_the_same_materials_sheets_and_ports(tmp_path):
    folder = exported(guide_with(BLOCK, IRIS), tmp_path)
    first, again = (
        emverify.load_study(path).cases[0].model for path in (tmp_path / "study.yaml", folder / "air.yaml")
    )
    assert again.ports == first.ports
    volumes = {each.eps_r: volume(shape) for each, shape in again.regions.filled.items()}
    assert volumes == pytest.approx({1: 8800 - 120, 4.5: 120})
    assert again.materials == first.materials
    assert area(together(again.regions.sheets)) == pytest.approx(60)


def test_shop_is_told_of_metal_with_no_thickness(tmp_path):
    export = emverify.export(emverify.parse_study(guide_with(IRIS), "part.yaml"), tmp_path)
    assert any("cannot be machined" in warning for warning in export.warnings)


def test_cut_that_leaves_metal_in_the_space_is_an_error():
    block, room = occ().Box((0, 0, 0), (2, 2, 2)), occ().Box((1, 0, 0), (3, 2, 2))
    with pytest.raises(RuntimeError, match="still fills"):
        hollowed([block], [room], volume(room))


def test_air_read_back_as_a_part_gives_the_same_s(tmp_path):
    post = "{cylinder: [[4, 0, -3], [4, 10, -3]], diameter: 2, material: metal}"
    folder = exported(guide_with(post) + "accuracy: 0.03\n", tmp_path)
    studies = [tmp_path / "study.yaml", folder / "air.yaml"]
    command = [sys.executable, "-m", "emverify", "run", *studies, "--solver", "fem", "--cores", "1"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    one, other = (
        read_result(tmp_path / "results" / name / "cases" / "nominal" / "result.h5").response
        for name in ("part", "part_exported")
    )
    _, here, there = np.intersect1d(one.frequency, other.frequency, return_indices=True)
    assert len(here) >= 3 and abs(one.s[:, 0, 0]).min() > 0.3
    assert (abs(one.s[here] - other.s[there]) <= one.bound[here] + other.bound[there]).all()


def test_air_that_ends_in_an_iris_reads_back_with_or_without_more_guide(tmp_path):
    folder = exported(device("magic_t", MAGIC_T), tmp_path)
    assert not emverify.load_study(folder / "air.yaml").warnings
    data = yaml.safe_load((folder / "air.yaml").read_text())
    del data["part"]["solids"][1:]
    for port, axis, at in zip(data["part"]["ports"], (2, 2, 0, 1), (-11, 11, 14.5, 10), strict=True):
        port["face"][0][axis] = port["face"][1][axis] = at
    (folder / "bare.yaml").write_text(yaml.safe_dump(data))
    bare = emverify.load_study(folder / "bare.yaml")
    planes = [(port.axis, port.reference, port.e_axis) for port in bare.cases[0].model.ports]
    assert planes == [(2, -0.011, 1), (2, 0.011, 1), (0, 0.011, 1), (1, 0.01, 2)]


def test_guides_that_share_a_wall_keep_it_where_they_are_drawn_out(tmp_path):
    faces = (f"{{face: [[0, 0, {z}], [{x}, 10, {z}]], e: y}}" for x in (-22, 22) for z in (-20, 20))
    septa = (f"{{box: [[0, 0, {z}], [0, 10, {z * 0.95}]], material: metal}}" for z in (-20, 20))
    solids = ", ".join(["{box: [[-22, 0, -20], [22, 10, 20]], material: air}", *septa])
    text = f"name: slot\npart: {{unit: mm, solids: [{solids}], ports: [{', '.join(faces)}]}}\n{GUIDE_BAND}"
    model = emverify.load_study(exported(text, tmp_path) / "air.yaml").cases[0].model
    assert model.bounds.size(2) > 0.04
    assert area(together(model.regions.sheets)) == pytest.approx(10 * (model.bounds.size(2) * 1e3 - 38))
