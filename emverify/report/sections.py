"""The planes in which a Model is drawn, and what each of them cuts."""

from dataclasses import dataclass

from emverify.geometry.model import Model, Solid
from emverify.report.wording import describe_length

AXES = "xyz"
# For a plane normal to each axis: the axis that runs to the right, and the one that runs up.
_PAGE_AXES = {0: (2, 1), 1: (2, 0), 2: (0, 1)}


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

    def cuts(self, solid: Solid) -> bool:
        return solid.bounds.low[self.axis] <= self.position <= solid.bounds.high[self.axis]


def sections_to_draw(model: Model) -> list[Section]:
    """The plan and the cross-section, and the side view too if a rod or an upright arm needs it."""
    upright = bool(model.rods) or any(port.axis == 1 for port in model.ports)
    return [_best_section(model, axis) for axis in ((1, 2, 0) if upright else (1, 2))]


def _best_section(model: Model, axis: int) -> Section:
    """Of the planes through the main cavity, the one that cuts most rods, and some other metal if it can."""
    main = model.cavities[0]
    centres = [box.centre(axis) for box in (*(rod.bounds for rod in model.rods), main, *model.boxes)]

    def merit(section: Section) -> tuple[int, bool]:
        along = (abs((rod.z if axis else rod.x) - section.position) < 1e-8 for rod in model.rods)
        rods = sum(map(section.cuts, model.rods) if axis == 1 else along)
        return rods, any(map(section.cuts, model.boxes))

    inside = [centre for centre in dict.fromkeys(centres) if main.low[axis] < centre < main.high[axis]]
    return max((Section(axis, centre) for centre in inside), key=merit)
