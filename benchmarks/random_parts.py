"""Waveguide parts drawn at random from a seed, each with its exact S: irises and steps, in width or in height.

`draw(7)` is always the same part. With this file in EMVERIFY_DEVICES it is also the device `random_part`, and
`draw(7).study_text()` is a study of it.
"""

import contextlib
import math
import random
import sys
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, groupby, pairwise
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from emverify.device import Device, Parameter
from emverify.geometry.model import Box, Model, WaveguidePort

if (_folder := str(Path(__file__).parent)) not in sys.path:  # a device file is loaded by its path alone
    sys.path.append(_folder)

from mode_matching import LIGHT_SPEED, Chain, MixedEdgesError, Section, scattering, solve

MICRON = 1e-6
GUIDES = {  # in micrometres, like all that is drawn
    "80x40": (80_000, 40_000),
    "WR-90": (22_860, 10_160),
    "WR-28": (7_112, 3_556),
    "half-height WR-90": (22_860, 5_080),
}
LEAST_STEP = 0.005  # of a: parallel faces are in line, or at least this far apart
LOWEST, HIGHEST = 1.2, 1.9  # of the cutoff frequency
DESIGN_ORDER = 12

Interval = tuple[int, int]
Piece = tuple[int, Interval]  # a length, and the air across it


@dataclass(frozen=True)
class Part:
    seed: int
    chain: Chain
    band: tuple[float, float]
    description: str

    def exact(self, frequency) -> tuple[np.ndarray, float]:
        """S as [frequency, to, from], and its own largest error."""
        return solve(self.chain, frequency)

    def model(self) -> Model:
        """Centred on the origin. What is wider than the ports is a cavity, and what is narrower has metal in it."""
        chain, sections = self.chain, self.chain.sections
        across = 0 if chain.varies == "width" else 1
        ends = list(accumulate((each.length for each in sections), initial=0.0))
        ends = [z - ends[-1] / 2 for z in ends]
        guide = Box((-chain.a / 2, -chain.b / 2, ends[0]), (chain.a / 2, chain.b / 2, ends[-1]))
        rooms = [(min(each.low, chain.port[0]), max(each.high, chain.port[1])) for each in sections]
        cavities, metal = [], []
        for room, run in groupby((n for n, each in enumerate(sections) if each.length), rooms.__getitem__):
            numbers = list(run)
            cavities.append(
                guide.spanning(across, *room).spanning(2, ends[numbers[0]], ends[numbers[-1] + 1])
            )
        for n, section in enumerate(sections):
            low, high = rooms[n]
            if section.length == 0:  # a sheet ends where the narrower of its neighbours does
                low = max(sections[n - 1].low, sections[n + 1].low)
                high = min(sections[n - 1].high, sections[n + 1].high)
            plate = guide.spanning(2, ends[n], ends[n + 1])
            blades = ((low, section.low), (section.high, high))
            metal += [plate.spanning(across, start, stop) for start, stop in blades if stop > start]
        ports = tuple(WaveguidePort(guide.spanning(2, z, z), z) for z in (guide.low[2], guide.high[2]))
        return Model(tuple(cavities), tuple(metal), ports)

    def study_text(self, accuracy: float = 0.01, points: int = 41) -> str:
        start, stop = (f"{round(each / 1e6)} MHz" for each in self.band)
        return (
            f"# {self.description}\n"
            f"name: random_part_{self.seed}\n"
            "device: random_part\n"
            f"parameters: {{seed: {self.seed}}}\n"
            f"band: {{start: {start}, stop: {stop}, points: {points}}}\n"
            f"accuracy: {accuracy}\n"
        )


@cache
def draw(seed: int) -> Part:
    """A filter with an iris that the exact solver cannot take is drawn again."""
    numbers = random.Random(seed)
    while True:
        with contextlib.suppress(MixedEdgesError):
            return _Draw(seed, numbers).part()


class _Draw:
    """The choices that hold for a whole part, and the faces that it has so far."""

    def __init__(self, seed: int, numbers: random.Random) -> None:
        self.seed, self.random = seed, numbers
        self.guide = self.pick(dict(zip(GUIDES, (3, 3, 2, 2), strict=True)))
        self.a, self.b = GUIDES[self.guide]
        self.varies = self.pick({"width": 65, "height": 35})
        self.span = self.a if self.varies == "width" else self.b
        self.port = (-self.span // 2, self.span // 2)
        self.placing = self.pick({"centred": 50, "off-centre": 25, "one-sided": 25})
        self.is_mirrored = self.pick({True: 55, False: 45})
        self.cutoff = LIGHT_SPEED / (2 * self.a * MICRON)
        self.centre = self.cutoff * self.between(1.3, 1.75)
        self.faces = set(self.port)

    # Only `random()` is used, as Python promises its sequence for a seed and not that of the other methods.
    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.random.random()

    def log_between(self, low: float, high: float) -> float:
        return low * (high / low) ** self.random.random()

    def pick(self, weights: dict):
        at = self.between(0, sum(weights.values()))
        return next(
            key for key, total in zip(weights, accumulate(weights.values()), strict=True) if at < total
        )

    def part(self) -> Part:
        kind = self.pick({"filter": 62, "irises": 14, "steps": 14, "obstacle": 10})
        cavities = self.pick({1: 26, 2: 26, 3: 20, 4: 13, 5: 8, 6: 7})
        spread = self.between(0.02, 0.15)
        if kind == "filter":
            pieces, spread, words = self.filter(cavities, spread)
        elif kind == "steps":
            pieces, words = self.steps(cavities)
        else:
            pieces, words = self.irises(cavities if kind == "irises" else 0)
        leads = self.row(2, lambda: (_even(self.a * self.between(0.1, 0.4)), self.port))
        pieces = [leads[0], *pieces, leads[1]]
        where = self.pick({"on": 55, "across a skirt of": 30, "beside": 15}) if kind == "filter" else "on"
        band = self.band(where, spread)
        description = (
            f"{self.guide}, {self.varies}, {self.placing}, {'' if pieces == pieces[::-1] else 'not '}mirrored: "
            f"{words}; {band[0] / 1e9:g} to {band[1] / 1e9:g} GHz"
        )
        if kind == "filter":
            description += f", {where} its passband at {self.centre / 1e9:.4g} GHz"
        return Part(self.seed, self.chain(pieces), band, description)

    def band(self, where: str, spread: float) -> tuple[float, float]:
        width = self.log_between(0.03, 0.2)
        offset = {"on": 0, "across a skirt of": spread / 2, "beside": 0.6 * spread + width / 2}[where]
        lowest, highest = LOWEST * self.cutoff / (1 - width / 2), HIGHEST * self.cutoff / (1 + width / 2)
        # Of the passband's two sides, one that lies within the guide's range.
        side = self.pick({-1: 1, 1: 1})
        wanted = [self.centre * (1 + sign * offset) for sign in (side, -side)]
        nearest = min(wanted, key=lambda each: max(lowest - each, each - highest, 0))
        middle = min(max(nearest, lowest), highest)
        return round(middle * (1 - width / 2), -6), round(middle * (1 + width / 2), -6)

    def chain(self, pieces: list[Piece]) -> Chain:
        sections = tuple(Section(length * MICRON, *_metres(interval)) for length, interval in pieces)
        return Chain(self.a * MICRON, self.b * MICRON, self.varies, sections)

    def row(self, count: int, make) -> list:
        """`count` things, which read the same both ways if the part is mirrored."""
        if not self.is_mirrored:
            return [make() for _ in range(count)]
        half = [make() for _ in range((count + 1) // 2)]
        return half + half[: count // 2][::-1]

    def thickness(self) -> int:
        kind = self.pick({"thin": 22, "usual": 30, "any": 48})
        share = self.between(0.02, 0.04) if kind == "usual" else self.log_between(LEAST_STEP, 0.25)
        return 0 if kind == "thin" else _even(self.a * share)

    def thicknesses(self, count: int) -> list[int]:
        return (
            self.row(count, self.thickness) if self.pick({True: 1, False: 3}) else [self.thickness()] * count
        )

    def position(self) -> float:
        """The share of an iris's metal that lies on its low side."""
        if self.placing == "off-centre":
            return 0.5 + self.pick({-1: 1, 1: 1}) * self.between(0.08, 0.25)
        return 0.5 if self.placing == "centred" else 0.0

    def window(self, room: Interval, size: float, position: float) -> tuple[float, float]:
        low = room[0] + position * (room[1] - room[0] - size)
        return low, (room[1] if position == 1 else low + size)

    def machined(self, window: tuple[float, float]) -> Interval:
        """Whole micrometres, and each edge in line with any face that it would nearly meet."""
        edges = []
        for edge in map(round, window):
            if self.placing == "centred" and edges:
                edge = -edges[0]
            nearest = min(sorted(self.faces), key=lambda face, edge=edge: abs(face - edge))
            edges.append(nearest if abs(nearest - edge) < LEAST_STEP * self.a else edge)
            self.faces.add(edges[-1])
        return edges[0], edges[1]

    def other_guide(self, least: float, most: float) -> Interval:
        return self.machined(self.window(self.port, self.span * self.between(least, most), self.position()))

    def cavity_guide(self) -> Interval:
        """Mostly the ports' own. Any other still carries one mode at the centre frequency."""
        kind = self.pick({"same": 76, "wider": 14, "narrower": 10})
        if kind == "same":
            return self.port
        if self.varies == "height":
            return self.other_guide(1.1, 1.3) if kind == "wider" else self.other_guide(0.7, 0.9)
        most = min(1.25, 1.92 * self.cutoff / self.centre)
        return self.other_guide(1.05, most) if kind == "wider" else self.other_guide(0.88, 0.95)

    def iris_positions(self, count: int) -> list[float]:
        positions = self.row(count, self.position)
        if self.placing == "one-sided":  # now and then from alternate walls
            flips = self.row(count, lambda: self.pick({0: 1, 1: 1}))
            return flips if self.pick({True: 1, False: 2}) else positions
        return positions if self.pick({True: 1, False: 1}) else [positions[0]] * count

    def opening_range(self, room: Interval) -> tuple[float, float]:
        size = room[1] - room[0]
        least = 0.12 * size if self.varies == "width" else max(0.07 * size, 0.025 * self.a)
        return least, min(0.85 * size, size - 5 * LEAST_STEP * self.a)

    def steps(self, cavities: int) -> tuple[list[Piece], str]:
        """Sections that are in turn narrower and wider than the ports, with no design behind them."""
        count = 2 * min(cavities, 4) - 1
        narrow = (0.5, 0.9) if self.varies == "width" else (0.2, 0.8)
        turn = iter(range(self.pick({0: 1, 1: 1}), count + 1))

        def piece() -> Piece:
            interval = self.other_guide(*((1.05, 1.4) if next(turn) % 2 else narrow))
            return _even(self.a * self.between(0.1, 0.8)), interval

        return self.row(count, piece), f"{count} stepped section{'s' * (count > 1)}"

    def irises(self, cavities: int) -> tuple[list[Piece], str]:
        """Irises of any opening, at any distance."""
        least, most = self.opening_range(self.port)
        least = max(least, 0.3 * self.a) if self.varies == "width" else least
        thicknesses = self.thicknesses(cavities + 1)
        sizes = self.row(cavities + 1, lambda: self.between(least, most))
        windows = [
            self.machined(self.window(self.port, size, position))
            for size, position in zip(sizes, self.iris_positions(cavities + 1), strict=True)
        ]
        gaps = self.row(cavities, lambda: (_even(self.a * self.between(0.15, 1.1)), self.port))
        words = f"{_cavities(cavities)} of random length" if cavities else "one obstacle"
        pieces = _interleaved(list(zip(thicknesses, windows, strict=True)), gaps)
        return pieces, f"{words}, {self.thickness_words(thicknesses)}"

    def filter(self, cavities: int, spread: float) -> tuple[list[Piece], float, str]:
        """Half-wave cavities between irises that act as the impedance inverters of a Chebyshev filter."""
        inside = self.cavity_guide()
        guides = [self.port, *[inside] * cavities, self.port]
        sides = list(pairwise(guides))
        rooms = [(max(left[0], right[0]), min(left[1], right[1])) for left, right in sides]
        thicknesses, positions = self.thicknesses(cavities + 1), self.iris_positions(cavities + 1)
        cutoff = self.cutoff * (self.a / (inside[1] - inside[0]) if self.varies == "width" else 1)
        beta = 2 * math.pi * math.sqrt(self.centre**2 - cutoff**2) / LIGHT_SPEED
        slope = math.pi / 2 / (1 - (cutoff / self.centre) ** 2)

        def iris_s(n: int, window: tuple[float, float]) -> np.ndarray:
            ends = (_metres(sides[n][0]), _metres(sides[n][1]))
            return scattering(self.chain([(thicknesses[n], window)]), self.centre, DESIGN_ORDER, ends)[0]

        def inverter(n: int, size: float) -> float:
            reflection = abs(iris_s(n, self.window(rooms[n], size, positions[n]))[0, 0])
            return math.sqrt((1 - reflection) / (1 + reflection))

        # An inverter is scale * (slope * spread)^power.
        g = _chebyshev(cavities, ripple_db=self.log_between(0.01, 0.5))
        errors = [1.0] * (cavities + 1)
        if not self.is_mirrored:
            errors = [self.between(0.92, 1.08) for _ in errors]
        scales = [error / math.sqrt(g[n] * g[n + 1]) for n, error in enumerate(errors)]
        powers = [0.5, *[1.0] * (cavities - 1), 0.5]
        ranges = [self.opening_range(room) for room in rooms]
        # No slot is narrow enough for a narrow passband from capacitive irises, so the passband gives way.
        for n, (least, _) in enumerate(ranges):
            spread = max(spread, min(0.3, (inverter(n, least) / scales[n]) ** (1 / powers[n]) / slope))

        windows: list[Interval] = []
        for n, (least, most) in enumerate(ranges):
            if self.is_mirrored and n > cavities - n:
                windows.append(windows[cavities - n])
                continue
            wanted = scales[n] * (slope * spread) ** powers[n]
            size = _root(lambda size, n=n, wanted=wanted: inverter(n, size) - wanted, least, most)
            windows.append(self.machined(self.window(rooms[n], size, positions[n])))

        s = [iris_s(n, window) for n, window in enumerate(windows)]
        lengths = []
        for n in range(cavities):
            # A round trip is a whole turn. Of the lengths that give one, the nearest to a half wave.
            angle = np.angle(s[n][1, 1] * s[n + 1][0, 0]) / 2 + math.pi
            lengths.append(_even(angle / beta / MICRON))
        if self.is_mirrored:
            lengths = [lengths[min(n, cavities - 1 - n)] for n in range(cavities)]
        pieces = _interleaved(
            list(zip(thicknesses, windows, strict=True)), [(each, inside) for each in lengths]
        )
        size = (
            "" if inside == self.port else f" {(inside[1] - inside[0]) / self.span:.2f} times the ports' size"
        )
        words = (
            f"filter of {_cavities(cavities)}{size}, {spread:.0%} wide, {self.thickness_words(thicknesses)}"
        )
        return pieces, spread, words

    def thickness_words(self, thicknesses: list[int]) -> str:
        if not any(thicknesses):
            return "thin"
        shares = dict.fromkeys(f"{each / self.a:.2g}" for each in (min(thicknesses), max(thicknesses)))
        return f"{' to '.join(shares)} a thick"


def _chebyshev(order: int, ripple_db: float) -> list[float]:
    """The element values g0 to g(order + 1) of the equal-ripple low-pass prototype."""
    beta = math.log(1 / math.tanh(ripple_db * math.log(10) / 40))
    gamma = math.sinh(beta / (2 * order))
    odd = [math.sin((2 * k + 1) * math.pi / (2 * order)) for k in range(order)]
    g = [1.0, 2 * odd[0] / gamma]
    for k in range(1, order):
        g.append(4 * odd[k - 1] * odd[k] / ((gamma**2 + math.sin(k * math.pi / order) ** 2) * g[-1]))
    return [*g, 1.0 if order % 2 else 1 / math.tanh(beta / 4) ** 2]


def _root(rising, low: float, high: float) -> float:
    """Where `rising` is zero, or the end of the range that comes nearest."""
    if rising(low) >= 0:
        return low
    return high if rising(high) <= 0 else brentq(rising, low, high, xtol=0.01)


def _even(length: float) -> int:
    """Rounded up to two micrometres, so that half of a part's length is a whole number of them."""
    return 2 * math.ceil(length / 2)


def _metres(interval: tuple[float, float]) -> tuple[float, float]:
    return interval[0] * MICRON, interval[1] * MICRON


def _interleaved(irises: list[Piece], cavities: list[Piece]) -> list[Piece]:
    return [irises[0], *(piece for pair in zip(cavities, irises[1:], strict=True) for piece in pair)]


def _cavities(count: int) -> str:
    return "1 cavity" if count == 1 else f"{count} cavities"


RANDOM_PART = Device(
    "random_part",
    "Irises and steps in a rectangular guide, drawn from a seed",
    (Parameter("seed", "count", "which part", required=True, sign="non-negative"),),
    build=lambda values: draw(values["seed"]).model(),
    roles="two_port",
)
