"""The modes at the arms' ends, as loads on the equations of one symmetry class."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import ngsolve as ng
import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.feed_modes import feed_section
from emverify.geometry.model import WaveguidePort
from emverify.geometry.symmetry import SymmetryClass, Walls
from emverify.solvers.errors import SolverError, Unsuitable
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.domain.arms import FAINT, GuideMode, guide_modes
from emverify.solvers.fem.domain.kinds import for_kind
from emverify.solvers.fem.domain.media import permittivity_of
from emverify.solvers.fem.ports.cross_section import Statics, statics_of, strip_vertices, te_modes
from emverify.solvers.fem.ports.feeds import LineTable
from emverify.solvers.fem.ports.line_modes import solved_line
from emverify.solvers.fem.ports.terminations import Modes


@dataclass(frozen=True)
class _Higher:
    load: FloatArray  # of a field with unit norm over the arm's end
    cutoff: float  # rad/m
    is_tm: bool = False


@dataclass(frozen=True)
class _Aperture:
    own: list[FloatArray]  # the loads of its ports' modes
    higher: list[_Higher]
    capacitance: FloatArray | float = 1.0
    table: LineTable | None = None


@dataclass(frozen=True)
class Ports:
    equations: Equations
    band: tuple[float, float]
    # A wall that lies across a port's axis leaves its modes as they are.
    _found: dict[tuple[int, ...], _Aperture] = field(default_factory=dict)

    def modes(self, kind: SymmetryClass) -> tuple[Modes, FloatArray]:
        """With their loads, as [load, unknown]."""
        layout = self.equations.layout
        capacitance = np.zeros((2, len(kind.ports), len(kind.ports)))
        lines: dict[str, LineTable] = {}
        own, higher = [], []
        for first in layout.kept_apertures:
            port = layout.model.ports[first]
            ports = [index for index in kind.ports if index in layout.apertures[first]]
            key = (first, *(kind.walls[axis] for axis in port.across))
            if key not in self._found:
                self._found[key] = for_kind(_APERTURES, port)(self, kind.walls, first, ports)
            found, places = self._found[key], np.array([kind.ports.index(index) for index in ports], int)
            capacitance[:, places[:, None], places] = found.capacitance
            lines |= {str(first): found.table} if found.table else {}
            own += found.own
            higher += [(first, mode) for mode in found.higher]
            if not found.table or len(found.table.series) == 1:
                del self._found[key]  # it is quicker to find again than it is worth in memory
        fills = [feed_section(layout.model, layout.model.ports[first]).densest for first, _ in higher]
        described = Modes(
            lines,
            capacitance,
            aperture=np.array([first for first, _ in higher], int),
            cutoff=np.array([mode.cutoff * layout.unit for _, mode in higher]),
            permittivity=np.array(list(map(permittivity_of, fills)), complex),
            is_tm=np.array([mode.is_tm for _, mode in higher], bool),
            is_faint=np.array([layout.arms[n].round_trip(mode.cutoff) < FAINT for n, mode in higher], bool),
        )
        loads = np.array([*own, *(mode.load for _, mode in higher)])
        loads *= self.equations.free(kind.walls)
        return described, loads


def _guide(given: Ports, walls: Walls, first: int, ports: list[int]) -> _Aperture:
    equations = given.equations
    layout, end = equations.layout, equations.mesh.port(first)
    port = layout.model.ports[first]
    assert port.kind == "waveguide"
    if not feed_section(layout.model, port).is_uniform:
        raise Unsuitable(
            f"has no TE10 mode at port {first + 1}: its face, at {port.aperture.extent()}, must hold one "
            "dielectric, and touch no open side. Lead the guide on until it does, and put the port there."
        )
    across = [axis for axis in layout.axes if axis != port.axis]
    widths = [port.aperture.high[n] - max(port.aperture.low[n], layout.kept.low[n]) for n in across]
    area = ng.Integrate(1, equations.mesh.ng, definedon=end) * layout.unit ** len(across)
    if not math.isclose(area, math.prod(widths), rel_tol=1e-3):
        raise SolverError(f"Metal reaches into the guide beyond port {first + 1}. Move the port outward.")
    own, higher = [], []
    for mode in guide_modes(port, layout.arms[first], walls, layout.flat_axis):
        field = _guide_field(equations, port, mode)
        norm = math.sqrt(ng.Integrate(field * field, equations.mesh.ng, definedon=end, order=16))
        load = equations.load(field, end) / norm
        if (mode.m, mode.n) == (1, 0):
            own.append(load)
        else:
            higher.append(_Higher(load, mode.cutoff, mode.is_tm))
    return _Aperture(own, higher)


def _guide_field(equations: Equations, port: WaveguidePort, mode: GuideMode) -> Any:
    """The mode's transverse E, to any scale. TE10's is positive along the port's `e_axis`."""
    rates, sines, cosines = [], [], []
    for axis, count in ((port.broad_axis, mode.m), (port.e_axis, mode.n)):
        rates.append(math.pi * count / port.aperture.size(axis))
        is_flat = axis == equations.layout.flat_axis
        phase = 0.0 if is_flat else rates[-1] * (equations.coordinate(axis) - port.aperture.low[axis])
        sines.append(1.0 if is_flat else ng.sin(phase))
        cosines.append(1.0 if is_flat else ng.cos(phase))
    along_broad, along_e = rates if mode.is_tm else (-rates[1], rates[0])
    field = {
        port.axis: 0.0,
        port.broad_axis: along_broad * cosines[0] * sines[1],
        port.e_axis: along_e * sines[0] * cosines[1],
    }
    return ng.CF(tuple(field[axis] for axis in equations.components))


def _line(given: Ports, walls: Walls, first: int, ports: list[int]) -> _Aperture:
    equations = given.equations
    layout, arm = equations.layout, equations.layout.arms[first]
    section = feed_section(layout.model, layout.model.ports[first])
    modes = [] if section.is_open else te_modes(equations, walls, first, arm.most_modes)
    index = math.sqrt(section.densest.eps_r)
    higher = [_Higher(load / index, cutoff * index / layout.unit) for cutoff, load in modes]
    higher = [mode for mode in higher if section.is_uniform and mode.cutoff < arm.unmatched_cutoff]
    strips = strip_vertices(equations, walls, first, ports)
    if not ports:
        return _Aperture([], higher)
    now, before = (statics_of(equations, walls, first, strips, equations.order - n) for n in (0, 1))
    if section.is_uniform and not layout.model.surface:
        table, loads = _static_line(given, first, now)
    else:
        table, loads = solved_line(equations, walls, first, now, given.band)
    if modes and not section.is_uniform:
        table = replace(table, next_cutoff=modes[0][0])
    return _Aperture(list(loads), higher, np.array([now.capacitance, before.capacitance]), table)


def _static_line(given: Ports, first: int, statics: Statics) -> tuple[LineTable, FloatArray]:
    """With one fill in perfect metal, a line's own modes are its static fields. The loads are made orthonormal."""
    equations, model = given.equations, given.equations.layout.model
    fill, filled = feed_section(model, model.ports[first]).densest, statics.capacitance[None] + 0j
    to_unit = np.linalg.inv(np.linalg.cholesky(statics.capacitance / fill.eps_r))
    loads = to_unit @ [equations.load(field, equations.mesh.port(first)) for field in statics.fields()]
    table = LineTable(
        span=np.array(given.band) * [0.5, 2],
        series=(to_unit.T @ to_unit)[None] + 0j,
        shunt=-filled * complex(1, -fill.loss_tangent),
        mix=to_unit[None] + 0j,
        waste={"dielectric": np.stack([0 * filled, fill.loss_tangent * filled], axis=1)},
    )
    return table, loads


_APERTURES: dict[str, Callable[[Ports, Walls, int, list[int]], _Aperture]] = {
    "waveguide": _guide,
    "line": _line,
}
