"""The parts whose error openEMS cannot bound, each with the solid or port that is the cause."""

import math
from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np

from emverify.geometry.errors import mm
from emverify.geometry.model import Box, Model, Port, Rod
from emverify.solvers.openems.contents import RectilinearPart, clipped, contents_of
from emverify.solvers.openems.corrections.edge_links import uncorrectable_edge
from emverify.solvers.openems.corrections.edge_singularity import exponent_of
from emverify.solvers.openems.error import calibration
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import plan_mesh, rod_tips
from emverify.solvers.openems.mesh.layout import Layout
from emverify.solvers.openems.ports.cross_section import RectilinearSection, cut_at

STEP = 1e-10  # in metres, from a surface into the space beside it
POINTS_AROUND = 32  # at which the rim of a rod's end is tested


def unbounded_shape(model: Model, top_frequency: float) -> str | None:
    """Why the shape is refused, to follow the case's name in a message. Each check relies on those before it."""
    return _first(chain(_solids(model), _ports(model), _open_sides(model, top_frequency)))


def unbounded_mesh(model: Model, simulation: Simulation) -> str | None:
    """The same for the mesh of a shape that is not refused. `model` is the part without its margin."""
    layout = simulation.layout
    return _first(chain(_feeds(model, layout), _rods(model, layout), _edges(model, simulation)))


def _first(causes: Iterator[str]) -> str | None:
    cause = next(causes, None)
    return cause and f"has {cause}, so openEMS cannot bound its error. Use `solver: fem`."


def _solids(model: Model) -> Iterator[str]:
    bodies = list(zip(model.names, model.sequence, strict=True))
    for number, (name, body) in enumerate(bodies):
        solid = body.solid
        if solid.kind == "box":
            continue
        if solid.kind != "rod" or body.material:
            fault = "round but not metal" if solid.kind == "rod" else "neither a box nor a metal rod along y"
            yield f"{name}, {solid.describe()}, which is {fault}"
            continue
        for other, later in bodies[number + 1 :]:
            if later.material and solid.enters(later.solid.bounds):
                yield f"{name}, {solid.describe()}, which {other} cuts into"


def _ports(model: Model) -> Iterator[str]:
    ports = list(enumerate(model.ports, 1))
    kinds = ["line" if port.conductors else "waveguide" for port in model.ports]
    for number, port in ports:
        if not (port.conductors or port.rectangle):
            yield f"a waveguide at port {number} that is not rectangular"
        if kinds[number - 1] != kinds[0]:
            yield f"a {kinds[0]} at port 1 but a {kinds[number - 1]} at port {number}"
        if port.conductors and port.axis == 1:
            yield f"a line along y at port {number}"
    for (first, one), (second, other) in combinations(ports, 2):
        if one.axis != other.axis or not clipped(one.aperture, other.aperture):
            continue
        if one.aperture != other.aperture:
            yield f"ports {first} and {second}, whose faces overlap but differ"
        if one.reference != other.reference and (model.surface or model.materials[1:]):
            yield f"coupled lines with different reference planes at ports {first} and {second}"
        if one.is_referred_to_line != other.is_referred_to_line:
            yield f"coupled lines at ports {first} and {second}, with `z0: line` on only one"


def _open_sides(model: Model, top_frequency: float) -> Iterator[str]:
    """Open sides are allowed only around microstrip, which radiates little and keeps its mode near its strip."""
    if not model.open_sides:
        return
    contents, bounds = contents_of(model, top_frequency), model.bounds
    metal: list[Box | Rod] = [*contents.boxes, *contents.rods]
    for axis, end in model.open_sides:
        at = (bounds.high if end > 0 else bounds.low)[axis]
        for solid in metal:
            if max(solid.bounds.gaps(bounds.spanning(axis, at, at))) <= 0:
                yield f"{_named(model, solid)}, which reaches an open side"
    for number, port in enumerate(model.ports, 1):
        if not _is_microstrip(model, contents, port):
            yield f"open sides, but port {number} is no microstrip across a whole side, with its ground along y"


def _is_microstrip(model: Model, contents: RectilinearPart, port: Port) -> bool:
    ends = [end for axis, end in model.open_sides if axis == 1]
    is_whole = port.aperture == model.bounds.spanning(port.axis, port.position, port.position)
    if not port.conductors or len(ends) != 1 or not is_whole or port.axis in dict(model.open_sides):
        return False
    section = cut_at(model, contents, port)
    eps = np.moveaxis(section.permittivity(section.planes), port.across.index(1), 0)[:: ends[0]]
    heights = ends[0] * section.planes[port.across.index(1)][:: ends[0]]
    substrate = eps[heights[1:] <= min(ends[0] * port.mouth.low[1], ends[0] * port.mouth.high[1])]
    least = max(calibration.LEAST_SUBSTRATE_CONTRAST * eps[-1].max(), eps.max() / 2)
    return bool(
        substrate.min() >= least and eps[-1].min() == min(each.eps_r for each in contents.dielectrics)
    )


def _feeds(model: Model, layout: Layout) -> Iterator[str]:
    contents = contents_of(model, layout.top_frequency)
    for number, port in enumerate(() if model.has_bare_feeds else model.ports, 1):
        face, at = f"the face of port {number}", port.position
        for rod in layout.rods:
            if rod.enters(port.aperture.spanning(port.axis, at - 1e-9, at + 1e-9)):
                yield f"{_named(model, rod)}, which reaches {face}"
        section = cut_at(model, contents, port)
        if port.conductors:
            yield from _strips(model, section, number)
        elif section.materials[1:]:
            yield f"more than one dielectric on {face}, a waveguide"
    for number, feed in enumerate(layout.feeds, 1):
        if feed.cutoffs[1] <= layout.top_frequency:
            yield f"a second mode in the feed of port {number} from about {feed.cutoffs[1] / 1e9:.3g} GHz"


def _strips(model: Model, section: RectilinearSection, number: int) -> Iterator[str]:
    """Each piece of metal that stands free in a line carries a mode of its own, and needs a port to take it."""
    planes, islands = section.planes, section.islands()
    port = model.ports[number - 1]
    if not any(np.array_equal(each, section.holds(port.mouth, planes)) for each in islands):
        yield f"a strip at port {number}, within {port.mouth.extent()}, that is no free rectangle of metal"
    strips = [section.holds(each.mouth, planes) for each in model.ports if each.aperture == port.aperture]
    for island in (each for each in islands if not (each & strips).any()):
        box = next(box for box in section.metal if (section.holds(box, planes) & island).any())
        yield f"{_named(model, box)}, which is neither a ground nor a port's strip on the face of port {number}"


def _edges(model: Model, simulation: Simulation) -> Iterator[str]:
    plan = plan_mesh(simulation.layout)
    for meeting in plan.dielectric_edges:
        if exponent_of(meeting.media) < calibration.LEAST_WEDGE_EXPONENT:
            yield f"{_named(model, meeting.line, is_metal=False)}, which meets other dielectrics edge to edge"
    for each in plan.edges:
        if not each.lies_between_layers:
            yield f"{_named(model, each.line)}, whose edge at {each.place} lies on a dielectric's edge or end"
        if model.surface and not each.thickness:
            yield f"real metal with no thickness at {each.place}, between two ports' feeds"
    if edge := uncorrectable_edge(simulation):
        yield f"{_named(model, edge.line)}, whose edge at {edge.place} is too near another face"


def _rods(model: Model, layout: Layout) -> Iterator[str]:
    """The rods for which conformal cells are not accurate enough."""
    for one, other in combinations(layout.rods, 2):
        if _nearly_touch(one, other):
            yield f"{_named(model, one)}, which touches or nearly touches {model.names[_number_of(model, other)]}"
    for rod in layout.rods:
        tips = rod_tips(layout, rod)
        if len(_permittivities(layout, rod, tips)) > 1:
            yield f"{_named(model, rod)}, which reaches more than one dielectric"
        for (y, radius), facing in ((rod.profile[0], -1), (rod.profile[-1], 1)):
            for angle in (np.arange(POINTS_AROUND) + 0.5) * 2 * math.pi / POINTS_AROUND:
                x, z = rod.x + radius * math.cos(angle), rod.z + radius * math.sin(angle)
                within, at, beyond = (layout.is_open((x, y + n * facing * STEP, z)) for n in (-1, 0, 1))
                if within and (at and beyond) != ((y, facing) in tips):
                    yield f"{_named(model, rod)}, whose end at y = {mm(y)} is only partly on other metal"


def _permittivities(layout: Layout, rod: Rod, tips: list[tuple[float, int]]) -> set[float]:
    """The permittivities within the rod's bounds, and just beyond its tips."""
    low, high = list(rod.bounds.low), list(rod.bounds.high)
    for _, facing in tips:
        (high if facing > 0 else low)[1] += facing * STEP
    cells = (
        slice(int(planes.searchsorted(start, "right")), int(planes.searchsorted(stop)) + 1)
        for planes, start, stop in zip(layout.planes, low, high, strict=True)
    )
    return set(layout.coarsest_permittivity[*cells].ravel().tolist()) - {0}


def _nearly_touch(one: Rod, other: Rod) -> bool:
    profiles = [np.array(rod.profile).T for rod in (one, other)]
    low, high = max(ys[0] for ys, _ in profiles), min(ys[-1] for ys, _ in profiles)
    heights = np.clip(np.concatenate([ys for ys, _ in profiles]), low, high)
    first, second = (np.interp(heights, *profile) for profile in profiles)
    gaps = math.hypot(one.x - other.x, one.z - other.z) - first - second
    return bool(
        low <= high and (gaps < calibration.Solving.NARROWEST_ROD_GAP * np.minimum(first, second)).any()
    )


def _number_of(model: Model, solid: Box | Rod, is_metal: bool = True) -> int:
    """The index of the body to name for a solid of the grid: itself, or else the last that holds or touches it."""
    bounds = solid.bounds

    def likeness(number: int) -> tuple[bool, ...]:
        body = model.sequence[number]
        meets = max(body.solid.bounds.gaps(bounds)) <= 0
        holds = all(map(body.solid.bounds.contains, (bounds.low, bounds.high)))
        return body.solid == solid, meets, (not body.material) == is_metal, holds

    return max(reversed(range(len(model.sequence))), key=likeness)


def _named(model: Model, solid: Box | Rod, is_metal: bool = True) -> str:
    number = _number_of(model, solid, is_metal)
    return f"{model.names[number]}, {model.sequence[number].solid.describe()}"
