"""Outlines as a DXF file, in millimetres. Its x and y are the plane's axes in xyz order, as a study reads them."""

import io
from collections.abc import Sequence

import ezdxf
from ezdxf.filemanagement import new

from emverify.shop.outlines import Patch

MILLIMETRES = 4  # DXF's unit code for millimetres


def dxf_bytes(patches: Sequence[Patch], layer: str, warning: str = "") -> bytes:
    """Each outline and each hole is one closed polyline. `warning` stands below them, on the layer NOTES."""
    options = ezdxf.options  # type: ignore[attr-defined]
    was_fixed, options.write_fixed_meta_data_for_testing = options.write_fixed_meta_data_for_testing, True
    try:  # with fixed dates and identifiers
        document = new("R2000", units=MILLIMETRES)
        document.layers.add(layer)
        space = document.modelspace()
        for loop in (loop for patch in patches for loop in patch.loops):
            corners = [(*side.start, side.bulge) for side in loop.sides]
            space.add_lwpolyline(corners, format="xyb", close=True, dxfattribs={"layer": layer})
        if warning:
            u, v = zip(*(side.start for patch in patches for side in patch.outline.sides), strict=True)
            height = round(max(max(u) - min(u), max(v) - min(v)) / 40, 3)
            document.layers.add("NOTES", color=1)
            place = {"layer": "NOTES", "insert": (min(u), min(v) - 3 * height)}
            space.add_text(warning, height=height, dxfattribs=place)
        # The library would add these in the order of a set, which differs from run to run.
        for kind in sorted(document.entitydb.dxf_types_in_use()):
            document.classes.add_class(kind)
        stream = io.StringIO()
        document.write(stream)
    finally:
        options.write_fixed_meta_data_for_testing = was_fixed
    return document.encode(stream.getvalue())
