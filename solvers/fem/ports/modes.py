"""Wave ports: the modes at the end of each arm, as load vectors (right-hand sides) for one symmetry class."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import ngsolve as ng
import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.symmetry import SymmetryClass, Walls
from emverify.solvers.errors import SolverError, Unsuitable
from emverify.solvers.fem.assembly.equations import Equations
from emverify.solvers.fem.domain.arms import GuideMode, RectangularArm
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.ports.cross_section import StaticFields, statics_of, strip_vertices, te_modes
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
    # Modes by aperture and by the walls that cut it. A symmetry plane normal to a port's axis does not change them.
    _found: dict[tuple[int, ...], _Aperture] = field(default_factory=dict)

    def modes(self, kind: SymmetryClass) -> tuple[Modes, FloatArray]:
        """The class's modes, and their loads as [load, unknown]."""
        domain = self.equations.domain
        capacitance = np.zeros((2, len(kind.ports), len(kind.ports)))
        lines: dict[str, LineTable] = {}
        own, higher = [], []
        for first in domain.kept_apertures:
            arm = domain.arms[first]
            ports = [index for index in kind.ports if index in domain.apertures[first]]
            key = (first, *(kind.walls[axis] for axis in arm.port.across))
            if key not in self._found:
                self._found[key] = (
                    _guide(self.equations, arm, kind.walls, first)
                    if isinstance(arm, RectangularArm)
                    else _line(self, kind.walls, first, ports)
                )
            found, places = self._found[key], np.array([kind.ports.index(index) for index in ports], int)
            capacitance[:, places[:, None], places] = found.capacitance
            lines |= {str(first): found.table} if found.table else {}
            own += found.own
            higher += [(first, mode) for mode in found.higher]
            if not found.table or len(found.table.series) == 1:
                del self._found[key]  # only a line that took several frequencies is worth its memory
        described = Modes(
            lines,
            capacitance,
            aperture=np.array([first for first, _ in higher], int),
            cutoff=np.array([mode.cutoff * domain.unit for _, mode in higher]),
            permittivity=np.array([domain.arms[first].fill.permittivity for first, _ in higher], complex),
            is_tm=np.array([mode.is_tm for _, mode in higher], bool),
            is_faint=np.array([domain.arms[n].round_trip(mode.cutoff) for n, mode in higher])
            < Solving.FAINT_AMPLITUDE,
        )
        loads = np.array([*own, *(mode.load for _, mode in higher)])
        loads *= self.equations.free(kind.walls)
        return described, loads


def _guide(equations: Equations, arm: RectangularArm, walls: Walls, first: int) -> _Aperture:
    domain, end, port = equations.domain, equations.mesh.port(first), arm.port
    if not arm.section.is_uniform:
        raise Unsuitable(
            f"has no TE10 mode at port {first + 1}: its face, at {port.aperture.extent()}, must hold one "
            "dielectric, and touch no open side. Lead the guide on until it does, and put the port there."
        )
    across = [axis for axis in domain.axes if axis != port.axis]
    widths = [port.aperture.high[n] - max(port.aperture.low[n], domain.kept.low[n]) for n in across]
    area = ng.Integrate(1, equations.mesh.ng, definedon=end) * domain.unit ** len(across)
    if not math.isclose(area, math.prod(widths), rel_tol=1e-3):
        raise SolverError(f"Metal reaches into the guide beyond port {first + 1}. Move the port outward.")
    own, higher = [], []
    for mode in arm.modes(walls, domain.flat_axis):
        field = _guide_field(equations, arm, mode)
        norm = math.sqrt(ng.Integrate(field * field, equations.mesh.ng, definedon=end, order=16))
        load = equations.load(field, end) / norm
        if (mode.m, mode.n) == (1, 0):
            own.append(load)
        else:
            higher.append(_Higher(load, mode.cutoff, mode.is_tm))
    return _Aperture(own, higher)


def _guide_field(equations: Equations, arm: RectangularArm, mode: GuideMode) -> Any:
    """The mode's transverse E, to any scale. TE10's is positive along the port's `e_axis`."""
    port, (_, _, broad_axis, e_axis) = arm.port, arm.rectangle
    rates, sines, cosines = [], [], []
    for axis, count in ((broad_axis, mode.m), (e_axis, mode.n)):
        rates.append(math.pi * count / port.aperture.size(axis))
        is_flat = axis == equations.domain.flat_axis
        phase = 0.0 if is_flat else rates[-1] * (equations.coordinate(axis) - port.aperture.low[axis])
        sines.append(1.0 if is_flat else ng.sin(phase))
        cosines.append(1.0 if is_flat else ng.cos(phase))
    along_broad, along_e = rates if mode.is_tm else (-rates[1], rates[0])
    field = {
        port.axis: 0.0,
        broad_axis: along_broad * cosines[0] * sines[1],
        e_axis: along_e * sines[0] * cosines[1],
    }
    return ng.CF(tuple(field[axis] for axis in equations.components))


def _line(given: Ports, walls: Walls, first: int, ports: list[int]) -> _Aperture:
    equations = given.equations
    domain, arm = equations.domain, equations.domain.arms[first]
    section, index = arm.section, arm.fill.refractive_index
    modes = [] if section.is_open else te_modes(equations, walls, first, arm.most_modes)
    higher = [_Higher(load / index, cutoff * index / domain.unit) for cutoff, load in modes]
    higher = [mode for mode in higher if section.is_uniform and mode.cutoff < arm.unmatched_cutoff]
    strips = strip_vertices(equations, walls, first, ports)
    if not ports:
        return _Aperture([], higher)
    now, before = (statics_of(equations, walls, first, strips, equations.order - n) for n in (0, 1))
    if section.is_uniform and not domain.model.surface:
        table, loads = _static_line(given, first, now)
    else:
        table, loads = solved_line(equations, walls, first, now, given.band)
    if modes and not section.is_uniform:
        table = replace(table, next_cutoff=modes[0][0])
    return _Aperture(list(loads), higher, np.array([now.capacitance, before.capacitance]), table)


def _static_line(given: Ports, first: int, statics: StaticFields) -> tuple[LineTable, FloatArray]:
    """With one dielectric in perfect metal, a line's TEM modes are its static fields. The loads are orthonormal."""
    equations = given.equations
    fill, filled = equations.domain.arms[first].fill, statics.capacitance[None] + 0j
    to_unit = np.linalg.inv(np.linalg.cholesky(statics.capacitance / fill.real))
    loads = to_unit @ [equations.load(field, equations.mesh.port(first)) for field in statics.fields()]
    table = LineTable(
        span=np.array(given.band) * [0.5, 2],
        series=(to_unit.T @ to_unit)[None] + 0j,
        shunt=-filled * complex(1, -fill.tan_delta),
        mix=to_unit[None] + 0j,
        loss={"dielectric": np.stack([0 * filled, fill.tan_delta * filled], axis=1)},
    )
    return table, loads
