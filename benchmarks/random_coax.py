"""Random coaxial parts whose exact S is known: steps, gaps and beads, a third of them lossy. Lengths are mm."""

from dataclasses import replace

import numpy as np
from blind_part import Part
from exact.coaxial import Line, Section
from scipy.constants import c

MM = 1e-3


def _feed(random):
    """An air or a filled line of 35 to 75 ohm."""
    outer, eps_r = random.uniform(1.2, 8), random.choice([1, 1, 2.1])
    return Section(0, outer * np.exp(-random.uniform(35, 75) * np.sqrt(eps_r) / 60), outer, eps_r)


def _top(random, sections):
    """A frequency in hertz at which no section carries a second mode."""
    longest = max(np.pi * (each.inner + each.outer) * np.sqrt(each.eps_r) for each in sections)
    return random.uniform(0.2, 0.6) * c / (longest * MM)


def _steps(random):
    """One to three sections whose inner conductor, outer conductor or both differ from the last's."""
    sections = [feed := _feed(random)]
    for _ in range(random.integers(1, 4)):
        inner, outer = feed.inner * random.uniform(0.4, 1.5), feed.outer * random.uniform(0.9, 1.5)
        inner, outer = [(inner, feed.outer), (feed.inner, outer), (inner, outer)][random.integers(3)]
        sections.append(Section(feed.outer * random.uniform(0.3, 2.5), inner, outer, feed.eps_r))
    # A third of the parts end in another line than they began in.
    if random.random() < 2 / 3 or len(sections) < 3:
        sections.append(feed)
    return _part(random, sections, _top(random, sections))


def _gap(random, feed, widest):
    length = feed.inner * np.exp(random.uniform(np.log(0.06), np.log(widest)))
    return replace(feed, length=length, inner=0)


def _one_gap(random):
    """Half of the gaps hold a disc of dielectric."""
    feed = _feed(random)
    gap = replace(_gap(random, feed, 1.0), eps_r=random.choice([feed.eps_r, random.uniform(2, 6)]))
    return _part(random, [feed, gap, feed], _top(random, [feed, gap]))


def _resonator(random):
    """Half a wave of line between two gaps, which resonates in the band."""
    feed = _feed(random)
    top, first = _top(random, [feed]), _gap(random, feed, 0.5)
    second = first if random.random() < 0.6 else _gap(random, feed, 0.5)
    half_wave = c / (2 * top * MM * np.sqrt(feed.eps_r))
    return _part(random, [feed, first, replace(feed, length=half_wave), second, feed], top, start=0.55)


def _beads(random):
    """One or two beads, which may be sunk into either conductor."""
    feed = replace(_feed(random), eps_r=1.0)
    inner = feed.inner * random.choice([1, random.uniform(0.5, 0.9)])
    outer = feed.outer * random.choice([1, random.uniform(1.1, 1.4)])
    bead = Section(feed.outer * random.uniform(0.2, 1.5), inner, outer, random.uniform(2, 6))
    between = replace(feed, length=feed.outer * random.uniform(0.5, 3))
    sections = [feed, bead, *[between, bead] * random.integers(2), feed]
    return _part(random, sections, _top(random, sections))


def _part(random, sections, top, start=None):
    """The sections between two short leads, with a random loss, band and reference for the waves."""
    loss, lead = (
        random.choice(["none"] * 4 + ["dielectric", "metal"]),
        sections[0].outer * random.uniform(0.2, 1),
    )
    tangent = round(10 ** random.uniform(-3.5, -1.7), 5) * (loss == "dielectric")
    conductivity = round(10 ** random.uniform(0, 1.77), 1) if loss == "metal" else np.inf  # MS/m
    z0, at_faces = (None if random.random() < 0.5 else 50.0), random.random() < 0.5
    band = np.round(np.array([start or random.uniform(0.1, 0.7), 1]) * top / 1e9, 3)

    sections = [replace(sections[0], length=lead), *sections[1:-1], replace(sections[-1], length=lead)]
    is_filled = any(each.eps_r > 1 for each in sections)
    sections = [
        Section(
            *(round(float(size), 3) for size in (each.length, each.inner, each.outer, each.eps_r)),
            tangent * (each.eps_r > 1 or not is_filled),
        )
        for each in sections
    ]
    places = np.round(np.cumsum([0, *(each.length for each in sections)]), 3)
    lines = ["name: coax", "part:", "  unit: mm", "  solids:"]
    for each, low, high in zip(sections, places, places[1:], strict=False):
        fill = f"{{eps_r: {each.eps_r}, loss_tangent: {each.loss_tangent:.5f}}}"
        lines += [
            f"    - {{cylinder: [[0, 0, {low}], [0, 0, {high}]], diameter: {2 * radius}, material: {material}}}"
            for radius, material in ((each.outer, fill), (each.inner, "metal"))
            if radius
        ]
    lines.append("  ports:")
    for end, inward in ((0, 1), (-1, -2)):
        r, z = sections[end].outer, places[end]
        lines.append(
            f"    - {{face: [[{-r}, {-r}, {z}], [{r}, {r}, {z}]], strip: [0, 0, {z}], "
            f"reference: {z if at_faces else places[inward]}, z0: {f'{z0} ohm' if z0 else 'line'}}}"
        )
        sections[end] = replace(sections[end], length=sections[end].length * at_faces)
    lines.append(f"band: [{band[0]} GHz, {band[1]} GHz]")
    lines += [f"metal: {{conductivity: {conductivity} MS/m}}"] * (loss == "metal")
    in_metres = (
        replace(each, length=each.length * MM, inner=each.inner * MM, outer=each.outer * MM)
        for each in sections
    )
    return Part("\n".join([*lines, ""]), Line(tuple(in_metres), conductivity * 1e6, z0).exact)


FAMILIES = {"coax steps": _steps, "coax gap": _one_gap, "coax resonator": _resonator, "coax beads": _beads}
