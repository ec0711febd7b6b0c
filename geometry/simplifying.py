"""Rewriting a Model in boxes and rods, where they give exactly the same shape."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from emverify.geometry.model import Model
from emverify.geometry.solids import Box
from emverify.geometry.solids.bodies import Body, Form, pieces_of


def simplified(model: Model) -> Model:
    """The same part in boxes and rods where it can be, as both solvers are quickest with those."""
    named = list(_in_pieces(model))
    in_pieces = _rebuilt(model, named)
    if not in_pieces.has_only_boxes_and_rods or len(model.materials) > 1:
        return in_pieces
    # With one dielectric, its boxes can all come first, once each is cut out of the metal before it.
    cavities: list[tuple[str, Body]] = []
    metal: list[tuple[str, Body]] = []
    for name, body in named:
        (cavities if body.material else metal).append((name, body))
        if body.material:
            metal = [
                (n, Body(piece)) for n, each in metal for piece in _without(each.solid, body.solid.bounds)
            ]
    reordered = _rebuilt(model, cavities + metal)
    if not all(reordered.is_bare_at(port) for port in model.ports if port.conductors):
        return in_pieces
    return replace(
        reordered,
        cavities=tuple(body.solid.bounds for _, body in cavities),
        metal=tuple(body.solid for _, body in metal if body.solid.kind == "box" or body.solid.kind == "rod"),
        fill=model.materials[0],
        bodies=(),
    )


def _rebuilt(model: Model, named: list[tuple[str, Body]]) -> Model:
    labels, bodies = zip(*named, strict=True)
    return replace(model, cavities=(), metal=(), bodies=bodies, labels=labels)


def _without(solid: Form, box: Box) -> Sequence[Form]:
    return solid.without(box) if solid.kind == "box" else (solid,)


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
