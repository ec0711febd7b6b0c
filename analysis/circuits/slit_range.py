"""The range in which `SlitRow` was fitted and tested, in ratios, so that it holds for a guide of any size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emverify.analysis.circuits.slit_row import SlitRow
from emverify.analysis.circuits.striplines import Validity, validity
from emverify.analysis.circuits.waveguides import cutoff_frequency
from emverify.geometry.arrays import FloatArray
from emverify.geometry.constants import C0

ROUNDING = 1e-6
COUPLING_ERROR, S_ERROR = 1.0, 0.05  # the most within the range, in decibels and in S


@dataclass(frozen=True)
class Ratio:
    """`wording` has a place for the value."""

    wording: str
    low: float
    high: float

    def condition(self, value: float) -> tuple[bool, str]:
        is_low = value < self.low * (1 - ROUNDING)
        side = f"below {self.low:.3g}" if is_low else f"above {self.high:.3g}"
        is_inside = not is_low and value <= self.high * (1 + ROUNDING)
        return is_inside, f"{self.wording.format(f'{value:.3g}')}, {side}"

    def __str__(self) -> str:
        return f"{self.low:.3g} to {self.high:.3g}" if self.low else f"up to {self.high:.3g}"


# With screws in.
BAND = Ratio("the band reaches {} times the cutoff", 1.2, 1.9)
HEIGHT = Ratio("the guides are {} a high", 0.25, 0.51)
WIDTH = Ratio("the slits are {} a wide", 0.1, 0.5)
WALL = Ratio("the wall is {} slit widths thick", 0, 0.5)
DIAMETER = Ratio("the screws are {} slit widths thick", 0.05, 0.4)
DEPTH = Ratio("a screw is at {} of its resonant depth at the band's top", 0, 0.95)
# With screws out, the part is uniform in height, and less can go wrong.
BARE_BAND = Ratio(BAND.wording, 1.02, BAND.high)
BARE_WIDTH = Ratio(WIDTH.wording, 0, WIDTH.high)
BARE_WALL = Ratio(WALL.wording, 0, 1)
# With either. A wider slit traps the guide's second mode, and resonates by itself.
WAVELENGTHS = Ratio("the slits are {} wavelengths wide", 0, 1 / 3)
SEPTUM = Ratio("the wall between two slits is {} a long", 0.04, float("inf"))
# Two screws can trap the guide's second mode between them, and resonate before either would alone.
SAFE_DEPTH = 0.6  # of the resonant depth: no such resonance comes this early
DEPTH_ERROR, TOUCHY_SHARE = 0.005, 0.8  # if this share of the depth takes this share of the errors above
TOUCHY = "the screws are so near a resonance that a slight error in their depth spoils S"

HOLDS = (
    f"Coupling within {COUPLING_ERROR:g} dB and S within {S_ERROR:g}, as tested on two slits, "
    "for slits {width} a and at most a third of "
    f"a wavelength wide, at least {SEPTUM.low:g} a apart, in a wall {{wall}} of their width, at {{band}} times the "
    "cutoff{screws}. Three constants were fitted once, to single slits drawn at random, and never to this study."
)


def deepest_screw(row: SlitRow) -> float:
    """Nearer to the floor, the capacitance of the screw's flat end counts for more than the circuit gives it."""
    return min(row.b - row.screw_diameter, 0.9 * row.b)


def _is_touchy(row: SlitRow, frequency: FloatArray, depths: Sequence[float]) -> bool:
    s, deeper = (row.s(frequency, [scale * depth for depth in depths]) for scale in (1, 1 + DEPTH_ERROR))
    coupled = np.array([np.abs(each[:, 2, 0]) + 1e-15 for each in (s, deeper)])
    decibels = np.abs(20 * np.log10(coupled[0] / coupled[1])).max()
    return bool(max(decibels / COUPLING_ERROR, np.abs(s - deeper).max() / S_ERROR) > TOUCHY_SHARE)


def row_validity(row: SlitRow, frequency: FloatArray, depths: Sequence[float]) -> Validity:
    has_screws, band = any(depths), (float(frequency.min()), float(frequency.max()))
    span, width, wall = (BAND, WIDTH, WALL) if has_screws else (BARE_BAND, BARE_WIDTH, BARE_WALL)
    conditions = [
        span.condition(min(band[0] / cutoff_frequency(row.a), span.high)),
        span.condition(max(band[1] / cutoff_frequency(row.a), span.low)),
        width.condition(row.slit_width / row.a),
        WAVELENGTHS.condition(row.slit_width * band[1] / C0),
        wall.condition(row.wall / row.slit_width),
    ]
    if len(depths) > 1:
        conditions.append(SEPTUM.condition((row.pitch - row.slit_width) / row.a))
    screws = ", with the screws out"
    if has_screws:
        resonant = row.resonant_depth(band[1])
        conditions += [
            HEIGHT.condition(row.b / row.a),
            DIAMETER.condition(row.screw_diameter / row.slit_width),
            DEPTH.condition(max(depths) / resonant),
            (max(depths) <= deepest_screw(row), "a screw ends within its diameter, or b/10, of the floor"),
            (max(depths) < SAFE_DEPTH * resonant or not _is_touchy(row, frequency, depths), TOUCHY),
        ]
        screws = (
            f", in guides {HEIGHT} a high, with screws {DIAMETER} of the slit's width, clear of the floor, and "
            f"{DEPTH} of their resonant depth, which here is {resonant * 1e3:.3g} mm at the band's top"
        )
    return validity(HOLDS.format(width=width, wall=wall, band=span, screws=screws), *conditions)
