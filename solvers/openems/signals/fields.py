"""Pictures of the electric field in the whole part, put together from its symmetry classes."""

import numpy as np

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray
from emverify.geometry.views.planes import field_planes
from emverify.solvers.findings import FieldMap
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.signals.s_parameters import ClassRun, MeshRun
from emverify.solvers.openems.yee import nearest


def field_maps(run: MeshRun, port: int = 0) -> tuple[FieldMap, ...]:
    """|E| at mid-band on each view, for a wave into the port with this index and none into the others."""
    simulation = run.simulation
    maps = []
    for number, (axis, position) in enumerate(field_planes(simulation.model)):
        u, v = (n for n in range(3) if n != axis)
        field = sum(_unfolded(each, _class_field(each, number, port), (u, v)) for each in run.classes)
        shown = [_shown(simulation, n) for n in (u, v)]
        magnitude = np.linalg.norm(field, axis=0)[np.ix_(*shown)]
        points = [line[[nearest(line, position)]] for line in simulation.lines]
        points[u], points[v] = simulation.lines[u][shown[0]], simulation.lines[v][shown[1]]
        metal = _is_metal(simulation, *np.meshgrid(*points, indexing="ij")).squeeze(axis)
        magnitude /= max(magnitude.max(), np.finfo(float).tiny)
        at = float(points[axis][0])
        maps.append(
            FieldMap(axis, at, simulation.pulse.centre, port + 1, points[u], points[v], magnitude, metal)
        )
    return tuple(maps)


def _class_field(run: ClassRun, view: int, port: int) -> ComplexArray:
    """This class's term in the field. Its drives are combined so as to cancel what the absorbers reflect."""
    incoming = run.waves(np.array([run.simulation.pulse.centre]))[0][0]
    mix = np.linalg.solve(incoming, np.array(run.kind.basis)[:, port])
    return np.asarray(np.tensordot(mix, [record.fields[view] for record in run.records], 1))


def _unfolded(run: ClassRun, field: ComplexArray, axes: tuple[int, int]) -> ComplexArray:
    for dimension, axis in enumerate(axes, 1):
        if wall := run.kind.walls[axis]:
            parity = wall * np.where(np.arange(3) == axis, -1, 1)[:, None, None]
            mirrored = parity * np.flip(np.delete(field, 0, dimension), dimension)
            field = np.concatenate([mirrored, field], dimension)
    return field


def _shown(simulation: Simulation, axis: int) -> BoolArray:
    """Which lines are drawn: those of the part, and of its arms as far as their probes, without the sources."""
    model, line = simulation.model, simulation.lines[axis]
    arm = max(
        (simulation.layout.arm(port).probes[-1] for port in model.ports if port.axis == axis), default=0
    )
    part = simulation.layout.part
    return (line >= part.low[axis] - arm) & (line <= part.high[axis] + arm)


def _is_metal(simulation: Simulation, x: FloatArray, y: FloatArray, z: FloatArray) -> BoolArray:
    point = np.stack([x, y, z], axis=-1)
    is_open, is_solid = np.zeros((2, *x.shape), bool)
    for inside, boxes in ((is_open, simulation.layout.cavities), (is_solid, simulation.layout.boxes)):
        for box in boxes:
            inside |= ((point >= box.low) & (point <= box.high)).all(axis=-1)
    for rod in simulation.layout.rods:
        heights, radii = np.array(rod.profile).T
        is_solid |= np.hypot(x - rod.x, z - rod.z) <= np.interp(y, heights, radii, left=-1, right=-1)
    return np.asarray(is_solid | ~is_open)
