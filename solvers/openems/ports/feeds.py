"""The feed arm on each port: which modes it carries, and how long it has to be."""

from __future__ import annotations

import math
from dataclasses import dataclass

from emverify.geometry.constants import C0
from emverify.geometry.feed_modes import port_range
from emverify.geometry.model import Model, Port, snap
from emverify.geometry.symmetry import symmetry_classes
from emverify.solvers.openems.ports.cross_section import Section, higher_cutoff

# Distances are in decay lengths of the slowest evanescent mode, at the top of the band.
# Guide probes filter such modes out, so only their way to the absorber and back matters: exp(-9).
GUIDE_ARM_DECAYS = 4.5
# Strip probes do not, so they stand this far from both the part and the source.
LINE_PROBE_DECAYS = 8.0
# A line's arm follows the port's own estimate of that decay, unless the true rate is below this share of it.
TRUSTED_DECAY = 0.8
# Along an open line stray fields never die. Its probes keep this share of the margin from the part and the source.
OPEN_CLEARANCE = 2 / 3
OPEN_REFINED = 0.1  # in wavelengths


@dataclass(frozen=True)
class Arm:
    """Distances outward from a port's mouth: three probe planes, and the absorber at `length`.

    Beyond `refined` only the port's own mode is left, which is exact on any cells, so all levels share those.
    """

    probes: tuple[float, float, float]
    length: float
    refined: float


@dataclass(frozen=True)
class Feed:
    """`cutoffs` are the frequencies at which its own mode begins, and the first other that the part can excite."""

    port: Port
    section: Section
    cutoffs: tuple[float, float]

    @property
    def eps_r(self) -> float:
        """The highest."""
        return max(material.eps_r for material in self.section.materials)

    def arm(self, model: Model, top_frequency: float, margin: float) -> Arm:
        root = math.sqrt(min(material.eps_r for material in self.section.materials))
        decay_length = C0 / (2 * math.pi * root * math.sqrt(self.cutoffs[1] ** 2 - top_frequency**2))
        spacing = C0 / math.sqrt(self.eps_r) / top_frequency / 10
        first, length, refined = _ARMS[self.port.kind](model, self.port, decay_length, spacing)
        if margin:
            clear = OPEN_CLEARANCE * margin
            first, refined = clear * bool(first), OPEN_REFINED * C0 / top_frequency * bool(first)
            length = first + 3 * spacing + clear
        return Arm((first, first + spacing, first + 2 * spacing), snap(length), snap(refined))


def feed_of(model: Model, port: Port, section: Section, top_frequency: float) -> Feed:
    hertz = C0 / (2 * math.pi)
    root = math.sqrt(section.materials[0].eps_r)
    own, higher = (hertz / root * each for each in port.cutoff_wavenumbers(model.is_mirrored))
    if model.open_sides:
        own, higher = port_range(model, port)
    elif port.conductors:
        is_cut = [port.aperture.centre(axis) == 0 for axis in range(3)]
        classes = symmetry_classes(model, model.symmetry_planes)
        walls = {tuple(kind.walls[axis] * is_cut[axis] for axis in port.across) for kind in classes}
        true = hertz * min(higher_cutoff(section, each) for each in walls)
        is_layered = len(section.materials) > 1
        top = top_frequency**2
        if is_layered or higher**2 <= top or true**2 - top < TRUSTED_DECAY**2 * (higher**2 - top):
            higher = true
    return Feed(port, section, (own, higher))


def _guide_arm(model: Model, port: Port, decay_length: float, spacing: float) -> tuple[float, float, float]:
    first = 0.45 * max(port.aperture.size(axis) for axis in range(3))
    length = max(GUIDE_ARM_DECAYS * decay_length, first + 5 * spacing)
    return first, length, length


def _line_arm(model: Model, port: Port, decay_length: float, spacing: float) -> tuple[float, float, float]:
    clear = LINE_PROBE_DECAYS * decay_length
    first = 0.0 if _is_bare_line(model, port.axis) else clear
    return first, first + 3 * spacing + clear, first / 2


def _is_bare_line(model: Model, axis: int) -> bool:
    """True if the feeds carry on through the whole part, so that nothing stirs up other modes."""
    ends = {(port.axis, port.position, port.aperture.spanning(axis, 0, 0)) for port in model.ports}
    whole = model.bounds.spanning(axis, 0, 0)
    both = {(axis, end[axis], whole) for end in (model.bounds.low, model.bounds.high)}
    return model.is_uniform(axis) and ends == both


# By the kind of port: the first probe's distance, the arm's length, and how much of it is refined.
_ARMS = {"waveguide": _guide_arm, "line": _line_arm}
