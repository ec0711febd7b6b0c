"""The errors that no finer mesh cures: those of the arms' ends, of the open sides and of the surface impedance.

Each is found from the field that is there. Where an admittance is off by y, Sij is off by half the integral of
y Ei Ej, for the fields of unit waves. Results are [frequency, to port, from port].
"""

import math
from dataclasses import replace

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.checks.thin_metal import thinnest_metal
from emverify.geometry.feed_modes import feed_section
from emverify.solvers.fem.share import Share

SAFETY = 2.0
LEAST_BETWEEN, SHORTEST_FEED = 0.2, 1e-9  # a share of the field on the open sides, and radians
CORNER = (
    0.6  # a corner's error over its gauge; `benchmarks/metal_corner.py` finds less wherever it is resolved
)
SLOWEST_DECAY = 0.2  # of k; a mode nearer to its cutoff than this is no better reflected than one at it
STRAY_POWER = 1e-3  # in a mode that travels; any less is left to the bar


def _between_ports(own: FloatArray) -> FloatArray:
    """By Cauchy and Schwarz, from [frequency, port]."""
    root = np.sqrt(np.abs(own))
    return np.asarray(root[:, :, None] * root[:, None, :])


def metal_error(share: Share) -> FloatArray:
    return _between_ports(metal_doubt(share)) / 2


def metal_doubt(share: Share) -> FloatArray:
    """By how much the complex power into the metal may be off, as [frequency, port]."""
    media, frequency = share.ends.media, share.ends.frequency
    layout, model = media.layout, media.layout.model
    if not model.surface:
        return np.zeros(share.amplitudes.shape[::2])
    skin = model.surface.skin_depth(frequency)[:, None]
    depths = skin / layout.unit
    corners = np.cbrt(depths) * share.integral("edges1") + depths * share.integral("edges2")
    # How far the field reaches into the metal: the skin depth if the metal is smooth, and further if it is rough.
    reach = math.sqrt(2) * np.abs(model.surface.depth(frequency))[:, None]
    # A round surface, or one that ends nearby, is off by its depth over its size. A foil lets some field through.
    widths = (
        sorted(map(body.solid.bounds.size, range(3)))[1] for body in model.sequence if not body.material
    )
    size = max(min([layout.narrowest_port, *widths]), float(skin.max()))
    elsewhere = reach / size + 2 * np.exp(-thinnest_metal(model).thickness / skin)
    return np.asarray(
        (CORNER * corners + elsewhere * share.integral("metal")) / np.abs(media.depth(frequency))[:, None]
    )


def open_error(share: Share) -> FloatArray:
    return _between_ports(open_doubt(share)) / 2


def open_doubt(share: Share) -> FloatArray:
    """By how much the complex power through the open sides may be off, as [frequency, port]."""
    whole, in_feeds = _sent_back(share)
    # What the sides do to a feed is taken off with the feed, but a line's own waves move with its impedance.
    return np.asarray(
        whole * np.maximum(1 - in_feeds, LEAST_BETWEEN) + share.has_own_waves * open_impedance_doubt(share)
    )


def open_impedance_doubt(share: Share) -> FloatArray:
    """The share by which open sides may change a line's impedance: less than they change its speed."""
    whole, in_feeds = _sent_back(share)
    angles = [
        np.abs(place.feed.gamma).max(axis=(1, 2)) * np.abs(share.waves.reach[place.ports]).min()
        for place in share.ends.places
    ]
    return np.asarray(
        whole * np.abs(in_feeds) / np.maximum(4 * np.min(angles, axis=0), SHORTEST_FEED)[:, None]
    )


def _sent_back(share: Share) -> tuple[FloatArray, FloatArray]:
    """Over the whole mesh, and the feeds' share of that.

    An open side matches a wave that meets it head on. One with the wavenumber t along it is sent back, which
    changes the complex power by t^2 / 2 |n| times the field's square, where n^2 = k^2 - t^2. The mean t is found
    from the curl, which only half the field has, and t^2 / |n| is taken to be the root of k^2 + t^2.
    """
    if "open" not in share.model.terms:
        return (np.zeros(share.amplitudes.shape[::2]),) * 2
    square, curl = np.abs(share.integral("open")), np.abs(share.integral("open curl"))
    wavenumber = share.ends.media.wavenumber(share.ends.frequency)[:, None]
    whole = SAFETY * np.sqrt(square * (wavenumber**2 * square + 2 * curl)) / 2
    return whole, share.waste.get("open", 0) / np.maximum(wavenumber * square, np.finfo(float).tiny)


def port_error(share: Share) -> FloatArray:
    ends = share.ends
    error = _line_error(share) + _between_ports(end_doubt(share)) / 2
    if share.part.modes.is_faint.any():
        error += np.abs(Share(share.part, share.model, replace(ends, faint=False)).s - share.s)
    return error


def end_doubt(share: Share) -> FloatArray:
    """As `open_doubt`, for the higher modes at the ends that absorb. In a housing, the lowest one counts."""
    if "ends" not in share.model.terms:
        return np.zeros(share.amplitudes.shape[::2])
    media, rates = share.ends.media, []
    layout, wavenumber = media.layout, media.wavenumber(share.ends.frequency)
    for first in media.absorbing_apertures:
        section = feed_section(layout.model, layout.model.ports[first])
        table = share.part.modes.lines.get(str(first))
        cutoff = table.next_cutoff if table else math.inf
        if math.isfinite(cutoff):
            decay = np.maximum(np.sqrt(np.abs(cutoff**2 - wavenumber**2)), SLOWEST_DECAY * wavenumber)
            rates.append(np.maximum(cutoff, wavenumber) ** 2 / decay)
        else:
            narrow = min(map(section.opening.size, layout.model.ports[first].across)) / layout.unit
            rates.append(np.hypot(wavenumber, math.pi / narrow))
    return np.asarray(SAFETY * np.max(rates, axis=0)[:, None] * share.absorbed_at_ends / 2)


def _line_error(share: Share) -> FloatArray:
    """That of the lines' tables, and what the mesh's error adds between an arm's end and a plane beyond it."""
    ends = share.ends
    layout, error = ends.media.layout, np.zeros(len(ends.frequency))
    for place in ends.places:
        if table := share.part.modes.lines.get(str(place.first)):
            reach, rate = share.waves.reach[place.ports], np.abs(place.feed.gamma).max(axis=(1, 2))
            angle = rate * max(-reach.min(), 0)
            # Only a layered line's speed depends on the mesh.
            is_uniform = feed_section(layout.model, layout.model.ports[place.first]).is_uniform
            beyond = 4 * share.capacitance_step * (np.minimum(angle, 1) if is_uniform else angle)
            error = np.maximum(error, beyond + 2 * table.error * (1 + rate * np.abs(reach).max()))
    return error[:, None, None]


def second_mode(share: Share) -> str | None:
    """Why the part is refused, if a higher mode travels in a closed feed and takes power from it."""
    ends, media = share.ends, share.ends.media
    layout, wavenumber = media.layout, float(media.wavenumber(ends.frequency[0]))
    modes = share.part.modes
    cutoffs = modes.cutoff / np.sqrt(modes.permittivity.real)
    powers = ends.higher[0].imag * (np.abs(share.voltages[0, ends.own_loads :]) ** 2).max(axis=1)
    found = list(zip(modes.aperture.tolist(), cutoffs.tolist(), powers.tolist(), strict=True))
    if "ends" in share.model.terms:
        absorbed = wavenumber * float(share.absorbed_at_ends.max())
        found += [(int(first), table.next_cutoff, absorbed) for first, table in modes.lines.items()]
    for first, cutoff, power in found:
        if cutoff < wavenumber and power > STRAY_POWER and layout.model.ports[first].conductors:
            return (
                f"has a second mode at port {first + 1}, at {layout.model.ports[first].aperture.extent()}. It "
                f"travels above {cutoff / float(media.wavenumber(1e9)):.4g} GHz, and takes {power:.2g} of the power "
                "at the band's top. Stop the band below that, or make the line's housing smaller."
            )
    return None
