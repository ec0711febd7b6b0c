"""Slits for `emverify design`, sized by the circuit: for one coupling, or with screws for a range of them."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from emverify.analysis.circuits.numerics import rounded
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

SCREW_SIZES = (1, 1.2, 1.6, 2, 2.5, 3, 4, 5, 6, 8)  # metric screw diameters, times any power of ten
THINNEST_SCREW = 0.13  # as a fraction of the slit's width; a thinner screw is too sensitive to set
PITCHES = (0.65, 1.35)  # the range of pitches, in quarter guide wavelengths; three slits can cancel within it
MOST_STEPS = 12  # the most steps in the sweep over depth
# Decibels by which the circuit may miss the coupling, with the screws out and near their resonance.
BARE_ERROR, DEEP_ERROR = 0.1, 0.4
INSIDE = 0.995  # sizes stop at this fraction of the circuit's range, so that rounding keeps them inside


@dataclass(frozen=True)
class ScrewSpecification:
    """A `span` of couplings at f0, the weaker first, in a band that reaches `top` and is solved to `accuracy`."""

    f0: float
    top: float
    span: tuple[float, float]
    accuracy: float
    screw_diameter: float | None
    keeps_pitch: bool


@dataclass(frozen=True)
class Travel:
    """The screws' `depths` to solve, and the windows of coupling with the screws `out` and `fully_in`."""

    depths: tuple[float, ...]
    out: tuple[float, float]
    fully_in: tuple[float, float]


def fixed_slits(values: Values, f0: float, top: float, coupling: float) -> Values:
    """`values` with the slit width for that coupling. `top` is the band's highest frequency."""
    slits = _with_width(EqualSlits(slit_row(values), values["slits"], f0), top, coupling, 0.0)
    return {**values, "slit_width": slits.row.slit_width}


def variable_slits(values: Values, wanted: ScrewSpecification) -> tuple[Values, Travel]:
    """`values` with slits and screws.

    Each end is overshot by what the circuit and the solver may miss it by, so that a run can prove the range.
    """
    weak, strong = span = wanted.span
    below, beyond = (
        _coupling_error(weak, wanted.accuracy) + BARE_ERROR,
        _coupling_error(strong, wanted.accuracy) + DEEP_ERROR,
    )

    def designed(slits: EqualSlits) -> tuple[EqualSlits, float]:
        return _with_screws(_with_width(slits, wanted.top, weak, below), wanted, beyond)

    slits, deepest = designed(EqualSlits(slit_row(values), values["slits"], wanted.f0))
    if not wanted.keeps_pitch and slits.count > 1:
        shortest, longest = (factor * slits.row.pitch for factor in PITCHES)
        shortest = max(shortest, (slits.row.slit_width + SEPTUM.low * slits.row.a) / INSIDE)
        pitch = slits.best_pitch((0.0, 0.8 * deepest, deepest), shortest, longest)
        with suppress(ParameterError):  # a range may be within reach at the usual pitch alone
            slits, deepest = designed(slits.resized(pitch=rounded(pitch, 4)))
    step = math.ceil((weak - strong) / MOST_STEPS)
    levels = np.arange(math.floor(weak), strong - 1e-9, -step) if weak - strong > 2 else np.linspace(*span, 3)
    between = (rounded(slits.depth_for(float(level), deepest), 4) for level in levels)
    sizes = {name: getattr(slits.row, name) for name in ("slit_width", "pitch", "screw_diameter")}
    depths = tuple(dict.fromkeys((0.0, *between, deepest)))
    return {**values, **sizes}, Travel(depths, (weak, weak + 2 * below), (strong - 2 * beyond, strong))


def screw_band(f0: float, a: float, half_span: float) -> tuple[float, float]:
    """Within `half_span` of f0, and if f0 is within the range of the screws' circuit, inside that too."""
    low, high = BAND.low * cutoff_frequency(a) * 1.0001, BAND.high * cutoff_frequency(a) * 0.9999
    if not low <= f0 <= high:
        low, high = 0.0, math.inf
    return max(f0 * (1 - half_span), low), min(f0 * (1 + half_span), high)


def _coupling_error(coupling: float, accuracy: float) -> float:
    """The error in this coupling, in decibels, that an error of `accuracy` in S causes."""
    return 20 * math.log10(1 + accuracy / coupled_amplitude(coupling))


def _with_width(slits: EqualSlits, top: float, coupling: float, spare: float) -> EqualSlits:
    """The row with slits that couple `spare` decibels less than `coupling`."""
    widest = slits.widest(top) * 0.9999
    try:
        return slits.resized(slit_width=rounded(slits.width_for(coupling + spare, widest)))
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


def _with_screws(slits: EqualSlits, wanted: ScrewSpecification, beyond: float) -> tuple[EqualSlits, float]:
    """The row with the thinnest screw that gets `beyond` dB past the strong end short of resonance; and that depth."""
    (weak, strong), width, tightest = wanted.span, slits.row.slit_width, math.inf
    diameter = wanted.screw_diameter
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
            DEPTH.high * screwed.row.resonant_depth(wanted.top), deepest_screw(screwed.row)
        )
        if deepest <= 0:
            continue
        try:
            return screwed, rounded(screwed.depth_for(max(strong - beyond, 1e-3), deepest), 4)
        except CouplingTooStrong as error:
            tightest = min(tightest, error.tightest)
    reach = _up(tightest + beyond + _coupling_error(tightest, 0.01) / 2) if tightest < weak else math.inf
    narrower = f"Use a range from {weak:g} to {reach:g} dB, " if reach < weak else "Use a higher guide, "
    raise ParameterError(
        "coupling",
        f"Slits for {weak:g} dB do not reach {strong:g} dB before their screws near resonance or the floor. "
        f"{narrower}{'another --screw-diameter, ' if diameter else ''}or a stronger coupling at the weak end.",
    )


def _screw_sizes(width: float) -> list[float]:
    decade = math.floor(math.log10(THINNEST_SCREW * width))
    sizes = (rounded(size * 10.0**power) for power in (decade, decade + 1) for size in SCREW_SIZES)
    return [size for size in sizes if THINNEST_SCREW <= size / width <= DIAMETER.high]


def _up(decibels: float) -> float:
    return math.ceil(10 * decibels) / 10
