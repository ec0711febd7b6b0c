"""Draw the built-in devices for devices.md: python docs/make_drawings.py"""

from pathlib import Path

from emverify.device import Band, Values
from emverify.report.drawing import draw_model
from emverify.study.reading.catalogue import find_device

BAND = Band(2.4e9, 2.96e9)


def millimetres(**sizes: float) -> dict[str, float]:
    return {name: size * 1e-3 for name, size in sizes.items()}


GUIDE = millimetres(a=80, b=40)
BOARD = millimetres(b=3.2) | {"eps_r": 2.6, "f0": 2.68e9}
SLITS = millimetres(wall=2, slit_width=29, screw_diameter=3, screw_depth=18)
POST = millimetres(post_diameter=6, post_height=30, post_offset=-8, cone_diameter=36, cone_height=10)
H_IRIS = millimetres(h_iris_opening=56, h_iris_thickness=2, h_iris_distance=10)
E_IRIS = millimetres(e_iris_opening=52, e_iris_thickness=2, e_iris_distance=12)
PARTS: dict[str, tuple[str, Values]] = {
    "waveguide": ("waveguide", GUIDE | millimetres(length=100)),
    "slit_coupler": ("slit_coupler", GUIDE | SLITS),
    "magic_t": ("magic_t", GUIDE | POST | H_IRIS | E_IRIS),
    "stripline": ("stripline", BOARD),
    "branch_line": ("branch_line", BOARD),
    "edge_coupler": ("edge_coupler", BOARD | {"coupling": 15}),
    "broadside_horizontal": ("broadside_coupler", BOARD | {"coupling": 6}),
    "broadside_vertical": ("broadside_coupler", {**BOARD, "coupling": 6, "orientation": "vertical"}),
}

if __name__ == "__main__":
    for file_name, (device_name, given) in PARTS.items():
        device = find_device(device_name)
        values = device.complete(given, BAND)
        drawing = draw_model(device.build(values), device.dimensions(values))
        (Path(__file__).parent / "images" / f"{file_name}.svg").write_text(drawing + "\n", encoding="utf-8")
