"""Random parts in rectangular guide, each with its exact S. Lengths are millimetres."""

from functools import partial

import numpy as np
import yaml
from blind_part import Part
from exact.apertures import LIGHT_SPEED, Cavity, Wall, coupler, irises, side_cavity, with_own_error
from exact.cones import Cone, cone_in_guide
from exact.openings import Hole, Slot, Window
from exact.posts import Post, posts_in_guide
from exact.slabs import slabs_in_guide
from scipy.interpolate import AAA

A = 22.86  # S depends only on ratios of lengths, so one width will do
ARM = 12  # of empty guide before each port
MARGIN = 1  # the least metal between an opening and a wall
POINTS = 11
# Placing a very narrow notch to a hundredth of its width would use up the default budget of over twenty minutes.
NOTCH_BUDGET = "25 s"
ORDERS = {Window: (5, 7, 9), Slot: (4, 6), Hole: (4, 6), Post: (8, 12), Cone: (3, 4, 5)}


def _between(rng, low, high):
    return round(float(rng.uniform(low, high)), 2)


def _height(rng):
    return _between(rng, 8, 11)


def _band(rng):
    """In GHz."""
    centre, half = rng.uniform(9.2, 10.6), rng.uniform(0.03, 0.12)
    return round(centre * (1 - half), 3), round(centre * (1 + half), 3)


def _permittivity(rng, most):
    return _between(rng, 1.5, most) * (1 - 1j * float(rng.choice([0, 0.001, 0.005, 0.02])))


def _material(permittivity):
    if permittivity is None:
        return "metal"
    if permittivity == 1:
        return "air"
    return {"eps_r": permittivity.real, "loss_tangent": abs(permittivity.imag) / permittivity.real}


def _box(x, y, z, permittivity=1):
    return {
        "box": [list(corner) for corner in zip(x, y, z, strict=True)],
        "material": _material(permittivity),
    }


def _placed(normal, u, v, w):
    """A wall's coordinates as (x, y, z)."""
    return {"z": (u, v, w), "x": (w, v, u), "y": (v, w, u)}[normal]


def _openings(wall, normal, start):
    w = start, start + wall.thickness
    for each in wall.openings:
        if isinstance(each, Hole):
            ends = [list(_placed(normal, each.u, each.v, at)) for at in w]
            yield {"cylinder": ends, "diameter": each.diameter, "material": _material(wall.permittivity)}
        else:
            u, v = (
                (at - size / 2, at + size / 2) for at, size in ((each.u, each.width), (each.v, each.height))
            )
            yield _box(*_placed(normal, u, v, w), wall.permittivity)


def _ports(y, z):
    return [{"face": [[0, y[0], at], [A, y[1], at]], "e": "y", "reference": 0} for at in z]


def _rounded(value):
    """As plain numbers, without the last digits of floating-point sums."""
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_rounded(each) for each in value]
    return round(float(value), 9) if isinstance(value, float) else value


def _part(solids, ports, band, solve, orders, **keys):
    study = {
        "name": "part",
        "part": _rounded({"unit": "mm", "solids": solids, "ports": ports}),
        "band": {"start": f"{band[0]} GHz", "stop": f"{band[1]} GHz", "points": POINTS},
    }
    text = yaml.safe_dump(study | keys, sort_keys=False, default_flow_style=None)
    return Part(text, partial(with_own_error, solve, orders=orders))


def _opening(rng, kind, b, size):
    """Anywhere in the guide's cross-section, or on a plane of symmetry. `size` is the range of a window's width."""
    if kind is Hole:
        width = height = _between(rng, 0.55 * b, b - 2 * MARGIN)
    else:
        width, height = _between(rng, *size), _between(rng, 3, b - 2 * MARGIN)
    u, v = (
        whole / 2 + (rng.random() < 0.7) * _between(rng, -1, 1) * min((whole - own) / 2 - MARGIN, whole / 5)
        for whole, own in ((A, width), (b, height))
    )
    u, v = round(u, 3), round(v, 3)
    return Hole(u, v, width) if kind is Hole else Window(u, v, width, height)


def _across_guide(rng, kind, is_plugged):
    """One wall, or two with a cavity between them."""
    b, count = _height(rng), int(rng.choice([1, 2], p=[0.6, 0.4]))
    walls = [
        Wall(
            (_opening(rng, kind, b, (6, 12) if is_plugged else (8, 16)),),
            _between(rng, 1, 5) if is_plugged else _between(rng, 0.6, 3),
            _permittivity(rng, 6) if is_plugged else 1,
        )
        for _ in range(count)
    ]
    gaps = [_between(rng, 15, 20) for _ in walls[1:]]
    solids, z = [], 0
    for wall, gap in zip(walls, [*gaps, 0], strict=True):
        solids += [_box((0, A), (0, b), (z, z + wall.thickness), None), *_openings(wall, "z", z)]
        z += wall.thickness + gap
    ends = -ARM, z + ARM
    solve = partial(irises, A, b, walls, gaps)
    orders = (7, 9) if kind is Window and gaps else ORDERS[kind]  # a resonance magnifies the error
    return _part([_box((0, A), (0, b), ends), *solids], _ports((0, b), ends), _band(rng), solve, orders)


def _plugs(rng):
    return _across_guide(rng, (Window, Hole)[rng.integers(2)], is_plugged=True)


def _slabs(rng):
    b = _height(rng)
    layers = [(_between(rng, 1, 8), _permittivity(rng, 4))]
    if rng.random() < 0.5:
        layers += [(_between(rng, 4, 15), 1), (_between(rng, 1, 8), _permittivity(rng, 4))]
    z = np.cumsum([0, *(length for length, _ in layers)])
    ends = -ARM, z[-1] + ARM
    solids = [_box((0, A), (0, b), z[n : n + 2], layers[n][1]) for n in range(0, len(layers), 2)]

    def solve(frequency, order):
        return slabs_in_guide(A, layers, frequency)

    return _part([_box((0, A), (0, b), ends), *solids], _ports((0, b), ends), _band(rng), solve, (0, 0))


def _coupling_holes(rng):
    """In the broad wall between two guides."""
    b, diameter, thickness = _height(rng), _between(rng, 5, 9), _between(rng, 0.6, 2)
    x, pitch = _between(rng, diameter / 2 + MARGIN, A / 2), diameter + _between(rng, 1.5, 4)
    wall = Wall(
        tuple(Hole(z, x, diameter) for z in [(0,), (-pitch / 2, pitch / 2)][rng.integers(2)]), thickness
    )
    heights, ends = ((0, b), (b + thickness, 2 * b + thickness)), (-pitch - ARM, pitch + ARM)
    solids = [*(_box((0, A), y, ends) for y in heights), *_openings(wall, "y", b)]
    ports = [port for y in heights for port in _ports(y, ends)]
    return _part(solids, ports, _band(rng), partial(coupler, A, b, wall), (3, 5))


def _posts(rng, is_metal=True, is_lossy=False):
    """One post, two with a cavity between them, or two side by side."""
    b, layout = _height(rng), rng.integers(3)
    places = [
        [(_between(rng, 4, A / 2), 0)],
        [(_between(rng, 6, A / 2), 0), (_between(rng, 6, A - 6), _between(rng, 15, 22))],
        [(_between(rng, 4, 7), 0), (A - _between(rng, 4, 7), _between(rng, 0, 3))],
    ][layout]
    posts = [
        Post(x, z, _between(rng, 1.5, 5), None if is_metal else _permittivity(rng, 10)) for x, z in places
    ]
    conductivity = float(f"{10 ** rng.uniform(6, 7.8):.3g}") if is_lossy else np.inf
    ends = -ARM, places[-1][1] + ARM
    solids = [
        {
            "cylinder": [[each.x, 0, each.z], [each.x, b, each.z]],
            "diameter": each.diameter,
            "material": _material(each.permittivity),
        }
        for each in posts
    ]
    solve = partial(posts_in_guide, A, b, posts, conductivity=conductivity)
    metal = {"metal": {"conductivity": f"{conductivity} S/m"}} if is_lossy else {}
    solids = [_box((0, A), (0, b), ends), *solids]
    return _part(solids, _ports((0, b), ends), _band(rng), solve, ORDERS[Post], **metal)


def _standing_rod(rng, is_tapered):
    """A screw or a truncated cone on the floor."""
    b, tip = _height(rng), _between(rng, 1.5, 4)
    foot = round(tip + _between(rng, 1.5, 6), 2) if is_tapered else tip
    x = A / 2 if rng.random() < 0.5 else _between(rng, foot / 2 + 3, A / 2)
    cone, ends = Cone(x, _between(rng, 2.5, b - 2), foot, tip), (-ARM - foot / 2, ARM + foot / 2)
    axis = [[x, 0, 0], [x, cone.height, 0]]
    rod = {"cone": axis, "diameter": [foot, tip]} if is_tapered else {"cylinder": axis, "diameter": tip}
    solids = [_box((0, A), (0, b), ends), rod | {"material": "metal"}]
    return _part(solids, _ports((0, b), ends), _band(rng), partial(cone_in_guide, A, b, cone), ORDERS[Cone])


def _side_cavity(rng):
    """A box whose TE101 resonance lies in the band, behind a small opening. A filled one is lossy, as a rule."""
    b, kind = _height(rng), (Slot, Window, Hole)[rng.integers(3)]
    side = "narrow" if kind is Slot or rng.random() < 0.5 else "broad"
    middle = b / 2 if side == "narrow" else _between(rng, 5.5, 8)
    if kind is Slot:
        opening = Slot(0, middle, _between(rng, 2, 6), b)
    elif kind is Window:
        opening = Window(0, middle, _between(rng, 3.5, 7), _between(rng, 2.5, 5))
    else:
        opening = Hole(0, middle, _between(rng, 3.5, 6))
    permittivity = _permittivity(rng, 2.5) if rng.random() < 0.3 else 1
    centre = rng.uniform(9.3, 10.7)
    k = 2 * np.pi * centre * 1e9 / LIGHT_SPEED * np.sqrt(permittivity.real)
    width = round(np.pi / k * rng.uniform(1.3, 1.6), 2)
    depth, offset = (
        round(np.pi / np.sqrt(k**2 - (np.pi / width) ** 2), 2),
        _between(rng, -2, 2) * rng.integers(2),
    )
    cavity = Cavity(
        (offset - width / 2, offset + width / 2), (middle - b / 2, middle + b / 2), depth, permittivity
    )
    wall, ends = Wall((opening,), _between(rng, 0.8, 2)), (-ARM - 4, ARM + 4)
    normal, start = ("x", A) if side == "narrow" else ("y", b)
    behind = start + wall.thickness, start + wall.thickness + depth
    solids = [
        _box((0, A), (0, b), ends),
        *_openings(wall, normal, start),
        _box(*_placed(normal, cavity.u_span, cavity.v_span, behind), permittivity),
    ]
    solve = partial(side_cavity, A, b, side, wall, cavity)
    orders = ORDERS[kind][:2]
    # A result that misses the resonance has no frequency of its own there. So one of the band's points is put on it.
    notch, step, below = _pole_near(centre, solve, orders[1]), rng.uniform(0.04, 0.12), rng.integers(2, 9)
    band = (round(float(notch + step * n), 9) for n in (-below, POINTS - 1 - below))
    return _part(solids, _ports((0, b), ends), tuple(band), solve, orders, budget=NOTCH_BUDGET)


def _pole_near(centre, solve, order):
    """In GHz, by a rational fit. Its weak poles are only the fit's noise."""
    frequency = centre * (1 + 0.06 * np.cos(np.linspace(0, np.pi, 24)))
    fit = AAA(frequency, solve(frequency * 1e9, order)[:, 0, 0], rtol=1e-9)
    poles = fit.poles()
    depth = np.abs(fit.residues() / poles.imag) * (np.abs(poles / centre - 1) < 0.08)
    return poles[depth.argmax()].real


FAMILIES = {
    "windows": partial(_across_guide, kind=Window, is_plugged=False),
    "round holes": partial(_across_guide, kind=Hole, is_plugged=False),
    "coupling holes": _coupling_holes,
    "plugs": _plugs,
    "slabs": _slabs,
    "metal posts": _posts,
    "lossy metal posts": partial(_posts, is_lossy=True),
    "dielectric posts": partial(_posts, is_metal=False),
    "screws": partial(_standing_rod, is_tapered=False),
    "cones": partial(_standing_rod, is_tapered=True),
    "side cavities": _side_cavity,
}
