"""Generators for the waveguide parts. Guides are `a` wide and `b` high, with the floor at y = 0.

A `radius` rounds a part's edges and tips. Its metal is then built from pieces that have no convex sharp edge.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from emverify.geometry.model import Box, Material, Model, Port, Rod, Solid, WaveguidePort
from emverify.geometry.solids.bodies import Body
from emverify.geometry.solids.cones import Cone
from emverify.geometry.solids.prisms import rounded_box

Named = tuple[str, Body]
CLEAR = 2  # the distance from a rounded edge to a port's face, in radii


def waveguide(*, a: float, b: float, length: float) -> Model:
    """An empty guide along z, with its reference planes at its ends."""
    guide = Box((-a / 2, 0, -length / 2), (a / 2, b, length / 2))
    ports = tuple(WaveguidePort(guide.spanning(2, end, end), end) for end in (-length / 2, length / 2))
    return Model((guide,), (), ports)


def slit_coupler(
    *,
    a: float,
    b: float,
    wall: float,
    slit_width: float,
    pitch: float,
    screw_depths: Sequence[float],
    screw_diameter: float = 0.0,
    radius: float = 0.0,
) -> Model:
    """Two guides along z that share a slit wall at x = 0. There is one slit for each of `screw_depths`."""
    centres = [(index - (len(screw_depths) - 1) / 2) * pitch for index in range(len(screw_depths))]
    last = centres[-1] + slit_width / 2
    end = last + CLEAR * radius
    both = Box((-a - wall / 2, 0, -end), (a + wall / 2, b, end))
    main, shared_wall = both.spanning(0, wall / 2, a + wall / 2), both.spanning(0, -wall / 2, wall / 2)
    faces = ((main, -end), (main, end), (main.mirrored(0), end), (main.mirrored(0), -end))
    ports = tuple(WaveguidePort(guide.spanning(2, z, z), 0.0) for guide, z in faces)
    walls = [shared_wall.spanning(2, z + slit_width / 2, z + pitch - slit_width / 2) for z in centres[:-1]]
    screws = [
        (n, z, depth) for n, (z, depth) in enumerate(zip(centres, screw_depths, strict=True), 1) if depth > 0
    ]
    half = screw_diameter / 2
    if not radius:
        rods = (Rod(0, z, ((b - depth, half), (b, half))) for _, z, depth in screws)
        return Model((both,), (*walls, *rods), ports)
    outer = rounded_box(shared_wall.spanning(2, last, end), 1, radius, [(2, -1)])
    rounded = [*(rounded_box(each, 1, radius, []) for each in walls), outer]
    bodies = [("the guides", Body(both, Material())), ("the wall before slit 1", Body(outer.mirrored(2)))]
    bodies += [(f"the wall after slit {number}", Body(each)) for number, each in enumerate(rounded, 1)]
    for number, z, depth in screws:
        top = b + max(CLEAR * radius - depth, 0)  # a screw that is nearly out shows only the end of its tip
        bodies.append(
            (f"screw {number}", Body(Cone((0, b - depth, z), (0, top, z), (half, half), (radius, 0))))
        )
    return _model(bodies, ports)


@dataclass(frozen=True)
class Iris:
    """A centred inductive window across an arm, its near face `distance` from the junction's mouth."""

    opening: float
    thickness: float = 0.0
    distance: float = 0.0

    @property
    def reach(self) -> float:
        return self.distance + self.thickness


def magic_t(
    *,
    a: float,
    b: float,
    post_diameter: float = 0.0,
    post_height: float = 0.0,
    post_offset: float = 0.0,
    cone_diameter: float = 0.0,
    cone_height: float = 0.0,
    h_iris: Iris | None = None,
    e_iris: Iris | None = None,
    radius: float = 0.0,
) -> Model:
    """The collinear guide along z, the H arm along +x and the E arm along +y, referred to the four mouths."""
    profile: dict[float, float] = {}  # the post's radius by height
    if post_height > 0 and post_diameter > 0:
        profile = {0.0: post_diameter / 2, post_height: post_diameter / 2}
        if cone_height > 0 and cone_diameter > post_diameter:
            profile |= {0.0: cone_diameter / 2, cone_height: post_diameter / 2}
    post = list(_rounded_post(post_offset, profile, radius)) if radius else []
    foot = max((body.solid.bounds.size(0) / 2 for _, body in post), default=profile.get(0.0, 0.0))

    # Each arm runs on until nothing more stands in it.
    z_end = max(a / 2, foot) + CLEAR * radius
    x_end = max(a / 2 + (h_iris.reach if h_iris else 0), post_offset + foot) + CLEAR * radius
    y_end = max(b + (e_iris.reach if e_iris else 0), post_height if foot else 0) + CLEAR * radius
    collinear = Box((-a / 2, 0, -z_end), (a / 2, b, z_end))
    h_arm = Box((-a / 2, 0, -a / 2), (x_end, b, a / 2))
    e_arm = Box((-a / 2, 0, -b / 2), (a / 2, y_end, b / 2))
    ports = (
        WaveguidePort(collinear.spanning(2, -z_end, -z_end), -a / 2),
        WaveguidePort(collinear.spanning(2, z_end, z_end), a / 2),
        WaveguidePort(h_arm.spanning(0, x_end, x_end), a / 2),
        WaveguidePort(e_arm.spanning(1, y_end, y_end), b, e_axis=2),
    )
    if radius:
        return _model([*_rounded_junction(collinear, h_arm, e_arm, h_iris, e_iris, radius), *post], ports)
    metal: list[Solid] = [Rod(post_offset, 0, tuple(sorted(profile.items())))] if profile else []
    for iris, arm, along, mouth, across in ((h_iris, h_arm, 0, a / 2, 2), (e_iris, e_arm, 1, b, 0)):
        if iris and iris.opening < a:
            plate = arm.spanning(along, mouth + iris.distance, mouth + iris.reach)
            blade = plate.spanning(across, iris.opening / 2, a / 2)
            metal += [blade, blade.mirrored(across)]
    cavities = (collinear, e_arm) if h_arm == collinear else (collinear, h_arm, e_arm)
    return Model(cavities, tuple(metal), ports)


def _rounded_junction(
    collinear: Box, h_arm: Box, e_arm: Box, h_iris: Iris | None, e_iris: Iris | None, radius: float
) -> list[Named]:
    a, b = collinear.size(0), collinear.size(1)
    # Each mouth is widened by the radius, and quarter rounds are put back along its rim.
    h_mouth = Box((a / 2, 0, -a / 2 - radius), (a / 2 + radius, b, a / 2 + radius))
    e_mouth = Box((-a / 2, b, -b / 2 - radius), (a / 2 + radius, b + radius, b / 2 + radius))
    air = {"the collinear guide": collinear, "the H arm": h_arm, "the E arm": e_arm}
    air["the E arm's mouth"] = e_mouth
    rim = rounded_box(e_mouth.spanning(2, b / 2, b / 2 + radius), 0, radius, [(1, -1), (2, -1)])
    metal = [("the E arm's rim", each) for each in (rim, rim.mirrored(2))]
    # An iris that is flush with a mouth takes the place of its rim.
    if not e_iris or e_iris.distance:
        rim = rounded_box(e_mouth.spanning(0, a / 2, a / 2 + radius), 2, radius, [(0, -1), (1, -1)])
        metal.append(("the E arm's rim", rim))
    if not h_iris or h_iris.distance:
        air["the H arm's mouth"] = h_mouth
        rim = rounded_box(h_mouth.spanning(2, a / 2, a / 2 + radius), 1, radius, [(0, -1), (2, -1)])
        metal += [("the H arm's rim", each) for each in (rim, rim.mirrored(2))]
    if h_iris:
        plate = h_arm.spanning(0, a / 2 + h_iris.distance, a / 2 + h_iris.reach)
        blade = rounded_box(plate.spanning(2, h_iris.opening / 2, a / 2), 1, radius, [(2, -1)])
        metal += [("the H arm's iris", each) for each in (blade, blade.mirrored(2))]
    if e_iris:
        plate = e_mouth.spanning(1, b + e_iris.distance, b + e_iris.reach)
        blade = rounded_box(plate.spanning(0, e_iris.opening / 2, a / 2 + radius), 2, radius, [(0, -1)])
        metal += [("the E arm's iris", each) for each in (blade, blade.mirrored(0))]
    bodies = [(name, Body(box, Material())) for name, box in air.items()]
    return [*bodies, *((name, Body(solid)) for name, solid in metal)]


def _rounded_post(x: float, profile: dict[float, float], radius: float) -> Iterator[Named]:
    """One cone for each stretch of the profile, with the topmost rim rounded."""
    for (bottom, lower), (top, upper) in pairwise(sorted(profile.items())):
        if lower == upper:  # a post shorter than its rounding starts below the floor
            bottom = bottom or min(top - CLEAR * radius, 0)
        cone = Cone((x, bottom, 0), (x, top, 0), (lower, upper), (0, radius * (top == max(profile))))
        yield "the post" if lower == upper else "the cone", Body(cone)


def _model(bodies: Sequence[Named], ports: Sequence[Port]) -> Model:
    labels, sequence = zip(*bodies, strict=True)
    return Model((), (), tuple(ports), bodies=sequence, labels=labels)
