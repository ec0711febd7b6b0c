"""A part as the grid takes it: boxes of dielectric in solid metal, and then metal boxes and rods."""

from __future__ import annotations

from dataclasses import dataclass

from emverify.geometry.model import Box, Material, Model, Rod

Fill = tuple[Box, Material]


@dataclass(frozen=True)
class Contents:
    """Each of `fills` replaces what it overlaps of those before. No fill replaces any of the metal."""

    fills: tuple[Fill, ...]
    boxes: tuple[Box, ...]
    rods: tuple[Rod, ...]


def contents_of(model: Model) -> Contents:
    """Of a part that `refusal` accepts. Each rod counts once, or its cells would be corrected twice.

    Metal may stand out into a bare feed. Any other feed repeats the cross-section at its port instead.
    """
    fills: list[Fill] = []
    boxes: list[Box] = []
    rods: list[Rod] = []
    for body in model.sequence:
        solid = body.solid
        if solid.kind == "rod" and not body.material:
            rods.append(solid)
        elif solid.kind != "box":
            raise ValueError(f"openEMS has no cells for {solid.describe()}")
        elif body.material:
            fills.append((solid, body.material))
            boxes = [piece for box in boxes for piece in box.without(solid)]
        elif piece := solid if model.has_bare_feeds else clipped(solid, model.bounds):
            boxes.append(piece)
    return Contents(tuple(fills), tuple(boxes), tuple(dict.fromkeys(rods)))


def clipped(box: Box, room: Box) -> Box | None:
    """What of `box` lies in `room`. None if they only touch, unless one of them is flat that way."""
    for axis, gap in enumerate(box.gaps(room)):
        if gap > 0 or (gap == 0 and box.size(axis) and room.size(axis)):
            return None
    return box.moved(lambda axis, at: min(max(at, room.low[axis]), room.high[axis]))
