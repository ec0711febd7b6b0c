"""Adaptive hp refinement: whether the next solve raises the polynomial order, adds layers at sharp edges, or both."""

import itertools
from dataclasses import replace

from emverify.geometry.model import Model
from emverify.solvers.fem.cost import estimate_cost, most_vectors
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.error.calibration import NEAR_BEST_STEP, REFINEMENT_AIM, THIN_METAL
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.mesh.tensor_grid import coarsest_grid
from emverify.solvers.fem.simulation import Fineness, Simulation

# Limits on `Fineness`. Rounding would swamp the fields of thinner layers.
MOST_ORDER, MOST_GRADING, MOST_SWEEP = 10, 7, 4


def first_simulations(
    model: Model, band: tuple[float, float], symmetry: bool = True, field_maps: bool = False
) -> tuple[Simulation, ...]:
    simulation = Simulation(model, band, Fineness(3, 2), symmetry, field_maps)
    if simulation.domain.elements == "rectangles":
        return simulation, replace(simulation, fineness=Fineness(4, 3))
    return (replace(simulation, fineness=Fineness(3, 1 + _has_thin_metal(simulation.domain))),)


def next_simulations(bar: ErrorBar, accuracy: float) -> tuple[Simulation, ...]:
    """The cheapest simulation that should bring the bar within `accuracy`. Empty if it is there, or out of reach.

    A first solve is always followed by a second, against which its bar is checked.
    """
    simulation = bar.finest.simulation
    now, domain = simulation.fineness, simulation.domain
    parts = {name: float(part.max()) for name, part in bar.over_band.parts.items()}
    if bar.over_band.bound.max() <= accuracy:
        if len(bar.readings) > 1:
            return ()
        has_layers = now.grading > 0 and parts["grading"] > 0
        check = replace(now, grading=now.grading - 1) if has_layers else replace(now, order=now.order + 1)
        return (replace(simulation, fineness=check, field_maps=simulation.field_maps and not has_layers),)
    is_basis_full = any(
        len(each.model.eigenvalues) >= most_vectors(simulation) for each in bar.finest.record.classes
    )
    if parts["sweep"] > accuracy / 4 and now.sweep < MOST_SWEEP and is_basis_full:
        return (replace(simulation, fineness=replace(now, sweep=now.sweep + 1)),)
    fixed = sum(part for name, part in parts.items() if name not in ("order", "grading"))
    if fixed > accuracy and parts["order"] + parts["grading"] < fixed:
        return ()

    def expected(new: Fineness) -> float:
        at_edges = domain.grading_factor ** (new.grading - now.grading) * (now.order / new.order) ** 2
        return parts["order"] * bar.order_ratio ** (new.order - now.order) + parts["grading"] * at_edges

    orders = range(now.order, min(now.order + 1 + (domain.elements == "rectangles"), MOST_ORDER) + 1)
    gradings = range(now.grading, min(now.grading + 2, MOST_GRADING) + 1)
    steps = [Fineness(*each, now.sweep) for each in itertools.product(orders, gradings)][1:]
    if not steps:
        return ()
    # Where no one step is enough, take one that comes near to the best.
    aim = max(REFINEMENT_AIM * accuracy - fixed, NEAR_BEST_STEP * min(map(expected, steps)))
    enough = [replace(simulation, fineness=step) for step in steps if expected(step) <= aim]
    return (min(enough, key=lambda each: (estimate_cost(each).seconds, each.fineness)),)


def _has_thin_metal(domain: Domain) -> bool:
    """A sheet's edge is more singular than a corner, and needs more layers."""
    thin = THIN_METAL * domain.narrowest_port
    metal = (body.solid.bounds for body in domain.model.sequence if body.material is None)
    if not any(min(map(box.size, range(3))) < thin for box in metal):
        return False
    return not domain.is_simple or bool(coarsest_grid(domain).sharp_nodes.any())
