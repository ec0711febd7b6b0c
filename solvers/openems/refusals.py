"""The parts whose error openEMS cannot bound, each with the solid or port that is the cause."""

from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np

from emverify.geometry.model import Box, Model, Port, Rod
from emverify.solvers.openems.contents import clipped, contents_of
from emverify.solvers.openems.corrections.dielectric_edges import LEAST_EXPONENT, exponent_of
from emverify.solvers.openems.corrections.edge_links import uncorrectable_edge
from emverify.solvers.openems.culprits import named
from emverify.solvers.openems.job import Simulation
from emverify.solvers.openems.mesh.grading import plan_mesh
from emverify.solvers.openems.mesh.layout import Layout
from emverify.solvers.openems.ports.cross_section import Section, cut_at
from emverify.solvers.openems.rod_refusals import refused_rods

LEAST_SUBSTRATE = 1.5  # its permittivity, over that above it


def unbounded_shape(model: Model) -> str | None:
    """Follows the case's name. Each check relies on those before it."""
    return _first(chain(_solids(model), _ports(model), _open_sides(model)))


def unbounded_mesh(model: Model, simulation: Simulation) -> str | None:
    """For a shape that is taken. The simulation's own model has a margin at its open sides."""
    layout = simulation.layout
    return _first(chain(_feeds(model, layout), refused_rods(model, layout), _edges(model, simulation)))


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
    for number, port in ports:
        if port.kind != model.ports[0].kind:
            yield f"a {model.ports[0].kind} at port 1 but a {port.kind} at port {number}"
        if port.conductors and port.axis == 1:
            yield f"a line along y at port {number}"
    for (first, one), (second, other) in combinations(ports, 2):
        if one.axis != other.axis or not clipped(one.aperture, other.aperture):
            continue
        if one.aperture != other.aperture:
            yield f"ports {first} and {second}, whose faces overlap but differ"
        if one.reference != other.reference and (model.surface or model.materials[1:]):
            yield f"coupled lines with different reference planes at ports {first} and {second}"
        if (one.reference_impedance is None) != (other.reference_impedance is None):
            yield f"coupled lines at ports {first} and {second}, with `z0: line` on only one"


def _open_sides(model: Model) -> Iterator[str]:
    """They are taken around microstrip, which radiates little, and whose mode clings to its strip."""
    if not model.open_sides:
        return
    contents, bounds = contents_of(model), model.bounds
    metal: list[Box | Rod] = [*contents.boxes, *contents.rods]
    for axis, end in model.open_sides:
        at = (bounds.high if end > 0 else bounds.low)[axis]
        for solid in metal:
            if max(solid.bounds.gaps(bounds.spanning(axis, at, at))) <= 0:
                yield f"{named(model, solid)}, which reaches an open side"
    for number, port in enumerate(model.ports, 1):
        if not _is_microstrip(model, port, cut_at(model, contents, port)):
            yield f"open sides, but port {number} is no microstrip across a whole side, with its ground along y"


def _is_microstrip(model: Model, port: Port, section: Section) -> bool:
    ends = [end for axis, end in model.open_sides if axis == 1]
    is_whole = port.aperture == model.bounds.spanning(port.axis, port.position, port.position)
    if not port.conductors or len(ends) != 1 or not is_whole or port.axis in dict(model.open_sides):
        return False
    eps = np.moveaxis(section.permittivity(section.planes), port.across.index(1), 0)[:: ends[0]]
    heights = ends[0] * section.planes[port.across.index(1)][:: ends[0]]
    substrate = eps[heights[1:] <= min(ends[0] * port.mouth.low[1], ends[0] * port.mouth.high[1])]
    least = max(LEAST_SUBSTRATE * eps[-1].max(), eps.max() / 2)
    return bool(substrate.min() >= least and eps[-1].min() == min(each.eps_r for each in model.materials))


def _feeds(model: Model, layout: Layout) -> Iterator[str]:
    contents = contents_of(model)
    for number, port in enumerate(() if model.has_bare_feeds else model.ports, 1):
        face, at = f"the face of port {number}", port.position
        for rod in layout.rods:
            if rod.enters(port.aperture.spanning(port.axis, at - 1e-9, at + 1e-9)):
                yield f"{named(model, rod)}, which reaches {face}"
        section = cut_at(model, contents, port)
        if port.conductors:
            yield from _strips(model, section, number)
        elif section.materials[1:]:
            yield f"more than one dielectric on {face}, a waveguide"
    for number, feed in enumerate(layout.feeds, 1):
        if feed.cutoffs[1] <= layout.top_frequency:
            yield f"a second mode in the feed of port {number} from about {feed.cutoffs[1] / 1e9:.3g} GHz"


def _strips(model: Model, section: Section, number: int) -> Iterator[str]:
    """Each piece of metal that stands free in a line carries a mode of its own, and needs a port to take it."""
    planes, islands = section.planes, section.islands()
    port = model.ports[number - 1]
    if not any(np.array_equal(each, section.holds(port.mouth, planes)) for each in islands):
        yield f"a strip at port {number}, within {port.mouth.extent()}, that is no free rectangle of metal"
    strips = [section.holds(each.mouth, planes) for each in model.ports if each.aperture == port.aperture]
    for island in (each for each in islands if not (each & strips).any()):
        box = next(box for box in section.metal if (section.holds(box, planes) & island).any())
        yield f"{named(model, box)}, which is neither a ground nor a port's strip on the face of port {number}"


def _edges(model: Model, simulation: Simulation) -> Iterator[str]:
    plan = plan_mesh(simulation.layout)
    for meeting in plan.dielectric_edges:
        if exponent_of(meeting.media) < LEAST_EXPONENT:
            yield f"{named(model, meeting.line, is_metal=False)}, which meets other dielectrics edge to edge"
    for each in plan.edges:
        if not each.lies_between_layers:
            yield f"{named(model, each.line)}, whose edge at {each.place} lies on a dielectric's edge or end"
        if model.surface and not each.thickness:
            yield f"real metal with no thickness at {each.place}, between two ports' feeds"
    if edge := uncorrectable_edge(simulation):
        yield f"{named(model, edge.line)}, whose edge at {edge.place} is too near another face"
