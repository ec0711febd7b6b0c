import hashlib
from itertools import combinations

import pytest
from field_bench import needs_ngsolve
from shop_bench import GUIDE_BAND, MAGIC_T, RING, device, exported, guide_with, pdf_texts

pytestmark = needs_ngsolve
STUDIES = {
    "magic_t": device(
        "magic_t", MAGIC_T, GUIDE_BAND + "metal: brass\ntolerances: {post_height: 0.05 mm, a: 1 %}\n"
    ),
    "ring": RING,
    "posts": guide_with(
        *(
            f"{{cylinder: [[{x}, 0, {z}], [{x}, {height}, {z}]], diameter: {diameter}, material: metal}}"
            for x, z, height, diameter in [
                (-6.1, -12.2, 3.3, 1.7),
                (0.4, 1.5, 7.6, 2.3),
                (7.2, 13.9, 5.8, 1.1),
            ]
        ),
        "{polygon: [[0, -8.25], [4.45, -6.35], [0, -4.15]], x: [2.65, 5.55], material: metal}",
        "{cone: [[-9, -1, 8], [-4, 4, 11]], diameter: [3, 1], material: metal}",
    ),
    "slits": device(
        "slit_coupler",
        "a: 22 mm, b: 10 mm, wall: 1 mm, slits: 12, slit_width: 5 mm, pitch: 9 mm, screw_diameter: 2 mm, "
        "screw_depth: 3 mm",
    ),
}


@pytest.fixture(scope="module")
def drawings(tmp_path_factory):
    folders = {name: exported(text, tmp_path_factory.mktemp(name)) for name, text in STUDIES.items()}
    return {name: pdf_texts(folder / "drawing.pdf") for name, folder in folders.items()}


def words(pages):
    return {text for page in pages for text, _ in page}


@pytest.mark.parametrize("name", STUDIES)
def test_every_sheet_names_the_study_and_no_text_overlaps_or_leaves_the_border(drawings, name):
    for page in drawings[name]:
        assert hashlib.sha256(STUDIES[name].encode()).hexdigest() in words([page])
        for (one, a), (other, b) in combinations(page, 2):
            assert min(a[2], b[2]) <= max(a[0], b[0]) or min(a[3], b[3]) <= max(a[1], b[1]), (one, other)
        assert all(
            left > 28 and bottom > 28 and right < 1163 and top < 814 for _, (left, bottom, right, top) in page
        )


def test_device_has_each_dimension_with_its_tolerance(drawings):
    assert words(drawings["magic_t"][:1]) >= {
        "a = 22 ±0.22",
        "b = 10",
        "post_height = 8 ±0.05",
        "post_diameter = 2",
        "post_offset = 1.5",
        "h_iris_opening = 16",
        "h_iris_thickness = 1",
        "h_iris_distance = 2.5",
        "brass, 15.7 MS/m",
        *(f"P{n}" for n in "1234"),
    }


def test_part_has_every_coordinate_and_diameter_without_being_told_any(drawings):
    posts = ["-6.1", "-12.2", "3.3", "Ø1.7", "0.4", "1.5", "7.6", "Ø2.3", "7.2", "13.9", "5.8", "Ø1.1"]
    wedge = ["-8.25", "4.45", "-6.35", "-4.15", "2.65", "5.55"]
    found = words(drawings["posts"])
    assert found >= {*posts, *wedge}
    assert any("a cone from (-9, -1, 8) mm to (-4, 4, 11) mm" in text for text in found)


def test_board_has_its_radii_holes_and_tolerances(drawings):
    assert words(drawings["ring"]) >= {"R13", "Ø22", "Ø4", "Ø0.6", "plated", "±0.02 mm", "±0.12 mm (3 sigma)"}
