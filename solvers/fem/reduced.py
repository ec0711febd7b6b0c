"""One symmetry class over the whole band, as a few resonators that are coupled to the ports' modes.

With magnetic walls at the arms' ends, currents i in the modes give the voltages G i, where
G = B^T (eigenvalues - k^2)^-1 B. Each mode is then matched with its own admittance. Admittances here are
multiplied by j omega mu, and lengths are in the mesh's units.
"""

from dataclasses import dataclass

import numpy as np

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray

POLE_ITERATIONS = 4


@dataclass(frozen=True)
class Modes:
    """The matched modes. The first are the ports' own, one for each port of the class."""

    cutoff: FloatArray
    is_tm: BoolArray
    is_faint: BoolArray
    capacitance: FloatArray  # of the strips over epsilon, [this order or the one below, port, port]

    @property
    def ports(self) -> int:
        return int(self.capacitance.shape[1])

    def propagation(self, square: ComplexArray) -> ComplexArray:
        """Gamma, as [frequency, mode], for each k squared."""
        difference = self.cutoff**2 - square[:, None]
        # The absolute value keeps a negative zero from choosing the incoming wave.
        return np.asarray(np.sqrt(difference.real + 1j * np.abs(difference.imag)))

    def admittance(self, square: ComplexArray) -> ComplexArray:
        gamma = self.propagation(square)
        return np.asarray(np.divide(-square[:, None], gamma, out=gamma.copy(), where=self.is_tm))


@dataclass(frozen=True)
class Reduced:
    eigenvalues: FloatArray
    coupling: FloatArray  # B, as [resonator, mode]

    def solve(
        self, admittance: ComplexArray, square: ComplexArray, ports: int
    ) -> tuple[ComplexArray, ComplexArray]:
        """S at the arms' ends, and the resonators' amplitudes x for each drive, as [frequency, resonator, port].

        The amplitudes are scaled so that an error e in the field changes Sij by 2 e_i (K - k^2 M) e_j.
        """
        detuning = self.eigenvalues - square[:, None]
        response = self.coupling / np.where(detuning == 0, 1e-14 * square[:, None], detuning)[..., None]
        impedance = self.coupling.T @ response
        drive = np.sqrt(admittance)[..., None] * np.eye(admittance.shape[1], ports)
        current = np.linalg.solve(np.eye(admittance.shape[1]) + admittance[..., None] * impedance, drive)
        amplitudes = response @ current
        s = 2 * drive.transpose(0, 2, 1) @ (self.coupling.T @ amplitudes) - np.eye(ports)
        return np.asarray(s, complex), amplitudes

    def poles(self, modes: Modes, low: float, high: float) -> ComplexArray:
        """The k squared of the matched part's resonances from `low` to `high`, and as far again to each side.

        The admittances depend on k. A narrow resonance is found again with those at its own frequency.
        """

        def with_admittance_at(square: float) -> ComplexArray:
            admittance = modes.admittance(np.array([square], complex))[0]
            loaded = np.diag(self.eigenvalues) + (self.coupling * admittance) @ self.coupling.T
            return np.asarray(np.linalg.eigvals(loaded), complex)

        reach = max(high - low, 0.02 * high)
        poles = with_admittance_at((low + high) / 2)
        poles = poles[(poles.real > max(low - reach, low / 2)) & (poles.real < high + reach)]
        found = []
        for pole in poles:
            for _ in range(POLE_ITERATIONS if abs(pole.imag) < reach / 10 else 0):
                every = with_admittance_at(pole.real)
                nearest = every[np.argmin(np.abs(every - pole))]
                moved, pole = abs(nearest - pole), nearest
                if moved < abs(pole.imag) / 10:
                    break
            found.append(pole)
        return np.sort(np.array(found, complex))
