"""The modal boundary condition: the wave admittance that terminates each matched mode of one symmetry class."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.fem.domain.media import Media
from emverify.solvers.fem.ports.feeds import FeedLine, LineTable, guide_feed


@dataclass(frozen=True)
class Modes:
    """The loads of the ports' own modes come first, aperture by aperture, and then one for each higher mode."""

    lines: dict[str, LineTable]  # by the number of the aperture's first port
    capacitance: FloatArray  # of the strips, as [this order or the one below, port, port]; one for a guide
    # Of the higher modes:
    aperture: IntArray
    cutoff: FloatArray
    permittivity: ComplexArray
    is_tm: BoolArray
    is_faint: BoolArray


@dataclass(frozen=True)
class ClassAperture:
    """An aperture, with the positions of its ports and its loads among those of a symmetry class."""

    first: int
    feed: FeedLine
    ports: list[int]
    loads: slice


@dataclass(frozen=True)
class Terminations:
    """The admittances at some frequencies. Without `faint`, the faintest higher modes are left unmatched."""

    media: Media
    kind: SymmetryClass
    modes: Modes
    frequency: FloatArray
    faint: bool = True

    @cached_property
    def apertures(self) -> list[ClassAperture]:
        domain, start = self.media.domain, 0
        found = []
        for first in domain.kept_apertures:
            if ports := [n for n, index in enumerate(self.kind.ports) if index in domain.apertures[first]]:
                if table := self.modes.lines.get(str(first)):
                    feed = table.at(self.media, self.frequency)
                else:
                    feed = guide_feed(self.media, domain.arms[first], self.frequency)
                found.append(
                    ClassAperture(first, feed, ports, slice(start, start := start + feed.mix.shape[1]))
                )
        return found

    @property
    def own_loads(self) -> int:
        return int(self.apertures[-1].loads.stop)

    def among_ports(self, blocks: list[ComplexArray]) -> ComplexArray:
        """One matrix over the class's ports, from a block for each of `apertures`."""
        whole = np.zeros((len(self.frequency), len(self.kind.ports), len(self.kind.ports)), complex)
        for aperture, block in zip(self.apertures, blocks, strict=True):
            whole[:, np.array(aperture.ports)[:, None], aperture.ports] = block
        return whole

    @cached_property
    def drive(self) -> ComplexArray:
        """Half the currents that a unit wave into each port sends into the loads: [frequency, load, port]."""
        size = (len(self.frequency), self.own_loads + len(self.modes.cutoff), len(self.kind.ports))
        drive = np.zeros(size, complex)
        for aperture in self.apertures:
            drive[:, aperture.loads, aperture.ports] = aperture.feed.mix @ aperture.feed.root
        return drive

    @cached_property
    def higher(self) -> ComplexArray:
        """The higher modes' admittances, as [frequency, mode]."""
        square = self.media.square(self.frequency[:, None], self.modes.permittivity)
        difference = self.modes.cutoff**2 - square
        # The absolute value keeps a negative zero from choosing the incoming wave.
        gamma = np.sqrt(difference.real + 1j * np.abs(difference.imag))
        admittance = np.divide(-square, gamma, out=gamma.copy(), where=self.modes.is_tm)
        return np.asarray(admittance * (self.faint | ~self.modes.is_faint))

    @cached_property
    def _closings(self) -> list[ComplexArray]:
        return [aperture.feed.closing(self.media.wavenumber(self.frequency)) for aperture in self.apertures]

    def currents(self, voltages: ComplexArray | FloatArray) -> ComplexArray:
        """What the terminations draw. `voltages` are [frequency, load, any], or the same at every frequency."""
        own = [
            each @ voltages[..., aperture.loads, :]
            for aperture, each in zip(self.apertures, self._closings, strict=True)
        ]
        return np.concatenate([*own, self.higher[..., None] * voltages[..., self.own_loads :, :]], axis=1)
