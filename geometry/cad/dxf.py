"""The outlines of a DXF file, drawn out along an axis."""

import io
from functools import lru_cache
from typing import Any

from emverify.geometry.kernel import MILLIMETRE
from emverify.geometry.prisms import Prism


def read_dxf(
    content: bytes,
    name: str,
    layer: str | None,
    axis: int,
    low: float,
    high: float,
    unit: float | None = None,
) -> tuple[Prism, ...]:
    """`unit`, in metres, is used only if the file states none. Messages call the file `name`."""
    scale = _stated_unit(content) or unit or MILLIMETRE
    lines = _document(content).modelspace().query("LWPOLYLINE")
    chosen = (line.get_points("xyb") for line in lines if layer in (None, line.dxf.layer))
    return tuple(
        Prism(axis, low, high, tuple((x * scale, y * scale, b) for x, y, b in each)) for each in chosen
    )


def dxf_warnings(content: bytes, name: str, layer: str | None, unit: float | None = None) -> tuple[str, ...]:
    """What `read_dxf` had to assume."""
    return () if _stated_unit(content) else (f"{name} states no unit, so it is read in the part's.",)


def _stated_unit(content: bytes) -> float | None:
    return {1: 0.0254, 4: 1e-3, 5: 1e-2, 6: 1.0}.get(_document(content).units)


@lru_cache(maxsize=4)
def _document(content: bytes) -> Any:
    from ezdxf import recover

    return recover.read(io.BytesIO(content))[0]
