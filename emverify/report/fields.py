"""Pictures of the electric field, resampled from the graded mesh and set inside the drawing of the part."""

import math
import struct
import zlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emverify.drawing.figure import Image
from emverify.drawing.projection import CuttingPlane
from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Model
from emverify.geometry.views.marks import Mark
from emverify.report.colours import METAL
from emverify.report.drawing import lay_out
from emverify.report.port_stubs import PortStubs
from emverify.report.section_view import SectionView
from emverify.report.wording import describe_frequency
from emverify.solvers.findings import FieldMap

# Lightness falls steadily from no field to the peak, so the picture survives a grey print.
# The scale is the square root of |E|, so that a weakly coupled arm shows.
COLOURS = ((255, 255, 255), (199, 224, 238), (104, 170, 208), (38, 104, 170), (22, 48, 112), (14, 14, 48))
_LEVELS = 96


def draw_fields(
    model: Model,
    fields: Sequence[FieldMap],
    pixels: int,
    marks: Sequence[Mark] = (),
    *,
    has_solids: bool = True,
) -> str:
    """One SVG of all the field maps, with `pixels` in all. Without `has_solids`, the maps' own masks show the metal."""
    panels = []
    for field in fields:
        room = (190, 95) if len(fields) == 1 else (95, 85)
        view = SectionView.fitted(model, CuttingPlane(field.axis, field.position), *room)
        ports = PortStubs(view, length=2.25)
        strength = np.where(field.metal, 0.0, np.nan_to_num(field.magnitude))
        image = _resampled(strength, field, view, pixels // len(fields))
        if has_solids:
            view.draw_solids(_png(image))
            ports.draw_guides()
        else:
            image[_resampled(field.metal.astype(float), field, view, pixels // len(fields)) > 0.5] = np.nan
            view.figure.shapes.append(Image(_png(image), view.frame(model.bounds)))
        ports.draw_numbers()
        view.draw_marks(marks)
        panels.append(
            (view.figure, f"Into port {field.port} at {describe_frequency(field.frequency)}, {view.title}")
        )
    return lay_out(panels, "Magnitude of the electric field in the part")


def _resampled(image: FloatArray, field: FieldMap, view: SectionView, pixels: int) -> FloatArray:
    """The image interpolated onto about `pixels` even pixels over the Model's bounds, as [row from the top, column]."""
    bounds, (right, up) = view.model.bounds, view.axes
    step = math.sqrt(bounds.size(right) * bounds.size(up) / pixels)
    for axis, lines in zip(sorted(view.axes), (field.u, field.v), strict=True):
        count = min(max(round(bounds.size(axis) / step), 4), 480)
        centres = bounds.low[axis] + (np.arange(count) + 0.5) * bounds.size(axis) / count
        place = np.interp(centres, lines, np.arange(len(lines)))
        below = place.astype(int)
        weight = (place - below)[:, None]
        image = (image[below] * (1 - weight) + image[np.minimum(below + 1, len(lines) - 1)] * weight).T
    return (image.T if right < up else image)[::-1]


def _png(image: FloatArray) -> bytes:
    """An indexed PNG, in which NaN is metal. An imaging library would double the report's start-up."""
    stops = np.linspace(0, _LEVELS - 1, len(COLOURS))
    palette = np.column_stack([np.interp(np.arange(_LEVELS), stops, tone) for tone in np.transpose(COLOURS)])
    shades = np.rint(np.sqrt(np.clip(image, 0, 1)) * (_LEVELS - 1))
    levels: NDArray[np.uint8] = np.nan_to_num(shades, nan=_LEVELS).astype(np.uint8)
    rows = np.pad(levels, ((0, 0), (1, 0)))  # each row starts with its filter: none
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", image.shape[1], image.shape[0], 8, 3, 0, 0, 0),
        b"PLTE" + palette.astype(np.uint8).tobytes() + bytes.fromhex(METAL[1:]),
        b"IDAT" + zlib.compress(rows.tobytes()),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
