"""The slit width, screw depth and pitch that give a row of slits its coupling at one frequency."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from emverify.analysis.circuits.numerics import NoSuchGeometry, solve
from emverify.analysis.circuits.slit_range import SEPTUM, WIDTH, wavelengths
from emverify.analysis.circuits.slit_row import SlitRow
from emverify.analysis.circuits.synthesis import coupled_amplitude
from emverify.geometry.arrays import ComplexArray
from emverify.geometry.constants import C0

STEPS = 24  # the steps in which a size is scanned for the first that couples enough
NARROWEST = 1e-3  # the smallest size that is tried, as a fraction of the largest


class CouplingTooStrong(NoSuchGeometry):
    """`tightest` is the strongest coupling that there is, in decibels."""

    def __init__(self, tightest: float) -> None:
        super().__init__(f"the coupling is {tightest:.3g} dB at the most")
        self.tightest = tightest


@dataclass(frozen=True)
class EqualSlits:
    """A row of `count` slits at one frequency, whose screws move together."""

    row: SlitRow
    count: int
    frequency: float

    def resized(self, **sizes: float) -> Self:
        return replace(self, row=replace(self.row, **sizes))  # type: ignore[arg-type]

    def waves(self, depth: float = 0.0) -> ComplexArray:
        """The wave out of each port, for a wave into port 1."""
        return np.asarray(self.row.s(np.array([self.frequency]), [depth] * self.count)[0, :, 0])

    def widest(self, top: float) -> float:
        """The widest slit that leaves metal to the next, and does not resonate in a band up to `top`."""
        pitch, a = self.row.pitch, self.row.a
        room = max(pitch - SEPTUM.low * a, 0.95 * pitch) if self.count > 1 else np.inf
        return min(WIDTH.high * a, wavelengths(a, top).high * C0 / top, room)

    def width_for(self, coupling: float, widest: float) -> float:
        """The slit width that gives that coupling with the screws out."""
        return _first(lambda width: abs(self.resized(slit_width=width).waves()[2]), coupling, widest)

    def depth_for(self, coupling: float, deepest: float) -> float:
        return _first(lambda depth: abs(self.waves(depth)[2]), coupling, deepest)

    def best_pitch(self, depths: Sequence[float], shortest: float, longest: float) -> float:
        """The pitch with the highest directivity at the worst of `depths`."""

        def leak(pitch: float) -> float:
            waves = np.abs([self.resized(pitch=pitch).waves(depth) for depth in depths])
            return float((waves[:, 3] / waves[:, 2]).max())

        for _ in range(2):
            pitches = np.linspace(shortest, longest, 13)
            best = int(np.argmin([leak(pitch) for pitch in pitches]))
            shortest, longest = pitches[max(best - 1, 0)], pitches[min(best + 1, 12)]
        return float(pitches[best])


def _first(amplitude: Callable[[float], float], coupling: float, largest: float) -> float:
    """The least size with that coupling. There may be others, because a long row hands the power back."""
    wanted, below, most = coupled_amplitude(coupling), NARROWEST * largest, 1e-15
    for size in np.linspace(0, largest, STEPS + 1)[1:].tolist():
        most = max(most, amplitude(size))
        if most >= wanted:
            return solve(amplitude, wanted, below, size)
        below = size
    raise CouplingTooStrong(-20 * float(np.log10(most)))
