"""The length of guide that is meshed beyond each port, and the modes that are matched at its end.

An arm ends in a magnetic wall, which reflects every mode that is not matched. So the arm is long enough, and
the modes are many enough, that what comes back is negligible. The higher modes of a layered or open line change
with frequency, so its arm's end absorbs them instead, and the bar measures what reaches it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from emverify.geometry.constants import C0
from emverify.geometry.feed_modes import FeedSection, cutoff_wavenumbers, feed_section
from emverify.geometry.model import LinePort, Model, Port, WaveguidePort
from emverify.geometry.symmetry import MAGNETIC, Walls
from emverify.solvers.fem.domain.kinds import for_kind

# A mode is matched if more than this share of its amplitude survives the way to the arm's end and back.
MATCHED = 1e-5
# Matched modes weaker than this are left out of a second reading, which shows the ports' error.
FAINT = 3e-4
ABSORBED = 1e-3  # the same share, for an end that absorbs
LONGEST_LINE_ARM = 8  # in ground spacings


@dataclass(frozen=True)
class Arm:
    """Lengths are metres, and wavenumbers rad/m. `wavenumber` is the fill's at the top of the band."""

    length: float
    wavenumber: float
    unmatched_cutoff: float  # no mode that is left unmatched has a lower one
    most_modes: int

    def round_trip(self, cutoff: float) -> float:
        """The share of a mode's amplitude that is left after the way to the arm's end and back."""
        return math.exp(-2 * self.length * math.sqrt(max(cutoff**2 - self.wavenumber**2, 0)))


@dataclass(frozen=True)
class GuideMode:
    """TE or TM, with `m` half waves along the broad side and `n` along the narrow one."""

    m: int
    n: int
    is_tm: bool
    cutoff: float


def arm_of(model: Model, port: Port, top_frequency: float) -> Arm:
    section = feed_section(model, port)
    wavenumber = 2 * math.pi * top_frequency * math.sqrt(section.densest.eps_r) / C0
    return for_kind(_ARMS, port)(model, port, section, wavenumber)


def _guide_arm(model: Model, port: WaveguidePort, section: FeedSection, wavenumber: float) -> Arm:
    a, b = port.aperture.size(port.broad_axis), port.aperture.size(port.e_axis)
    length = max(a, b) / 2
    cutoff = math.hypot(wavenumber, math.log(MATCHED) / (2 * length))
    count = 2 * (1 + int(cutoff * a / math.pi)) * (1 + int(cutoff * b / math.pi))
    return Arm(length, wavenumber, cutoff, count)


def _line_arm(model: Model, port: LinePort, section: FeedSection, wavenumber: float) -> Arm:
    """Modes with a half wave between the grounds are too many to match, so the arm lets them die out."""
    if section.is_open:
        return Arm(section.clearance / 2, wavenumber, math.inf, 0)
    height = replace(port, aperture=section.opening).ground_axis
    b, across = section.opening.size(height), 3 - port.axis - height

    def length(cutoff: float, left: float) -> float:
        decay = math.sqrt(
            max(cutoff**2 - wavenumber**2, 0) * section.eps_across_layers / section.densest.eps_r
        )
        return -math.log(left) / max(2 * decay, -math.log(left) / (LONGEST_LINE_ARM * b))

    if not section.is_uniform:
        sharing = (each for each in model.ports if each.aperture == port.aperture)
        cutoff = min(cutoff_wavenumbers(model, each)[1] for each in sharing)
        return Arm(length(cutoff, ABSORBED), wavenumber, math.inf, 1)
    if radii := section.radii:
        # No TM mode has a lower cutoff than the first. Below the second lie two pairs of TE modes.
        cutoff = min(2.4 / (radii[1] - radii[0]), 5 / sum(radii))
        return Arm(length(cutoff, MATCHED), wavenumber, cutoff, 4)
    # Half waves fit across the aperture, and again across the strip that splits it into two levels.
    count = 3 + int((section.opening.size(across) + 2 * port.conductor.size(across)) / b)
    return Arm(length(math.pi / b, MATCHED), wavenumber, math.pi / b, count)


_ARMS: dict[str, Callable[[Model, Any, FeedSection, float], Arm]] = {
    "waveguide": _guide_arm,
    "line": _line_arm,
}


def guide_modes(port: WaveguidePort, arm: Arm, walls: Walls, flat_axis: int | None) -> list[GuideMode]:
    """The modes to match in a symmetry class, with TE10 first if the class has it.

    A part that is uniform along `flat_axis` keeps TE10's own pattern along it. If that is the broad side, the
    problem is that of parallel plates, whose cutoffs leave out the half wave across the guide.
    """
    a, b = port.aperture.size(port.broad_axis), port.aperture.size(port.e_axis)

    def half_waves(axis: int, own: int) -> list[int]:
        if axis == flat_axis:
            return [own]
        counts = range(int(arm.unmatched_cutoff * port.aperture.size(axis) / math.pi) + 2)
        is_cut = walls[axis] and port.aperture.centre(axis) == 0
        return [count for count in counts if not is_cut or count % 2 == (walls[axis] == MAGNETIC)]

    modes = []
    for n in half_waves(port.e_axis, 0):
        for m in half_waves(port.broad_axis, 1):
            cutoff = math.pi * math.hypot(m / a, n / b)
            if not 0 < cutoff <= arm.unmatched_cutoff:
                continue
            if flat_axis == port.broad_axis:
                modes.append(GuideMode(m, n, n > 0, math.pi * n / b))
            else:
                modes += [GuideMode(m, n, is_tm, cutoff) for is_tm in (False, True)[: 1 + (m * n > 0)]]
    return sorted(modes, key=lambda mode: ((mode.m, mode.n) != (1, 0), mode.cutoff))
