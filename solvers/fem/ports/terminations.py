"""What closes the arms of one symmetry class: its ports' own modes, and the higher ones that are matched."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from emverify.geometry.symmetry import SymmetryClass
from emverify.solvers.fem.domain.media import Media
from emverify.solvers.fem.ports.feeds import Feed, LineTable, guide_feed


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
class Place:
    """An aperture among a class's ports and loads."""

    first: int
    feed: Feed
    ports: list[int]
    loads: slice


@dataclass(frozen=True)
class Ends:
    """At some frequencies. Without `faint`, the faintest higher modes are left unmatched."""

    media: Media
    kind: SymmetryClass
    modes: Modes
    frequency: FloatArray
    faint: bool = True

    @cached_property
    def places(self) -> list[Place]:
        layout, start = self.media.layout, 0
        found = []
        for first in layout.kept_apertures:
            port = layout.model.ports[first]
            if ports := [n for n, index in enumerate(self.kind.ports) if index in layout.apertures[first]]:
                if port.kind == "waveguide":
                    feed = guide_feed(self.media, port, self.frequency)
                else:
                    feed = self.modes.lines[str(first)].at(self.media, self.frequency)
                found.append(Place(first, feed, ports, slice(start, start := start + feed.mix.shape[1])))
        return found

    @property
    def own_loads(self) -> int:
        return int(self.places[-1].loads.stop)

    def among_ports(self, blocks: list[ComplexArray]) -> ComplexArray:
        """One matrix from one for each of `places`."""
        whole = np.zeros((len(self.frequency), len(self.kind.ports), len(self.kind.ports)), complex)
        for place, block in zip(self.places, blocks, strict=True):
            whole[:, np.array(place.ports)[:, None], place.ports] = block
        return whole

    @cached_property
    def drive(self) -> ComplexArray:
        """Half the currents that a unit wave into each port sends into the loads: [frequency, load, port]."""
        size = (len(self.frequency), self.own_loads + len(self.modes.cutoff), len(self.kind.ports))
        drive = np.zeros(size, complex)
        for place in self.places:
            drive[:, place.loads, place.ports] = place.feed.mix @ place.feed.root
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
        return [place.feed.closing(self.media.wavenumber(self.frequency)) for place in self.places]

    def currents(self, voltages: ComplexArray | FloatArray) -> ComplexArray:
        """What the ends draw. `voltages` are [frequency, load, any], or the same at every frequency."""
        own = [
            each @ voltages[..., place.loads, :]
            for place, each in zip(self.places, self._closings, strict=True)
        ]
        return np.concatenate([*own, self.higher[..., None] * voltages[..., self.own_loads :, :]], axis=1)
