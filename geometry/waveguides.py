"""Generators for the waveguide parts. Guides are `a` wide and `b` high, with the floor at y = 0."""

from collections.abc import Sequence
from dataclasses import dataclass

from emverify.geometry.model import Box, Model, Rod, Solid, WaveguidePort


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
) -> Model:
    """Two guides along z that share a slit wall at x = 0. There is one slit for each of `screw_depths`."""
    centres = [(index - (len(screw_depths) - 1) / 2) * pitch for index in range(len(screw_depths))]
    end = centres[-1] + slit_width / 2
    both = Box((-a - wall / 2, 0, -end), (a + wall / 2, b, end))
    shared_wall = both.spanning(0, -wall / 2, wall / 2)
    metal: list[Solid] = [
        shared_wall.spanning(2, centre + slit_width / 2, centre + pitch - slit_width / 2)
        for centre in centres[:-1]
    ]
    metal += [
        Rod(0, centre, ((b - depth, screw_diameter / 2), (b, screw_diameter / 2)))
        for centre, depth in zip(centres, screw_depths, strict=True)
        if depth > 0
    ]
    main = both.spanning(0, wall / 2, a + wall / 2)
    side = main.mirrored(0)
    ports = tuple(
        WaveguidePort(guide.spanning(2, z, z), 0.0)
        for guide, z in ((main, -end), (main, end), (side, end), (side, -end))
    )
    return Model((both,), tuple(metal), ports)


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
) -> Model:
    """The collinear guide along z, the H arm along +x and the E arm along +y, referred to the four mouths."""
    metal: list[Solid] = []
    foot = 0.0
    if post_height > 0 and post_diameter > 0:
        profile = {0.0: post_diameter / 2, post_height: post_diameter / 2}
        if cone_height > 0 and cone_diameter > post_diameter:
            profile |= {0.0: cone_diameter / 2, cone_height: post_diameter / 2}
        foot = profile[0.0]
        metal.append(Rod(post_offset, 0, tuple(sorted(profile.items()))))

    # Each arm runs on until nothing more stands in it.
    z_end = max(a / 2, foot)
    x_end = max(a / 2 + (h_iris.reach if h_iris else 0), post_offset + foot)
    y_end = max(b + (e_iris.reach if e_iris else 0), post_height if foot else 0)
    collinear = Box((-a / 2, 0, -z_end), (a / 2, b, z_end))
    h_arm = Box((-a / 2, 0, -a / 2), (x_end, b, a / 2))
    e_arm = Box((-a / 2, 0, -b / 2), (a / 2, y_end, b / 2))
    for iris, arm, along, mouth, across in ((h_iris, h_arm, 0, a / 2, 2), (e_iris, e_arm, 1, b, 0)):
        if iris and iris.opening < a:
            plate = arm.spanning(along, mouth + iris.distance, mouth + iris.reach)
            blade = plate.spanning(across, iris.opening / 2, a / 2)
            metal += [blade, blade.mirrored(across)]
    ports = (
        WaveguidePort(collinear.spanning(2, -z_end, -z_end), -a / 2),
        WaveguidePort(collinear.spanning(2, z_end, z_end), a / 2),
        WaveguidePort(h_arm.spanning(0, x_end, x_end), a / 2),
        WaveguidePort(e_arm.spanning(1, y_end, y_end), b, e_axis=2),
    )
    cavities = (collinear, e_arm) if h_arm == collinear else (collinear, h_arm, e_arm)
    return Model(cavities, tuple(metal), ports)
