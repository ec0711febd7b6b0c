"""Two guides coupled through slits in their common narrow wall, with a tuning screw in each slit."""

from emverify.analysis.circuits.slit_range import row_validity
from emverify.analysis.circuits.slit_row import SlitRow
from emverify.analysis.circuits.waveguides import cutoff_frequency, guide_wavelength
from emverify.analysis.response import Circuit
from emverify.device import Band, Device, Dimension, Parameter, Values
from emverify.devices.checks import fits, require
from emverify.devices.waveguide import EDGE_RADIUS, GUIDE, guide_values, require_room_to_round
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import mm
from emverify.geometry.generators.waveguides import slit_coupler
from emverify.geometry.model import Model

MOST_SLITS = 200
SHARP_CIRCUIT = (
    "the circuit takes the slits' edges and the screws' tips as sharp, and edge_radius rounds them"
)

PARAMETERS = (
    *GUIDE,
    Parameter("wall", "length", "the common wall's thickness", required=True, sign="non-negative"),
    Parameter("slits", "count", "the number of slits", default=2),
    Parameter("slit_width", "length", "each slit's width along the guides", required=True),
    Parameter("pitch", "length", "the distance between the slits' centres"),
    Parameter(
        "screw_depth",
        "length",
        "how far the screws reach in: one value, or one for each slit from port 1's end",
        default=0.0,
        sign="non-negative",
        many=True,
    ),
    Parameter("screw_diameter", "length", "the screws' diameter"),
    EDGE_RADIUS,
)


def quarter_guide_wavelength(frequency: float, a: float) -> float:
    require(
        frequency > cutoff_frequency(a),
        "a",
        f"a is {mm(a)}, so the guide carries no wave below {cutoff_frequency(a) / 1e9:.4g} GHz, but it is "
        f"to work at {frequency / 1e9:.4g} GHz. Use a higher band or a wider guide.",
    )
    return float(guide_wavelength(frequency, a)) / 4


def _complete(given: Values, band: Band) -> Values:
    values = guide_values(PARAMETERS, given)
    slits, width = values["slits"], values["slit_width"]
    require(
        slits == int(slits) and slits <= MOST_SLITS,
        "slits",
        f"slits is {slits:g}. Use a whole number from 1 to {MOST_SLITS}.",
    )
    values["slits"] = int(slits)
    if "pitch" not in values:
        values["pitch"] = quarter_guide_wavelength(band.middle, values["a"])
    origin = "" if "pitch" in given else " (a quarter guide wavelength at mid-band)"
    require(
        slits == 1 or fits(width, values["pitch"]),
        "slit_width",
        f"slit_width is {mm(width)}, but the pitch is only {mm(values['pitch'], 6)}{origin}, so the slits "
        "overlap. Use narrower slits or a longer pitch.",
    )
    _check_screws(values)
    if values.get("edge_radius"):
        largest = {"the slits' edges, in the wall's thickness": values["wall"] / 2}
        if slits > 1:
            largest["the wall between two slits"] = (values["pitch"] - width) / 2
        if any(_depths(values)):
            largest["the screws' tips"] = values["screw_diameter"] / 2
        require_room_to_round(values, largest)
    return values


def _check_screws(values: Values) -> None:
    depths, slits, b = _depths(values), values["slits"], values["b"]
    require(
        len(depths) == slits,
        "screw_depth",
        f"screw_depth is a list of {len(depths)}, but slits is {slits}. "
        "Give one depth for each slit, or a single value for all.",
    )
    require(
        fits(max(depths), b),
        "screw_depth",
        f"screw_depth is {mm(max(depths))}, but the guide is only {mm(b)} high. Use a depth below b.",
    )
    if "screw_diameter" not in values:
        require(
            not any(depths),
            "screw_depth",
            f"screw_depth is {mm(max(depths))}, but the screw has no size. Give screw_diameter.",
        )
        return
    diameter = values["screw_diameter"]
    for room, what in ((values["slit_width"], "its slit is"), (2 * values["a"], "the two guides are")):
        require(
            fits(diameter, room),
            "screw_diameter",
            f"screw_diameter is {mm(diameter)}, but {what} only {mm(room)} wide. Use a thinner screw.",
        )


def _depths(values: Values) -> tuple[float, ...]:
    depth = values["screw_depth"]
    return tuple(depth) if isinstance(depth, tuple | list) else (depth,) * values["slits"]


def _build(values: Values) -> Model:
    sizes = {name: values[name] for name in ("a", "b", "wall", "slit_width", "pitch")}
    sizes |= {"screw_depths": _depths(values), "screw_diameter": values.get("screw_diameter", 0.0)}
    return slit_coupler(**sizes, radius=values.get("edge_radius") or 0.0)


def slit_row(values: Values) -> SlitRow:
    sizes = {name: values[name] for name in ("a", "b", "wall", "slit_width", "pitch")}
    return SlitRow(**sizes, screw_diameter=values.get("screw_diameter", 0.0))


def _circuit(values: Values, frequency: FloatArray, compared: ComplexArray | None) -> Circuit:
    row, depths = slit_row(values), _depths(values)
    valid = row_validity(row, frequency, depths)
    description = "Slits in a thick wall, with their screws and near fields, by even and odd halves"
    outside = (*valid.outside, *[SHARP_CIRCUIT] * bool(values.get("edge_radius")))
    return Circuit(row.s(frequency, depths), description, valid.holds, outside)


def _dimensions(values: Values) -> tuple[Dimension, ...]:
    b, pitch, half_slit, face = values["b"], values["pitch"], values["slit_width"] / 2, values["wall"] / 2
    first = -pitch * (values["slits"] - 1) / 2
    outer, start = face + values["a"], first - half_slit
    measures = [
        Dimension("a", (face, 0, start), (outer, 0, start)),
        Dimension("b", (outer, 0, start), (outer, b, start)),
        Dimension("slit_width", (face, 0, start), (face, 0, first + half_slit)),
    ]
    if face > 0:
        measures.append(Dimension("wall", (-face, 0, -start), (face, 0, -start)))
    if values["slits"] > 1:
        measures.append(Dimension("pitch", (-face, 0, first), (-face, 0, first + pitch)))
    screws = [(first + index * pitch, depth) for index, depth in enumerate(_depths(values)) if depth > 0]
    if screws:
        (z, depth), radius = screws[-1], values["screw_diameter"] / 2
        measures.append(Dimension("screw_depth", (0, b - depth, z), (0, b, z)))
        measures.append(Dimension("screw_diameter", (0, b - depth, z - radius), (0, b - depth, z + radius)))
    return tuple(measures)


SLIT_COUPLER = Device(
    "slit_coupler",
    "Two guides coupled through slits in their common narrow wall, with tuning screws",
    PARAMETERS,
    _build,
    complete=_complete,
    circuit=_circuit,
    dimensions=_dimensions,
)
