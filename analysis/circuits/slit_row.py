"""A row of slits with screws in a wall of any thickness, from its dimensions alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from emverify.analysis.circuits.four_ports import combine_halves
from emverify.analysis.circuits.numerics import NoSuchGeometry, solve
from emverify.analysis.circuits.slit_network import FITTED, Corrections, Half, HalfWithScrew, near_harmonics
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.constants import C0

AT_ONCE = 256  # frequencies that are solved together, which bounds the memory


@dataclass(frozen=True)
class SlitRow:
    """A row's dimensions in metres, named as the device `slit_coupler` names them."""

    a: float
    b: float
    wall: float
    slit_width: float
    pitch: float
    screw_diameter: float = 0.0
    corrections: Corrections = FITTED

    def s(self, frequency: FloatArray, depths: Sequence[float]) -> ComplexArray:
        """S with one of `depths` for each slit from port 1's end, and all reference planes at the row's middle."""
        pieces = np.array_split(frequency, len(frequency) // AT_ONCE + 1)
        return np.concatenate([self._s(piece, depths) for piece in pieces])

    def resonant_depth(self, frequency: float) -> float:
        """The depth at which one screw's reactance is zero, so that its slit couples most. It is b if there is none."""
        return _resonant_depth(self, frequency)

    def _s(self, frequency: FloatArray, depths: Sequence[float]) -> ComplexArray:
        even, odd = _halves(replace(self, pitch=0.0), tuple(frequency.tolist()), any(depths))
        return combine_halves(self._cascade(even, depths), self._cascade(odd, depths))

    def _cascade(self, screwed: HalfWithScrew, depths: Sequence[float]) -> ComplexArray:
        """The half's two-port S. Between slits, the modes that are cut off are lines like TE10."""
        half, pitch = screwed.half, self.pitch / self.a
        slits = {depth: screwed.scattering(depth / self.a) for depth in set(depths)}
        gap = max(pitch - half.width, 0.0)
        spacer = np.exp(-half.line_decay * gap)
        reflection, transmission = slits[depths[0]]
        # For the slits so far: TE10's reflection, the waves that it sends onward, and their reflection from behind.
        front, onward, rear = reflection[:, :1, :1], transmission[:, :, :1], reflection
        for depth in depths[1:]:
            reflection, transmission = slits[depth]
            onward, rear = spacer[:, :, None] * onward, spacer[:, :, None] * rear * spacer[:, None]
            bounces = np.linalg.inv(np.eye(rear.shape[-1]) - rear @ reflection)
            front = front + onward.swapaxes(1, 2) @ reflection @ bounces @ onward
            onward = transmission @ bounces @ onward
            rear = reflection + transmission @ bounces @ rear @ transmission
        s = np.block([[front, onward[:, :1]], [onward[:, :1], rear[:, :1, :1]]])
        length = len(depths) * (half.width + gap) - gap
        return np.asarray(s * np.exp(half.line_decay[:, 0] * length)[:, None, None])


@lru_cache(maxsize=16)  # most of the work is the same for every depth and pitch
def _halves(
    row: SlitRow, frequency: tuple[float, ...], has_screws: bool
) -> tuple[HalfWithScrew, HalfWithScrew]:
    a, k = row.a, 2 * math.pi * np.array(frequency) * row.a / C0
    odd = Half(k, row.b / a, row.wall / a, row.slit_width / a, False, 1, row.corrections)
    even = replace(odd, is_even=True, harmonics=near_harmonics(row.b, row.slit_width) if has_screws else 1)
    return HalfWithScrew(even, row.screw_diameter / (2 * a)), HalfWithScrew(odd, row.screw_diameter / (2 * a))


@lru_cache(maxsize=64)
def _resonant_depth(row: SlitRow, frequency: float) -> float:
    even, _ = _halves(replace(row, pitch=0.0), (frequency,), True)

    def reactance(depth: float) -> float:
        return float(np.linalg.det(even.branch(depth / row.a)[0][0]).real)

    try:
        return solve(reactance, 0.0, row.b / 100, row.b)
    except NoSuchGeometry:
        return row.b
