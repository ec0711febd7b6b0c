"""The modes at the arms' ends, as loads on the equations of one symmetry class."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ngsolve as ng
import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import WaveguidePort
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.errors import SolverError
from emverify.solvers.fem.arms import FAINT, GuideMode, guide_modes
from emverify.solvers.fem.cross_section import static_fields, te_modes
from emverify.solvers.fem.equations import Equations
from emverify.solvers.fem.kinds import for_kind
from emverify.solvers.fem.reduced import Modes


@dataclass(frozen=True)
class _Mode:
    load: FloatArray  # of a field with unit norm over the arm's end
    cutoff: float  # rad/m
    is_tm: bool = False
    port: int | None = None  # whose own mode it is


# An aperture's modes, and its strips' capacitances at this order and the one below, as [order, port, port].
_Aperture = tuple[list[_Mode], FloatArray]


def port_modes(equations: Equations, kind: SymmetryClass) -> tuple[Modes, FloatArray]:
    """The modes, with those of the class's ports first, and their loads as [mode, unknown]."""
    layout = equations.layout
    capacitance = np.zeros((2, len(kind.ports), len(kind.ports)))
    own: dict[int, tuple[_Mode, bool]] = {}
    higher = []
    for first in layout.kept_apertures:
        ports = [index for index in kind.ports if index in layout.apertures[first]]
        modes, block = for_kind(_APERTURES, layout.model.ports[first])(equations, kind, first, ports)
        places = np.array([kind.ports.index(index) for index in ports], int)
        capacitance[:, places[:, None], places] = block
        own |= {mode.port: (mode, False) for mode in modes if mode.port is not None}
        arm = layout.arms[first]
        higher += [(mode, arm.round_trip(mode.cutoff) < FAINT) for mode in modes if mode.port is None]
    listed = [own[index] for index in kind.ports] + higher
    described = Modes(
        cutoff=np.array([mode.cutoff * layout.unit for mode, _ in listed]),
        is_tm=np.array([mode.is_tm for mode, _ in listed]),
        is_faint=np.array([is_faint for _, is_faint in listed]),
        capacitance=capacitance,
    )
    return described, np.array([mode.load for mode, _ in listed]) * equations.free(kind.walls)


def _guide(equations: Equations, kind: SymmetryClass, first: int, ports: list[int]) -> _Aperture:
    layout, end = equations.layout, equations.mesh.port(first)
    port = layout.model.ports[first]
    assert port.kind == "waveguide"
    across = [axis for axis in layout.axes if axis != port.axis]
    widths = [port.aperture.high[n] - max(port.aperture.low[n], layout.kept.low[n]) for n in across]
    area = ng.Integrate(1, equations.mesh.ng, definedon=end) * layout.unit ** len(across)
    if not math.isclose(area, math.prod(widths), rel_tol=1e-3):
        raise SolverError(f"Metal reaches into the guide beyond port {first + 1}. Move the port outward.")
    modes = []
    for mode in guide_modes(port, layout.arms[first], kind.walls, layout.flat_axis):
        field = _guide_field(equations, port, mode)
        norm = math.sqrt(ng.Integrate(field * field, equations.mesh.ng, definedon=end, order=16))
        own = first if (mode.m, mode.n) == (1, 0) else None
        modes.append(_Mode(equations.load(field, end) / norm, mode.cutoff, mode.is_tm, own))
    return modes, np.zeros((2, len(ports), len(ports)))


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


def _line(equations: Equations, kind: SymmetryClass, first: int, ports: list[int]) -> _Aperture:
    """With one fill, a line's own modes are its static fields. Those of coupled strips are made orthonormal."""
    layout, modes = equations.layout, []
    capacitance = np.zeros((2, len(ports), len(ports)))
    if ports:
        fields, capacitance[0] = static_fields(equations, kind.walls, first, ports, equations.order)
        _, capacitance[1] = static_fields(equations, kind.walls, first, ports, equations.order - 1)
        loads = np.array([equations.load(field, equations.mesh.port(first)) for field in fields])
        loads = np.linalg.solve(np.linalg.cholesky(capacitance[0]), loads)
        modes = [_Mode(load, 0.0, port=index) for load, index in zip(loads, ports, strict=True)]
    higher = te_modes(equations, kind.walls, first)
    return modes + [_Mode(load, cutoff / layout.unit) for cutoff, load in higher], capacitance


_APERTURES: dict[str, Callable[[Equations, SymmetryClass, int, list[int]], _Aperture]] = {
    "waveguide": _guide,
    "line": _line,
}
