"""Random resonant parts with tolerances and a limit, and their yield by brute force. Shares no code with emverify.

Lengths are millimetres, and frequencies are gigahertz. Each part is uniform along y, in a WR-90 guide.
"""

import json
import warnings
from dataclasses import dataclass, replace

import mode_matching
import numpy as np
from exact.apertures import Cavity, Wall, irises, side_cavity
from exact.openings import Slot
from scipy.interpolate import AAA
from scipy.optimize import bisect
from scipy.stats import norm, qmc

A, B = 22.86, 10.16
ORDER, FILTER_ORDER = 3, 8  # of the exact solvers
POINTS = 21  # frequencies from which a rational function finds the resonances
SCAN = 48  # an even number, so that no point lies on a plane of symmetry
REPEATS = 8  # of the Sobol sequence, scrambled anew; their scatter gives the standard error


def box(x, z, material="air"):
    return {"box": [[x[0], 0, z[0]], [x[1], B, z[1]]], "material": material}


def filling(values):
    return values["eps"] * (1 - 1j * values["tan_delta"])


class SideCavity:
    """A cavity behind a slot in the narrow wall."""

    name, free = "side cavity", {"depth": 0.25, "length": 0.25, "slot": 0.15, "eps": 0.02}

    def draw(self, random, is_lossy):
        eps = random.uniform(1.2, 2.2)
        depth, length = random.uniform(19.5, 23, 2) / np.sqrt(eps)
        sizes = {
            "depth": depth,
            "length": length,
            "slot": random.uniform(2.2, 6),
            "wall": random.uniform(0.6, 1.4),
        }
        return sizes | {"eps": eps, "tan_delta": is_lossy * sizes["slot"] ** 4 * random.uniform(1e-7, 4e-7)}

    def solids(self, values):
        material = {"eps_r": "eps", "loss_tangent": "tan_delta"}
        wall = f"{A / 2} + wall"
        slot = box((A / 2, wall), ("-slot/2", "slot/2"))
        return 16, [slot, box((wall, f"{wall} + depth"), ("-length/2", "length/2"), material)]

    def s(self, values, frequency):
        wall = Wall((Slot(0, B / 2, values["slot"], B),), values["wall"])
        cavity = Cavity(
            (-values["length"] / 2, values["length"] / 2), (0, B), values["depth"], filling(values)
        )
        return side_cavity(A, B, "narrow", wall, cavity, frequency * 1e9, ORDER)


class TrappedMode:
    """A thick iris filled with dielectric. It traps a TE20 mode, which the ports reach only if it is off centre."""

    name, free = "trapped mode", {"offset": 0.4, "width": 0.2, "thickness": 0.1, "eps": 0.04}

    def draw(self, random, is_lossy):
        sizes = {"offset": 0.0, "width": random.uniform(17, 20), "thickness": random.uniform(5.5, 8)}
        return sizes | {"eps": random.uniform(3, 4), "tan_delta": is_lossy * random.uniform(1e-4, 4e-4)}

    def solids(self, values):
        z, material = ("-thickness/2", "thickness/2"), {"eps_r": "eps", "loss_tangent": "tan_delta"}
        return 14, [
            box((-A / 2, A / 2), z, "metal"),
            box(("offset - width/2", "offset + width/2"), z, material),
        ]

    def s(self, values, frequency):
        slot = Slot(A / 2 + values["offset"], B / 2, values["width"], B)
        return irises(
            A, B, [Wall((slot,), values["thickness"], filling(values))], [], frequency * 1e9, ORDER + 1
        )


class IrisFilter:
    """Two cavities between three inductive irises. It has no loss."""

    name, free = "iris filter", {"first": 0.04, "second": 0.04, "inner": 0.08, "outer": 0.1}

    def draw(self, random, is_lossy):
        outer, length = random.uniform(8.5, 10.5), random.uniform(16, 18)
        inner = (0.63 * outer - 0.85) * random.uniform(0.97, 1.05)
        return {"first": length, "second": length, "inner": inner, "outer": outer}

    def solids(self, values):
        places = (
            ("-3 - first", "-1 - first", "outer"),
            (-1, 1, "inner"),
            ("1 + second", "3 + second", "outer"),
        )
        pairs = ((box((-A / 2, A / 2), z, "metal"), box((f"-{w}/2", f"{w}/2"), z)) for *z, w in places)
        return 32, [solid for pair in pairs for solid in pair]

    def s(self, values, frequency):
        lengths = (2, values["first"], 2, values["second"], 2)
        widths = (values["outer"], A, values["inner"], A, values["outer"])
        sections = (
            mode_matching.Section(z / 1e3, -w / 2e3, w / 2e3) for z, w in zip(lengths, widths, strict=True)
        )
        chain = mode_matching.Chain(A / 1e3, B / 1e3, "width", tuple(sections))
        return mode_matching.scattering(chain, frequency * 1e9, FILTER_ORDER)


FAMILIES = (SideCavity(), TrappedMode(), SideCavity(), TrappedMode(), IrisFilter())


def rational(family, values, span, entry, points=POINTS):
    """One entry of S as a rational function, and the frequencies that it was fitted at."""
    frequency = np.mean(span) + np.ptp(span) / 2 * np.cos(np.linspace(np.pi, 0, points))
    with warnings.catch_warnings(action="ignore"):  # of spurious poles, which the exact solver then rules out
        return AAA(frequency, family.s(values, frequency)[:, entry, 0], rtol=1e-11), frequency


def resonances(family, values):
    """The complex frequencies of those that are narrow, in rising order."""
    fitted, _ = rational(family, values, (8.6, 11.6), 1, 41)
    poles = fitted.poles()[np.abs(fitted.residues()) > 1e-7]
    return np.sort(
        poles[(poles.real > 8.9) & (poles.real < 11.3) & (poles.imag > 1e-7) & (poles.imag < 0.15)]
    )


@dataclass(frozen=True)
class Part:
    family: object
    values: dict
    tolerances: dict  # half-widths
    normal: tuple  # the names of those with a normal distribution
    band: tuple
    span: tuple  # of the limit
    quantity: str
    decibels: float = 0.0

    @property
    def description(self):
        loss = "lossy" if self.values.get("tan_delta") else "lossless"
        names = (name + " (normal)" * (name in self.normal) for name in self.tolerances)
        return f"{loss} {self.family.name}; {', '.join(names)}"

    def study_text(self, name, solver):
        end, solids = self.family.solids(self.values)

        def amount(key, value):
            return value if key in ("eps", "tan_delta") else f"{value} mm"

        side = "max" if self.quantity == "insertion_loss" else "min"
        faces = ([[-A / 2, 0, z], [A / 2, B, z]] for z in (-end, end))
        study = {
            "name": name,
            "solver": solver,
            "parameters": {key: amount(key, value) for key, value in self.values.items()},
            "part": {
                "unit": "mm",
                "solids": [box((-A / 2, A / 2), (-end, end)), *solids],
                "ports": [{"face": face, "e": "y"} for face in faces],
            },
            "band": [f"{each} GHz" for each in self.band],
            "limits": [
                {
                    "quantity": self.quantity,
                    side: f"{self.decibels} dB",
                    "band": [f"{f} GHz" for f in self.span],
                }
            ],
            "tolerances": {
                key: {
                    "half_width": amount(key, half),
                    "distribution": "normal" if key in self.normal else "uniform",
                }
                for key, half in self.tolerances.items()
            },
        }
        return json.dumps(study, indent=1)  # JSON is YAML too

    def samples(self, count, seed):
        return list(map(self.at, qmc.Sobol(len(self.tolerances), seed=seed).random(count)))

    def at(self, quantiles):
        """The values at these quantiles of the tolerances' distributions."""
        is_normal = [key in self.normal for key in self.tolerances]
        offsets = np.where(is_normal, norm.ppf(quantiles) / 3, 2 * np.asarray(quantiles) - 1)
        pairs = zip(self.tolerances.items(), offsets.tolist(), strict=True)
        return self.values | {key: self.values[key] + half * offset for (key, half), offset in pairs}

    def worst(self, values):
        """The limited quantity at its worst, in dB. The rational function only says where the exact solver looks."""
        entry, sign = (1, -1) if self.quantity == "insertion_loss" else (0, 1)
        fitted, frequency = rational(self.family, values, self.span, entry)
        poles = fitted.poles()
        poles = poles[np.abs(poles - np.mean(self.span)) < np.ptp(self.span)]
        round_a_pole = np.tan(np.linspace(-1.57, 1.57, 301))
        tried = [np.linspace(*self.span, 501), *(p.real + abs(p.imag) * round_a_pole for p in poles)]
        tried = [np.clip(each, *self.span) for each in tried]
        places = [each[np.argmax(sign * np.abs(fitted(each)))] for each in tried]
        sizes = np.abs(self.family.s(values, np.unique([*frequency[[0, -1]], *places]))[:, entry, 0])
        return float(-20 * np.log10(sizes[np.argmax(sign * sizes)]))

    def passes(self, values):
        return (self.worst(values) <= self.decibels) == (self.quantity == "insertion_loss")

    def brute_force(self, count):
        """The yield and its standard error, from `count` samples if there are several tolerances."""
        if len(self.tolerances) == 1:
            return self.by_bisection(), 0.0
        shares = [np.mean([*map(self.passes, self.samples(count // REPEATS, n))]) for n in range(REPEATS)]
        return np.mean(shares), np.std(shares, ddof=1) / np.sqrt(REPEATS)

    def by_bisection(self):
        """The yield with one tolerance: a scan, and then each change of verdict narrowed down."""

        def side(quantile):
            return self.passes(self.at([quantile])) - 0.5

        scan = np.linspace(1e-4, 1 - 1e-4, SCAN)
        sides = np.array([*map(side, scan)])
        changes = [bisect(side, *scan[n : n + 2], xtol=1e-4) for n in np.flatnonzero(np.diff(sides))]
        return float(np.diff([0, *changes, 1])[int(sides[0] < 0) :: 2].sum())


def draw(seed):
    """The limit is placed where the tolerances decide it, so that few yields are none or all."""
    random, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    is_filter, is_trapped = isinstance(family, IrisFilter), isinstance(family, TrappedMode)
    is_lossy = seed % len(FAMILIES) in (2, 3)
    while True:
        values = {key: float(f"{value:.4g}") for key, value in family.draw(random, is_lossy).items()}
        first, *others = family.free
        keys = [first, *random.permutation(others).tolist()][: 1 + seed % 3]
        tolerances = {key: round(family.free[key] * random.uniform(0.4, 1.5), 3) for key in keys}
        normal = tuple(key for key in keys if random.random() < 0.3)
        part = Part(
            family, values, tolerances, normal, (), (), "return_loss" if is_filter else "insertion_loss"
        )
        found = [resonances(family, each) for each in part.samples(8, seed)]
        if found := [each for each in found if len(each) == 1 + is_filter]:
            break
    if is_filter:
        poles = np.mean(found, axis=0)
        span = poles.real.mean() + np.array([-1, 1]) * poles.imag.mean() * random.uniform(0.15, 0.45)
    else:
        # One end of the limit lies where the resonance ranges, or for a lossy trapped mode, beyond that.
        centres, way = np.real(found).ravel(), random.choice([-1, 1])
        edge = random.uniform(centres.min(), centres.max()) - way * 0.1 * (is_trapped and is_lossy)
        span = np.sort([edge, edge + way * random.choice([0.02, 0.3, 0.6] if not is_trapped else [0.3])])
    # In half of the studies the band ends with the limit, so that the resonance comes from outside it.
    band = span + random.choice([0, 0.3]) * np.array([-1, 1])
    part = replace(part, band=tuple(band.round(4).tolist()), span=tuple(span.round(4).tolist()))
    pilot = [part.worst(each) for each in part.samples(16, seed)]
    decibels = np.quantile(pilot, random.uniform(0.15, 0.6))
    if not is_filter:
        calm = min(*pilot, part.worst(values)) if is_trapped else 0.0
        decibels = calm + min(
            random.uniform(0.3, 3), max(0.3, random.uniform(0.2, 0.6) * (max(pilot) - calm))
        )
    return replace(part, decibels=round(float(decibels), 2))
