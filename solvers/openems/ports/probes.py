"""The voltage and current probes that measure a port's mode, and the soft source that launches it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.model import Port
from emverify.solvers.openems.yee import Lines, dual_lengths, nearest

# The number of voltage probes across a guide. They separate as many TEm0 modes exactly.
GUIDE_PROBE_LINES = 4
Spans = dict[int, tuple[float, float]]  # a box, as its two ends along each axis


@dataclass(frozen=True)
class Probe:
    spans: Spans
    current_axis: int | None = None
    sign: int = 1


@dataclass(frozen=True)
class Source:
    spans: Spans
    axis: int
    profile: str


class ModeProbes(NamedTuple):
    """What one plane across a feed holds. The `voltages` times `weights` add up to the voltage of its mode."""

    voltages: list[Probe]
    weights: list[float]
    source: Source
    cutoff: float = 0.0  # of the mode on this grid, in rad/m
    current_loop: Spans | None = None


def _inside(port: Port, lines: Lines, axis: int) -> FloatArray:
    line = lines[axis]
    return line[(line >= port.aperture.low[axis]) & (line <= port.aperture.high[axis])]


def te10_probes(port: Port, lines: Lines, skin: float) -> ModeProbes:
    """Voltage probes whose weighted sum is the amplitude of the grid's own TE10 mode alone.

    A probe over the full height rejects every mode that varies along it. The weights reject the next TEm0 modes, and
    scale the sum so that its square over the wave impedance is the power in the solved part of the guide.
    """
    assert port.rectangle
    a, _, broad_axis, e_axis = port.rectangle
    broad, tall = _inside(port, lines, broad_axis), _inside(port, lines, e_axis)
    wall = port.aperture.low[broad_axis]
    free = np.arange(int(broad[0] == wall), len(broad) - 1)
    lengths = np.diff(broad)
    lengths[0] += skin * (broad[0] == wall)
    lengths[-1] += skin
    steps = np.diff(np.eye(len(broad))[:, free], axis=0) / np.sqrt(lengths)[:, None]
    root_widths = np.sqrt(dual_lengths(broad)[free])
    squares, shapes = np.linalg.eigh(steps.T @ steps / np.outer(root_widths, root_widths))
    shapes = shapes / root_widths[:, None] * np.sign(shapes[:, 0].sum())
    wanted = np.linspace(broad[0], broad[-1], GUIDE_PROBE_LINES + 2)[1:-1]
    chosen = sorted({nearest(broad[free], at) for at in wanted})
    weights = np.linalg.inv(shapes[chosen, : len(chosen)])[0] / math.sqrt(tall[-1] - tall[0])
    height = {e_axis: (tall[0], tall[-1])}
    crossings = [Probe(height | {broad_axis: (at, at)}) for at in broad[free][chosen]]
    profile = f"sin({math.pi / a:.12e}*({'xyz'[broad_axis]}-({wall:.12e})))"
    source = Source(height | {broad_axis: (broad[0], broad[-1])}, e_axis, profile)
    return ModeProbes(crossings, weights.tolist(), source, math.sqrt(squares[0]))


def voltage_line(port: Port, lines: Mapping[int, FloatArray]) -> Probe:
    """The probe from the strip to the nearer ground. `lines` are those that symmetry keeps, across the aperture."""
    strip, sideways = port.mouth, 2 - port.axis
    upward = lines[1][0] > port.aperture.low[1] or strip.centre(1) >= port.aperture.centre(1)
    gap = (strip.high[1], port.aperture.high[1]) if upward else (port.aperture.low[1], strip.low[1])
    middle = lines[sideways][nearest(lines[sideways], strip.centre(sideways))]
    return Probe({1: gap, sideways: (middle, middle)}, sign=1 if upward else -1)


def strip_probes(port: Port, lines: Lines) -> ModeProbes:
    """A voltage probe, a current loop around the strip, and a source between the strip and its ground."""
    strip, sideways = port.mouth, 2 - port.axis
    crossing = voltage_line(port, dict(enumerate(lines)))
    loop = {}
    for axis in (sideways, 1):
        line = lines[axis]
        low, high = nearest(line, strip.low[axis]), nearest(line, strip.high[axis])
        # At a symmetry plane the loop closes beyond the magnetic wall, where H is zero.
        start = (line[low - 1] + line[low]) / 2 if low else line[0] - ghost_cell(line) / 2
        loop[axis] = (start, (line[high] + line[high + 1]) / 2)
    gap, profile = crossing.spans[1], str(crossing.sign)
    if strip.centre(1) == port.aperture.centre(1) and lines[1][0] <= port.aperture.low[1]:
        # Driven from one side only, a centred strip would also launch a wave between the grounds.
        gap = (port.aperture.low[1], port.aperture.high[1])
        profile = f"(y>({strip.high[1]:.12e}))-(y<({strip.low[1]:.12e}))"
    return ModeProbes([crossing], [1.0], Source({1: gap, sideways: loop[sideways]}, 1, profile), 0.0, loop)


def ghost_cell(line: FloatArray) -> float:
    """The width of an extra cell beyond a magnetic wall, which openEMS puts half a cell inside the mesh's end."""
    return float(line[1] - line[0]) * 1e-5
