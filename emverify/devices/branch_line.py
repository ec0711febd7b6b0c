"""The stripline branch-line hybrid, with an equal or an unequal split."""

from functools import partial

from emverify.analysis.circuits.lines import ring_s
from emverify.analysis.circuits.synthesis import branch_impedances
from emverify.analysis.response import Circuit
from emverify.device import Band, Device, Dimension, Parameter, Values
from emverify.devices.checks import fits, require
from emverify.devices.substrate import (
    SUBSTRATE,
    check_widths,
    etched,
    fill_from_coupling,
    fill_length,
    fill_z0_width,
    ground_spacing,
    quarter_wave,
    strip_line,
    strip_validity,
    substrate_of,
    substrate_values,
    width_for,
    with_metal_note,
)
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import mm
from emverify.geometry.generators.striplines import branch_line
from emverify.geometry.materials import Metal
from emverify.geometry.model import Model

ARMS = (
    Parameter("series_width", "length", "the width of the arms from port 1 to 2 and from 4 to 3"),
    Parameter("series_length", "length", "their length, between junction centres"),
    Parameter("shunt_width", "length", "the width of the arms from port 1 to 4 and from 2 to 3"),
    Parameter("shunt_length", "length", "their length, between junction centres"),
    Parameter("feed_width", "length", "the feed lines' width"),
)
PARAMETERS = (*SUBSTRATE, Parameter("coupling", "decibel", "the loss from port 1 to 3", default=3.01), *ARMS)

# For each strip's width, the length that separates two such strips.
SPACINGS = {"series_width": "shunt_length", "feed_width": "shunt_length", "shunt_width": "series_length"}


def junction_size(values: Values) -> float:
    """The largest fraction of an arm's length that lies inside the junctions."""
    return max(float(etched(values, width) / values[length]) for width, length in SPACINGS.items())


def _complete(given: Values, band: Band) -> Values:
    values = substrate_values(PARAMETERS, given)
    names = ("series_width", "shunt_width")

    def widths(coupling: float) -> dict[str, float]:
        impedances = branch_impedances(coupling, values["z0"])
        return {name: width_for(values, each) for name, each in zip(names, impedances, strict=True)}

    fill_from_coupling(values, names, widths, "an edge_coupler for weak coupling")
    fill_z0_width(values, "feed_width")
    check_widths(values, *SPACINGS)
    for arm in ("series", "shunt"):
        fill_length(values, f"{arm}_length", partial(quarter_wave, values, values[f"{arm}_width"]))
    for width, length in SPACINGS.items():
        widest = max(values[width], etched(values, width))
        require(
            fits(widest, values[length]),
            next((name for name in (width, length, "f0") if name in given), width),
            f"{width} comes to {mm(widest, 6)}, but {length} is only {mm(values[length], 6)}, so opposite strips "
            "overlap. Use narrower strips or longer arms; a thinner substrate makes synthesised strips narrower.",
        )
    return values


def _build(values: Values) -> Model:
    return branch_line(substrate_of(values), **{p.name: values[p.name] for p in ARMS}, etch=values["etch"])


def _circuit(
    values: Values, frequency: FloatArray, compared: ComplexArray | None, metal: Metal | None = None
) -> Circuit:
    widths, size = [etched(values, name) for name in ("series_width", "shunt_width")], junction_size(values)
    series, shunt = (strip_line(values, frequency, width, metal) for width in widths)
    s = ring_s(series, values["series_length"], shunt, values["shunt_length"], values["z0"])
    narrow, wide = (strip_validity(values, frequency, width) for width in sorted(widths))
    valid = narrow if narrow.outside else wide
    crowded = (f"the junctions take up {size:.0%} of an arm, more than a third",) if size > 1 / 3 else ()
    circuit = Circuit(
        s,
        f"Four {'' if 'stackup' in values else 'TEM '}lines that meet in points, by even and odd halves",
        f"The junctions are left out; real ones, here {size:.0%} of an arm, move the best match up in "
        f"frequency by roughly half that. Line impedances: {valid.holds}",
        valid.outside + crowded,
    )
    return with_metal_note(circuit, values, metal)


def _dimensions(values: Values) -> tuple[Dimension, ...]:
    x, z = values["shunt_length"] / 2, values["series_length"] / 2
    series, shunt, feed = (etched(values, f"{strip}_width") / 2 for strip in ("series", "shunt", "feed"))
    return (
        Dimension("series_length", (x, 0, -z), (x, 0, z)),
        Dimension("shunt_length", (-x, 0, -z), (x, 0, -z)),
        Dimension("series_width", (-x - series, 0, 0), (-x + series, 0, 0)),
        Dimension("shunt_width", (0, 0, z - shunt), (0, 0, z + shunt)),
        Dimension("feed_width", (x - feed, 0, z + shunt), (x + feed, 0, z + shunt)),
        ground_spacing(values, x + series + values["b"], -z),
    )


BRANCH_LINE = Device(
    "branch_line",
    "A stripline branch-line hybrid",
    PARAMETERS,
    _build,
    complete=_complete,
    circuit=_circuit,
    circuit_in_metal=_circuit,
    dimensions=_dimensions,
)
