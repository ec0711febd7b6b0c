"""A board's files: its copper, grounds, edge, holes and stack-up."""

import csv
import io
from collections.abc import Iterator
from itertools import groupby

from emverify.geometry.materials import Material
from emverify.shop.board import AIR, Board, Copper, Drill
from emverify.shop.dxf import dxf_bytes
from emverify.shop.gerber import copper_bytes, drill_bytes, profile_bytes
from emverify.shop.shapes import number

COLUMNS = ("layer", "kind", "bottom_mm", "thickness_mm", "eps_r", "loss_tangent", "note")


def board_files(board: Board) -> Iterator[tuple[str, bytes]]:
    warning = (
        "SEEN FROM BELOW (x right, z up): the mirror image of the Gerber files"
        if differs_from_mirror_image(board)
        else ""
    )
    for copper in board.copper:
        yield f"{copper.name}.dxf", dxf_bytes(copper.patches, "COPPER", warning if copper.is_flat else "")
        function = _function(board, copper.name) if copper.is_flat else f"Other,Copper at {copper.slab.place}"
        yield f"{copper.name}.gbr", copper_bytes(copper.patches, function, copper.slab.axis)
    for name in board.grounds:
        yield f"{name}.gbr", copper_bytes(board.profile, _function(board, name))
    yield "profile.dxf", dxf_bytes(board.profile, "PROFILE", warning)
    yield "profile.gbr", profile_bytes(board.profile)
    runs = groupby(board.drills, lambda drill: (drill.slab, drill.is_plated))
    for count, drills in enumerate((list(run) for _, run in runs), 1):
        holes, first = [drill.circle for drill in drills], drills[0]
        yield f"drill_{count}.gbr", drill_bytes(holes, _drill_function(board, first), first.is_plated)
    text = io.StringIO()
    csv.writer(text).writerows([COLUMNS, *stackup_rows(board)])
    yield "stackup.csv", text.getvalue().encode()


def differs_from_mirror_image(board: Board) -> bool:
    """False if the board's mirror image is surely the same board, turned in its plane."""
    model = board.model.shifted((-board.model.bounds.centre(0), 0, -board.model.bounds.centre(2)))
    return not (model.is_mirrored(0) or model.is_mirrored(2))


def _from_the_top(board: Board) -> dict[str, float]:
    heights = board.grounds | {each.name: each.slab.middle for each in board.copper if each.is_flat}
    return dict(sorted(heights.items(), key=lambda each: -each[1]))


def _function(board: Board, name: str) -> str:
    """A copper layer's Gerber file function. Gerber counts the layers from the top, grounds included."""
    names = list(_from_the_top(board))
    return f"Copper,L{names.index(name) + 1},{'Top' if name == names[0] else 'Bot' if name == names[-1] else 'Inr'}"


def _drill_function(board: Board, drill: Drill) -> str:
    heights = list(_from_the_top(board).values())
    first, last = (
        1 + min(range(len(heights)), key=lambda n: abs(heights[n] - end))
        for end in (drill.slab.high, drill.slab.low)
    )
    outer_ends = (first == 1) + (last == len(heights))
    kind = ("Buried", "Blind", "PTH" if drill.is_plated else "NPTH")[outer_ends]
    return f"{'Plated' if drill.is_plated else 'NonPlated'},{first},{last},{kind}"


def stackup_rows(board: Board) -> list[tuple[str, ...]]:
    """The rows of the stack-up table, from the bottom, where heights are zero.

    A layer's name is one word, so no cell can be taken for a spreadsheet formula.
    """
    floor, top = board.layers[0][0].low, board.layers[-1][0].high
    rows: list[tuple[tuple[float, int], tuple[str, ...]]] = []
    for count, (slab, material) in enumerate(board.layers, 1):
        is_open_air = material == AIR and slab.high == top and (1, 1) in board.model.open_sides
        if not is_open_air:
            name = board.named_layers.get(slab, f"layer_{count}")
            cells = (number(slab.low - floor), number(slab.thickness), *_constants(material), "")
            rows.append(((slab.middle, 0), (name, "air" if material == AIR else "dielectric", *cells)))
    for copper in board.copper:
        slab = copper.slab
        bottom, height = (number(max(slab.low - floor, 0)), slab.middle) if copper.is_flat else ("", top)
        rows.append(
            ((height, 1), (copper.name, "copper", bottom, number(slab.thickness), "", "", _note(copper)))
        )
    ordered = [row for _, row in sorted(rows)]
    return [_end(board, "bottom", -1, 0), *ordered, _end(board, "top", 1, top - floor)]


def _constants(material: Material) -> tuple[str, str]:
    return f"{material.eps_r:g}", f"{material.loss_tangent:g}"


def _note(copper: Copper) -> str:
    notes = [] if copper.is_flat else [f"stands on edge at {copper.slab.place}"]
    return "; ".join(
        [*notes, "takes no height of its own" if copper.slab.thickness else "solved with no thickness"]
    )


def _end(board: Board, name: str, end: int, height: float) -> tuple[str, ...]:
    if (1, end) in board.model.open_sides:
        return (name, "open", "", "", "", "", "air")
    if f"ground_{name}" in board.grounds:
        return (f"ground_{name}", "ground", number(height), "", "", "", "unbroken copper of any weight")
    return (name, "ground", number(height), "", "", "", "a housing's wall")
