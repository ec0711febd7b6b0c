"""All the files of one case."""

import re
from collections.abc import Iterator

from emverify.shop.board_files import board_files
from emverify.shop.drawing.contents import drawing_bytes
from emverify.shop.piece import Piece
from emverify.shop.ready_study import ready_study
from emverify.shop.step import step_bytes
from emverify.study import Case, Study

OUR_FILE = re.compile(
    r"(air|metal|material_\d+)\.step|air\.yaml|drawing\.pdf|stackup\.csv"
    r"|(copper_\d+|profile)\.(dxf|gbr)|(ground_bottom|ground_top|drill_\d+)\.gbr"
)


def case_files(study: Study, case: Case, piece: Piece) -> Iterator[tuple[str, bytes]]:
    regions = piece.solved.regions
    bodies = {material.describe(): shape for material, shape in regions.filled.items()}
    yield "air.step", step_bytes("air", bodies, regions.sheets)
    read_back = {"air.step": next(iter(regions.filled))}
    if len(regions.filled) > 1:  # a study gives a whole file one material
        read_back = {f"material_{count}.step": each for count, each in enumerate(regions.filled, 1)}
        for count, (name, material) in enumerate(read_back.items(), 1):
            sheets = regions.sheets if count == len(read_back) else ()
            yield (
                name,
                step_bytes(f"material_{count}", {material.describe(): regions.filled[material]}, sheets),
            )
    yield "air.yaml", ready_study(study, case, piece, read_back).encode()
    if piece.body:
        yield "metal.step", step_bytes("metal", {"metal": piece.body}, piece.model.regions.sheets)
    if piece.board:
        yield from board_files(piece.board)
    yield "drawing.pdf", drawing_bytes(study, case, piece)
