"""Turning a port's face, as a study gives it, into a Model's port. A face that is no guide or line is refused."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import shapely

from emverify.geometry.errors import ModelError, in_prose, mm
from emverify.geometry.ports.cross_sections import DEPTH, NANOMETRE, CrossSection, Figure, normal_of
from emverify.geometry.ports.kinds import LinePort, Port, WaveguidePort, check_placement
from emverify.geometry.solids import Box, Point, place, point_of
from emverify.geometry.solids.bodies import Body, Solids, bodies_of, extent_of, filled_bounds, near

# CAD coordinates may be this far from a port's face, or this fraction of its width if that is less.
FACE_TOLERANCE, FACE_TOLERANCE_FRACTION = 1e-5, 1e-3

IRIS_DEPTHS = (0, 1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4)  # in widths of the guide; deeper metal is a ridge


@dataclass(frozen=True)
class PortFace:
    """A guide's port has `e_axis`. A line's has `strip`, a point on its conductor, and `z0`."""

    face: Box
    reference: float
    e_axis: int | None = None
    strip: Point | None = None
    z0: float | None = 50.0

    @staticmethod
    def of(port: Port) -> "PortFace":
        strip = point_of(map(port.mouth.centre, range(3))) if port.conductors else None
        return PortFace(port.aperture, port.reference, port.field_axis, strip, port.reference_impedance)

    @property
    def axis(self) -> int:
        return normal_of(self.face)

    @property
    def position(self) -> float:
        return self.face.low[self.axis]

    @property
    def tolerance(self) -> float:
        return min(FACE_TOLERANCE, FACE_TOLERANCE_FRACTION * max(map(self.face.size, range(3))))

    def at(self, position: float, margin: float = 0.0) -> Box:
        """The face in another plane, and wider all round."""
        return self.face.grown(margin).spanning(self.axis, position, position)


def checked_ports(
    solids: Solids, faces: Sequence[PortFace], sections: Sequence[CrossSection]
) -> tuple[Port, ...]:
    part = filled_bounds(bodies_of(solids))
    if min(map(part.size, range(3))) <= DEPTH:
        raise ModelError(
            f"the part spans only {part.extent()}, but needs over {mm(DEPTH)} each way. Check its units."
        )
    pairs = enumerate(zip(faces, sections, strict=True), 1)
    ports = tuple(_port_of(f"port {number}", *pair, solids, faces) for number, pair in pairs)
    check_placement(ports, part)
    _require_named_conductors(ports, sections)
    return ports


def _port_of(
    name: str, given: PortFace, section: CrossSection, solids: Solids, faces: Sequence[PortFace]
) -> Port:
    if section.opening.is_empty:
        raise no_opening_error(name, given, solids)
    if given.strip is not None:
        return LinePort(given.face, given.reference, _conductor(name, given, section), given.z0)
    assert given.e_axis is not None
    inner, stated = _inner(section), f"{name}'s face, at {given.face.extent()},"
    is_guide = _guide_behind(section, bodies_of(solids)) or _is_only_an_iris(section, faces)
    if section.conductors or not is_guide:
        raise _metal_body(name, given, solids) or ModelError(f"{stated} {_why_not_empty(section, inner)}")
    if len(materials := [each for each, area in section.filled.items() if area.intersects(inner)]) > 1:
        raise ModelError(
            f"{stated} holds {in_prose([each.describe() for each in materials])}, but a guide's port needs one "
            "dielectric. Move it out along a length of plain guide."
        )
    return WaveguidePort(given.face, given.reference, given.e_axis)


def is_empty_guide(section: CrossSection) -> bool:
    """True if the face holds no metal."""
    return bool(section.opening.contains(_inner(section)))


def _inner(section: CrossSection) -> Figure:
    """The face, shrunk a little to allow for the rounding of CAD coordinates."""
    return section.frame.buffer(-PortFace(section.face, 0.0).tolerance / NANOMETRE / 10)


def _guide_behind(section: CrossSection, bodies: Sequence[Body]) -> CrossSection | None:
    """The first cut near the face that is all open. There is one if the part only ends in an iris."""
    axis, width = section.axis, max(map(section.face.size, range(3)))
    places = (section.position + section.side * fraction * width for fraction in IRIS_DEPTHS)
    cuts = (CrossSection(bodies, section.face.spanning(axis, at, at), section.side) for at in places)
    return next(filter(is_empty_guide, cuts), None)


def _is_only_an_iris(section: CrossSection, faces: Sequence[PortFace]) -> bool:
    """True if the same guide goes on from another port, no further away than an iris is thick."""
    axis, width = section.axis, max(map(section.face.size, range(3)))
    is_filled = is_empty_guide(
        CrossSection([body for body in section.bodies if body.material], section.face, section.side)
    )
    return is_filled and any(
        0 < section.side * (each.position - section.position) <= IRIS_DEPTHS[-1] * width
        and each.axis == axis
        and each.at(section.position) == section.face
        for each in faces
    )


def no_opening_error(name: str, given: PortFace, solids: Solids) -> ModelError:
    stated = f"{name}'s face, at {given.face.extent()},"
    window = given.face.grown(given.tolerance)
    there = [body for body in near(bodies_of(solids), window) if body.material]
    metal = [
        each for each, bodies in solids.items() if any(not body.material for body in near(bodies, window))
    ]
    if there and metal and all(body.solid.kind == "box" for body in there):
        return ModelError(
            f"{stated} lies on no opening: there is only metal, with {in_prose(metal[:4])}. Check their units "
            "and their order. If a file holds the air and not the metal, give it material: air."
        )
    return _metal_body(name, given, solids) or ModelError(
        f"{stated} lies on no opening. The part spans {filled_bounds(bodies_of(solids)).extent()}. Put the face "
        "on the end of a guide or line, and check the units."
    )


def _require_named_conductors(ports: Sequence[Port], sections: Sequence[CrossSection]) -> None:
    """Each conductor in a line's face needs a port."""
    for number, (port, section) in enumerate(zip(ports, sections, strict=True), 1):
        named = [each.mouth for each in ports if each.aperture == port.aperture]
        for conductor in section.conductors if port.conductors else ():
            if (box := section.box(conductor)) not in named:
                raise ModelError(
                    f"port {number}'s face also crosses metal at {box.extent()}, which is neither ground nor a "
                    "port's strip. Give it a port with the same face, join it to ground, or narrow the face."
                )
        for space in shapely.get_parts(section.opening) if port.conductors else ():
            if not any(space.intersects(each.buffer(1)) for each in section.conductors):
                raise ModelError(
                    f"port {number}'s face also covers an opening with no strip, at "
                    f"{section.box(space).extent()}. Narrow the face to the line."
                )


def discontinuity_warnings(
    ports: Sequence[Port], sections: Sequence[CrossSection], bodies: Sequence[Body]
) -> Iterator[str]:
    """Warns of a guide's face that is smaller than its opening, unless it lies at a junction with another guide."""
    part = filled_bounds(bodies).grown(FACE_TOLERANCE)
    for number, (port, section) in enumerate(zip(ports, sections, strict=True), 1):
        if port.conductors or not (guide := _guide_behind(section, bodies)):
            continue
        plane = CrossSection(bodies, part.spanning(port.axis, guide.position, guide.position), section.side)
        opening = min(shapely.get_parts(plane.opening), key=section.frame.centroid.distance)
        others = (
            each.aperture.spanning(each.axis, part.low[each.axis], part.high[each.axis])
            for each in ports
            if each != port and (each.axis != port.axis or each.position == port.position)
        )
        beside = opening.difference(section.frame.buffer(FACE_TOLERANCE / NANOMETRE))
        joins = (max(each.gaps(plane.face)) <= 0 and plane.figure(each).intersects(beside) for each in others)
        if beside.area and not any(joins):
            yield (
                f"port {number}'s face, at {port.aperture.extent()}, is smaller than the opening behind it, so "
                "there is a step at the port. Unless that is meant, give it the guide's corners."
            )


def cut_off_warnings(
    ports: Sequence[Port], sections: Sequence[CrossSection], solids: Solids
) -> Iterator[str]:
    """Warns of metal that runs through a guide's face. The guide beyond is empty, so that metal is cut off."""
    for number, (port, section) in enumerate(zip(ports, sections, strict=True), 1):
        if port.conductors or is_empty_guide(section):
            continue
        blocked = _inner(section).difference(section.opening)
        for name, bodies in solids.items():
            cuts = [CrossSection(bodies, section.face, side) for side in (-1, 1)]
            if all(_has_metal_in(cut, blocked) for cut in cuts):
                yield (
                    f"{name} runs through port {number}'s face, at {port.aperture.extent()}, and is cut off "
                    "there. Lengthen the guide so that it holds all of it, or end it at the face."
                )


def _has_metal_in(cut: CrossSection, figure: Figure) -> bool:
    """A sheet in the face's own plane reaches neither side."""
    metal = (body.solid for body in cut.bodies if not body.material and body.solid.bounds.size(cut.axis))
    return any(cut.figure(solid).intersection(figure).length for solid in metal)


def _why_not_empty(section: CrossSection, inner: Figure) -> str:
    if section.conductors:
        return f"crosses a conductor at {section.box(section.conductors[0]).extent()}. For a line, give strip and no e."
    if section.opening.area > (1 - 1e-6) * section.opening.envelope.area and section.sheets.is_empty:
        return f"is larger than its opening, at {section.box(section.opening).extent()}. Use those corners."
    metal = max(shapely.get_parts(inner.difference(section.opening)), key=lambda each: each.area)
    return (
        f"holds metal within {section.box(metal).extent()}, but a guide's port must be an empty rectangle, not "
        "round, ridged or with rounded corners. Add a length of rectangular guide, and put the face on its end."
    )


def _conductor(name: str, given: PortFace, section: CrossSection) -> Box:
    assert given.strip is not None
    point, tolerance = section.flat(given.strip), given.tolerance / NANOMETRE
    nearest = min(section.conductors, key=point.distance, default=None)
    if nearest is not None and point.distance(nearest) <= tolerance:
        return section.box(nearest)
    if not section.frame.intersects(point):
        cause = f"is outside its face, at {given.face.extent()}"
    elif section.opening.contains(point):
        cause = "lies on no metal"
    else:
        cause = "lies on metal that touches ground or the face's edge"
    fix = "Run the line right up to the face, and keep it clear of the face's edges"
    if nearest is not None:
        fix = f"Give a point on the line; the nearest is at {section.box(nearest).extent()}"
    raise ModelError(f"{name}'s strip, at {place(given.strip)}, {cause}. {fix}.")


def _metal_body(name: str, given: PortFace, solids: Solids) -> ModelError | None:
    """The error for a file that is given as air but surrounds the port's opening, as a metal body does."""
    for solid, bodies in solids.items():
        walls = [body for body in bodies if body.material and body.solid.kind == "imported"]
        for side in (-1, 1) if walls else ():
            reach = max(map(filled_bounds(walls).size, range(3)))
            section = CrossSection(walls, given.at(given.position + side * 2 * given.tolerance, reach), side)
            rings = (
                ring for each in shapely.get_parts(section.opening) if each.area for ring in each.interiors
            )
            middle = section.frame.centroid
            if any(
                each.contains(middle) and each.area > _area(given.face) / 8
                for each in map(shapely.Polygon, rings)
            ):
                return ModelError(
                    f"{solid} looks like the metal body and not the air, as it surrounds the opening of {name}, at "
                    f"{given.face.extent()}. {body_advice(bodies)}"
                )
    return None


def body_advice(bodies: Sequence[Body]) -> str:
    where = extent_of(bodies).extent()
    return f"To use a metal body, put a box of air at {where} first, and then the file with material: metal."


def _area(face: Box) -> float:
    _, narrow, broad = sorted(map(face.size, range(3)))
    return narrow * broad / NANOMETRE**2
