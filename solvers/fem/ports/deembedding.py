"""De-embedding and renormalisation: from the modes' waves at the arms' ends to S at the reference planes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import ETA0
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.linalg.matrix_functions import exponential, square_root
from emverify.solvers.fem.ports.terminations import Terminations


@dataclass(frozen=True)
class Waves:
    """The waves of one symmetry class. `at_ends` is S at the arms' ends. Arrays are [frequency, port, driven port]."""

    ends: Terminations
    at_ends: ComplexArray
    as_drawn: bool = False  # moves each reference plane that lies inside the part out to its port's face

    @property
    def s(self) -> ComplexArray:
        return self._waves[1] @ self.drives

    @cached_property
    def drives(self) -> ComplexArray:
        """The modes' incoming waves for a unit wave into each port."""
        return np.asarray(np.linalg.inv(self._waves[0]), complex)

    @property
    def overlap(self) -> ComplexArray:
        """The ports' waves carry the power Re((a - b)^H overlap (a + b))."""
        carried = self.ends.among_ports([aperture.feed.carried for aperture in self.ends.apertures])
        carried = (carried / self._scale * self._scale.T).conj().mT
        return np.asarray(1j * self._reference.conj().mT @ carried @ np.linalg.inv(self._reference))

    def feed_loss(self, drives: ComplexArray) -> dict[str, FloatArray]:
        """By destination, the power that the feeds lose before the reference planes: [frequency, column]."""
        ends, reach = self.ends, self.reach
        angle = max(np.abs(aperture.feed.gamma).max() for aperture in ends.apertures) * np.abs(reach).max()
        points, weights = np.polynomial.legendre.leggauss(4 + math.ceil(angle))
        states = [self._state((1 + point) / 2) for point in points]
        feeds, found = [aperture.feed for aperture in ends.apertures], {}
        for name in {name for feed in feeds for name in feed.loss}:
            found[name] = np.zeros(drives.shape[::2])
            for n in (0, 1):  # the current, and the voltage
                blocks = [each.loss[name][:, n] if name in each.loss else 0 * each.series for each in feeds]
                form = ends.among_ports(blocks) * (reach + reach[:, None]) / 2
                for weight, state in zip(weights, states, strict=True):
                    found[name] += weight / 2 * quadratic(form, state[n] @ drives)
        return found

    @cached_property
    def reach(self) -> FloatArray:
        """The distance inward from each arm's end to its port's reference plane, in the mesh's units."""
        domain = self.ends.media.domain
        reach = []
        for n in self.ends.kind.ports:
            port = domain.model.ports[n]
            length = domain.model.outward(port) * (domain.arm_end(n).low[port.axis] - port.reference)
            reach.append(length - self.as_drawn * domain.model.inset(port))
        return np.asarray(np.divide(reach, domain.unit))

    def _state(self, fraction: float) -> tuple[ComplexArray, ComplexArray]:
        """The currents and the voltages, at a fraction of the way to the reference planes."""
        ends = self.ends
        forward: list[ComplexArray] = []
        backward: list[ComplexArray] = []
        for aperture in ends.apertures:
            lengths, which = np.unique(fraction * self.reach[aperture.ports], return_inverse=True)
            gamma, volts = aperture.feed.gamma, np.linalg.inv(aperture.feed.root)
            for blocks, sign in ((forward, -1), (backward, 1)):
                delays = [exponential(sign * length * gamma) for length in lengths]
                blocks.append(np.stack([delays[n][:, row] for row, n in enumerate(which)], axis=1) @ volts)
        inward, outward = ends.among_ports(forward), ends.among_ports(backward) @ self.at_ends
        return self._admittance @ (inward - outward), inward + outward

    @cached_property
    def _admittance(self) -> ComplexArray:
        return self.ends.among_ports([aperture.feed.admittance for aperture in self.ends.apertures])

    @cached_property
    def _scale(self) -> FloatArray:
        """Takes the voltage on the meshed part of a strip to that of a whole strip with the same power."""
        return np.sqrt(meshed_fractions(self.ends.media.domain, self.ends.kind))[:, None]

    @cached_property
    def _reference(self) -> ComplexArray:
        """The root of the admittance to which the ports' waves refer: a resistor's, or the feed's own."""
        ends = self.ends
        z0 = np.array(
            [ends.media.domain.model.ports[n].reference_impedance or np.inf for n in ends.kind.ports]
        )
        root = np.sqrt(1j * ends.media.wavenumber(ends.frequency)[:, None, None] * np.diag(ETA0 / z0))
        for aperture in ends.apertures:
            if own := [n for n in aperture.ports if np.isinf(z0[n])]:
                block = (slice(None), np.array(own)[:, None], own)
                root[block] = square_root((self._admittance / self._scale / self._scale.T)[block])
        return np.asarray(root)

    @cached_property
    def _waves(self) -> tuple[ComplexArray, ComplexArray]:
        current, voltage = self._state(1.0)
        one = self._reference @ (voltage * self._scale)
        other = np.linalg.solve(self._reference, current / self._scale)
        return np.asarray(one + other) / 2, np.asarray(one - other) / 2


def quadratic(form: ComplexArray | FloatArray, columns: ComplexArray) -> FloatArray:
    """Re(x^H form x) for each column x, as [frequency, column]."""
    return np.asarray((columns.conj() * (form @ columns)).sum(axis=-2).real)


def meshed_fractions(domain: Domain, kind: SymmetryClass) -> FloatArray:
    """How much of each strip is meshed: a half for each symmetry plane that cuts it."""
    image = domain.model.image
    return np.array([0.5 ** sum(image(n, axis) == n for axis in domain.planes) for n in kind.ports])
