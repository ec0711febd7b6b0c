"""Slits for `emverify design`, sized by the circuit: for one coupling, or with screws for a range of them."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from emverify.analysis.circuits.slit_range import BAND, DEPTH, DIAMETER, SEPTUM, deepest_screw
from emverify.analysis.circuits.slit_synthesis import CouplingTooStrong, EqualSlits
from emverify.analysis.circuits.synthesis import coupled_amplitude
from emverify.analysis.circuits.waveguides import cutoff_frequency
from emverify.device import Values
from emverify.devices.checks import fits, require
from emverify.devices.slit_coupler import slit_row
from emverify.devices.substrate import WEAKEST_COUPLING
from emverify.errors import ParameterError
from emverify.geometry.errors import mm

SCREW_SIZES = (1, 1.2, 1.6, 2, 2.5, 3, 4, 5, 6, 8)  # the metric ones, in any decade
THINNEST_SCREW = 0.13  # of the slit's width; a thinner one is touchy to set
PITCHES = (0.65, 1.35)  # times a quarter guide wavelength: far enough for three slits to cancel
MOST_STEPS = 12  # between a sweep's depths
# Decibels by which the circuit may miss the coupling, with the screws out and near their resonance.
BARE_MISS, DEEP_MISS = 0.1, 0.4
INSIDE = 0.995  # of an end of the circuit's range, so that rounded sizes stay within it


@dataclass(frozen=True)
class Wishes:
    """For a `span` of couplings at f0, the weaker first, in a band up to `top` that is solved to `accuracy`."""

    f0: float
    top: float
    span: tuple[float, float]
    accuracy: float
    screw_diameter: float | None
    keeps_pitch: bool


@dataclass(frozen=True)
class Travel:
    """The `depths` to solve, and the least and most coupling that the first and the last of them should have."""

    depths: tuple[float, ...]
    out: tuple[float, float]
    fully_in: tuple[float, float]


def fixed_slits(values: Values, f0: float, top: float, coupling: float) -> Values:
    """`values` with the slit width for that coupling. `top` is the band's."""
    slits = _sized(EqualSlits(slit_row(values), values["slits"], f0), top, coupling, 0.0)
    return {**values, "slit_width": slits.row.slit_width}


def variable_slits(values: Values, wishes: Wishes) -> tuple[Values, Travel]:
    """`values` with slits and screws.

    Each end is overshot by what the circuit and the solver may miss it by, so that a run can prove the range.
    """
    weak, strong = span = wishes.span
    below, beyond = _blur(weak, wishes.accuracy) + BARE_MISS, _blur(strong, wishes.accuracy) + DEEP_MISS

    def designed(slits: EqualSlits) -> tuple[EqualSlits, float]:
        return _screwed(_sized(slits, wishes.top, weak, below), wishes, beyond)

    slits, deepest = designed(EqualSlits(slit_row(values), values["slits"], wishes.f0))
    if not wishes.keeps_pitch and slits.count > 1:
        shortest, longest = (share * slits.row.pitch for share in PITCHES)
        shortest = max(shortest, (slits.row.slit_width + SEPTUM.low * slits.row.a) / INSIDE)
        pitch = slits.best_pitch((0.0, 0.8 * deepest, deepest), shortest, longest)
        with suppress(ParameterError):  # a range may be within reach at the usual pitch alone
            slits, deepest = designed(slits.resized(pitch=_rounded(pitch)))
    step = math.ceil((weak - strong) / MOST_STEPS)
    levels = np.arange(math.floor(weak), strong - 1e-9, -step) if weak - strong > 2 else np.linspace(*span, 3)
    between = (_rounded(slits.depth_for(float(level), deepest)) for level in levels)
    sizes = {name: getattr(slits.row, name) for name in ("slit_width", "pitch", "screw_diameter")}
    depths = tuple(dict.fromkeys((0.0, *between, deepest)))
    return {**values, **sizes}, Travel(depths, (weak, weak + 2 * below), (strong - 2 * beyond, strong))


def screw_band(f0: float, a: float, half_span: float) -> tuple[float, float]:
    """Within `half_span` of f0, and if f0 is within the range of the screws' circuit, inside that too."""
    low, high = BAND.low * cutoff_frequency(a) * 1.0001, BAND.high * cutoff_frequency(a) * 0.9999
    if not low <= f0 <= high:
        low, high = 0.0, math.inf
    return max(f0 * (1 - half_span), low), min(f0 * (1 + half_span), high)


def _blur(coupling: float, accuracy: float) -> float:
    """The decibels that an error in S makes of this coupling."""
    return 20 * math.log10(1 + accuracy / coupled_amplitude(coupling))


def _sized(slits: EqualSlits, top: float, coupling: float, spare: float) -> EqualSlits:
    """With slits that couple `spare` decibels less than `coupling`."""
    widest = slits.widest(top) * 0.9999
    try:
        return slits.resized(slit_width=_rounded(slits.width_for(coupling + spare, widest), 5))
    except CouplingTooStrong as error:
        tightest, count = _up(error.tightest), slits.count
        fixes = {
            f"a coupling of {tightest:g} dB or weaker{' at that end' * bool(spare)}": tightest
            < WEAKEST_COUPLING,
            "a thinner --wall": slits.row.wall > 0,
            "a longer --pitch": count > 1 and widest > 0.94 * slits.row.pitch,
            "more --slits": True,
        }
        raise ParameterError(
            "coupling",
            f"No width makes {count} slit{'s' * (count > 1)} couple {coupling:g} dB"
            f"{' with the screws out' * bool(spare)}: widths up to {mm(widest, 4)} give {tightest:g} dB at the most. "
            f"Use {', or '.join(fix for fix, helps in fixes.items() if helps)}.",
        ) from None


def _screwed(slits: EqualSlits, wishes: Wishes, beyond: float) -> tuple[EqualSlits, float]:
    """With the thinnest screw that reaches `beyond` the span's strong end short of resonance, and that depth."""
    (weak, strong), width, tightest = wishes.span, slits.row.slit_width, math.inf
    diameter = wishes.screw_diameter
    if diameter is not None:
        require(
            fits(diameter, min(width, slits.row.b)),
            "screw_diameter",
            f"--screw-diameter is {mm(diameter)}, but slits for {weak:g} dB are {mm(width, 3)} wide and "
            f"{mm(slits.row.b)} high. Use a thinner screw, or leave the option out.",
        )
    for size in _screw_sizes(width) if diameter is None else [diameter]:
        screwed = slits.resized(screw_diameter=size)
        deepest = INSIDE * min(
            DEPTH.high * screwed.row.resonant_depth(wishes.top), deepest_screw(screwed.row)
        )
        if deepest <= 0:
            continue
        try:
            return screwed, _rounded(screwed.depth_for(max(strong - beyond, 1e-3), deepest))
        except CouplingTooStrong as error:
            tightest = min(tightest, error.tightest)
    reach = _up(tightest + beyond + _blur(tightest, 0.01) / 2) if tightest < weak else math.inf
    narrower = f"Use a range from {weak:g} to {reach:g} dB, " if reach < weak else "Use a higher guide, "
    raise ParameterError(
        "coupling",
        f"Slits for {weak:g} dB do not reach {strong:g} dB before their screws near resonance or the floor. "
        f"{narrower}{'another --screw-diameter, ' if diameter else ''}or a stronger coupling at the weak end.",
    )


def _screw_sizes(width: float) -> list[float]:
    decade = math.floor(math.log10(THINNEST_SCREW * width))
    sizes = (_rounded(size * 10.0**power) for power in (decade, decade + 1) for size in SCREW_SIZES)
    return [size for size in sizes if THINNEST_SCREW <= size / width <= DIAMETER.high]


def _up(decibels: float) -> float:
    return math.ceil(10 * decibels) / 10


def _rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")
