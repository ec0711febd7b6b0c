"""What all planar devices share: the substrate's parameters, a strip as a line, and synthesis with its refusals.

On a stack-up, the values also hold `stackup`, and `b` is its height: see `stacked.py`. A strip's impedance then
comes from its static fields, and otherwise from the closed forms.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emverify.analysis.circuits import boards, striplines, synthesis, tem_lines
from emverify.analysis.circuits.cross_section import (
    ORDINARY_COPPER,
    HalfCrossSection,
    Strip,
    internal_inductance_ratio,
)
from emverify.analysis.circuits.lines import Line
from emverify.analysis.circuits.numerics import NoSuchGeometry
from emverify.analysis.circuits.striplines import Validity
from emverify.analysis.response import Circuit
from emverify.device import Dimension, Parameter, Values
from emverify.devices.checks import LARGEST, SMALLEST, fits, require, with_defaults
from emverify.errors import ParameterError
from emverify.geometry.arrays import FloatArray
from emverify.geometry.errors import mm
from emverify.geometry.generators.stackup import Slab
from emverify.geometry.generators.substrates import Board, Substrate
from emverify.geometry.materials import Material, Metal

# The widest strip, in units of b. A wider one is a parallel-plate guide, and the conformal maps lose their digits.
WIDEST = 100
WEAKEST_COUPLING = 60  # decibels; a weaker wave is below the finest accuracy

SUBSTRATE = (
    Parameter("b", "length", "the distance between the grounds", required=True),
    Parameter("eps_r", "number", "the substrate's relative permittivity", required=True),
    Parameter("loss_tangent", "number", "the substrate's loss tangent", default=0.0, sign="non-negative"),
    Parameter("thickness", "length", "the strips' thickness", default=0.0, sign="non-negative"),
    Parameter("z0", "impedance", "the impedance that S refers to", default=50.0),
    Parameter("etch", "length", "how far every strip edge moves into the metal", default=0.0, sign="any"),
    Parameter("f0", "frequency", "the frequency at which lengths left out are a quarter wave"),
)

# Dimensions in metres by name, for a coupling in decibels.
Synthesis = Callable[[float], dict[str, float]]


def substrate_values(parameters: Sequence[Parameter], given: Values) -> dict[str, Any]:
    """The values with their defaults, checked for an impossible substrate."""
    values = with_defaults(parameters, given)
    b = values["b"]
    check_material(values["eps_r"], values["loss_tangent"])
    require(
        "stackup" in values or fits(values["thickness"], b),
        "thickness",
        f"thickness is {mm(values['thickness'])}, but the grounds are only {mm(b)} apart. "
        "Use thinner strips.",
    )
    return values


def check_material(eps_r: float, loss: float, layer: str = "") -> None:
    """Refuse an impossible dielectric. `layer` is the prefix of the two parameters' names, such as "core."."""
    require(eps_r >= 1, f"{layer}eps_r", f"{layer}eps_r is {eps_r:g}, less than a vacuum's. Use 1 or more.")
    require(
        loss < 1,
        f"{layer}loss_tangent",
        f"{layer}loss_tangent is {loss:g}, which is a conductor's. Use a fraction below 1, such as 0.002.",
    )


def substrate_of(values: Values) -> Substrate:
    sizes = (values[name] for name in ("b", "eps_r", "loss_tangent", "thickness", "z0"))
    if "stackup" in values:
        return Board(*sizes, stackup=values["stackup"], air=values.get("air", 0.0))
    return Substrate(*sizes)


def etched(values: Values, width: str) -> float:
    """The strip width of that name, as it is after etching."""
    return float(values[width] - 2 * values["etch"])


def height_of(values: Values) -> float:
    """The distance between the grounds: b, or on a stack-up the sum of the dielectric layers."""
    return float(values.get("b") or sum(each for name, each in values.items() if name.endswith(".thickness")))


def height_name(values: Values) -> str:
    """What messages call b."""
    return "the board's height" if "b" not in values or "stackup" in values else "b"


def check_widths(values: Values, *names: str) -> None:
    for name in names:
        stated = f"{name} is {mm(values[name])}"
        require(
            etched(values, name) >= SMALLEST,
            "etch" if values["etch"] > 0 else name,
            f"{stated}, and an etch of {mm(values['etch'])} at each edge leaves no strip. "
            "Use less etch or a wider strip.",
        )
        require(
            etched(values, name) <= WIDEST * values["b"],
            name if values[name] > WIDEST * values["b"] else "etch",
            f"{stated} and etch is {mm(values['etch'])}, which makes a strip over {WIDEST} times as wide "
            f"as {height_name(values)}. Check the units.",
        )


def fill_length(values: dict[str, Any], name: str, quarter_wave: Callable[[], float]) -> None:
    """If the length was left out, make it a quarter wave at f0."""
    if name not in values:
        require("f0" in values, name, f"{name} is missing. Give it, or f0 to make it a quarter wave.")
        values[name] = quarter_wave()
        require(
            SMALLEST <= values[name] <= LARGEST,
            "f0",
            f"f0 is {values['f0']:g} Hz, which makes {name} {mm(values[name], 6)}. Check its unit.",
        )


def fill_z0_width(
    values: dict[str, Any], name: str, closed_form: Callable[..., float] | None = None, **placement: float
) -> None:
    """If `name` was left out, make it the width of a z0 line. An unusual strip has its own `closed_form`."""
    if name in values:
        return
    b, z0, eps_r = values["b"], values["z0"], values["eps_r"]
    try:
        if closed_form:
            width = b * closed_form(z0, eps_r=eps_r, t=values["thickness"] / b, **placement)
        else:
            width = width_for(values, z0)
        values.update(_within_range({name: width}, b))
    except NoSuchGeometry as reason:
        raise ParameterError(
            "z0",
            f"No {name} makes a {z0:g} ohm line with eps_r {eps_r:g}: {reason}. "
            f"Give {name}, or use a z0 nearer 50 ohm, a lower eps_r or thinner strips.",
        ) from None


class CouplingOutOfReach(ParameterError):
    """A coupling that cannot be made.

    The message gives the `reason`, the couplings for which `attempt` works, and an `alternative`.
    """

    def __init__(
        self, values: Values, reason: str, attempt: Callable[[float], object], alternative: str
    ) -> None:
        super().__init__("coupling", reason)
        self.values, self.reason, self.attempt, self.alternative = values, reason, attempt, alternative

    def __str__(self) -> str:
        # The search is slow, and most of these errors are caught and never printed, so it waits until here.
        trials = [tenths / 10 for tenths in range(1, 100)] + list(range(10, WEAKEST_COUPLING + 1))
        tightest, weakest = (next(filter(self._works, order), None) for order in (trials, trials[::-1]))
        fix = f"Use a coupling from {tightest} to {weakest} dB, a lower eps_r"
        if tightest is None:
            fix = "No coupling works on this substrate. Use another z0, a lower eps_r, a thinner substrate"
        coupling, z0, eps_r = (self.values.get(name) for name in ("coupling", "z0", "eps_r"))
        board = "on this stackup" if height_name(self.values) != "b" else f"with eps_r {eps_r:g}"
        return (
            f"coupling is {coupling:g} dB, but no such coupler can be made at {z0:g} ohm "
            f"{board}: {self.reason}. {fix}, or {self.alternative}."
        )

    def _works(self, coupling: float) -> bool:
        try:
            self.attempt(coupling)
        except (NoSuchGeometry, ParameterError):
            return False
        return True


def fill_from_coupling(
    values: dict[str, Any], names: Sequence[str], synthesis: Synthesis, alternative: str
) -> None:
    """Give each missing one of `names` its value in the matched coupler. `alternative` is advice if none exists."""
    missing = [name for name in names if name not in values]
    if not missing:
        return
    require("coupling" in values, missing[0], f"{missing[0]} is missing. Give it, or coupling to derive it.")

    def attempt(coupling: float) -> dict[str, float]:
        return _within_range(synthesis(coupling), values["b"])

    try:
        sizes = attempt(values["coupling"])
    except NoSuchGeometry as reason:
        raise CouplingOutOfReach(values, str(reason), attempt, alternative) from None
    values.update({name: sizes[name] for name in missing})


def ground_spacing(values: Values, x: float, z: float) -> Dimension:
    return Dimension("b", (x, -values["b"] / 2, z), (x, values["b"] / 2, z))


def _within_range(sizes: dict[str, float], b: float) -> dict[str, float]:
    for name, size in sizes.items():
        if not SMALLEST <= size <= min(WIDEST * b, LARGEST):
            raise NoSuchGeometry(f"{name} would be {mm(size, 2)}")
    return sizes


def width_for(values: Values, impedance: float) -> float:
    if stackup := values.get("stackup"):
        return boards.strip_width(stackup, impedance, values.get("f0"))
    b: float = values["b"]
    return b * synthesis.strip_width(impedance, values["eps_r"], values["thickness"] / b)


def quarter_wave(values: Values, width: float) -> float:
    """The length of a quarter wave at f0, on a strip of that width."""
    if stackup := values.get("stackup"):
        return boards.quarter_wave([boards.strip_line(stackup, np.array([values["f0"]]), width)])
    return tem_lines.quarter_wavelength(values["f0"], values["eps_r"])


def strip_line(values: Values, frequency: FloatArray, width: float, metal: Metal | None = None) -> Line:
    if stackup := values.get("stackup"):
        return boards.strip_line(stackup, frequency, width, metal)
    b, t = values["b"], values["thickness"]
    impedance = striplines.strip_impedance(width / b, values["eps_r"], t / b)
    return filled_line(values, frequency, impedance, Strip((0, width / 2), (-t / 2, t / 2)), metal)


def strip_validity(values: Values, frequency: FloatArray, width: float) -> Validity:
    if stackup := values.get("stackup"):
        return boards.line_validity(stackup, float(frequency.max()), width)
    return striplines.strip_validity(width / values["b"], values["thickness"] / values["b"])


def filled_section(values: Values, *strips: Strip, is_odd: bool = False) -> HalfCrossSection:
    """The cross-section of a device with no stack-up, which one dielectric fills."""
    fill = Material(values["eps_r"], values["loss_tangent"])
    return HalfCrossSection((Slab(-values["b"] / 2, values["b"] / 2, fill),), strips, is_odd=is_odd)


def filled_line(
    values: Values,
    frequency: FloatArray,
    impedance: float,
    strip: Strip,
    metal: Metal | None,
    *,
    is_odd: bool = False,
) -> Line:
    """A line whose impedance a closed form gave. Only its conductor loss comes from the fields around `strip`."""
    section = filled_section(values, strip, is_odd=is_odd)
    line = tem_lines.tem_line(frequency, impedance, section.slabs[0].material)
    return line.with_inductance(internal_inductance_ratio(section, metal, frequency)) if metal else line


def with_metal_note(circuit: Circuit, values: Values, metal: Metal | None) -> Circuit:
    if metal is None:
        return circuit
    sheets = f", for strips {ORDINARY_COPPER * 1e6:g} um thick" if values["thickness"] == 0 else ""
    return replace(circuit, validity=f"{circuit.validity} The metal's loss is by Wheeler's rule{sheets}.")
