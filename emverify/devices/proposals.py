"""Parts for `emverify design`: dimensions for a coupling, and how far the real part may differ from its circuit.

The allowances are rules of thumb from field solutions. They only set the limits of a first study.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emverify.analysis.circuits.numerics import rounded
from emverify.analysis.circuits.synthesis import coupled_amplitude
from emverify.analysis.circuits.waveguides import cutoff_frequency
from emverify.analysis.response import Circuit
from emverify.device import Band, Device, Values
from emverify.devices.branch_line import junction_size
from emverify.devices.checks import require
from emverify.devices.slit_coupler import quarter_guide_wavelength
from emverify.devices.slit_design import ScrewSpecification, Travel, fixed_slits, screw_band, variable_slits
from emverify.devices.substrate import CouplingOutOfReach, height_name, height_of
from emverify.geometry.arrays import ComplexArray
from emverify.geometry.constants import C0
from emverify.geometry.errors import mm

HALF_BAND = 0.1  # half the width of the study's band, as a fraction of f0
FINEST = 1e-3  # a strip or gap narrower than this fraction of b can be neither made nor solved
GUIDE_CLEARANCE = 0.03  # the least gap between the band and a guide's cutoffs, as a fraction of f0
SLIT_SPAN = 0.02  # half the width of the band of a slit coupler's limits, as a fraction of f0
ACCURACIES = (0.01, 0.005, 0.002, 0.001)
# The reflection of a coupler's bends, for each unit of their size over the section's length.
BEND_REFLECTION = 0.6
# How far a branch line's junctions may move its response up in frequency, for each unit of `junction_size`.
JUNCTION_SHIFT = 0.55


@dataclass(frozen=True)
class Proposal:
    """A part, and samples of the `waves` [sample, port] that it may send out for a wave into port 1.

    The samples cover the frequencies within `half_span` of f0. Each port's amplitude may differ from
    them by its `allowances`, and the phase difference by `phase_allowance` degrees.
    With a `travel`, the samples are those at each depth of the screws in turn.
    """

    values: Values
    band: Band
    half_span: float
    waves: ComplexArray
    allowances: tuple[float, float, float, float]
    phase_allowance: float
    remarks: tuple[str, ...]
    tunable: tuple[str, ...]
    travel: Travel | None = None

    @property
    def accuracy(self) -> float:
        return _accuracy(self.allowances[2])


def _accuracy(allowance: float) -> float:
    """An accuracy that is fine enough to tell whether the coupled wave is within its allowance."""
    return next((each for each in ACCURACIES if each <= allowance / 2), ACCURACIES[-1])


def _coupled_lines(device: Device, given: Values) -> Proposal:
    values, band = _stripline_part(device, given)
    circuit = _circuit(device, values, 1 - HALF_BAND, 1 + HALF_BAND)
    beta = float(np.abs(circuit.s[:, 2, 0]).max())
    size = (
        max(height_of(values), values["feed_width"]) / values["length"] if values["feed"] == "bends" else 0.0
    )
    bends, formula = BEND_REFLECTION * size, 0.06 if circuit.out_of_range else 0.01
    # The feeds of horizontal strips cross over at any coupling. Others leak less as the strips move apart.
    leak = bends * (1 if values.get("orientation") == "horizontal" else min(1, 2.2 * beta)) + formula * beta
    coupled = beta * (1 - beta**2) * (0.035 + 1.5 * formula + 0.45 * size)
    through = beta * coupled / math.sqrt(1 - beta**2) + bends**2
    if size and "air" in values:  # an open board's bends radiate
        through += (2 * math.pi * band.stop * height_of(values) / C0) ** 2
    remarks = _warnings(values, circuit)
    if size:
        remarks += ("The limits leave room for the bends, which the closed form leaves out.",)
    allowances = (bends + formula, through, coupled, leak)
    waves = circuit.s[:, :, 0]
    if "gap" not in values:
        remarks += (f"The stackup sets the gap, and with it the coupling: {-20 * math.log10(beta):.2f} dB.",)
    tunable = ("width", "gap" if "gap" in values else "length")
    return Proposal(values, band, HALF_BAND, waves, allowances, 2 + 10 * size, remarks, tunable)


def _branch_line(device: Device, given: Values) -> Proposal:
    values, band = _stripline_part(device, given)
    size = max(junction_size(values), height_of(values) / values["series_length"])
    circuit = _circuit(device, values, 1 - min(JUNCTION_SHIFT * size, 0.5), 1)
    remark = (
        "These are the textbook dimensions. Real junctions move the best match above f0, and the limits "
        "leave room for that. To move it back, tighten them and run emverify tune."
    )
    slack = 0.015 + 0.1 * size + (0.03 if circuit.out_of_range else 0)
    coupled = float(np.abs(circuit.s[:, 2, 0]).max())
    return Proposal(
        values,
        Band(band.start, rounded(values["f0"] * (1 + HALF_BAND + min(size / 2, HALF_BAND)))),
        0.0,
        circuit.s[:, :, 0],
        (slack, slack / 2, slack * coupled, slack),
        2 + 10 * size,
        (*_warnings(values, circuit), remark),
        ("series_length", "shunt_length", "series_width", "shunt_width"),
    )


def _slit_coupler(device: Device, given: Values) -> Proposal:
    """A slit coupler. If `coupling` is a pair, the weaker first, it gets screws that cover that range."""
    f0, coupling = given["f0"], given["coupling"]
    pitch = given.get("pitch") or rounded(quarter_guide_wavelength(f0, given["a"]))
    part = {name: value for name, value in given.items() if name not in ("f0", "coupling", "screw_diameter")}
    # The slit width is not known yet. Any will do here, where only the other values are checked.
    values = device.complete({"wall": 0.0, **part, "pitch": pitch, "slit_width": pitch / 2}, Band(f0, f0))
    band = _guide_band(f0, values["a"], values["b"])
    half_span = min(SLIT_SPAN, 0.9 * (band.stop / f0 - 1))
    weakest, travel = coupled_amplitude(float(np.max(coupling))), None
    if np.ndim(coupling):
        # A wider band would reach up to the screws' resonance.
        low, high = map(rounded, screw_band(f0, values["a"], half_span))
        band, coupled = Band(low, high, 11), 0.08 * weakest
        wanted = ScrewSpecification(
            f0, high, coupling, _accuracy(coupled), given.get("screw_diameter"), "pitch" in given
        )
        values, travel = variable_slits(values, wanted)
    else:
        low, high, coupled = f0 * (1 - half_span), f0 * (1 + half_span), 0.17 * weakest * (1 - weakest**2)
        values = fixed_slits(values, f0, high, coupling)
    assert device.circuit is not None
    parts = ({**values, "screw_depth": depth} for depth in (travel.depths if travel else (0.0,)))
    circuits = [device.circuit(part, np.linspace(low, high, 9), None) for part in parts]
    waves = np.concatenate([circuit.s[:, :, 0] for circuit in circuits])
    beta = float(np.abs(waves[:, 2]).max())
    allowances = (0.1 * beta, 0.2 * beta**2, coupled, 0.1 * beta)
    remarks = _outside_range(circuits[-1])
    return Proposal(values, band, half_span, waves, allowances, 10.0, remarks, ("slit_width",), travel)


def _guide_band(f0: float, a: float, b: float) -> Band:
    lowest, highest = cutoff_frequency(a), min(2 * cutoff_frequency(a), C0 / (2 * b))
    half = min(HALF_BAND, 1 - lowest / f0 - GUIDE_CLEARANCE, highest / f0 - 1 - GUIDE_CLEARANCE)
    require(
        half >= 0.01,
        "f0",
        f"f0 is {f0 / 1e9:.4g} GHz, but a guide of {mm(a)} by {mm(b)} is single-mode only from "
        f"{lowest / 1e9:.4g} to {highest / 1e9:.4g} GHz. Use an f0 at least 5 % inside that, or a guide "
        f"about {mm(0.72 * C0 / f0, 3)} wide and half as high.",
    )
    return _band_about(f0, half)


def _band_about(f0: float, half: float) -> Band:
    return Band(rounded(f0 * (1 - half)), rounded(f0 * (1 + half)))


def _stripline_part(device: Device, given: Values) -> tuple[Values, Band]:
    band = _band_about(given["f0"], HALF_BAND)
    synthesised = {p.name for p in device.parameters if p.kind == "length" and p.default is None} - set(given)

    def attempt(coupling: float) -> Values:
        values = device.complete({**given, "coupling": coupling}, band)
        name = _finest(values)
        if values[name] < FINEST * height_of(values):
            reason = f"{name} would be {mm(values[name], 2)}, under {FINEST:g} times {height_name(values)}"
            other = "a broadside_coupler" if device.name == "edge_coupler" else "another kind of coupler"
            raise CouplingOutOfReach(values, reason, attempt, other)
        return {name: rounded(value) if name in synthesised else value for name, value in values.items()}

    try:
        return attempt(given["coupling"]), band
    except CouplingOutOfReach as error:
        raise CouplingOutOfReach(error.values, error.reason, attempt, error.alternative) from None


def _finest(values: Values) -> str:
    """The name of the narrowest strip or gap."""
    return min((name for name in values if name.endswith(("width", "gap"))), key=values.__getitem__)


def _circuit(device: Device, values: Values, low: float, high: float) -> Circuit:
    assert device.circuit is not None
    return device.circuit(values, values["f0"] * np.linspace(low, high, 21), None)


def _outside_range(circuit: Circuit) -> tuple[str, ...]:
    warning = (
        "Warning: this part is outside the range of the formulas that sized it "
        f"({'; '.join(circuit.out_of_range)}). It may miss its limits; emverify tune can then correct it."
    )
    return (warning,) if circuit.out_of_range else ()


def _warnings(values: Values, circuit: Circuit) -> tuple[str, ...]:
    warnings, finest = list(_outside_range(circuit)), _finest(values)
    if values[finest] < 10 * FINEST * height_of(values):
        warnings.append(f"Warning: {finest} is only {mm(values[finest])}: hard to make, and slow to solve.")
    return tuple(warnings)


PROPOSALS: dict[str, Callable[[Device, Values], Proposal]] = {
    "branch_line": _branch_line,
    "edge_coupler": _coupled_lines,
    "broadside_coupler": _coupled_lines,
    "slit_coupler": _slit_coupler,
}
