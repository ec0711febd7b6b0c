"""The planes in which a Model is drawn."""

from dataclasses import dataclass

import numpy as np

from emverify.geometry.model import Box, Model, snap
from emverify.geometry.views.facets import facets_of
from emverify.report.wording import describe_length

AXES = "xyz"
# For a plane normal to each axis: the axis that runs to the right, and the one that runs up.
_PAGE_AXES = {0: (2, 1), 1: (2, 0), 2: (0, 1)}
_MOST_TRIED = 200  # planes along an axis
_CENTRAL = 0.03  # of a round face's width: a plane this near its middle shows its true size


@dataclass(frozen=True)
class Section:
    """The plane on which coordinate `axis` is `position`."""

    axis: int
    position: float

    @property
    def right(self) -> int:
        return _PAGE_AXES[self.axis][0]

    @property
    def up(self) -> int:
        return _PAGE_AXES[self.axis][1]

    @property
    def title(self) -> str:
        plane = f"{AXES[self.axis]} = {describe_length(self.position)}"
        return f"Section {plane} ({AXES[self.right]} to the right, {AXES[self.up]} up)"

    def cuts(self, box: Box) -> bool:
        return box.low[self.axis] <= self.position <= box.high[self.axis]


def sections_to_draw(model: Model) -> list[Section]:
    """The plan and the cross-section, and the side view too unless the part is a level board or uniform."""
    is_board = all(port.conductors and port.axis != 1 for port in model.ports)
    is_flat = model.is_uniform(1) or (is_board and not facets_of(model).is_curved.any())
    return [_best_section(model, axis) for axis in ((1, 2) if is_flat else (1, 2, 0))]


def _best_section(model: Model, axis: int) -> Section:
    """The plane that shows most: a plan's ports and strips, then sheets, round faces and other faces."""
    facets, bounds = facets_of(model), model.bounds
    low, high = facets.lows[:, axis], facets.highs[:, axis]
    is_sheet = np.array([role == "sheet" for role in facets.roles])
    # Exact centres come first, and so win a tie with those of the triangles.
    mouths = [port.mouth for port in model.ports if axis == 1]
    is_across_board = axis != 1 and all(port.conductors for port in model.ports)
    boxes = (*mouths, bounds, *(body.solid.bounds for body in model.sequence))
    largest = np.argsort(-facets.areas * (1 + 100 * facets.is_curved), kind="stable")
    centres = [
        *(box.centre(axis) for box in boxes[: _MOST_TRIED // 2]),
        *((low + high) / 2)[largest].round(7),
    ]
    inside = [at for at in dict.fromkeys(map(snap, centres)) if bounds.low[axis] < at < bounds.high[axis]]

    def merit(at: float) -> tuple[float, ...]:
        is_cut, is_lying = (low < at) & (at < high), (low == at) & (at == high)
        sheets = float(facets.areas[is_lying & is_sheet].sum())
        is_central = np.abs((low + high) / 2 - at) < _CENTRAL * (high - low)
        ports = [port.aperture.low[1] < at < port.aperture.high[1] for port in model.ports if axis == 1]
        strips = [Section(1, at).cuts(box) for port in model.ports for box in port.conductors if axis == 1]
        rounds = (is_cut & facets.is_curved).sum() + (axis != 1) * (is_central & facets.is_curved).sum()
        is_clear = sheets > 0 or not is_lying.any()  # a plane that lies in a wall shows neither side of it
        return (
            is_clear,
            sum(ports),
            sum(strips),
            (axis == 1) * sheets,
            rounds,
            sheets * (not is_across_board),
            is_cut.sum(),
        )

    return Section(axis, max(inside[:_MOST_TRIED], key=merit))
