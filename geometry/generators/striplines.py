"""Generators for the planar parts. The grounds lie across y, and lines run along z."""

from emverify.geometry.generators.substrates import Substrate
from emverify.geometry.model import Box, Model


def stripline(substrate: Substrate, *, width: float, length: float) -> Model:
    """One straight strip, with its reference planes at its ends."""
    strip = substrate.flat_strip((-width / 2, width / 2), (-length / 2, length / 2))
    space = substrate.enclosure(strip, 0)
    ports = tuple(substrate.port(space, strip, 2, side, side * length / 2) for side in (-1, 1))
    return substrate.model(space, (strip,), ports)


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
    series_half, shunt_half, feed_half = (w / 2 - etch for w in (series_width, shunt_width, feed_width))
    # Etching moves the step between a series arm and its feed into whichever of them is wider.
    step = z - etch if series_width > feed_width else z + etch
    series = substrate.flat_strip((x - series_half, x + series_half), (-step, step))
    shunt = substrate.flat_strip((-x, x), (z - shunt_half, z + shunt_half))
    is_walled = substrate.needs_walls(series)
    end = z + shunt_width / 2 - etch + (substrate.clearance if is_walled else substrate.lead)
    feed = substrate.flat_strip((x - feed_half, x + feed_half), (step, end))
    feeds = (feed.mirrored(2), feed, feed.mirrored(0), feed.mirrored(0).mirrored(2))
    outer = x + max(series_half, feed_half)
    space = substrate.enclosure(Box((-outer, 0, -end), (outer, 0, end)), 0)
    channel = _channel(substrate, feed, 0) if is_walled else space
    channels = (channel.mirrored(2), channel, channel.mirrored(0), channel.mirrored(0).mirrored(2))
    ports = tuple(
        substrate.port(each, strip, 2, side, side * z)
        for each, strip, side in zip(channels, feeds, (-1, 1, 1, -1), strict=True)
    )
    metal = (series, series.mirrored(0), shunt, shunt.mirrored(2), *feeds)
    return substrate.model(space, metal, ports)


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
        upper, lower = substrate.facing_strips((-width / 2, width / 2), (-end, end), gap)
        if feed_width is None:
            return _coupled_section(substrate, upper, lower)
        feeds = _flat_feed(upper, feed_width), _flat_feed(lower, feed_width).mirrored(0)
        return _fed_coupler(substrate, upper, lower, *feeds)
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
    return substrate.model(space, (main, coupled), ports)


def _flat_feed(strip: Box, width: float) -> Box:
    """A feed that leaves the strip's end sideways from its centre line, which cuts the bend's corner."""
    end = strip.high[2]
    return strip.spanning(0, strip.centre(0), strip.high[0]).spanning(2, end - width / 2, end + width / 2)


def _fed_coupler(substrate: Substrate, main: Box, coupled: Box, main_feed: Box, coupled_feed: Box) -> Model:
    """The main strip's feeds leave towards +x and the coupled strip's towards -x. Both given are at +z."""
    if substrate.needs_walls(main) or substrate.needs_walls(coupled):
        reach = substrate.enclosure(main, 0).high[0]
        channel = _channel(substrate, main_feed.spanning(0, -reach, reach), 2)
        space = channel.spanning(2, -channel.high[2], channel.high[2])
    else:
        reach, end = main_feed.high[0] + substrate.lead, main_feed.high[2]
        channel = space = substrate.enclosure(Box((-reach, 0, -end), (reach, 0, end)), 2)
    metal, ports = [main, coupled], []
    for strip, feed, side in ((main, main_feed, 1), (coupled, coupled_feed, -1)):
        feed = feed.spanning(0, feed.low[0] if side > 0 else feed.high[0], side * reach)
        for line, walls in ((feed.mirrored(2), channel.mirrored(2)), (feed, channel)):
            metal.append(line)
            ports.append(substrate.port(walls, line, 0, side, strip.centre(0)))
    return substrate.model(space, metal, ports)


def _channel(substrate: Substrate, feed: Box, across: int) -> Box:
    """The walls that follow a feed, whose mirror image lies on the other side of zero."""
    channel = substrate.enclosure(feed, across)
    if channel.low[across] < substrate.b / 10:
        # Feeds that are close together share a thin wall. One channel for both would be too wide.
        return channel.spanning(across, 0, channel.high[across])
    return channel
