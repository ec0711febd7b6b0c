"""`emverify design slit_coupler` for a range of couplings: how the range is typed, and the limits of its sweep."""

import math
import re
from collections.abc import Iterator

import numpy as np

from emverify.device import Device
from emverify.devices.proposals import Proposal
from emverify.devices.slit_design import Travel
from emverify.errors import InputError
from emverify.geometry.arrays import FloatArray
from emverify.study.reading.units import format_value, parse_value, quoted

_LEVEL = r"(-?[0-9]+(?:[.,][0-9]+)?) ?(?:db)?"
# A comma or a space straight between digits belongs to one number, such as 17,8 dB.
_SPAN = re.compile(rf"\[? ?{_LEVEL}(?: ?(?:to|\.\.\.?|[:;\u2013\u2014\u2026-]) ?|,? |(?<=db),){_LEVEL} ?\]?")
NARROWEST_SPAN = 0.1  # decibels
BACKWARD_ERROR = 0.03  # the circuit's error in a backward wave, as a fraction of the coupled wave
POOR, ENOUGH = 5.5, 30.0  # decibels


def read_span(text: str) -> tuple[float, float] | None:
    """The weaker and the stronger end of "17 to 8 dB", "8..17" and the like. None if it is no range."""
    if not (match := _SPAN.fullmatch(" ".join(text.casefold().split()))):
        return None
    try:
        strong, weak = sorted(parse_value(end, "decibel") for end in match.groups())
    except InputError as error:
        raise InputError(f"--coupling: {error}") from None
    if weak - strong < NARROWEST_SPAN:
        raise InputError(
            f"--coupling {quoted(text)} has its ends within {NARROWEST_SPAN:g} dB. Give one value, or a wider range."
        )
    return weak, strong


def travel_limits(device: Device, proposal: Proposal, travel: Travel, f0: float) -> Iterator[str]:
    """Limits that the screws cover the range, and those that the part can be expected to meet at every depth."""
    at = f"at: {format_value(f0, 'frequency')}"
    for (least, most), depth in ((travel.out, 0.0), (travel.fully_in, travel.depths[-1])):
        window = f"min: {max(_down(least, 0.1), 0):g} dB, max: {-_down(-most, 0.1):g} dB"
        yield f"coupling, {window}, {at}, where: {{screw_depth: {format_value(depth, 'length')}}}"
    reflected, through, coupled, _ = np.abs(proposal.waves).T
    bar = 1.5 * proposal.accuracy
    assert device.circuit is not None
    parts = ({**proposal.values, "screw_depth": depth} for depth in travel.depths)
    waves = np.abs([device.circuit(part, np.array([f0]), None).s[0, :, 0] for part in parts])
    leak = (waves[:, 3] + bar) / np.maximum(waves[:, 2] - bar, 1e-9) + BACKWARD_ERROR
    # A limit that says next to nothing, such as on the directivity of one slit, is left out.
    if (loss := _decibels(max(through.min() - proposal.allowances[1] - bar, 1e-3))) < POOR:
        yield f"insertion_loss, max: {-_down(-loss, 0.05):g} dB"
    if (return_loss := _least(reflected + BACKWARD_ERROR * coupled + bar)) > POOR:
        yield f"return_loss, min: {return_loss:g} dB"
    if (directivity := _least(leak)) > POOR:
        yield f"directivity, min: {directivity:g} dB, {at}"


def _least(amplitudes: FloatArray) -> float:
    return _down(min(_decibels(amplitudes.max()), ENOUGH), 0.5)


def _decibels(amplitude: float) -> float:
    return -20 * math.log10(amplitude)


def _down(value: float, step: float) -> float:
    return math.floor(value / step + 1e-9) * step
