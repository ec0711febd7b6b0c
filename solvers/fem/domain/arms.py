"""Each port as this solver sees it: its cross-section, and its arm, the length of feed that is meshed beyond it.

An arm ends in a magnetic wall, at which some modes are terminated in their own wave admittance ("matched"). The wall
reflects all others, so the arm is long enough for them to die out. The higher modes of a layered or open line change
with frequency, so the end of its arm absorbs them instead, and the error bar counts what reaches it.

A new kind of port needs a `MeshedArm` here, its modes in `ports/modes.py`, and its feed in `ports/feeds.py`.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.constants import C0, ETA0
from emverify.geometry.feed_modes import cutoff_wavenumbers, feed_section
from emverify.geometry.model import Model, Port
from emverify.geometry.symmetry import MAGNETIC, Walls
from emverify.solvers.fem.domain.dielectrics import dielectric_of
from emverify.solvers.fem.error.calibration import Solving


class MeshedArm:
    """Lengths are in metres, and wavenumbers in rad/m."""

    length: float
    unmatched_cutoff = math.inf  # the lowest cutoff wavenumber that an unmatched mode may have
    most_modes = 0  # an upper limit on the number of matched modes

    def __init__(self, model: Model, port: Port, top_frequency: float) -> None:
        self.port, self.section = port, feed_section(model, port)
        self.fill = dielectric_of(self.section.densest, top_frequency)
        self.wavenumber = 2 * math.pi * top_frequency * self.fill.refractive_index / C0

    def round_trip(self, cutoff: float) -> float:
        """The fraction of a mode's amplitude that is left after the way to the arm's end and back."""
        return math.exp(-2 * self.length * math.sqrt(max(cutoff**2 - self.wavenumber**2, 0)))

    def peak_of_one_watt(self, frequency: FloatArray) -> FloatArray | None:
        """The largest |E| in V/m of a travelling wave of one watt in air. None if there is no closed form."""
        return None


class GuideMode(NamedTuple):
    """TE or TM, with `m` half waves along the broad side and `n` along the narrow one."""

    m: int
    n: int
    is_tm: bool
    cutoff: float


class RectangularArm(MeshedArm):
    """A hollow rectangular waveguide, whose modes have closed forms."""

    def __init__(self, model: Model, port: Port, top_frequency: float) -> None:
        super().__init__(model, port, top_frequency)
        assert port.rectangle
        self.rectangle = port.rectangle
        a, b, _, _ = self.rectangle
        self.length = max(a, b) / 2
        cutoff = math.hypot(self.wavenumber, math.log(Solving.MATCHED_AMPLITUDE) / (2 * self.length))
        self.unmatched_cutoff = cutoff
        self.most_modes = 2 * (1 + int(cutoff * a / math.pi)) * (1 + int(cutoff * b / math.pi))

    def peak_of_one_watt(self, frequency: FloatArray) -> FloatArray:
        a, b, _, _ = self.rectangle
        return np.asarray(np.sqrt(4 * ETA0 / np.sqrt(1 - (C0 / (2 * a * frequency)) ** 2) / (a * b)))

    def modes(self, walls: Walls, flat_axis: int | None) -> list[GuideMode]:
        """The modes to match in a symmetry class, with TE10 first if the class has it.

        A part that is uniform along `flat_axis` keeps TE10's own pattern along it. If that is the broad side, the
        problem is that of parallel plates, whose cutoffs leave out the half wave across the guide.
        """
        (a, b, broad_axis, e_axis), aperture = self.rectangle, self.port.aperture

        def half_waves(axis: int, own: int) -> list[int]:
            if axis == flat_axis:
                return [own]
            counts = range(int(self.unmatched_cutoff * aperture.size(axis) / math.pi) + 2)
            is_cut = walls[axis] and aperture.centre(axis) == 0
            return [count for count in counts if not is_cut or count % 2 == (walls[axis] == MAGNETIC)]

        modes = []
        for n in half_waves(e_axis, 0):
            for m in half_waves(broad_axis, 1):
                cutoff = math.pi * math.hypot(m / a, n / b)
                if not 0 < cutoff <= self.unmatched_cutoff:
                    continue
                if flat_axis == broad_axis:
                    modes.append(GuideMode(m, n, n > 0, math.pi * n / b))
                else:
                    modes += [GuideMode(m, n, is_tm, cutoff) for is_tm in (False, True)[: 1 + (m * n > 0)]]
        return sorted(modes, key=lambda mode: ((mode.m, mode.n) != (1, 0), mode.cutoff))


class LineArm(MeshedArm):
    """A TEM or quasi-TEM line. Modes with a half wave between the grounds are too many to match, and die out."""

    def __init__(self, model: Model, port: Port, top_frequency: float) -> None:
        super().__init__(model, port, top_frequency)
        section, amplitude = self.section, Solving.MATCHED_AMPLITUDE
        if section.is_open:
            self.length = section.clearance / 2
            return
        height = replace(port, aperture=section.opening).ground_axis
        b, across = section.opening.size(height), 3 - port.axis - height
        if not section.is_uniform:
            sharing = (each for each in model.ports if each.aperture == port.aperture)
            cutoff = min(cutoff_wavenumbers(model, each)[1] for each in sharing)
            amplitude, self.most_modes = Solving.ABSORBED_AMPLITUDE, 1
        elif radii := section.radii:
            # In a coaxial line the first value is below every TM cutoff, and only two pairs of TE modes are below
            # the second.
            cutoff = self.unmatched_cutoff = min(2.4 / (radii[1] - radii[0]), 5 / sum(radii))
            self.most_modes = 4
        else:
            cutoff = self.unmatched_cutoff = math.pi / b
            # Half waves fit across the aperture, and again across the strip that splits it into two levels.
            self.most_modes = 3 + int((section.opening.size(across) + 2 * port.mouth.size(across)) / b)
        decay = math.sqrt(max(cutoff**2 - self.wavenumber**2, 0) * section.eps_across_layers / self.fill.real)
        nepers = -math.log(amplitude)
        self.length = nepers / max(2 * decay, nepers / (Solving.LONGEST_LINE_ARM * b))

    def peak_of_one_watt(self, frequency: FloatArray) -> FloatArray | None:
        if not (self.section.is_uniform and (radii := self.section.radii)):
            return None
        return np.full(len(frequency), math.sqrt(ETA0 / math.pi / math.log(radii[1] / radii[0])) / radii[0])


def arm_of(model: Model, port: Port, top_frequency: float) -> MeshedArm:
    return (LineArm if port.conductors else RectangularArm)(model, port, top_frequency)


def port_refusal(model: Model) -> str | None:
    """Why the part cannot be solved, if one of its ports has no kind of arm here."""
    for number, port in enumerate(model.ports, 1):
        if not port.conductors and not port.rectangle:
            return (
                f"has a guide that is not rectangular at port {number}, at {port.aperture.extent()}. Finite "
                "elements take only rectangular guides and lines. Lead it into one of those, or use another solver."
            )
    return None
