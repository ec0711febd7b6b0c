"""A line over the band, whatever its cross-section, and S of the parts that are made of such lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from emverify.analysis.circuits.four_ports import combine_halves
from emverify.analysis.circuits.two_ports import line, scattering, shunt
from emverify.geometry.arrays import ComplexArray


@dataclass(frozen=True)
class Line:
    """A transmission line: by frequency, its impedance in ohms and its propagation constant `gamma` per metre."""

    impedance: ComplexArray
    gamma: ComplexArray
    nominal_impedance: float  # static, with no loss

    def with_inductance(self, fraction: ComplexArray) -> Line:
        """The line with its inductance raised by `fraction`.

        That of real metal is complex, and so holds the resistance.
        """
        factor = np.sqrt(1 + fraction)
        return Line(self.impedance * factor, self.gamma * factor, self.nominal_impedance)

    def s(self, length: float, z0: float) -> ComplexArray:
        return scattering(line(self.impedance / z0, self.gamma * length))


def pair_s(even: Line, odd: Line, length: float, z0: float) -> ComplexArray:
    """Two coupled strips that mirror each other. Port 3 is at port 1's end."""
    return combine_halves(even.s(length, z0), odd.s(length, z0), backward=True)


def unequal_pair_s(
    impedance: ComplexArray, admittance: ComplexArray, length: float, z0: float
) -> ComplexArray:
    """S of any two coupled strips, from their series and shunt matrices per metre, [frequency, strip, strip]."""
    zero, one = np.zeros_like(impedance), np.broadcast_to(np.eye(2), impedance.shape)
    # The telegrapher's equations carry the voltages and currents from the far end to the near one.
    chain = scipy.linalg.expm(np.block([[zero, impedance / z0], [admittance * z0, zero]]) * length)
    voltage, current = chain[:, :2], chain[:, 2:]
    incident = np.block([[voltage + current], [one, -one]])
    leaving = np.block([[voltage - current], [one, one]])
    order = [0, 2, 1, 3]
    return np.asarray((leaving @ np.linalg.inv(incident))[:, order][:, :, order])


def ring_s(series: Line, series_length: float, branch: Line, branch_length: float, z0: float) -> ComplexArray:
    """A branch line's four arms, which meet in points. The mirror plane halves each branch into a stub."""
    arm = line(series.impedance / z0, series.gamma * series_length)
    open_stub = np.tanh(branch.gamma * branch_length / 2)
    even, odd = (shunt(stub * z0 / branch.impedance) for stub in (open_stub, 1 / open_stub))
    return combine_halves(scattering(even @ arm @ even), scattering(odd @ arm @ odd))
