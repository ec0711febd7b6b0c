"""The waveguide parts of `waveguides.py` with their edges and tips rounded.

The metal is put together from pieces that have no sharp edge in the air. Where two meet, the crease is hollow.
"""

from collections.abc import Iterator, Sequence

from emverify.geometry.bodies import Body
from emverify.geometry.cones import Cone
from emverify.geometry.materials import Material
from emverify.geometry.model import Box, Model, Port, WaveguidePort
from emverify.geometry.rounding import rounded_box
from emverify.geometry.waveguides import Iris

Named = tuple[str, Body]
CLEAR = 2  # radii from a rounded edge to a port's face


def rounded_slit_coupler(
    *,
    a: float,
    b: float,
    wall: float,
    slit_width: float,
    pitch: float,
    screw_depths: Sequence[float],
    screw_diameter: float,
    radius: float,
) -> Model:
    count = len(screw_depths)
    centres = [(index - (count - 1) / 2) * pitch for index in range(count)]
    last = centres[-1] + slit_width / 2
    end = last + CLEAR * radius
    both = Box((-a - wall / 2, 0, -end), (a + wall / 2, b, end))
    shared_wall = both.spanning(0, -wall / 2, wall / 2)
    outer = rounded_box(shared_wall.spanning(2, last, end), 1, radius, [(2, -1)])
    bodies = [("the guides", Body(both, Material())), ("the wall before slit 1", Body(outer.mirrored(2)))]
    for number, centre in enumerate(centres, 1):
        piece = shared_wall.spanning(2, centre + slit_width / 2, centre + pitch - slit_width / 2)
        solid = rounded_box(piece, 1, radius, []) if number < count else outer
        bodies.append((f"the wall after slit {number}", Body(solid)))
    for number, (centre, depth) in enumerate(zip(centres, screw_depths, strict=True), 1):
        if depth > 0:
            # A screw that is nearly out shows only the end of its tip.
            ends = (0, b - depth, centre), (0, b + max(CLEAR * radius - depth, 0), centre)
            bodies.append((f"screw {number}", Body(Cone(*ends, (screw_diameter / 2,) * 2, (radius, 0)))))
    main = both.spanning(0, wall / 2, a + wall / 2)
    faces = ((main, -end), (main, end), (main.mirrored(0), end), (main.mirrored(0), -end))
    return _model(bodies, [WaveguidePort(guide.spanning(2, z, z), 0.0) for guide, z in faces])


def rounded_magic_t(
    *,
    a: float,
    b: float,
    post_diameter: float,
    post_height: float,
    post_offset: float,
    cone_diameter: float,
    cone_height: float,
    h_iris: Iris | None,
    e_iris: Iris | None,
    radius: float,
) -> Model:
    post = list(_post(post_offset, post_diameter, post_height, cone_diameter, cone_height, radius))
    foot, clear = max((body.solid.bounds.size(0) / 2 for _, body in post), default=0), CLEAR * radius
    z_end = max(a / 2, foot) + clear
    x_end = max(a / 2 + (h_iris.reach if h_iris else 0), post_offset + foot) + clear
    y_end = max(b + (e_iris.reach if e_iris else 0), post_height if post else 0) + clear
    collinear = Box((-a / 2, 0, -z_end), (a / 2, b, z_end))
    h_arm = Box((-a / 2, 0, -a / 2), (x_end, b, a / 2))
    e_arm = Box((-a / 2, 0, -b / 2), (a / 2, y_end, b / 2))
    # Each mouth is widened by the radius, and quarter rounds are put back along its rim.
    h_mouth = Box((a / 2, 0, -a / 2 - radius), (a / 2 + radius, b, a / 2 + radius))
    e_mouth = Box((-a / 2, b, -b / 2 - radius), (a / 2 + radius, b + radius, b / 2 + radius))
    rooms = {"the collinear guide": collinear, "the H arm": h_arm, "the E arm": e_arm}
    rooms["the E arm's mouth"] = e_mouth
    rim = rounded_box(e_mouth.spanning(2, b / 2, b / 2 + radius), 0, radius, [(1, -1), (2, -1)])
    metal = [("the E arm's rim", each) for each in (rim, rim.mirrored(2))]
    # An iris that is flush with a mouth takes the place of its rim.
    if not e_iris or e_iris.distance:
        rim = rounded_box(e_mouth.spanning(0, a / 2, a / 2 + radius), 2, radius, [(0, -1), (1, -1)])
        metal.append(("the E arm's rim", rim))
    if not h_iris or h_iris.distance:
        rooms["the H arm's mouth"] = h_mouth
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
    bodies = [(name, Body(box, Material())) for name, box in rooms.items()]
    ports = (
        WaveguidePort(collinear.spanning(2, -z_end, -z_end), -a / 2),
        WaveguidePort(collinear.spanning(2, z_end, z_end), a / 2),
        WaveguidePort(h_arm.spanning(0, x_end, x_end), a / 2),
        WaveguidePort(e_arm.spanning(1, y_end, y_end), b, e_axis=2),
    )
    return _model([*bodies, *((name, Body(solid)) for name, solid in metal), *post], ports)


def _post(
    x: float, diameter: float, height: float, cone_diameter: float, cone_height: float, radius: float
) -> Iterator[Named]:
    if not (height > 0 and diameter > 0):
        return
    foot = 0.0
    if cone_height > 0 and cone_diameter > diameter:
        foot, top = cone_height, radius * (cone_height == height)
        yield "the cone", Body(Cone((x, 0, 0), (x, foot, 0), (cone_diameter / 2, diameter / 2), (0, top)))
    if foot < height:
        bottom = foot or min(height - CLEAR * radius, 0)
        yield "the post", Body(Cone((x, bottom, 0), (x, height, 0), (diameter / 2,) * 2, (0, radius)))


def _model(bodies: Sequence[Named], ports: Sequence[Port]) -> Model:
    labels, sequence = zip(*bodies, strict=True)
    return Model((), (), tuple(ports), bodies=sequence, labels=labels)
