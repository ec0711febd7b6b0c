"""Whether the coarse search for resonances flags every narrow one, on random parts.

    python benchmarks/blind_search.py FIRST_SEED COUNT

Each part has a weakly coupled resonator. Its band is 2 % wide, and is laid with one edge just beyond a narrow
resonance that a finer solve has found, which is where the search can least afford to misplace it. The exit status
is 1 if the search would let one pass.
"""

import sys

import numpy as np
from narrow_resonances import approximation

from emverify.solvers.registry import SOLVERS
from emverify.study.reading import parse_study
from emverify.verification.resonances import is_narrow
from emverify.verification.search import is_suspect

GUIDE_PORTS = [f"{{face: [[-11.43, 0, {z}], [11.43, 10.16, {z}]], e: y}}" for z in (-14, 14)]
GUIDE = ([-11.43, 0, -14], [11.43, 10.16, 14], "air")


def cavity_on_the_broad_wall(draw):
    x, z, wall, side = draw(0.8, 2.5), draw(0.8, 2.5), 10.16 + draw(0.5, 2), draw(10.5, 12)
    window, cavity = ([-x, 10.16, -z], [x, wall, z]), ([-side, wall, -6], [side, wall + draw(19, 22), 6])
    return [GUIDE, (*window, "air"), (*cavity, "air")], GUIDE_PORTS, (8.5, 11.5)


def cavity_with_a_loaded_post(draw):
    """A combline resonator, whose frequency hangs on the field at its post's sharp edges."""
    z, post, gap = draw(1, 2.5), draw(1, 1.5), draw(0.3, 1.2)
    window, cavity = ([11.43, 0, -z], [12.43, 5, z]), ([12.43, 0, -4], [20.43, 5, 4])
    metal = ([16.43 - post, 0, -post], [16.43 + post, 5 - gap, post], "metal")
    return [GUIDE, (*window, "air"), (*cavity, "air"), metal], GUIDE_PORTS, (7, 12.5)


def strip_beside_a_line(draw):
    near, half, top = draw(2.5, 6), draw(7, 11), draw(0, 1) > 0.5 and 0.035
    solids = [
        ([-4, -1, -15], [12, 1, 15], "{eps_r: 2.2}"),
        ([-0.8, -top / 2, -15], [0.8, top / 2, 15], "metal"),
        ([near, -top / 2, -half], [near + draw(0.2, 2), top / 2, half], "metal"),
    ]
    ports = [f"{{face: [[-4, -1, {z}], [4, 1, {z}]], strip: [0, 0, {z}]}}" for z in (-15, 15)]
    return solids, ports, (4, 7.5)


def block_near_the_middle(draw):
    offset, half, long = draw(0.005, 0.3), draw(6, 9), draw(2, 4)
    block = ([offset - half, 0, -long], [offset + half, draw(8, 10), long], f"{{eps_r: {draw(3, 5)}}}")
    return [GUIDE, block], GUIDE_PORTS, (8.5, 12)


FAMILIES = (cavity_on_the_broad_wall, cavity_with_a_loaded_post, strip_beside_a_line, block_near_the_middle)


def resonances(solids, ports, band, is_search):
    boxes = ", ".join(f"{{box: [{low}, {high}], material: {material}}}" for low, high, material in solids)
    part = f"{{unit: mm, solids: [{boxes}], ports: [{', '.join(ports)}]}}"
    study = parse_study(f"name: part\npart: {part}\nband: [{band[0]} GHz, {band[1]} GHz]", "part.yaml")
    solver, problem = SOLVERS["fem"].installed(), study.problem(study.cases[0])
    return approximation(
        solver, solver.search_plan(problem) if is_search else solver.first_plan(problem, np.inf)
    ).resonances


def main(first, count):
    print(
        "| seed | family | GHz | relative half-width | as searched | misplaced by | flagged |\n"
        + "| --- " * 7
        + "|"
    )
    missed = 0
    for seed in range(first, first + count):
        random, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
        solids, ports, band = family(
            lambda low, high, random=random: round(float(random.uniform(low, high)), 3)
        )
        narrow = [each for each in resonances(solids, ports, band, False) if is_narrow(each)]
        if not (
            narrow := [each for each in narrow if band[0] * 1.02 < each.frequency / 1e9 < band[1] / 1.02]
        ):
            continue
        true = narrow[random.integers(len(narrow))]
        band = true.frequency / 1e9 * np.array([(0.98, 1.0001), (0.9999, 1.02)][random.integers(2)])
        suspects = [each for each in resonances(solids, ports, band, True) if is_suspect(each, 0.01)]
        found = min(suspects, key=lambda each: abs(each.frequency - true.frequency), default=None)
        missed += found is None
        rough = (
            f"{found.port_width / found.frequency:.0e} | {found.frequency / true.frequency - 1:+.1%} | yes"
            if found
            else "| | NO"
        )
        finer = f"{true.frequency / 1e9:.3f} | {true.port_width / true.frequency:.0e}"
        print(f"| {seed} | {family.__name__} | {finer} | {rough} |")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
