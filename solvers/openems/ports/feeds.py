"""The feed on each port: which modes it carries, how long its arm is, and how its mode is measured.

`feed_of` turns a port into a `Feed`. A new kind of feed also needs its probes and its de-embedding.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from emverify.geometry.constants import C0
from emverify.geometry.feed_modes import port_range
from emverify.geometry.model import Model, Port, snap
from emverify.geometry.symmetry import symmetry_classes
from emverify.solvers.openems.contents import RectilinearPart
from emverify.solvers.openems.error.calibration import Solving
from emverify.solvers.openems.ports.cross_section import RectilinearSection, cut_at, higher_cutoff
from emverify.solvers.openems.ports.probes import ModeProbes, strip_probes, te10_probes
from emverify.solvers.openems.yee import Lines


@dataclass(frozen=True)
class Arm:
    """Distances outward from a port's face, in metres: three probe planes, and the absorber at `length`.

    Beyond `refined` only the port's own mode is left. That is exact on any cells, so all levels have the same there.
    """

    probes: tuple[float, float, float]
    length: float
    refined: float


@dataclass(frozen=True)
class Feed(ABC):
    """`cutoffs` are, in hertz, those of its own mode and of the first higher mode that the part can excite."""

    port: Port
    section: RectilinearSection
    cutoffs: tuple[float, float]

    @property
    def eps_r(self) -> float:
        """The highest in its cross-section."""
        return max(material.eps_r for material in self.section.materials)

    def arm(self, model: Model, top_frequency: float, margin: float) -> Arm:
        root = math.sqrt(min(material.eps_r for material in self.section.materials))
        decay_length = C0 / (2 * math.pi * root * math.sqrt(self.cutoffs[1] ** 2 - top_frequency**2))
        spacing = C0 / math.sqrt(self.eps_r) / top_frequency / Solving.PROBE_PLANES_PER_WAVELENGTH
        first, length, refined = self._distances(model, decay_length, spacing)
        if margin:
            clear = Solving.OPEN_PROBE_CLEARANCE * margin
            first, refined = (
                (clear, Solving.OPEN_REFINED_WAVELENGTHS * C0 / top_frequency) if first else (0, 0)
            )
            length = first + 3 * spacing + clear
        return Arm((first, first + spacing, first + 2 * spacing), snap(length), snap(refined))

    @abstractmethod
    def _distances(self, model: Model, decay_length: float, spacing: float) -> tuple[float, float, float]:
        """The first probe plane's distance, the arm's length, and how much of the arm is refined."""

    @abstractmethod
    def probes(self, lines: Lines, skin: float) -> ModeProbes: ...


class WaveguideFeed(Feed):
    def _distances(self, model: Model, decay_length: float, spacing: float) -> tuple[float, float, float]:
        first = Solving.GUIDE_PROBE_WIDTHS * max(map(self.port.aperture.size, range(3)))
        length = max(Solving.GUIDE_ARM_DECAYS * decay_length, first + 5 * spacing)
        return first, length, length

    def probes(self, lines: Lines, skin: float) -> ModeProbes:
        return te10_probes(self.port, lines, skin)


class LineFeed(Feed):
    def _distances(self, model: Model, decay_length: float, spacing: float) -> tuple[float, float, float]:
        clear = Solving.LINE_PROBE_DECAYS * decay_length
        first = 0.0 if _is_bare_line(model, self.port.axis) else clear
        return first, first + 3 * spacing + clear, first / 2

    def probes(self, lines: Lines, skin: float) -> ModeProbes:
        return strip_probes(self.port, lines)


def feed_of(model: Model, contents: RectilinearPart, port: Port, top_frequency: float) -> Feed:
    """A guide is empty. A bare line holds its strips alone, and any other has whatever reaches the port's face."""
    section = cut_at(model, contents, port)
    if model.has_bare_feeds or not port.conductors:
        strips = (
            strip for each in model.ports if each.aperture == port.aperture for strip in each.conductors
        )
        fill = (section.materials or contents.dielectrics)[0]
        section = replace(section, fills=((port.aperture, fill),), metal=tuple(strips))
    hertz = C0 / (2 * math.pi) / math.sqrt(section.materials[0].eps_r)
    own, higher = (hertz * each for each in port.cutoff_wavenumbers(model.is_mirrored))
    if model.open_sides:
        own, higher = port_range(model, port)
    elif port.conductors:
        higher = _line_cutoff(model, section, higher, top_frequency)
    return (LineFeed if port.conductors else WaveguideFeed)(port, section, (own, higher))


def _line_cutoff(model: Model, section: RectilinearSection, estimate: float, top_frequency: float) -> float:
    """The port's own `estimate` of the first higher cutoff, unless the computed one calls for a much longer arm."""
    classes = symmetry_classes(model, model.symmetry_planes)
    walls = {
        tuple(kind.walls[n] * (section.aperture.centre(n) == 0) for n in section.axes) for kind in classes
    }
    true, top = C0 / (2 * math.pi) * min(higher_cutoff(section, each) for each in walls), top_frequency**2
    is_trusted = true**2 - top >= Solving.TRUSTED_DECAY_RATIO**2 * (estimate**2 - top) > 0
    return estimate if is_trusted and len(section.materials) == 1 else true


def _is_bare_line(model: Model, axis: int) -> bool:
    """True if the feeds carry on unchanged through the whole part, so that nothing excites other modes."""
    ends = {(port.axis, port.position, port.aperture.spanning(axis, 0, 0)) for port in model.ports}
    whole = model.bounds.spanning(axis, 0, 0)
    both = {(axis, end[axis], whole) for end in (model.bounds.low, model.bounds.high)}
    return model.is_uniform(axis) and ends == both
