"""The range of frequency in which each port of a Model carries one mode only.

A waveguide's cutoffs are exact. A line's are estimates, and finite elements check the modes that they find.
"""

import math
from dataclasses import replace

from emverify.geometry.constants import C0
from emverify.geometry.feed_sections import FeedSection, feed_section
from emverify.geometry.model import Model, Port

FRINGE = 0.8  # what the fringing field adds to a strip's width, in heights above the ground


def cutoff_wavenumbers(model: Model, port: Port) -> tuple[float, float]:
    """Cutoffs in rad/m of the port's own mode and of the first higher one that the part can excite.

    They are wavenumbers in the densest dielectric of the port's face.
    """
    if (model.has_bare_feeds and not model.open_sides) or not port.conductors:
        return port.cutoff_wavenumbers(model.is_mirrored)
    section = feed_section(model, port)
    if not section.is_uniform:
        return 0.0, _layered_cutoff(model, port, section)
    if section.radii:
        return 0.0, 2 / sum(section.radii)  # TE11: a wavelength fits around the mean circle
    return replace(port, aperture=section.opening).cutoff_wavenumbers(model.is_mirrored)


def _layered_cutoff(model: Model, port: Port, section: FeedSection) -> float:
    """The first transverse resonance: half a wavelength across the strip, or across the layered housing."""
    space, strip = section.opening, port.mouth
    gaps = {n: min(strip.low[n] - space.low[n], space.high[n] - strip.high[n]) for n in port.across}
    height = min(port.across, key=lambda n: (strip.size(n), gaps[n]))
    (width,) = set(port.across) - {height}
    dense = section.densest.eps_r
    half_waves = [strip.size(width) + FRINGE * gaps[height]]
    if section.is_open:  # the bare board's first TE surface wave
        half_waves.append(2 * gaps[height] * math.sqrt(1 - 1 / dense))
    else:
        is_centred = model.is_mirrored(height) and strip.centre(height) == 0
        sides = (height,) if is_centred else port.across
        half_waves += [space.size(n) * math.sqrt(section.eps_across_layers / dense) for n in sides]
    return math.pi / max(half_waves)


def port_range(model: Model, port: Port) -> tuple[float, float]:
    """In hertz, for a port of a centred Model."""
    fill = model.materials[0] if len(model.materials) == 1 else feed_section(model, port).densest
    hertz = C0 / math.sqrt(fill.eps_r) / (2 * math.pi)
    own, higher = cutoff_wavenumbers(model, port)
    return hertz * own, hertz * higher


def single_mode_range(model: Model) -> tuple[float, float]:
    """The frequencies in hertz between which every port carries exactly one mode."""
    model = model.centred
    ranges = [port_range(model, port) for port in model.ports]
    return max(low for low, _ in ranges), min(high for _, high in ranges)
