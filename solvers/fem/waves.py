"""From the modes' waves at the arms' ends to the ports' waves at their reference planes."""

from collections.abc import Callable

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import ETA0
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.fem.kinds import for_kind
from emverify.solvers.fem.layout import Layout
from emverify.solvers.fem.reduced import Modes

_Waves = tuple[ComplexArray, ComplexArray]


def referred(
    layout: Layout, kind: SymmetryClass, modes: Modes, square: ComplexArray, s: ComplexArray
) -> _Waves:
    """The class's S, and the modes' incoming waves for a unit wave into each port, from the modes' `s`."""
    ports = layout.model.ports
    reach = [
        layout.model.outward(ports[n]) * (layout.arm_end(n).low[ports[n].axis] - ports[n].reference)
        for n in kind.ports
    ]
    delay = np.exp(-modes.propagation(square)[:, : modes.ports] * reach / layout.unit)[..., None]
    incoming, outgoing = for_kind(_WAVES, ports[0])(layout, kind, modes.capacitance[0], delay, s)
    drives = np.linalg.inv(incoming)
    return outgoing @ drives, np.asarray(drives, complex)


def _guide_waves(
    layout: Layout, kind: SymmetryClass, capacitance: FloatArray, delay: ComplexArray, s: ComplexArray
) -> _Waves:
    return delay * np.eye(len(kind.ports)), s / delay


def _line_waves(
    layout: Layout, kind: SymmetryClass, capacitance: FloatArray, delay: ComplexArray, s: ComplexArray
) -> _Waves:
    fill = layout.model.fill
    admittance = np.sqrt(fill.eps_r * complex(1, -fill.loss_tangent)) / ETA0
    volts = np.linalg.inv(np.linalg.cholesky(capacitance)).T / np.sqrt(admittance)
    forward, backward = delay * volts, volts @ s / delay
    voltage, current = forward + backward, admittance * capacitance @ (forward - backward)
    ports = [layout.model.ports[index] for index in kind.ports]
    z0 = (np.array([port.reference_impedance for port in ports]) / strip_shares(layout, kind))[:, None]
    return (voltage + z0 * current) / (2 * np.sqrt(z0)), (voltage - z0 * current) / (2 * np.sqrt(z0))


_WAVES: dict[str, Callable[[Layout, SymmetryClass, FloatArray, ComplexArray, ComplexArray], _Waves]] = {
    "waveguide": _guide_waves,
    "line": _line_waves,
}


def strip_shares(layout: Layout, kind: SymmetryClass) -> FloatArray:
    """How much of each strip is meshed: a half for each symmetry plane that cuts it."""
    image = layout.model.image
    return np.array([0.5 ** sum(image(n, axis) == n for axis in layout.planes) for n in kind.ports])
