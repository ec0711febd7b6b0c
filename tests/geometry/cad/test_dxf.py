"""Drawings as programs write them. Areas come from school geometry, in square millimetres."""

import io
import math
import random

import ezdxf
import numpy as np
import pytest
import shapely

from emverify.geometry.cad import dxf_warnings, read_dxf
from emverify.geometry.errors import ModelError
from emverify.geometry.solids.outlines import traced

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


def drawing(units=4, version="R2010"):
    document = ezdxf.new(version, units=units)
    return document, document.modelspace()


def saved(document, binary=False):
    stream = io.BytesIO() if binary else io.StringIO()
    document.write(stream, "bin" if binary else "asc")
    return stream.getvalue() if binary else stream.getvalue().encode()


def prisms(document, layer=None, unit=None):
    return read_dxf(
        document if isinstance(document, bytes) else saved(document), "a.dxf", layer, 1, 0, 0, unit
    )


def copper(document, layer=None, unit=None):
    def polygon(outline):
        return shapely.Polygon(traced(outline) * 1e3)

    return shapely.union_all(
        [
            polygon(each.outline).difference(shapely.union_all(list(map(polygon, each.holes))))
            for each in prisms(document, layer, unit)
        ]
    )


def area(value):
    return pytest.approx(value, rel=3e-4)


def warnings(document):
    return " ".join(dxf_warnings(saved(document), "a.dxf", None))


def refusal(document, layer=None):
    with pytest.raises(ModelError) as caught:
        prisms(document, layer)
    return str(caught.value)


def rectangle(space, x, y, **attributes):
    corners = [(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])]
    return space.add_lwpolyline(corners, close=True, dxfattribs=attributes)


def lines(space, corners):
    for start, stop in zip(corners, corners[1:] + corners[:1], strict=True):
        space.add_line(start, stop)


@pytest.mark.parametrize(
    ("units", "size"), [(1, 254), (4, 10), (5, 100), (6, 10_000), (9, 0.254), (13, 0.01)]
)
def test_the_files_own_unit_wins_over_the_parts(units, size):
    document, space = drawing(units)
    rectangle(space, (0, 10), (0, 10))
    assert copper(document, unit=0.3).bounds == pytest.approx((0, 0, size, size))
    assert not warnings(document)


def test_a_file_with_no_unit_takes_the_parts_with_a_warning():
    document, space = drawing(version="R12")
    space.add_polyline2d(SQUARE, close=True)
    headless = b"0\nSECTION\n2\nENTITIES\n0\nCIRCLE\n8\n0\n10\n5\n20\n5\n40\n5\n0\nENDSEC\n0\nEOF\n"
    for content in (saved(document), saved(document, binary=True), headless):
        assert copper(content, unit=0.0254).bounds == pytest.approx((0, 0, 254, 254))
        assert "states no unit, so 1 is taken as 25.4 mm" in dxf_warnings(content, "a.dxf", None, 0.0254)[0]


def test_the_drawings_axes_are_the_other_two_in_order():
    document, space = drawing()
    rectangle(space, (1, 2), (3, 4))
    (prism,) = read_dxf(saved(document, binary=True), "a.dxf", None, 1, 0.005, 0.006)
    assert prism.bounds.numbers() == (0.001, 0.005, 0.003, 0.002, 0.006, 0.004)


@pytest.mark.parametrize("seed", range(8))
def test_loose_lines_and_arcs_close_in_any_order_with_gaps_and_repeats(seed):
    chance, (document, space) = random.Random(seed), drawing()

    def line(*ends):
        space.add_line(
            *(np.add(end, [chance.uniform(-2e-3, 2e-3) for _ in end]) for end in chance.sample(ends, 2))
        )

    pieces = [
        lambda: line((0, 0), (10, 0)),
        lambda: line((0, 4), (3, 4)),
        lambda: line((3, 4), (10, 4)),
        lambda: space.add_arc((10, 2), 2, -90, 90),
        lambda: space.add_arc((0, 2), 2, -90, 90, dxfattribs={"extrusion": (0, 0, -1)}),
        lambda: space.add_circle((5, 2), 1),
    ]
    for piece in chance.sample(pieces + chance.sample(pieces, 3), 9):
        piece()
    space.add_text("J1")
    space.add_linear_dim((0, 8), (0, 4), (10, 4)).render()
    assert copper(document).area == pytest.approx(40 + 3 * math.pi, abs=0.1)
    assert copper(document).bounds == pytest.approx((-2, 0, 12, 4), abs=0.005)
    assert not warnings(document)


def test_square_corners_stay_square_where_a_gap_is_closed():
    document, space = drawing()
    for ends in (
        ((0.003, 0), (9.996, 0)),
        ((10, 0.002), (10, 10.004)),
        ((10, 10), (0, 10)),
        ((0, 10), (0, 0.004)),
    ):
        space.add_line(*ends)
    assert prisms(document)[0].as_plain()[0].numbers() == (0, 0, 0, 0.01, 0, 0.01)


def test_lines_that_overlap_count_once():
    document, space = drawing()
    space.add_line((2, 0), (7, 0))
    lines(space, SQUARE)
    assert copper(document).area == area(100)


def test_holes_and_islands_alternate_and_overlaps_join():
    document, space = drawing()
    for radius in (2, 8, 4, 6):
        space.add_circle((0, 0), radius)
    rectangle(space, (7, 20), (-0.5, 0.5))
    lines(space, [(20, -1), (22, -1), (22, 1), (20, 1)])
    lines(space, [(22, -1), (24, -1), (24, 1), (22, 1)])
    assert copper(document).area == area(math.pi * (64 - 36 + 16 - 4) + 12 + 1 / 192 + 8)
    assert not warnings(document)


def test_a_hole_in_two_overlapping_outlines_is_cut_from_both():
    document, space = drawing()
    rectangle(space, (0, 10), (3, 7))
    rectangle(space, (3, 7), (0, 10))
    rectangle(space, (4, 6), (4, 6))
    assert copper(document).area == area(60)


def test_an_outline_that_runs_in_to_its_holes_has_them():
    document, space = drawing()
    inward = [(0, 2), (2, 2), (2, 4), (4, 4), (4, 2), (6, 2), (6, 4), (8, 4), (8, 2), (0, 2)]
    space.add_lwpolyline(SQUARE + inward, close=True)
    assert copper(document).area == area(92)


def test_holes_that_overlap_make_one_with_a_warning():
    document, space = drawing()
    for span in ((0, 10), (2, 6), (4, 8)):
        rectangle(space, span, span)
    assert sum(box.size(0) * box.size(2) for box in prisms(document)[0].as_plain()) == area(72e-6)
    assert "meets another hole" in warnings(document)


def test_a_shape_that_may_be_a_hole_or_copper_is_copper_with_a_warning():
    document, space = drawing()
    rectangle(space, (0, 10), (0, 10))
    rectangle(space, (0, 3), (4, 6))
    assert copper(document).area == area(100)
    assert "the shape at (0, 4) mm lies wholly on other" in warnings(document)


@pytest.mark.parametrize(
    ("corners", "closed", "expected"),
    [
        ([(0, 0, 2, 2, 0), (10, 0, 2, 2, 0), (10, 10, 2, 2, 0)], False, 40),
        ([(0, 0, 2, 2, 0), (10, 0, 2, 2, 0), (13, 4, 2, 2, 0)], False, 30),
        ([(0, 0, 1, 3, 0), (10, 0, 5, 5, 0), (12, 0, 0, 0, 0)], False, 30),
        ([(0, 0, 2, 2, 0), (10, 0, 2, 2, 1), (10, 8, 2, 2, 0), (0, 8, 0, 0, 0)], False, 40 + 8 * math.pi),
        ([(-4, 0, 2, 2, 1), (4, 0, 2, 2, 1)], True, 16 * math.pi),
        ([(-1, 0, 2, 2, 1), (1, 0, 2, 2, 1)], True, 4 * math.pi),
        ([(*corner, 2, 2, 0) for corner in SQUARE], True, 80),
        ([(0, 0, 0, 0, 0), (10, 0, 0, 0, 1), (10, 4, 0, 0, 0), (0, 4, 0, 0, -1)], True, 40),
    ],
)
def test_polylines_have_their_widths_and_bulges(corners, closed, expected):
    document, space = drawing()
    space.add_lwpolyline(corners, close=closed)
    old, space = drawing(version="R12")
    space.add_polyline2d(corners, format="xyseb", close=closed)
    assert copper(document).area == area(expected) and copper(old).area == area(expected)


def test_an_outline_drawn_with_a_pens_width_is_a_ring_with_a_warning():
    document, space = drawing()
    rectangle(space, (0, 10), (0, 10), const_width=0.05)
    assert copper(document).area == area(2) and "a ring 0.05 mm wide" in warnings(document)


def test_an_ellipse_is_few_arcs_within_two_micrometres_and_stays_symmetric():
    document, space = drawing()
    space.add_ellipse((0, 0), (6, 0), 0.5)
    (prism,) = prisms(document)
    angles = np.linspace(0, 2 * np.pi, 500)
    points = shapely.points(6 * np.cos(angles), 3 * np.sin(angles))
    assert shapely.distance(copper(document).exterior, points).max() < 0.002
    assert len(prism.outline) <= 32 and prism.mirrored(0) == prism.mirrored(2) == prism


def test_a_spline_encloses_what_archimedes_found_for_a_parabola():
    document, space = drawing()
    space.add_open_spline([(-3, 0), (0, 8), (3, 0)], degree=2)
    space.add_line((-3, 0), (3, 0))
    assert copper(document).area == area(2 / 3 * 6 * 4) and len(prisms(document)[0].outline) <= 20


def test_a_hatch_fills_its_rims_whether_or_not_they_are_drawn_too():
    document, space = drawing()
    hatch = space.add_hatch()
    hatch.paths.add_polyline_path(SQUARE, flags=1)
    hole = hatch.paths.add_edge_path(flags=0)
    hole.add_line((3, 5), (7, 5))
    hole.add_arc((5, 5), 2, 0, 180, ccw=False)
    hatch.paths.add_edge_path(flags=0).add_ellipse((5, 2), (2, 0), 0.5)
    space.add_solid([(10, 0), (12, 0), (10, 2), (12, 2)])
    assert copper(document).area == area(104 - 4 * math.pi)
    rectangle(space, (0, 10), (0, 10))
    space.add_ellipse((5, 2), (2, 0), 0.5)
    assert copper(document).area == area(104 - 4 * math.pi) and not warnings(document)


@pytest.mark.parametrize("style", [1, 2])
def test_an_area_that_a_hatchs_style_leaves_out_gets_a_warning(style):
    document, space = drawing()
    hatch = space.add_hatch(dxfattribs={"hatch_style": style})
    hatch.paths.add_polyline_path(SQUARE, flags=1)
    assert not warnings(document)
    hatch.paths.add_polyline_path([(x + 20, y) for x, y in SQUARE], flags=0)
    assert "leaves out its boundary at (20, 0) mm" in "".join(warnings(document))


def test_blocks_are_nested_mirrored_stretched_and_pass_on_their_layer():
    document, space = drawing()
    pad = document.blocks.new("pad", base_point=(1, 0))
    pad.add_lwpolyline([(1, -1, 1), (1, 1, 0)], format="xyb", close=True)  # the right half of a disc
    pad.add_circle((9, 9), 1, dxfattribs={"layer": "silk"})
    document.blocks.new("turned").add_blockref("pad", (0, 5), {"rotation": 90})
    space.add_blockref("pad", (-10, 0), {"layer": "Top", "xscale": -2})
    space.add_blockref("turned", (20, 0), {"layer": "TOP", "yscale": 3}).grid((1, 2), (0, 10))
    space.add_blockref("pad", (50, 0), {"layer": "bottom"})
    found = sorted(shapely.get_parts(copper(document, "top")), key=lambda each: each.bounds)
    expected = [(-12, -1, -10, 1), (19, 15, 21, 18), (29, 15, 31, 18)]
    assert np.allclose([each.bounds for each in found], expected, atol=0.002)
    assert [each.area for each in found] == pytest.approx(np.multiply([2, 3, 3], math.pi / 2), rel=1e-3)
    assert "no shapes on the layer inner. Use Top, bottom or silk" in refusal(document, "inner")
    assert "Name one with `layer`" in refusal(document)


def branching(space):
    lines(space, SQUARE)
    space.add_line((0, 0), (10, 10))


def endless(space):
    space.doc.blocks.new("self").add_blockref("self", (1, 0))
    space.add_blockref("self", (0, 0))


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (
            lambda s: s.add_lwpolyline([*SQUARE, (0, 0.1)]),
            "open at (0, 0) mm; the nearest loose end is 0.1 mm",
        ),
        (lambda s: (lines(s, SQUARE), s.add_line((10, 5), (12, 5))), "open at (12, 5) mm"),
        (lambda s: lines(s, [(0, 0), (4, 2), (4, 0), (0, 2)]), "crosses or touches itself at (2, 1) mm"),
        (branching, "3 lines meet at"),
        (lambda s: s.add_lwpolyline([(0, 0), (4, 0)], close=True), "encloses no area"),
        (lambda s: s.add_circle((0, 0), 1, {"extrusion": (0, 1, 1)}), "not level"),
        (lambda s: (lines(s, SQUARE), s.add_mline(SQUARE)), "MLINE cannot be read"),
        (lambda s: (lines(s, SQUARE), s.add_blockref("lost", (0, 0))), "block lost is not in the file"),
        (endless, "blocks more than 32 deep"),
        (lambda s: s.add_text("only words"), "no lines or shapes"),
        (lambda s: s.add_circle((0, 0), float("nan")), "kilometre"),
    ],
)
def test_what_could_be_copper_but_is_no_outline_is_refused_with_its_place(draw, message):
    document, space = drawing()
    draw(space)
    assert message in refusal(document) and "a.dxf" in refusal(document)


def test_a_place_is_also_given_in_the_drawings_unit():
    document, space = drawing(units=1)
    space.add_line((1, 2), (3, 2))
    assert "(25.4, 50.8) mm (1, 2 as drawn)" in refusal(document)


def test_a_file_that_bends_the_format_is_read_with_a_warning():
    ends = zip(SQUARE, SQUARE[1:] + SQUARE[:1], strict=True)
    body = "".join(f"0\nLINE\n8\n0\n10\n{x}\n11\n{u}\n20\n{y}\n21\n{v}\n" for (x, y), (u, v) in ends)
    content = f"0\nSECTION\n2\nENTITIES\n{body}0\nENDSEC\n0\nEOF\n".encode()
    assert copper(content).area == area(100) and "repaired" in dxf_warnings(content, "a.dxf", None)[0]


def test_a_file_that_is_not_whole_is_refused(capfd):
    document, space = drawing()
    lines(space, SQUARE)
    content = saved(document)
    assert "cut short" in refusal(content[: content.index(b"ENTITIES") + 300])
    assert "damaged" in refusal(saved(document, binary=True)[:3000])
    assert "is empty" in refusal(b"\n")
    assert "DWG" in refusal(b"AC1027\0\0\xff")
    assert "no DXF file" in refusal(random.Random(1).randbytes(999))
    assert capfd.readouterr() == ("", "")


def square(space, size, layer="0", **attributes):
    """Each size has its own place, so that an area tells which squares were read."""
    corners = [(20 * size + x * size / 10, y * size / 10) for x, y in SQUARE]
    return space.add_lwpolyline(corners, close=True, dxfattribs={"layer": layer, **attributes})


@pytest.mark.parametrize(("version", "binary"), [("R2010", False), ("R2000", True)])
def test_what_a_cad_program_does_not_show_is_left_out_and_counted(version, binary):
    document, space = drawing(version=version)
    document.layers.add("ICE").freeze()
    document.layers.add("DARK").off()
    inner, outer = document.blocks.new("INNER"), document.blocks.new("OUTER")
    square(inner, 2)
    square(inner, 3, invisible=1)
    square(inner, 4, "DARK")
    outer.add_blockref("INNER", (0, 0)).grid((2, 1), (10, 0))
    outer.add_blockref("INNER", (0, 30), dxfattribs={"layer": "ice"})
    square(document.blocks.new("OWN"), 5, "TOP")
    square(space, 1, "TOP")
    space.add_blockref("OUTER", (0, 0), dxfattribs={"layer": "TOP"})
    space.add_blockref("OUTER", (0, 100), dxfattribs={"layer": "DARK"})
    space.add_blockref("OWN", (0, 200), dxfattribs={"layer": "ICE"})
    space.add_blockref("OWN", (0, 300), dxfattribs={"layer": "TOP", "invisible": 1}).grid((1, 2), (0, 9))
    square(document.paperspace(), 6, "TOP")
    content = saved(document, binary)
    assert copper(content, "TOP").area == copper(content).area == area(1 + 2 * 4)
    (warning,) = dxf_warnings(content, "a.dxf", "TOP")
    for told in (
        "4 LWPOLYLINE marked invisible",
        "1 LWPOLYLINE on the frozen layer ICE",
        "1 LWPOLYLINE in paper",
    ):
        assert told in warning
    assert "on the switched-off layer DARK" in refusal(content, "DARK")


def test_switching_off_a_blocks_layer_leaves_what_it_holds_on_other_layers():
    document, space = drawing()
    document.layers.add("DARK").off()
    square(block := document.blocks.new("PAD"), 2, "TOP")
    square(block, 3)
    space.add_blockref("PAD", (0, 0), dxfattribs={"layer": "DARK"})
    assert copper(document).area == area(4)
    assert "freeze the block's layer" in warnings(document)


def test_a_missing_block_on_another_layer_is_named_as_it_may_hold_copper():
    document, space = drawing()
    square(space, 1, "TOP")
    document.add_xref_def("feed.dxf", "FEED")
    space.add_blockref("FEED", (0, 0))
    assert "block FEED" in " ".join(dxf_warnings(saved(document), "a.dxf", "TOP"))


CIRCLE = "0\nCIRCLE\n8\nTOP\n10\n{}\n20\n0\n40\n1\n"
ENTITIES = "0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ENTITIES.format(CIRCLE.format(0)) + ENTITIES.format(CIRCLE.format(5)), "lists 1 CIRCLE that cannot"),
        (ENTITIES.format(CIRCLE.format(0)) + CIRCLE.format(5), "lists 1 CIRCLE that cannot"),
        (ENTITIES.format(CIRCLE.format(0) + "0\nPCB_PAD\n8\nTOP\n"), "PCB_PAD"),
    ],
)
def test_an_entity_that_the_file_lists_is_never_passed_over(text, message):
    assert message in refusal(f"{text}0\nEOF\n".encode(), "TOP")


@pytest.mark.parametrize("header", [None, "9\n$INSUNITS\n70\n4\n", "9\n$ACADVER\n1\nAC1009\n"])
def test_a_polyline_keeps_its_layer_and_its_flags_in_a_file_that_claims_no_late_version(header):
    def polyline(x, flags=""):
        corners = "".join(f"10\n{x + u}\n20\n{v}\n" for u, v in SQUARE)
        return f"0\nLWPOLYLINE\n100\nAcDbEntity\n8\nTOP\n{flags}100\nAcDbPolyline\n90\n4\n70\n1\n{corners}"

    text = f"0\nSECTION\n2\nHEADER\n{header}0\nENDSEC\n" if header else ""
    text += ENTITIES.format(
        CIRCLE.format(0) + polyline(5) + polyline(20, "60\n1\n") + polyline(40, "67\n1\n")
    )
    assert copper(f"{text}0\nEOF\n".encode(), "TOP").area == area(100 + math.pi)


def test_the_frame_of_a_text_is_no_copper_and_no_loss():
    document, space = drawing()
    square(space, 1)
    frame = (1005, square(space, 2).dxf.handle)
    ends = [(1000, f"ACAD_MTEXT_TEXT_BORDERS_{end}") for end in ("BEGIN", "END")]
    space.add_mtext("REV A").set_xdata("ACAD", [ends[0], frame, ends[1]])
    assert copper(document).area == area(1)
