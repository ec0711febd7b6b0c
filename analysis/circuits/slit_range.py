"""The range in which `SlitRow` was fitted and tested, in ratios, so that it holds for a guide of any size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emverify.analysis.circuits.slit_row import SlitRow
from emverify.analysis.circuits.striplines import Validity, validity
from emverify.analysis.circuits.waveguides import cutoff_frequency, slit_validity
from emverify.geometry.arrays import FloatArray
from emverify.geometry.constants import C0

ROUNDING = 1e-6
COUPLING_ERROR, S_ERROR = 1.0, 0.05  # the largest errors within the range: in decibels of coupling, and in S


@dataclass(frozen=True)
class Ratio:
    """The range of one ratio. `wording` is a sentence with a {} for the ratio's value."""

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
SMALL_SLIT_BAND = Ratio(BAND.wording, 1, 2)  # for slits that even the small-slit formula holds for
BARE_WIDTH = Ratio(WIDTH.wording, 0, WIDTH.high)
BARE_WALL = Ratio(WALL.wording, 0, 1)
# With screws in or out. Wider slits trap the guide's second mode and resonate, the sooner the nearer that mode is.
WAVELENGTHS = Ratio("the slits are {} wavelengths wide", 0, 1 / 3)
HIGH_WAVELENGTHS = Ratio("near the guide's second mode the slits are {} wavelengths wide", 0, 1 / 4)
HIGH = 1.8  # times the cutoff
SEPTUM = Ratio("the wall between two slits is {} a long", 0.04, float("inf"))
# Screws bring that resonance lower, and two resonate before either would alone. So S is tried with slightly
# larger sizes, unless the depth over the resonant one and the frequency over the cutoff are both low.
SAFE_DEPTH, SAFE_BAND = 0.6, 1.65
# A relative error of SIZE_ERROR in the sizes may use up this fraction of the stated errors.
SIZE_ERROR, SENSITIVITY_LIMIT = 0.005, 0.8
TOO_SENSITIVE = "the screws are so near a resonance that a slight error in the sizes spoils S"

HOLDS = (
    f"Coupling within {COUPLING_ERROR:g} dB and S within {S_ERROR:g}, as tested on two slits, "
    f"for slits {{width}} a and {{wavelengths}} wavelengths wide, at least {SEPTUM.low:g} a apart, "
    "in a wall {wall} of their width, at {band} times the "
    "cutoff{screws}. Three constants were fitted once, to single slits drawn at random, and never to this study."
)


def wavelengths(a: float, frequency: float) -> Ratio:
    """The range of a slit's width in wavelengths, at that frequency."""
    return WAVELENGTHS if frequency <= HIGH * cutoff_frequency(a) else HIGH_WAVELENGTHS


def deepest_screw(row: SlitRow) -> float:
    """The greatest depth that the circuit holds for.

    Nearer the floor, it underrates the capacitance of the screw's end.
    """
    return min(row.b - row.screw_diameter, 0.9 * row.b)


def _is_too_sensitive(row: SlitRow, frequency: FloatArray, depths: Sequence[float]) -> bool:
    s, wider = row.s(frequency, depths), replace(row, slit_width=(1 + SIZE_ERROR) * row.slit_width)
    larger = wider.s(frequency, [(1 + SIZE_ERROR) * depth for depth in depths])
    coupled = np.array([np.abs(each[:, 2, 0]) + 1e-15 for each in (s, larger)])
    decibels = np.abs(20 * np.log10(coupled[0] / coupled[1])).max()
    return bool(max(decibels / COUPLING_ERROR, np.abs(s - larger).max() / S_ERROR) > SENSITIVITY_LIMIT)


def row_validity(row: SlitRow, frequency: FloatArray, depths: Sequence[float]) -> Validity:
    has_screws, band = any(depths), (float(frequency.min()), float(frequency.max()))
    span, width, wall = (BAND, WIDTH, WALL) if has_screws else (BARE_BAND, BARE_WIDTH, BARE_WALL)
    if not has_screws and not slit_validity(band[1], row.a, row.slit_width, row.wall).outside:
        span = SMALL_SLIT_BAND
    conditions = [
        span.condition(min(band[0] / cutoff_frequency(row.a), span.high)),
        span.condition(max(band[1] / cutoff_frequency(row.a), span.low)),
        width.condition(row.slit_width / row.a),
        wavelengths(row.a, band[1]).condition(row.slit_width * band[1] / C0),
        wall.condition(row.wall / row.slit_width),
    ]
    if len(depths) > 1:
        conditions.append(SEPTUM.condition((row.pitch - row.slit_width) / row.a))
    screws = ", with the screws out"
    if has_screws:
        resonant = row.resonant_depth(band[1])
        is_safe = max(depths) < SAFE_DEPTH * resonant and band[1] < SAFE_BAND * cutoff_frequency(row.a)
        conditions += [
            HEIGHT.condition(row.b / row.a),
            DIAMETER.condition(row.screw_diameter / row.slit_width),
            DEPTH.condition(max(depths) / resonant),
            (max(depths) <= deepest_screw(row), "a screw ends within its diameter, or b/10, of the floor"),
            (is_safe or not _is_too_sensitive(row, frequency, depths), TOO_SENSITIVE),
        ]
        screws = (
            f", in guides {HEIGHT} a high, with screws {DIAMETER} of the slit's width, clear of the floor, and "
            f"{DEPTH} of their resonant depth, which here is {resonant * 1e3:.3g} mm at the band's top"
        )
    return validity(
        HOLDS.format(
            wavelengths=wavelengths(row.a, band[1]), width=width, wall=wall, band=span, screws=screws
        ),
        *conditions,
    )
