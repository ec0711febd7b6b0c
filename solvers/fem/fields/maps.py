"""|E| on the part's field planes, for a wave into port 1 at mid-band."""

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.views.planes import field_planes
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.mesh.mesh import grid_function
from emverify.solvers.findings import FieldMap

SAMPLES = 10_000  # points on each plane
FEWEST_SAMPLES = 24  # points along a side


def field_maps(equations: Equations, fields: list[ComplexArray], frequency: float) -> tuple[FieldMap, ...]:
    """`fields` has each symmetry class's part of the solution."""
    domain, maps = equations.domain, []
    whole = domain.whole
    for axis, position in field_planes(domain.model):
        across = [n for n in range(3) if n != axis]
        step = np.sqrt(whole.size(across[0]) * whole.size(across[1]) / SAMPLES)
        lines = [np.array([position])] * 3
        for n in across:
            count = 2 * max(round(whole.size(n) / step / 2), FEWEST_SAMPLES // 2)
            lines[n] = whole.low[n] + whole.size(n) * (np.arange(count) + 0.5) / count
        points = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).squeeze(axis)
        magnitude = _magnitude(equations, fields, points.reshape(-1, 3)).reshape(points.shape[:2])
        air = np.isfinite(magnitude)
        magnitude[~air] = 0
        magnitude /= max(magnitude.max(), np.finfo(float).tiny)
        maps.append(
            FieldMap(axis, position, frequency, 1, lines[across[0]], lines[across[1]], magnitude, ~air)
        )
    return tuple(maps)


def _magnitude(equations: Equations, fields: list[ComplexArray], points: FloatArray) -> FloatArray:
    """|E| at each point, or NaN in the metal."""
    domain, components = equations.domain, equations.components
    folded = np.where([axis in domain.planes for axis in range(3)], np.abs(points), points)
    located = equations.mesh.ng(*(np.ascontiguousarray(folded[:, n] / domain.unit) for n in domain.axes))
    is_found = located["nr"] >= 0
    total = np.zeros((int(is_found.sum()), len(components)), complex)
    for kind, field in zip(domain.classes, fields, strict=True):
        signs = np.ones(total.shape)
        for axis in domain.planes:
            signs[points[is_found, axis] < 0] *= [kind.walls[axis] * (-1) ** (n == axis) for n in components]
        for phase, part in ((1, field.real), (1j, field.imag)):
            total += phase * signs * grid_function(equations.space, part)(located[is_found])
    magnitude = np.full(len(points), np.nan)
    magnitude[is_found] = np.linalg.norm(total, axis=1)
    if domain.is_e_plane and (flat := domain.flat_axis) is not None:
        magnitude *= np.sin(np.pi * (points[:, flat] - domain.whole.low[flat]) / domain.whole.size(flat))
    return magnitude
