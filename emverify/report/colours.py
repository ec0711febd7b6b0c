"""One colour for each thing, in all the pictures of a part."""

from emverify.geometry.model import Material, Model

INK = "#1d2733"
CAPTION = "#55606e"
METAL = "#e0b586"
METAL_EDGE = "#7a4a17"
REFERENCE = "#a3236b"
MESH = "#2f6fb0"
OPEN = "#1a8fb8"
MARK = "#d01818"
_AIR = "#f3f8fc"
_DIELECTRICS = ("#bfe0b0", "#cdbdec", "#a9dede", "#ece79e", "#f0bcd3", "#b4c6ee")


def material_colours(model: Model) -> dict[Material, str]:
    others = [each for each in model.materials if each != Material()]
    tints = {each: _DIELECTRICS[number % len(_DIELECTRICS)] for number, each in enumerate(others)}
    return {each: tints.get(each, _AIR) for each in model.materials}
