"""Which simulations to run first, and which next."""

import itertools
from dataclasses import replace

from emverify.geometry.model import Model
from emverify.solvers.fem.cost import estimate_cost
from emverify.solvers.fem.domain.domain import Layout
from emverify.solvers.fem.error.error_bar import ErrorBar
from emverify.solvers.fem.mesh.tensor_grid import coarsest_grid
from emverify.solvers.fem.simulation import Fineness, Simulation

# Thinner layers than these would drown in rounding.
MOST_ORDER, MOST_GRADING, MOST_SWEEP = 10, 7, 4
THIN = 0.04  # of a port's narrow side: thinner metal has the edge of a sheet
AIM = 0.95  # of the accuracy


def first_simulations(
    model: Model, band: tuple[float, float], symmetry: bool = True, field_maps: bool = False
) -> tuple[Simulation, ...]:
    simulation = Simulation(model, band, Fineness(3, 1), symmetry, field_maps)
    if simulation.layout.elements == "rectangles":
        return replace(simulation, fineness=Fineness(3, 2)), replace(simulation, fineness=Fineness(4, 3))
    return (
        replace(simulation, fineness=Fineness(3, 2)) if _has_thin_metal(simulation.layout) else simulation,
    )


def next_simulations(bar: ErrorBar, accuracy: float) -> tuple[Simulation, ...]:
    """The cheapest simulation that should bring the bar within `accuracy`. None, if it is there or cannot be brought.

    One solve alone is never the end: its bar has not been held against another.
    """
    simulation = bar.finest.simulation
    now = simulation.fineness
    parts = {name: float(part.max()) for name, part in bar.over_band.parts.items()}
    if bar.over_band.bound.max() <= accuracy:
        if len(bar.readings) > 1:
            return ()
        has_layers = now.grading > 0 and parts["grading"] > 0
        check = replace(now, grading=now.grading - 1) if has_layers else replace(now, order=now.order + 1)
        return (replace(simulation, fineness=check, field_maps=simulation.field_maps and not has_layers),)
    if parts["sweep"] > accuracy / 4 and now.sweep < MOST_SWEEP and bar.finest.is_cut_short:
        return (replace(simulation, fineness=replace(now, sweep=now.sweep + 1)),)
    fixed = sum(part for name, part in parts.items() if name not in ("order", "grading"))
    if fixed > accuracy and parts["order"] + parts["grading"] < fixed:
        return ()

    def expected(new: Fineness) -> float:
        at_edges = (
            simulation.layout.grading_factor ** (new.grading - now.grading) * (now.order / new.order) ** 2
        )
        return parts["order"] * bar.order_ratio ** (new.order - now.order) + parts["grading"] * at_edges

    orders = range(
        now.order, min(now.order + 1 + (simulation.layout.elements == "rectangles"), MOST_ORDER) + 1
    )
    gradings = range(now.grading, min(now.grading + 2, MOST_GRADING) + 1)
    steps = [Fineness(*each, now.sweep) for each in itertools.product(orders, gradings)][1:]
    if not steps:
        return ()
    # Where no one step is enough, take one that comes near to the best.
    aim = max(AIM * accuracy - fixed, 1.3 * min(map(expected, steps)))
    enough = [replace(simulation, fineness=step) for step in steps if expected(step) <= aim]
    return (min(enough, key=lambda each: (estimate_cost(each).seconds, each.fineness)),)


def _has_thin_metal(layout: Layout) -> bool:
    """A sheet's edge is more singular than a corner, and needs more layers."""
    thin = THIN * layout.narrowest_port
    metal = (body.solid.bounds for body in layout.model.sequence if body.material is None)
    if not any(min(map(box.size, range(3))) < thin for box in metal):
        return False
    return not layout.is_simple or bool(coarsest_grid(layout).sharp_nodes.any())
