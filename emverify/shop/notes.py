"""What a shop must be told about a piece, because no file's shapes can say it."""

from collections.abc import Iterator

from emverify.geometry.errors import in_prose
from emverify.shop.board import Board
from emverify.shop.board_files import differs_from_mirror_image
from emverify.shop.piece import Piece
from emverify.shop.shapes import number


def cautions(piece: Piece) -> Iterator[str]:
    """The notes that are important enough for the terminal to show as well."""
    board = piece.board
    if piece.up != 1:
        yield (
            f"The study's {'xyz'[piece.up]} is y in these files, as a board's layers rise along y. The Gerber "
            "files have the study's other two coordinates."
        )
    if not board and piece.model.regions.sheets:
        yield (
            "Some metal has no thickness, and cannot be machined. The STEP files hold it as bare faces. Give it a "
            "thickness, and verify the part again."
        )
    if not board and len(piece.body.solids) > 1:
        yield f"The metal is {len(piece.body.solids)} pieces that do not touch. Any supports were not solved."
    if board and (upright := [each for each in board.copper if not each.is_flat]):
        yield (
            "This is no flat board: strips stand on edge between the grounds. Each plane of them has its own files, "
            f"face on: {'; '.join(f'{each.name} at {each.slab.place}' for each in upright)}. Cut them from foil "
            "or etch them on cards, join them where they meet, and fill the rest with the dielectric."
        )
    if board and differs_from_mirror_image(board):
        yield (
            "The board is not symmetric in x or z. The Gerber files and the drawing show it from above. The DXF "
            "files show it from BELOW, as a study reads them: flip them to work from above."
        )


def notes_on(piece: Piece) -> Iterator[str]:
    yield from cautions(piece)
    moved = [
        f"P{count}"
        for count, (made, solved) in enumerate(zip(piece.model.ports, piece.solved.ports, strict=True), 1)
        if made != solved
    ]
    if moved:
        yield (
            f"At {in_prose(moved, 'and')}, {number(piece.lead)} mm of plain {'line' if piece.board else 'guide'} "
            "is added to what air.step holds. The solver took it to carry on there too."
        )
    if piece.body:
        yield (
            f"The {number(piece.wall)} mm outer wall is a suggestion, and may be changed. Flanges, joints and threads "
            "are left to the maker. Screws and posts are drawn fixed, at this case's depth. Inside corners were "
            "solved as drawn: a cutter's radius changes the part."
        )
    if piece.board:
        yield from _on_board(piece.board)


def _on_board(board: Board) -> Iterator[str]:
    yield "Copper sizes are as finished, with no allowance for etching. No solder mask or connector was solved."
    yield "Gerber files show flat layers from above (X = x, Y = -z), and DXF files from below (X = x, Y = z)."
    if not all(each.is_flat for each in board.copper):
        yield "Gerber files show upright planes as the drawing does. DXF files have their two axes in xyz order."
    if board.grounds:
        heights = [f"y = {number(y)}" for y in board.grounds.values()]
        yield f"Unbroken copper covers the board at {in_prose(heights, 'and')}."
    opened = [f"{'+' if end > 0 else '-'}{'xyz'[axis]}" for axis, end in board.model.open_sides]
    unless = f" and the open sides ({', '.join(opened)})" if opened else ""
    yield f"Apart from the ports{unless}, the board's edges were solved as metal walls: plate them, or house it."
