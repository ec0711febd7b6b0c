"""The limits that `emverify design` writes into a study: those that its part can be expected to meet."""

import math
from collections.abc import Iterator

import numpy as np

from emverify.device import Device
from emverify.devices.proposals import Proposal
from emverify.devices.slit_design import Travel
from emverify.geometry.arrays import FloatArray
from emverify.study.reading.units import format_frequency, format_value

BACKWARD_ERROR = 0.03  # the circuit's error in a backward wave, as a fraction of the coupled wave
POOR = 5.5  # decibels; a limit that asks for no more than this is left out
ENOUGH = 30.0  # decibels; no return loss or directivity is asked to be higher


def fixed_limits(proposal: Proposal, f0: float) -> Iterator[str]:
    """The limits of a fixed coupler, each rounded outward from the worst value that the proposal allows."""
    amplitudes, allowances = np.abs(proposal.waves), np.maximum(proposal.allowances, 1.5 * proposal.accuracy)
    least = -20 * np.log10(np.minimum(amplitudes.max(axis=0) + allowances, 1))
    most = -20 * np.log10(np.maximum(amplitudes.min(axis=0) - allowances, amplitudes.min(axis=0) / 10 + 1e-9))
    where = f", at: {format_frequency(f0)}"
    if proposal.half_span:
        ends = [format_frequency(f0 * (1 + side * proposal.half_span), digits=5) for side in (-1, 1)]
        where = f", band: [{', '.join(ends)}]"
    yield f"coupling, min: {_down(least[2], 0.1):g} dB, max: {-_down(-most[2], 0.1):g} dB{where}"
    yield f"insertion_loss, max: {-_down(-most[1], 0.05):g} dB{where}"
    yield f"return_loss, min: {_down(min(least[0], ENOUGH), 0.5):g} dB{where}"
    yield f"isolation, min: {_down(least[3], 0.5):g} dB{where}"
    phases = np.angle(proposal.waves[:, 1] / proposal.waves[:, 2], deg=True)
    slack = proposal.phase_allowance + math.degrees(
        proposal.accuracy * np.sum(1 / amplitudes.min(axis=0)[1:3])
    )
    if slack < 45:
        low, high = math.floor(phases.min() - slack), math.ceil(phases.max() + slack)
        yield f"phase_difference, min: {low} deg, max: {high} deg{where}"


def travel_limits(device: Device, proposal: Proposal, travel: Travel, f0: float) -> Iterator[str]:
    """Limits that the screws cover the range, and those that the part can be expected to meet at every depth."""
    at = f"at: {format_frequency(f0)}"
    for (least, most), depth in ((travel.out, 0.0), (travel.fully_in, travel.depths[-1])):
        window = f"min: {max(_down(least, 0.1), 0):g} dB, max: {-_down(-most, 0.1):g} dB"
        yield f"coupling, {window}, {at}, where: {{screw_depth: {format_value(depth, 'length')}}}"
    reflected, through, coupled, _ = np.abs(proposal.waves).T
    bar = 1.5 * proposal.accuracy
    assert device.circuit is not None
    parts = ({**proposal.values, "screw_depth": depth} for depth in travel.depths)
    waves = np.abs([device.circuit(part, np.array([f0]), None).s[0, :, 0] for part in parts])
    leak = (waves[:, 3] + bar) / np.maximum(waves[:, 2] - bar, 1e-9) + BACKWARD_ERROR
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
