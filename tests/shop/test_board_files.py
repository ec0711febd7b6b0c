import csv
import math

import dxfgrabber
import pytest
from field_bench import needs_ngsolve
from gerbonara import GerberFile
from shop_bench import BOARD_BAND, RING, device, dxf_outlines, enclosed, exported, gerber_regions, step

import emverify
from emverify.geometry.solids.kernel import volume

pytestmark = needs_ngsolve
STRIPLINE = "b: 3 mm, eps_r: 2.2"
# A disc of radius 13, and two feeds 2 wide that reach to 20 from its centre.
RING_OUTLINE = math.pi * 13**2 + 2 * (2 * 20 - math.sqrt(13**2 - 1) - 13**2 * math.asin(1 / 13))
RING_AREAS = [RING_OUTLINE, math.pi * 11**2, math.pi * 2**2]


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    return exported(RING, tmp_path_factory.mktemp("ring"))


def stackup(folder):
    return [
        tuple(row.values())[:5] for row in csv.DictReader((folder / "stackup.csv").read_text().splitlines())
    ]


def corners(outline):
    return {(round(x, 5), round(y, 5)) for x, y, _ in outline}


def test_dxf_holds_merged_outlines_with_true_arcs_in_millimetres(ring):
    outlines = dxf_outlines(ring / "copper_1.dxf")
    assert list(map(enclosed, outlines)) == pytest.approx(RING_AREAS, abs=1e-4)
    assert len(outlines[0]) <= 12
    assert dxfgrabber.readfile(str(ring / "copper_1.dxf")).header["$INSUNITS"] == 4


def test_gerber_clears_a_hole_before_it_draws_the_island_in_it(ring):
    regions = gerber_regions(ring / "copper_1.gbr")
    assert [is_copper for is_copper, _ in regions] == [True, False, True]
    assert [enclosed(outline) for _, outline in regions] == pytest.approx(RING_AREAS, abs=1e-3)


def test_gerber_is_seen_from_above_and_the_dxf_says_that_it_is_not(ring):
    """From above, with x to the right, a right-handed z points down the page."""
    assert {(-1, 20), (1, 20), (20, 1)} <= corners(gerber_regions(ring / "copper_1.gbr")[0][1])
    assert {(-1, -20), (1, -20), (20, 1)} <= corners(dxf_outlines(ring / "copper_1.dxf")[0])
    (note,) = (
        each for each in dxfgrabber.readfile(str(ring / "copper_1.dxf")).entities if each.layer == "NOTES"
    )
    assert "FROM BELOW" in note.text


def test_profile_ground_and_holes_line_up_with_the_copper(ring):
    files = {path.stem: GerberFile.open(path) for path in ring.glob("*.gbr")}
    assert {name: ",".join(file.file_attrs[".FileFunction"]) for name, file in files.items()} == {
        "copper_1": "Copper,L1,Top",
        "ground_bottom": "Copper,L2,Bot",
        "profile": "Profile,NP",
        "drill_1": "NonPlated,1,2,NPTH",
        "drill_2": "Plated,1,2,PTH",
    }
    edge = {(-20, -16), (20, -16), (20, 20), (-20, 20)}
    assert {(line.x1, line.y1) for line in files["profile"].objects} == edge
    assert [corners(outline) for _, outline in gerber_regions(ring / "ground_bottom.gbr")] == [edge]
    holes = [(each.x, each.y, each.aperture.diameter) for n in "12" for each in files[f"drill_{n}"].objects]
    assert holes == [pytest.approx(each, abs=2e-6) for each in [(-15, -12, 3), (3, -5, 0.6)]]
    assert not (ring / "metal.step").exists()


def test_dxf_read_back_as_a_part_gives_the_same_copper(ring):
    lines = [line for line in RING.splitlines() if ", t, " not in line and "tolerances" not in line]
    lines.insert(
        lines.index("  ports:"), "    - {file: copper_1.dxf, layer: COPPER, y: [0, t], material: metal}"
    )
    (ring / "back.yaml").write_text("\n".join(lines))
    first, again = (
        emverify.load_study(path).cases[0].model for path in (ring / "../../study.yaml", ring / "back.yaml")
    )
    air = first.materials[1]
    one, other = first.regions.filled[air], again.regions.filled[air]
    copper = (RING_AREAS[0] - RING_AREAS[1] + RING_AREAS[2]) * 0.035
    assert volume(one * other) == pytest.approx(40 * 36 * 5 + math.pi * 1.5**2 * 0.8 - copper, abs=1e-3)


def test_branch_line_is_a_ring_with_feeds_that_keep_it_from_the_edge(tmp_path):
    arms = (
        "series_width: 4 mm, series_length: 20 mm, shunt_width: 2 mm, shunt_length: 18 mm, feed_width: 3 mm"
    )
    folder = exported(device("branch_line", f"{STRIPLINE}, {arms}", BOARD_BAND), tmp_path)
    outline, hole = dxf_outlines(folder / "copper_1.dxf")
    assert corners(hole) == {(x, z) for x in (-7, 7) for z in (-9, 9)}
    quarter = [(11, 10), (10.5, 10), (10.5, 14), (7.5, 14), (7.5, 11)]  # the feeds gain b, 3 mm
    assert corners(outline) == {(i * x, j * z) for x, z in quarter for i in (-1, 1) for j in (-1, 1)}
    assert len(dxfgrabber.readfile(str(folder / "copper_1.dxf")).entities) == 2  # symmetric, so no warning
    assert stackup(folder) == [
        ("ground_bottom", "ground", "0", "", ""),
        ("layer_1", "dielectric", "0", "1.5", "2.2"),
        ("copper_1", "copper", "1.5", "0", ""),
        ("layer_2", "dielectric", "1.5", "1.5", "2.2"),
        ("ground_top", "ground", "3", "", ""),
    ]


def test_plain_line_keeps_its_length(tmp_path):
    folder = exported(device("stripline", f"{STRIPLINE}, width: 2 mm, length: 10 mm", BOARD_BAND), tmp_path)
    assert list(map(enclosed, dxf_outlines(folder / "copper_1.dxf"))) == pytest.approx([20])


def test_layers_of_one_material_keep_their_thicknesses_and_copper_counts_from_the_bottom(tmp_path):
    layers = """stackup:
  - {thickness: 0.8 mm, eps_r: 2.2}
  - {copper: 0.02 mm}
  - {thickness: 0.2 mm, eps_r: 2.2, name: core}
  - {copper: 0.02 mm}
  - {thickness: 0.8 mm, eps_r: 2.2}
  - ground
"""
    sizes = "width: 0.6 mm, length: 16 mm, feed: bends, feed_width: 1.2 mm"
    folder = exported(device("broadside_coupler", sizes, layers + BOARD_BAND), tmp_path)
    assert [(name, bottom, thickness) for name, _, bottom, thickness, _ in stackup(folder)[1:-1]] == [
        ("layer1", "0", "0.8"),
        ("copper_1", "0.8", "0.02"),
        ("core", "0.8", "0.2"),
        ("copper_2", "1", "0.02"),
        ("layer5", "1", "0.8"),
    ]
    # The upper strip's feeds leave towards +x.
    lower, upper = ([x for x, _, _ in dxf_outlines(folder / f"copper_{n}.dxf")[0]] for n in "12")
    assert (max(lower), min(upper)) == pytest.approx((0.3, -0.3))
    assert GerberFile.open(folder / "copper_1.gbr").file_attrs[".FileFunction"] == ("Copper", "L3", "Inr")


def test_strips_on_edge_are_drawn_face_on_and_the_shop_is_told(tmp_path):
    sizes = "orientation: vertical, width: 1.2 mm, gap: 0.3 mm, length: 17 mm, feed: bends, feed_width: 2 mm"
    study = emverify.parse_study(
        device("broadside_coupler", f"{STRIPLINE}, {sizes}", BOARD_BAND), "part.yaml"
    )
    export = emverify.export(study, tmp_path)
    assert any("no flat board" in warning for warning in export.warnings)
    for name in ("copper_1", "copper_2"):
        ((_, outline),) = gerber_regions(export.folder / "nominal" / f"{name}.gbr")
        assert corners(outline) == {(u, v) for u in (-8.5, 8.5) for v in (-0.6, 0.6)}
    feeds = dxf_outlines(export.folder / "nominal" / "copper_3.dxf")
    assert [{v for _, v in corners(feed)} for feed in feeds] == [{-1, 1}] * 2


def test_board_under_a_post_gets_its_housing_too(tmp_path):
    post = "    - {box: [[-18, 2, -5], [-16, 5, -3]], material: metal}\n  ports:"
    folder = exported(RING.replace("  ports:", post).replace("  open: [+y]\n", ""), tmp_path)
    air = volume(step(folder / "air.step"))
    assert volume(step(folder / "metal.step")) == pytest.approx(43 * 39 * 11.8 - air, abs=1e-2)
    assert list(map(enclosed, dxf_outlines(folder / "copper_1.dxf"))) == pytest.approx(RING_AREAS, abs=1e-4)


COPLANAR = f"""
name: coplanar
part:
  unit: mm
  solids:
    - {{box: [[-4, 0, -10], [4, 4, 10]], material: air}}
    - {{box: [[-4, 0, -10], [4, 0.5, 10]], material: {{eps_r: 3.5}}}}
    - {{box: [[-0.5, 0.5, -10], [0.5, 0.5, 10]], material: metal}}
    - {{box: [[0.7, 0.5, -10], [4, 0.5, 10]], material: metal}}
    - {{box: [[-4, 0.5, -10], [-0.7, 0.5, 10]], material: metal}}
  ports:
    - {{face: [[-4, 0, -10], [4, 4, -10]], strip: [0, 0.5, -10]}}
    - {{face: [[-4, 0, 10], [4, 4, 10]], strip: [0, 0.5, 10]}}
{BOARD_BAND}"""


def test_a_coplanar_line_keeps_its_grounds_up_to_the_edge_of_the_board(tmp_path):
    outlines = dxf_outlines(exported(COPLANAR, tmp_path) / "copper_1.dxf")
    assert sorted(map(enclosed, outlines)) == pytest.approx([1 * 20, 3.3 * 20, 3.3 * 20])


@pytest.mark.parametrize("order", ["uvh", "huv"])
def test_a_board_drawn_with_another_axis_upward_gets_flat_copper_in_its_own_coordinates(tmp_path, order):
    def at(u, v, h):
        return [{"u": u, "v": v, "h": h}[each] for each in order]

    text = f"""
name: bend
part:
  unit: mm
  solids:
    - {{box: [{at(0, 0, 0)}, {at(20, 16, 8)}], material: air}}
    - {{box: [{at(0, 0, 0)}, {at(20, 16, 0.8)}], material: {{eps_r: 4.4}}}}
    - {{box: [{at(0, 5, 0.8)}, {at(12, 6, 0.8)}], material: metal}}
    - {{box: [{at(11, 5, 0.8)}, {at(12, 16, 0.8)}], material: metal}}
    - {{cylinder: [{at(3, 12, 0)}, {at(3, 12, 0.8)}], diameter: 1, material: air}}
  ports:
    - {{face: [{at(0, 0, 0)}, {at(0, 16, 8)}], strip: {at(0, 5.5, 0.8)}}}
    - {{face: [{at(0, 16, 0)}, {at(20, 16, 8)}], strip: {at(11.5, 16, 0.8)}, reference: 14}}
  open: [+{"xyz"[order.index("h")]}]
{BOARD_BAND}"""
    folder = exported(text, tmp_path)
    ((_, outline),) = gerber_regions(folder / "copper_1.gbr")
    assert corners(outline) == {(0, 5), (12, 5), (12, 16), (11, 16), (11, 6), (0, 6)}
    (hole,) = GerberFile.open(folder / "drill_1.gbr").objects
    assert (hole.x, hole.y) == pytest.approx((3, 12))
    assert [row[1] for row in stackup(folder)] == ["ground", "dielectric", "copper", "open"]
    port = emverify.load_study(folder / "air.yaml").cases[0].model.ports[1]
    assert abs(port.position - port.reference) == pytest.approx(2e-3)
