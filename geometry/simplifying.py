"""A Model of bodies in the plainest form that has its shape."""

from collections.abc import Iterator
from dataclasses import replace

from emverify.geometry.bodies import Body, pieces_of
from emverify.geometry.model import Model
from emverify.geometry.solids import Box, Solid


def simplified(model: Model) -> Model:
    """The same part in boxes and rods where it can be, as both solvers are quickest with those."""
    named = list(_in_pieces(model))
    general = replace(
        model, cavities=(), metal=(), bodies=tuple(b for _, b in named), labels=tuple(n for n, _ in named)
    )
    kinds = {port.kind for port in model.ports}
    if (
        len(model.materials) > 1
        or len(kinds) > 1
        or any(port.conductors and port.axis == 1 for port in model.ports)
    ):
        return general
    cavities: list[tuple[str, Box]] = []
    metal: list[tuple[str, Solid]] = []
    for name, body in named:
        solid = body.solid
        if body.material is None and (solid.kind == "box" or solid.kind == "rod"):
            metal.append((name, solid))
        elif solid.kind == "box" and not any(each.kind == "rod" and each.enters(solid) for _, each in metal):
            cavities.append((name, solid))
            metal = [
                (n, piece)
                for n, each in metal
                for piece in (each.without(solid) if each.kind == "box" else [each])
            ]
        else:
            return general
    # In a plain part a line's feed holds its strips alone. Any other metal on its face has to carry on too.
    strips = {strip for port in model.ports for strip in port.conductors}
    for port in (port for port in model.ports if port.conductors):
        at = port.position
        behind = port.aperture.spanning(port.axis, at, at - model.outward(port) * 1e-9)
        on_face = {each.bounds.spanning(port.axis, at, at) for _, each in metal if each.enters(behind)}
        if on_face - strips or all(behind.without(box) for _, box in cavities):
            return general
    return replace(
        model,
        cavities=tuple(box for _, box in cavities),
        metal=tuple(solid for _, solid in metal),
        fill=model.materials[0],
        bodies=(),
        labels=tuple(name for name, _ in (*cavities, *metal)),
    )


def _in_pieces(model: Model) -> Iterator[tuple[str, Body]]:
    """Metal boxes are cut back to the bounding box, beyond which a solver would take them into its feeds."""
    sheets: list[Box] = []
    part = model.bounds
    for name, body in zip(model.names, model.sequence, strict=True):
        pieces = pieces_of(body.solid)
        # A dielectric cuts a sheet inside it, which one on the seam between two pieces would escape.
        if body.material and len(pieces) > 1 and any(map(body.solid.bounds.enters, sheets)):
            pieces = (body.solid,)
        sheets += [body.solid.bounds] if body.is_sheet else []
        for piece in pieces:
            if piece.kind != "box":
                yield name, Body(piece, body.material)
            elif max(piece.gaps(part)) <= 0:
                kept = Body(piece.moved(lambda n, at: min(max(at, part.low[n]), part.high[n])), body.material)
                if kept.has_size and kept.is_sheet == body.is_sheet:
                    yield name, kept
