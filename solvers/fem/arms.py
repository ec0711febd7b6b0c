"""The length of guide that is meshed beyond each port, and the modes that are matched at its end.

An arm ends in a magnetic wall, which reflects every mode that is not matched. So the arm is long enough, and
the modes are many enough, that what comes back is negligible.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from emverify.geometry.model import LinePort, Port, WaveguidePort
from emverify.geometry.symmetry import MAGNETIC, Walls
from emverify.solvers.fem.kinds import for_kind

# A mode is matched if more than this share of its amplitude survives the way to the arm's end and back.
MATCHED = 1e-5
# Matched modes weaker than this are left out of a second reading, which shows the ports' error.
FAINT = 3e-4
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


def arm_of(port: Port, wavenumber: float) -> Arm:
    return for_kind(_ARMS, port)(port, wavenumber)


def _guide_arm(port: WaveguidePort, wavenumber: float) -> Arm:
    a, b = port.aperture.size(port.broad_axis), port.aperture.size(port.e_axis)
    length = max(a, b) / 2
    cutoff = math.hypot(wavenumber, math.log(MATCHED) / (2 * length))
    count = 2 * (1 + int(cutoff * a / math.pi)) * (1 + int(cutoff * b / math.pi))
    return Arm(length, wavenumber, cutoff, count)


def _line_arm(port: LinePort, wavenumber: float) -> Arm:
    """Modes with a half wave between the grounds are too many to match, so the arm lets them die out."""
    b, width = port.aperture.size(1), port.aperture.size(2 - port.axis)
    cutoff = math.pi / b
    decay = math.sqrt(max(cutoff**2 - wavenumber**2, 0))
    length = -math.log(MATCHED) / max(2 * decay, -math.log(MATCHED) / (LONGEST_LINE_ARM * b))
    # Half waves fit across the aperture, and again across the strip that splits it into two levels.
    count = 3 + int((width + 2 * port.conductor.size(2 - port.axis)) / b)
    return Arm(length, wavenumber, cutoff, count)


_ARMS: dict[str, Callable[[Any, float], Arm]] = {"waveguide": _guide_arm, "line": _line_arm}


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
