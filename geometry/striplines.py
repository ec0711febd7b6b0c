"""Generators for the stripline parts. The grounds lie at y = -b/2 and b/2, and lines run along z."""

from dataclasses import dataclass

from emverify.geometry.model import Box, LinePort, Material, Model

# Side walls stand this many b from the nearest strip. Their effect falls as exp(-2 pi distance/b), here 1e-4.
WALL_CLEARANCE = 1.5


@dataclass(frozen=True)
class Substrate:
    b: float
    eps_r: float
    loss_tangent: float = 0.0
    thickness: float = 0.0
    z0: float = 50.0

    @property
    def material(self) -> Material:
        return Material(self.eps_r, self.loss_tangent)

    def flat_strip(self, x: tuple[float, float], z: tuple[float, float], y: float = 0.0) -> Box:
        return Box((x[0], y - self.thickness / 2, z[0]), (x[1], y + self.thickness / 2, z[1]))

    def enclosure(self, strip: Box, *axes: int) -> Box:
        """The space between the grounds about a strip, with side walls clear of it along `axes`."""
        space = strip.spanning(1, -self.b / 2, self.b / 2)
        clearance = WALL_CLEARANCE * self.b
        for axis in axes:
            space = space.spanning(axis, space.low[axis] - clearance, space.high[axis] + clearance)
        return space

    def port(self, space: Box, strip: Box, axis: int, side: int, reference: float) -> LinePort:
        """Where `strip` leaves `space` through its low (-1) or high (+1) face along `axis`."""
        at = space.high[axis] if side > 0 else space.low[axis]
        return LinePort(space.spanning(axis, at, at), reference, strip.spanning(axis, at, at), self.z0)


def stripline(substrate: Substrate, *, width: float, length: float) -> Model:
    """One straight strip, with its reference planes at its ends."""
    strip = substrate.flat_strip((-width / 2, width / 2), (-length / 2, length / 2))
    space = substrate.enclosure(strip, 0)
    ports = tuple(substrate.port(space, strip, 2, side, side * length / 2) for side in (-1, 1))
    return Model((space,), (strip,), ports, substrate.material)


def branch_line(
    substrate: Substrate,
    *,
    series_width: float,
    series_length: float,
    shunt_width: float,
    shunt_length: float,
    feed_width: float,
    etch: float = 0.0,
) -> Model:
    """Series arms along z and shunt arms along x, referred to the centres of the four junctions.

    `etch` moves every strip edge into the metal by that much.
    """
    x, z = shunt_length / 2, series_length / 2
    end = z + shunt_width / 2 - etch
    series_half, shunt_half, feed_half = (w / 2 - etch for w in (series_width, shunt_width, feed_width))
    # Etching moves the step between a series arm and its feed into whichever of them is wider.
    step = z - etch if series_width > feed_width else z + etch
    series = substrate.flat_strip((x - series_half, x + series_half), (-step, step))
    shunt = substrate.flat_strip((-x, x), (z - shunt_half, z + shunt_half))
    feed = substrate.flat_strip((x - feed_half, x + feed_half), (step, end))
    feeds = (feed.mirrored(2), feed, feed.mirrored(0), feed.mirrored(0).mirrored(2))
    outer = x + max(series_half, feed_half)
    space = substrate.enclosure(Box((-outer, 0, -end), (outer, 0, end)), 0)
    ports = tuple(
        substrate.port(space, strip, 2, side, side * z)
        for strip, side in zip(feeds, (-1, 1, 1, -1), strict=True)
    )
    metal = (series, series.mirrored(0), shunt, shunt.mirrored(2), *feeds)
    return Model((space,), metal, ports, substrate.material)


def edge_coupler(
    substrate: Substrate, *, width: float, gap: float, length: float, feed_width: float | None = None
) -> Model:
    """Two strips side by side. With no `feed_width`, the coupled section alone; else with bends and feeds."""
    strip = substrate.flat_strip((gap / 2, gap / 2 + width), (-length / 2, length / 2))
    if feed_width is None:
        return _coupled_section(substrate, strip, strip.mirrored(0))
    feed = _flat_feed(strip, feed_width)
    return _fed_coupler(substrate, strip, strip.mirrored(0), feed, feed.mirrored(0))


def broadside_coupler(
    substrate: Substrate,
    *,
    width: float,
    gap: float,
    length: float,
    orientation: str,
    feed_width: float | None = None,
) -> Model:
    """Strips face to face, `horizontal` (parallel to the grounds) or `vertical`. Feeds as above."""
    thickness, end = substrate.thickness, length / 2
    if orientation == "horizontal":
        strip = substrate.flat_strip((-width / 2, width / 2), (-end, end), y=(gap + thickness) / 2)
        if feed_width is None:
            return _coupled_section(substrate, strip, strip.mirrored(1))
        feed = _flat_feed(strip, feed_width)
        return _fed_coupler(substrate, strip, strip.mirrored(1), feed, feed.mirrored(0).mirrored(1))
    strip = Box((gap / 2, -width / 2, -end), (gap / 2 + thickness, width / 2, end))
    if feed_width is None:
        return _coupled_section(substrate, strip, strip.mirrored(0))
    feed = Box(
        (gap / 2, -feed_width / 2, end - thickness), (strip.high[0] + substrate.b / 2, feed_width / 2, end)
    )
    return _fed_coupler(substrate, strip, strip.mirrored(0), feed, feed.mirrored(0))


def _coupled_section(substrate: Substrate, main: Box, coupled: Box) -> Model:
    space = substrate.enclosure(main.spanning(0, -main.high[0], main.high[0]), 0)
    ports = tuple(
        substrate.port(space, strip, 2, side, side * main.high[2])
        for strip in (main, coupled)
        for side in (-1, 1)
    )
    return Model((space,), (main, coupled), ports, substrate.material)


def _flat_feed(strip: Box, width: float) -> Box:
    """A feed that leaves the strip's end sideways from its centre line, which cuts the bend's corner."""
    end = strip.high[2]
    return strip.spanning(0, strip.centre(0), strip.high[0]).spanning(2, end - width / 2, end + width / 2)


def _fed_coupler(substrate: Substrate, main: Box, coupled: Box, main_feed: Box, coupled_feed: Box) -> Model:
    """The main strip's feeds leave towards +x and the coupled strip's towards -x. Both given are at +z."""
    reach = main_feed.high[0]
    if main.centre(1) == 0:
        whole = substrate.enclosure(Box((-reach, 0, -main_feed.high[2]), (reach, 0, main_feed.high[2])), 2)
        channel, cavities = whole, [whole]
    else:
        # Off-centre strips launch a wave between the grounds. Walls that follow the strips keep it cut off.
        body = substrate.enclosure(main, 0)
        reach = body.high[0]
        channel = substrate.enclosure(main_feed.spanning(0, -reach, reach), 2)
        cavities = [body.spanning(2, -channel.high[2], channel.high[2])]
        if channel.low[2] < substrate.b / 10:
            # The two feeds of a short section share a thin wall. One channel for both would be too wide.
            channel = channel.spanning(2, 0, channel.high[2])
    metal, ports = [main, coupled], []
    for strip, feed, side in ((main, main_feed, 1), (coupled, coupled_feed, -1)):
        feed = feed.spanning(0, feed.low[0] if side > 0 else feed.high[0], side * reach)
        for line, space in ((feed.mirrored(2), channel.mirrored(2)), (feed, channel)):
            metal.append(line)
            ports.append(substrate.port(space, line, 0, side, strip.centre(0)))
    return Model(tuple(cavities), tuple(metal), tuple(ports), substrate.material)
