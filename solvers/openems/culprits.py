"""Which of a part's solids to name for a box, a rod or an edge that the grid holds."""

from emverify.geometry.model import Box, Model, Rod


def number_of(model: Model, solid: Box | Rod, is_metal: bool = True) -> int:
    """Of the body that is this solid, or else the last that holds or touches it, of the wanted kind if any is."""
    bounds = solid.bounds

    def likeness(number: int) -> tuple[bool, ...]:
        body = model.sequence[number]
        meets = max(body.solid.bounds.gaps(bounds)) <= 0
        holds = all(map(body.solid.bounds.contains, (bounds.low, bounds.high)))
        return body.solid == solid, meets, (not body.material) == is_metal, holds

    return max(reversed(range(len(model.sequence))), key=likeness)


def named(model: Model, solid: Box | Rod, is_metal: bool = True) -> str:
    number = number_of(model, solid, is_metal)
    return f"{model.names[number]}, {model.sequence[number].solid.describe()}"
