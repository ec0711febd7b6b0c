"""The modelling errors that no finer mesh cures: those of the ports, the open sides and the surface impedance.

Each is a first-order perturbation of the solved field. Where a boundary's admittance is off by y, Sij is off by half
the integral of y Ei Ej, for the fields of unit waves. Errors in S are [frequency, to port, from port].
"""

import math
from dataclasses import replace

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.checks.thin_metal import thinnest_metal
from emverify.solvers.errors import Unsuitable
from emverify.solvers.fem.error.calibration import (
    ABSORBER_SAFETY,
    CORNER_POWER_ERROR,
    EXTRAPOLATION_SAFETY,
    LEAST_OPEN_FRACTION,
    MOST_HIGHER_MODE_POWER,
    SLOWEST_DECAY,
)
from emverify.solvers.fem.reading import ClassSolution

SHORTEST_FEED = 1e-9  # in radians; it keeps a feed of no length from dividing by zero


def geometric_means(own: FloatArray) -> FloatArray:
    """A bound for each pair of ports from one for each port, [..., port], by the Cauchy-Schwarz inequality."""
    root = np.sqrt(np.abs(own))
    return np.asarray(root[..., None] * root[..., None, :])


def metal_uncertainty(solution: ClassSolution) -> FloatArray:
    """By how much the complex power into the metal may be off, as [frequency, port]."""
    media, frequency = solution.ends.media, solution.ends.frequency
    domain, model = media.domain, media.domain.model
    if not model.surface:
        return np.zeros(solution.amplitudes.shape[::2])
    skin = model.surface.skin_depth(frequency)[:, None]
    depths = skin / domain.unit
    corners = np.cbrt(depths) * solution.integral("edges1") + depths * solution.integral("edges2")
    # How far the field reaches into the metal: the skin depth if the metal is smooth, and further if it is rough.
    reach = math.sqrt(2) * np.abs(model.surface.depth(frequency))[:, None]
    # On a curved or narrow surface the impedance is off by that depth over the size. A foil lets some field through.
    widths = (
        sorted(map(body.solid.bounds.size, range(3)))[1] for body in model.sequence if not body.material
    )
    size = max(min([domain.narrowest_port, *widths]), float(skin.max()))
    elsewhere = reach / size + 2 * np.exp(-thinnest_metal(model).thickness / skin)
    norm = CORNER_POWER_ERROR * corners + elsewhere * solution.integral("metal")
    return np.asarray(norm / np.abs(media.depth(frequency))[:, None])


def open_uncertainty(solution: ClassSolution) -> FloatArray:
    """By how much the complex power through the open sides may be off, as [frequency, port]."""
    whole, in_feeds = _reflected(solution)
    # What the sides do to a feed is de-embedded with it, but waves that refer to a line change with its impedance.
    through_impedance = solution.has_own_waves * open_impedance_uncertainty(solution)
    return np.asarray(whole * np.maximum(1 - in_feeds, LEAST_OPEN_FRACTION) + through_impedance)


def open_impedance_uncertainty(solution: ClassSolution) -> FloatArray:
    """The fraction by which open sides may change a line's impedance, which is less than they change its speed."""
    whole, in_feeds = _reflected(solution)
    angles = [
        np.abs(aperture.feed.gamma).max(axis=(1, 2)) * np.abs(solution.waves.reach[aperture.ports]).min()
        for aperture in solution.ends.apertures
    ]
    return np.asarray(
        whole * np.abs(in_feeds) / np.maximum(4 * np.min(angles, axis=0), SHORTEST_FEED)[:, None]
    )


def _reflected(solution: ClassSolution) -> tuple[FloatArray, FloatArray]:
    """The error in the power through all open sides, and the fraction of it that belongs to the feeds.

    An open side matches a wave at normal incidence. One with the wavenumber t along it is reflected, which changes the
    complex power by t^2 / 2 |n| times the field's square, where n^2 = k^2 - t^2. The mean t is found from the curl,
    which only half the field has, and t^2 / |n| is taken to be the root of k^2 + t^2.
    """
    if "open" not in solution.model.terms:
        return (np.zeros(solution.amplitudes.shape[::2]),) * 2
    square, curl = np.abs(solution.integral("open")), np.abs(solution.integral("open curl"))
    wavenumber = solution.ends.media.wavenumber(solution.ends.frequency)[:, None]
    whole = ABSORBER_SAFETY * np.sqrt(square * (wavenumber**2 * square + 2 * curl)) / 2
    return whole, solution.feed_loss.get("open", 0) / np.maximum(wavenumber * square, np.finfo(float).tiny)


def port_error(solution: ClassSolution) -> FloatArray:
    ends = solution.ends
    error = _line_error(solution) + geometric_means(absorber_uncertainty(solution)) / 2
    if solution.part.modes.is_faint.any():
        unmatched = ClassSolution(solution.part, solution.model, replace(ends, faint=False))
        error += np.abs(unmatched.s - solution.s)
    return error


def absorber_uncertainty(solution: ClassSolution) -> FloatArray:
    """As `open_uncertainty`, for the higher modes at the arms' absorbing ends. In a housing the lowest one counts."""
    if "ends" not in solution.model.terms:
        return np.zeros(solution.amplitudes.shape[::2])
    media, rates = solution.ends.media, []
    domain, wavenumber = media.domain, media.wavenumber(solution.ends.frequency)
    for first in media.absorbing_apertures:
        arm = domain.arms[first]
        table = solution.part.modes.lines.get(str(first))
        cutoff = table.next_cutoff if table else math.inf
        if math.isfinite(cutoff):
            decay = np.maximum(np.sqrt(np.abs(cutoff**2 - wavenumber**2)), SLOWEST_DECAY * wavenumber)
            rates.append(np.maximum(cutoff, wavenumber) ** 2 / decay)
        else:
            narrow = min(map(arm.section.opening.size, arm.port.across)) / domain.unit
            rates.append(np.hypot(wavenumber, math.pi / narrow))
    return np.asarray(ABSORBER_SAFETY * np.max(rates, axis=0)[:, None] * solution.absorbed_at_ends / 2)


def _line_error(solution: ClassSolution) -> FloatArray:
    """The error of interpolating each line's parameters, and of extending it to a reference plane beyond its arm."""
    ends = solution.ends
    domain, error = ends.media.domain, np.zeros(len(ends.frequency))
    for aperture in ends.apertures:
        if table := solution.part.modes.lines.get(str(aperture.first)):
            reach, rate = solution.waves.reach[aperture.ports], np.abs(aperture.feed.gamma).max(axis=(1, 2))
            angle = rate * max(-reach.min(), 0)
            # Only a layered line's speed depends on the mesh.
            is_uniform = domain.arms[aperture.first].section.is_uniform
            phase = np.minimum(angle, 1) if is_uniform else angle
            beyond = EXTRAPOLATION_SAFETY * solution.capacitance_step * phase
            error = np.maximum(error, beyond + 2 * table.error * (1 + rate * np.abs(reach).max()))
    return error[:, None, None]


def require_single_mode(solution: ClassSolution) -> None:
    """Refuse the part if, at the solution's first frequency, a higher mode carries power out along a closed line."""
    ends, media = solution.ends, solution.ends.media
    domain, wavenumber = media.domain, float(media.wavenumber(ends.frequency[0]))
    modes = solution.part.modes
    cutoffs = modes.cutoff / np.sqrt(modes.permittivity.real)
    powers = ends.higher[0].imag * (np.abs(solution.voltages[0, ends.own_loads :]) ** 2).max(axis=1)
    found = list(zip(modes.aperture.tolist(), cutoffs.tolist(), powers.tolist(), strict=True))
    if "ends" in solution.model.terms:
        absorbed = wavenumber * float(solution.absorbed_at_ends.max())
        found += [(int(first), table.next_cutoff, absorbed) for first, table in modes.lines.items()]
    for first, cutoff, power in found:
        if cutoff < wavenumber and power > MOST_HIGHER_MODE_POWER and domain.model.ports[first].conductors:
            raise Unsuitable(
                f"has a second mode at port {first + 1}, at {domain.model.ports[first].aperture.extent()}. It "
                f"travels above {cutoff / float(media.wavenumber(1e9)):.4g} GHz, and takes {power:.2g} of the power "
                "at the band's top. Stop the band below that, or make the line's housing smaller."
            )
