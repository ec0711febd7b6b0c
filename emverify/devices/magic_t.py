"""The magic T, with an optional post, cone and irises to match it."""

import math

import numpy as np

from emverify.analysis.circuits.four_ports import ideal_magic_t
from emverify.analysis.response import Circuit
from emverify.device import Band, Device, Dimension, Parameter, Values
from emverify.devices.checks import SMALLEST, fits, require, require_together
from emverify.devices.waveguide import EDGE_RADIUS, GUIDE, guide_values, require_room_to_round
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import mm
from emverify.geometry.generators.waveguides import Iris, magic_t
from emverify.geometry.model import Model

POST = (
    Parameter("post_diameter", "length", "the post's diameter"),
    Parameter("post_height", "length", "the post's height above the floor", sign="non-negative"),
    Parameter("post_offset", "length", "the post's shift towards the H arm", default=0.0, sign="any"),
    Parameter("cone_diameter", "length", "the cone's diameter on the floor"),
    Parameter("cone_height", "length", "the height at which the cone meets the post", sign="non-negative"),
)


def _iris_parameters(arm: str) -> tuple[Parameter, ...]:
    name, iris = f"{arm}_iris", f"the {arm.upper()} arm's iris"
    return (
        Parameter(f"{name}_opening", "length", f"the width of the window in {iris}"),
        Parameter(f"{name}_thickness", "length", f"the thickness of {iris}", sign="non-negative"),
        Parameter(
            f"{name}_distance", "length", f"the mouth's distance from {iris}", False, 0.0, "non-negative"
        ),
    )


PARAMETERS = (*GUIDE, *POST, *_iris_parameters("h"), *_iris_parameters("e"), EDGE_RADIUS)


def _complete(given: Values, band: Band) -> Values:
    values = guide_values(PARAMETERS, given)
    require_together(values, "post_diameter", "post_height")
    require_together(values, "cone_diameter", "cone_height")
    for arm in "he":
        _check_iris(values, f"{arm}_iris")
    if "post_diameter" in values:
        _check_post(values)
        _check_post_clears_irises(values)
        if "cone_diameter" in values:
            _check_cone(values)
    else:
        for name in ("post_offset", "cone_diameter"):
            fix = f"Give post_diameter and post_height, or leave {name} out."
            require(not values.get(name), name, f"{name} is given, but there is no post. {fix}")
    if values.get("edge_radius"):
        require_room_to_round(values, _largest_radii(values))
    return values


def _largest_radii(values: Values) -> dict[str, float]:
    largest = {"the arms' mouths": values["b"] / 2}
    for arm in "he":
        if iris := _iris(values, arm):
            name = f"the {arm.upper()} arm's iris"
            largest[f"the thickness of {name}"] = iris.thickness / 2
            largest[f"the blades of {name}"] = (values["a"] - iris.opening) / 2
            largest[f"between the mouth and {name}"] = iris.distance or math.inf
    if height := values.get("post_height"):
        radius, cone = values["post_diameter"] / 2, values.get("cone_height", 0.0)
        flare = values.get("cone_diameter", 0.0) / 2 - radius
        largest["the post's top"] = radius
        if cone and flare > 0:
            largest["the post, above the cone" if cone < height else "the cone's top"] = (
                height - cone or height
            )
    return largest


def _check_iris(values: Values, iris: str) -> None:
    opening, distance = f"{iris}_opening", f"{iris}_distance"
    require_together(values, opening, f"{iris}_thickness")
    if opening not in values:
        fix = f"Give {opening} and {iris}_thickness, or leave it out."
        require(not values[distance], distance, f"{distance} is given, but there is no iris. {fix}")
        return
    require(
        values[opening] < values["a"] + SMALLEST,
        opening,
        f"{opening} is {mm(values[opening])}, but the guide is only {mm(values['a'])} wide. "
        "Use an opening of at most a.",
    )


def _check_post(values: Values) -> None:
    a, b = values["a"], values["b"]
    diameter, height, offset = values["post_diameter"], values["post_height"], values["post_offset"]
    require(
        fits(diameter, a),
        "post_diameter",
        f"post_diameter is {mm(diameter)}, but the guide is only {mm(a)} wide. Use a thinner post.",
    )
    lowest = (diameter - a) / 2
    fault = "hits the wall opposite the H arm" if offset < 0 else "stands outside the junction"
    require(
        fits(lowest, offset) and offset <= a / 2,
        "post_offset",
        f"post_offset is {mm(offset)}, so the post {fault}. "
        f"Use an offset above {mm(lowest)} and up to {mm(a / 2)}.",
    )
    require(
        fits(height, b) or (fits(diameter, b) and fits(offset + diameter / 2, a / 2)),
        "post_height",
        f"post_height is {mm(height)}, but a post {mm(diameter)} thick at an offset of {mm(offset)} cannot "
        f"rise into the E arm, which is {mm(a)} by {mm(b)}. "
        "Use a height below b, or a post that fits the arm.",
    )


def _check_post_clears_irises(values: Values) -> None:
    radius, offset = values["post_diameter"] / 2, values["post_offset"]
    h_iris, e_iris = _iris(values, "h"), _iris(values, "e")
    needed = {}
    if h_iris and values["post_height"] > 0:
        to_face = values["a"] / 2 + h_iris.distance - offset
        needed["h_iris_opening"] = 2 * math.sqrt(max(radius**2 - to_face**2, 0))
    if e_iris and not fits(values["post_height"], values["b"] + e_iris.distance):
        needed["e_iris_opening"] = 2 * (abs(offset) + radius)
    for name, opening in needed.items():
        require(
            fits(opening, values[name]),
            name,
            f"{name} is {mm(values[name])}, so the iris touches the post. "
            f"Use an opening above {mm(opening, 6)}, or move the iris further from the mouth.",
        )


def _check_cone(values: Values) -> None:
    require(
        values["cone_diameter"] >= values["post_diameter"],
        "cone_diameter",
        f"cone_diameter is {mm(values['cone_diameter'])}, but the cone is the foot of a post "
        f"{mm(values['post_diameter'])} thick. Use at least post_diameter.",
    )
    require(
        values["cone_height"] <= values["post_height"],
        "cone_height",
        f"cone_height is {mm(values['cone_height'])}, but the post is only {mm(values['post_height'])} "
        "high. Use at most post_height.",
    )


def _iris(values: Values, arm: str) -> Iris | None:
    """None if the arm has no iris, or one whose opening is as wide as the guide."""
    if not fits(values.get(f"{arm}_iris_opening", math.inf), values["a"]):
        return None
    return Iris(*(values[f"{arm}_iris_{name}"] for name in ("opening", "thickness", "distance")))


def _build(values: Values) -> Model:
    sizes = {parameter.name: values.get(parameter.name, 0.0) for parameter in (*GUIDE, *POST)}
    sizes |= {"h_iris": _iris(values, "h"), "e_iris": _iris(values, "e")}
    return magic_t(**sizes, radius=values.get("edge_radius") or 0.0)


def _circuit(values: Values, frequency: FloatArray, compared: ComplexArray | None) -> Circuit:
    is_bare = not (values.get("post_height") or _iris(values, "h") or _iris(values, "e"))
    phases = "taken as zero" if compared is None else "fitted at each frequency"
    return Circuit(
        np.broadcast_to(ideal_magic_t(compared), (len(frequency), 4, 4)).copy(),
        f"The ideal magic T, with the phases of S13 and S14 {phases}",
        "Holds only where ports 3 and 4 are matched, which it assumes and does not predict.",
        ("the junction has no post or iris, and a bare one is far from matched",) if is_bare else (),
    )


def _dimensions(values: Values) -> tuple[Dimension, ...]:
    x, b, offset = values["a"] / 2, values["b"], values["post_offset"]
    measures = [Dimension("a", (-x, 0, -x), (x, 0, -x)), Dimension("b", (-x, 0, -x), (-x, b, -x))]
    if height := values.get("post_height"):
        measures.append(Dimension("post_offset", (0, 0, 0), (offset, 0, 0)))
        for part, y in (("post", height), ("cone", 0.0)):
            if top := values.get(f"{part}_height"):
                left, right = (offset + side * values[f"{part}_diameter"] / 2 for side in (-1, 1))
                measures.append(Dimension(f"{part}_diameter", (left, y, 0), (right, y, 0)))
                measures.append(Dimension(f"{part}_height", (left, 0, 0), (left, top, 0)))
    if iris := _iris(values, "h"):
        near, far, edge = x + iris.distance, x + iris.reach, iris.opening / 2
        measures.append(Dimension("h_iris_opening", (far, 0, -edge), (far, 0, edge)))
        measures.append(Dimension("h_iris_distance", (x, 0, x), (near, 0, x)))
        measures.append(Dimension("h_iris_thickness", (near, 0, -x), (far, 0, -x)))
    if iris := _iris(values, "e"):
        near, far, edge = b + iris.distance, b + iris.reach, iris.opening / 2
        measures.append(Dimension("e_iris_opening", (-edge, far, 0), (edge, far, 0)))
        measures.append(Dimension("e_iris_distance", (x, b, 0), (x, near, 0)))
        measures.append(Dimension("e_iris_thickness", (-x, near, 0), (-x, far, 0)))
    return tuple(measure for measure in measures if measure.start != measure.stop)


MAGIC_T = Device(
    "magic_t",
    "A waveguide magic T, with a post, a cone and irises to match it",
    PARAMETERS,
    _build,
    roles="magic_t",
    complete=_complete,
    circuit=_circuit,
    dimensions=_dimensions,
)
