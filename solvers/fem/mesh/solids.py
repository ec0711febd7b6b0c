"""A domain as one OpenCASCADE shape: what fills each solid, what each face is, and which edges are sharp."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.solids.kernel import (
    TOLERANCE,
    Shape,
    as_array,
    extent,
    flat_axis,
    normals,
    occ,
    points_along,
    together,
    touches,
)
from emverify.geometry.solids.regions import fresh_regions, joined
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.error.calibration import Solving
from emverify.solvers.fem.mesh.fillets import Fillet, fillet_of, is_spherical, long_fillets, surface_radius

WIDEST_SECTOR = math.pi / 2
PROBE_RADIUS = 0.01  # in the mesh's units


@dataclass(frozen=True, eq=False)
class Solids:
    """Metal sheets are faces in `shape`. Its solids are named as a mesh's volumes are. Sizes are in mesh units."""

    domain: Domain
    shape: Shape
    sheets: tuple[Shape, ...]
    radii: frozenset[float] = frozenset()  # of the long, rounded edges that have been split into strips

    @cached_property
    def fills(self) -> dict[Shape, int]:
        return {solid: int(solid.name.removeprefix("fill")) for solid in self.shape.solids}

    @cached_property
    def volumes(self) -> FloatArray:
        """The volume of each of the domain's `dielectrics`."""
        masses = [solid.mass for solid in self.fills]
        return np.bincount(list(self.fills.values()), masses, len(self.domain.model.materials)).astype(float)

    @cached_property
    def roles(self) -> dict[Shape, str]:
        """What each face is: the start of its name in a `Mesh`, up to the `_`."""
        owners = defaultdict(set)
        for solid in self.fills:
            for face in solid.faces:
                owners[face].add(solid)
        return {face: self._role(face, len(owners[face]) > 1) for face in self.shape.faces}

    @cached_property
    def sharp_edges(self) -> tuple[Shape, ...]:
        """The edges at which the field is singular."""
        beside = defaultdict(list)
        for face, role in self.roles.items():
            for edge in dict.fromkeys(face.edges):
                beside[edge].append(role)
        shortest = min(edge.mass for edge in beside if edge.mass > TOLERANCE)
        radius = min(PROBE_RADIUS, shortest / 4)
        return tuple(edge for edge, roles in beside.items() if self._is_sharp(edge, roles, radius))

    @cached_property
    def tips(self) -> tuple[Shape, ...]:
        """The vertices at which a cone comes to a point."""
        pointed = (face for face in self.roles if not is_spherical(face))
        apexes = (edge.vertices[0] for face in pointed for edge in face.edges if edge.mass < TOLERANCE)
        return tuple(dict.fromkeys(apexes))

    @cached_property
    def fillets(self) -> dict[Shape, Fillet]:
        """The narrow strips into which the long fillets have been split, by their faces."""
        found = (fillet_of(face) for face in self.roles) if self.radii else ()
        return {
            each.face: each
            for each in found
            if each and round(each.radius, 6) in self.radii and each.is_strip
        }

    @property
    def is_singular(self) -> bool:
        """True if the field is infinite somewhere."""
        return bool(self.sharp_edges or self.tips)

    def along_strip(self, radius: float) -> float:
        """The length of the elements along a fillet of this radius."""
        return min(Solving.LONGEST_ON_FILLET * radius, self.domain.tetrahedron_size() / self.domain.unit)

    def is_like(self, other: "Solids") -> bool:
        """True if they have as many solids and faces of each kind."""
        return all(
            sorted(getattr(self, name).values()) == sorted(getattr(other, name).values())
            for name in ("fills", "roles")
        )

    def _role(self, face: Shape, is_shared: bool) -> str:
        if any(_overlap(face, sheet) for sheet in self.sheets):
            return "metal"
        domain, axis, point = self.domain, flat_axis(face), as_array(face.center)
        if is_shared or axis is None:
            return "inside" if is_shared else "metal"
        if axis in domain.planes and abs(point[axis]) < TOLERANCE:
            return f"wall{axis}"
        for index in domain.kept_apertures:
            end = domain.arm_end(index)
            beyond = np.abs(np.clip(point * domain.unit, end.low, end.high) / domain.unit - point).max()
            if axis == domain.model.ports[index].axis and beyond < TOLERANCE:
                return f"port{index}"
        sides = (at / domain.unit for along, at in domain.open_planes if along == axis)
        return "open" if any(abs(point[axis] - at) < TOLERANCE for at in sides) else "metal"

    def _is_sharp(self, edge: Shape, roles: list[str], radius: float) -> bool:
        if edge.mass < TOLERANCE or any(role.startswith("port") for role in roles):
            return False
        has_metal, is_cut = "metal" in roles, any(role.startswith(("wall", "open")) for role in roles)
        if not has_metal and "inside" not in roles:
            return False
        start, stop = edge.parameter_interval
        for fraction in (0.47,) if is_straight(edge) else (0.13, 0.47, 0.89):
            at = start + fraction * (stop - start)
            angles = self._angles(edge.Value(at), edge.Tangent(at), radius)
            if has_metal and sum(angles) * (1 + is_cut) > math.radians(Solving.SHARP_ANGLE):
                return True
            # Two dielectrics meet smoothly in a plane, or at right angles to a wall.
            if len(angles) > 2 or np.ptp(angles or [0]) > 2 * math.radians(Solving.BLUNT_ANGLE):
                return True
        return False

    def _angles(self, centre: Shape, tangent: Shape, radius: float) -> list[float]:
        """The angle that each dielectric takes up about a point of an edge, measured on a small circle."""
        circle = occ().Circle(centre, occ().Dir(*as_array(tangent)), radius)
        angles: dict[int, float] = defaultdict(float)
        for solid, material in self.fills.items():
            angles[material] += sum(arc.mass for arc in dict.fromkeys((circle * solid).edges)) / radius
        return [angle for angle in angles.values() if angle > 0]


def solids_of(domain: Domain) -> Solids:
    """It makes new shapes each time, since meshing leaves settings on a shape that would change its next mesh."""
    model, unit = domain.model, domain.unit
    is_whole = domain.has_boxes_only or model.has_simple_shape
    regions = fresh_regions(domain.bodies if is_whole else model.sequence, unit)
    filled, sheets = dict(regions.filled), list(regions.sheets)
    if not is_whole:
        for index in domain.kept_apertures:
            port = model.ports[index]
            face = port.aperture.shape(unit)
            along = occ().Vec(*np.subtract(domain.arm_end(index).low, port.aperture.low) / unit)
            for material, shape in regions.filled.items():
                filled[material] = joined(
                    [filled[material], *(occ().Prism(each, along) for each in (shape * face).faces)]
                )
            sheets += [
                occ().Prism(edge, along)
                for sheet in regions.sheets
                for edge in (together(sheet.edges) * face).edges
            ]
        sheets += [wall.shape(unit) for wall in domain.arm_walls]
    kept, solids = domain.kept.shape(unit), []
    for material, shape in filled.items():
        for solid in (shape * kept).UnifySameDomain().solids:
            solid.name = f"fill{model.materials.index(material)}"
            solids.append(solid)
    metal = joined(sheets)
    inside = metal and joined(metal * solid for solid in solids)
    faces = tuple(inside.faces) if inside else ()
    pieces = [*solids, *faces]
    pieces += [line for solid in solids for face in solid.faces for line in _from_apex(face)]
    fillets = []
    if domain.elements == "tetrahedra" and not domain.is_simple:
        fillets = [each for solid in solids for each in long_fillets(solid, domain.tetrahedron_size() / unit)]
    pieces += [line for fillet in fillets for line in fillet.cuts()]
    radii = frozenset(round(each.radius, 6) for each in fillets)
    return Solids(domain, occ().Glue(pieces) if len(pieces) > 1 else solids[0], faces, radii)


def needs_fine_mesh(solids: Solids, for_peak: bool) -> bool:
    """True for long, rounded edges, and where a peak field is wanted and is finite."""
    return bool(solids.fillets) or (for_peak and not solids.is_singular)


def _from_apex(face: Shape) -> Iterator[Shape]:
    """Lines that split a pointed cone into narrow faces. Netgen fails on a wide one, or crashes."""
    for apex in (edge.vertices[0].p for edge in face.edges if edge.mass < TOLERANCE):
        for edge in (each for each in dict.fromkeys(face.edges) if radius_of(each) < math.inf):
            count = math.ceil(edge.mass / radius_of(edge) / WIDEST_SECTOR - TOLERANCE)
            for point in points_along(edge, np.arange(1, count) / count):
                if touches(face, (as_array(apex) + point) / 2):  # a sphere's pole is no apex
                    yield occ().Segment(apex, occ().Pnt(*point))


def name_pieces(
    shape: Shape, roles: Mapping[Shape, str], sharp: Collection[Shape], points: Collection[Shape] = ()
) -> None:
    """Name and number the faces and the edges for the mesher, and ask for layers at sharp edges and at `points`."""
    for number, face in enumerate(dict.fromkeys(shape.faces)):
        face.name = f"{roles.get(face, 'face')}_{number}"
    for number, edge in enumerate(dict.fromkeys(shape.edges)):
        edge.name, edge.hpref = f"{'sharp' if edge in sharp else 'edge'}_{number}", int(edge in sharp)
    graded = {*points, *(vertex for edge in sharp for vertex in edge.vertices)}
    for vertex in shape.vertices:
        vertex.hpref = int(vertex in graded)


def is_flat(face: Shape) -> bool:
    return bool(np.ptp(normals(face), axis=0).max() < TOLERANCE)


def is_straight(edge: Shape) -> bool:
    return bool(edge.mass - np.linalg.norm(as_array(edge.end) - as_array(edge.start)) < TOLERANCE**2 * 10)


def radius_of(edge: Shape) -> float:
    """About its radius of curvature. Infinite if it is straight, or has no length."""
    if edge.mass < TOLERANCE or is_straight(edge):
        return math.inf
    one, middle, other = points_along(edge)
    sides = math.dist(one, middle) * math.dist(middle, other) * math.dist(one, other)
    return sides / max(2 * float(np.linalg.norm(np.cross(one - middle, other - middle))), 1e-300)


def face_radius(face: Shape) -> float:
    """About its least radius of curvature. The edges alone can mislead, as when a dome has a small flat top."""
    radii = [radius for radius in map(radius_of, face.edges) if radius < math.inf] or [math.inf]
    return min(max(surface_radius(face), min(radii)), max(radii)) if len(radii) > 2 else min(radii)


def _overlap(face: Shape, sheet: Shape) -> bool:
    (low, high), (other_low, other_high) = extent(face), extent(sheet)
    is_near = (np.minimum(high, other_high) - np.maximum(low, other_low) > TOLERANCE).sum() >= 2
    return bool(is_near and len((face * sheet).faces))
