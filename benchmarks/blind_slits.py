"""The blind test of the slit circuit: random two-slit couplers within its range, against finite elements.

    .venv/bin/python benchmarks/blind_slits.py FIRST_SEED [COUNT]

With the count left out it runs 100 couplers, and writes results/published/blind_slits.md.
It exits 1 if one misses a target. A seed is blind only once: after a change to the circuit, take new ones.
"""

import sys
from dataclasses import dataclass
from importlib import metadata

from slit_fields import RESULTS, Part, fields, guide_width  # isort: skip

import numpy as np

from emverify.analysis.circuits import slit_range as ratios
from emverify.analysis.circuits.slit_row import SlitRow
from emverify.analysis.circuits.waveguides import cutoff_frequency, guide_wavelength

COUNT, ORDER = 100, 3
COUPLING_TARGET, S_TARGET = ratios.COUPLING_ERROR, ratios.S_ERROR
USEFUL = 0.85  # of the resonant depth
PITCHES = (0.7, 1.3)  # quarter guide wavelengths
GROUPS = ("screws out", f"up to {USEFUL} of the resonant depth", f"from {USEFUL} to {ratios.DEPTH.high}")


def draw(seed):
    """A quarter have no screws, and a fifth of the others have unequal ones."""
    random = np.random.default_rng(seed)
    has_screws, is_unequal = seed % 4 > 0, seed % 5 == 0
    band, width, wall = (
        (ratios.BAND, ratios.WIDTH, ratios.WALL)
        if has_screws
        else (ratios.BARE_BAND, ratios.BARE_WIDTH, ratios.BARE_WALL)
    )
    while True:
        a = guide_width(random)
        frequency = cutoff_frequency(a) * random.uniform(max(band.low, 1.1), band.high)
        pitch = float(guide_wavelength(frequency, a)) / 4 * random.uniform(*PITCHES)
        b = a * random.uniform(ratios.HEIGHT.low, ratios.HEIGHT.high)
        slit = a * random.uniform(max(width.low, 0.03), width.high)
        thickness = slit * random.uniform(0.02, wall.high) * (random.random() > 0.15)
        diameter = slit * random.uniform(ratios.DIAMETER.low, ratios.DIAMETER.high)
        row = SlitRow(a, b, thickness, slit, pitch, diameter)
        # Deep screws are the hard case. Lower in the band, the same screw is further from resonance.
        depth = has_screws * row.resonant_depth(frequency) * random.uniform(0.6, ratios.DEPTH.high)
        depths = (
            float(f"{depth:.4g}"),
            float(f"{depth * (random.uniform(0.3, 1) if is_unequal else 1):.4g}"),
        )
        if set(ratios.row_validity(row, np.array([frequency]), depths).outside) <= {ratios.TOUCHY}:
            return Part(row, depths, (band.low, band.high))


@dataclass(frozen=True)
class Row:
    seed: int
    part: Part
    errors: (
        dict  # by group, at the frequencies in range: the largest in coupling, in S, and the fields' own bar
    )

    def __str__(self):
        row, depths = self.part.row, self.part.depths
        sizes = np.array(
            [row.b, row.wall, row.slit_width, row.pitch, row.screw_diameter * any(depths), *depths]
        )
        shallow = self.errors.get(GROUPS[0]) or self.errors.get(GROUPS[1])
        figures = (
            f"{each[0]:.2f} | {each[1]:.4f}" if each else " | "
            for each in (shallow, self.errors.get(GROUPS[2]))
        )
        cells = (self.seed, f"{row.a * 1e3:.1f}", *(f"{size:.3f}" for size in sizes / row.a), *figures)
        return f"| {' | '.join(map(str, cells))} |"


def group_of(part, frequency):
    """Up to the useful depth, a frequency counts even if the circuit calls it too near a resonance."""
    outside = set(ratios.row_validity(part.row, np.array([frequency]), part.depths).outside)
    if not any(part.depths):
        return "" if outside else GROUPS[0]
    if max(part.depths) <= USEFUL * part.row.resonant_depth(frequency):
        return "" if outside - {ratios.TOUCHY} else GROUPS[1]
    return "" if outside else GROUPS[2]


def row_of(seed):
    part = draw(seed)
    (s, bound), circuit = fields(part, ORDER), part.row.s(part.frequency, part.depths)
    coupling = np.abs(20 * np.log10(np.abs(circuit[:, 2, 0] / s[:, 2, 0])))
    errors = np.array([coupling, np.abs(circuit - s).max(axis=(1, 2)), bound.max(axis=(1, 2))])
    groups = np.array([group_of(part, frequency) for frequency in part.frequency])
    return Row(
        seed,
        part,
        {each: errors[:, groups == each].max(axis=1).tolist() for each in GROUPS if each in groups},
    )


def summary(rows):
    yield from (
        "# Blind test of the slit circuit",
        "",
        f"Written by `benchmarks/blind_slits.py` with NGSolve {metadata.version('ngsolve')}, on seeds {rows[0].seed} "
        f"to {rows[-1].seed}. Each two-slit coupler is held against finite elements at every one of 29 frequencies at "
        "which it is within [the circuit's range](../../docs/closed-forms.md#slits-and-screws). "
        f"The errors are its largest, and hold those of the fields, which are of order {ORDER}. Up to {USEFUL}, a "
        "frequency counts even if the circuit calls it too near a resonance.",
        "",
        f"| depth | couplers | coupling within {COUPLING_TARGET:g} dB | median, dB | worst, dB "
        f"| S within {S_TARGET:g} | median | worst | the fields' widest bar |",
        "| --- " * 9 + "|",
    )
    for group in GROUPS:
        if errors := [row.errors[group] for row in rows if group in row.errors]:
            coupling, s, bar = np.array(errors).T
            yield (
                f"| {group} | {len(s)} | {np.sum(coupling <= COUPLING_TARGET)} | {np.median(coupling):.2f} "
                f"| {coupling.max():.2f} | {np.sum(s <= S_TARGET)} "
                f"| {np.median(s):.4f} | {s.max():.4f} | {bar.max():.4f} |"
            )


def main():
    first, count = (*map(int, sys.argv[1:]), COUNT)[:2]
    rows = []
    for seed in range(first, first + count):
        rows.append(row_of(seed))
        print(rows[-1], flush=True)
    lines = list(summary(rows))
    print("\n".join(lines))
    if not sys.argv[2:]:
        header = [
            "",
            f"Sizes are in units of a. The last two columns are for depths beyond {USEFUL} of the resonant one.",
            "",
            "| seed | a, mm | b | wall | slit | pitch | screw | depth 1 | depth 2 "
            "| coupling, dB | S | coupling, dB | S |",
            "| --- " * 13 + "|",
        ]
        (RESULTS / "published" / "blind_slits.md").write_text(
            "\n".join([*lines, *header, *map(str, rows), ""])
        )
    errors = [each for row in rows for each in row.errors.values()]
    sys.exit(any(coupling > COUPLING_TARGET or s > S_TARGET for coupling, s, _ in errors))


if __name__ == "__main__":
    main()
