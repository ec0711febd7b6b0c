"""Every key of a study file. The reader checks a study against this, and the JSON Schema is made from it.

To add a key, declare it here, read it with `Record.value`, and write it back in `writing.py`.
"""

from typing import get_args

from emverify.analysis.limits.limit import ENTRY, UNITS, Roles
from emverify.geometry.materials import METALS
from emverify.study import SOLVER_CHOICES
from emverify.study.reading.shapes import Amount, Choice, Either, Fields, Flag, Key, Row, Scalar, Several

AXES = ("x", "y", "z")

_FREQUENCY, _COUNT, _TEXT = Amount("frequency"), Amount("count"), Several(Scalar())
_VALUE = Either(Scalar(), Several(Scalar()))  # of a parameter, which may be a list
_EXPRESSION = Scalar()

# A part.

POINT = Row(_EXPRESSION, 3, "a point as [x, y, z]")
CORNER = Row(_EXPRESSION, 2, "a corner as its two coordinates, in xyz order")
ENDS = Row(POINT, 2, "two points, as [[x, y, z], [x, y, z]]")
EXTENT = Row(_EXPRESSION, 2, "[low, high]; for a sheet, give the same value twice")
DIAMETERS = Row(_EXPRESSION, 2, "one for each end, such as [12, 2]")
SUBSTANCE = Choice(("air", "metal", "vacuum"))
DIELECTRIC = Fields(
    eps_r=Key(_EXPRESSION, "The relative permittivity.", required=True),
    loss_tangent=Key(_EXPRESSION, "By default, 0."),
)
_COMMON = {
    "material": Key(Either(SUBSTANCE, DIELECTRIC), "air, metal or a dielectric.", required=True),
    "name": Key(Scalar(), "What messages call the solid."),
}
RIMS = Row(_EXPRESSION, 2, "one for each end, such as [0, 2]")
_RIMS = Key(RIMS, "The radius to which the rim at each end is rounded.")
_EXTENTS = {axis: Key(EXTENT, f"The outline is drawn out along {axis}, from low to high.") for axis in AXES}
LENGTH_UNIT = Scalar(("mm", "cm", "m", "um", "in", "mil"))
SOLIDS = {
    "box": Fields(box=Key(ENDS, "Two opposite corners.", required=True), **_COMMON),
    "cylinder": Fields(
        cylinder=Key(ENDS, "The middle of each end.", required=True),
        diameter=Key(_EXPRESSION, "The cylinder's diameter.", required=True),
        edge_radius=_RIMS,
        **_COMMON,
    ),
    "cone": Fields(
        cone=Key(ENDS, "The middle of each end.", required=True),
        diameter=Key(DIAMETERS, "The diameter at each end.", required=True),
        edge_radius=_RIMS,
        **_COMMON,
    ),
    "sphere": Fields(
        sphere=Key(POINT, "Its centre.", required=True),
        diameter=Key(_EXPRESSION, "The sphere's diameter.", required=True),
        **_COMMON,
    ),
    "polygon": Fields(
        polygon=Key(Several(CORNER), "Its corners, in the other two axes.", required=True),
        **_EXTENTS,
        **_COMMON,
    ),
    "file": Fields(
        file=Key(Scalar(), "A STEP or DXF file, beside the study.", required=True),
        layer=Key(Scalar(), "The DXF layer that holds the outlines."),
        unit=Key(LENGTH_UNIT, "For a DXF file that states none."),
        **_EXTENTS,
        **_COMMON,
    ),
}
PORT = Fields(
    face=Key(ENDS, "Two opposite corners of the opening, on the part's bounding box.", required=True),
    e=Key(Choice(AXES), "For a waveguide: the axis of TE10's positive E."),
    strip=Key(POINT, "For a line: a point on its conductor, in the face."),
    reference=Key(_EXPRESSION, "The coordinate of the reference plane. By default, the face's."),
    z0=Key(Scalar(("50 ohm", "line")), "What a line's S refers to. By default, 50 ohm."),
)
SIDE = Choice(tuple(sign + axis for axis in AXES for sign in "+-"))
PART = Fields(
    unit=Key(LENGTH_UNIT, "The unit of bare numbers."),
    roles=Key(Choice(get_args(Roles)), "Which port is which. By default, from the number of ports."),
    solids=Key(
        Several(Either(*SOLIDS.values())), "Each replaces what it overlaps, starting from metal.", True
    ),
    ports=Key(Several(PORT), "In order, from port 1.", required=True),
    open=Key(Several(SIDE), "The sides of the bounding box that absorb."),
)

# The metal.

METAL_NAME = Choice(("perfect", *METALS, "aluminum"))
METAL = Fields(
    name=Key(METAL_NAME, "In place of conductivity."),
    conductivity=Key(Amount("conductivity"), "In S/m or MS/m."),
    roughness=Key(Amount("length", positive=False), "The RMS height. By default, 0."),
)

# A board.

_LAYER_NAME = Key(Scalar(), "Names its values for sweep, tune and tolerances, as in core.eps_r.")
DIELECTRIC_LAYER = Fields(
    thickness=Key(Amount("length"), "Its height.", required=True),
    eps_r=Key(Amount("number"), "The relative permittivity.", required=True),
    loss_tangent=Key(Amount("number", positive=False), "By default, 0."),
    name=_LAYER_NAME,
)
COPPER_LAYER = Fields(
    copper=Key(Amount("length", positive=False), "The strips' thickness, such as 0.5 oz or 35 um.", True),
    into=Key(Choice(("above", "below")), "The layer that it is pressed into. By default, the one above."),
    name=_LAYER_NAME,
)
BOARD_TOP = Choice(("ground", "open"))

# The band, and what varies.

_BAND_ENDS = {
    "start": Key(_FREQUENCY, "The lowest frequency.", required=True),
    "stop": Key(_FREQUENCY, "The highest frequency.", required=True),
}
_PAIR = Row(Scalar(), 2, "[low, high]")
BAND = Fields(**_BAND_ENDS, points=Key(Amount("count", positive=False), "How many frequencies are written."))
STEPS = Fields(
    start=Key(Scalar(), "The first value.", required=True),
    stop=Key(Scalar(), "The last value.", required=True),
    step=Key(Scalar(), "From one value to the next."),
    points=Key(Amount("count", positive=False), "In place of step: how many values."),
)
_SETTINGS = Fields(_VALUE)
_AXIS = Either(Several(_VALUE), STEPS)
SWEEP = Fields(
    _AXIS,
    together=Key(Several(Fields(_AXIS)), "Parameters that move in step."),
    cases=Key(Several(_SETTINGS), "Each case's own values."),
)
RANGE = Fields(
    low=Key(Scalar(), "The least value.", required=True),
    high=Key(Scalar(), "The greatest value.", required=True),
    step=Key(Scalar(), "The answer is rounded to this."),
)
TOLERANCE = Fields(
    half_width=Key(Scalar(), "With a unit, or in %. For a normal distribution, three sigma.", required=True),
    distribution=Key(Choice(("uniform", "normal")), "By default, uniform."),
)

# Limits.

QUANTITY = Choice((*UNITS, *(f"s{to}{source}" for to in range(1, 5) for source in range(1, 5))), ENTRY)
LIMIT_BAND = Fields(**_BAND_ENDS)
LIMIT = Fields(
    quantity=Key(QUANTITY, "What is limited.", required=True),
    min=Key(Scalar(), "The least value allowed, in the quantity's unit."),
    max=Key(Scalar(), "The greatest value allowed, in the quantity's unit."),
    at=Key(_FREQUENCY, "The one frequency at which it holds."),
    band=Key(Either(_PAIR, LIMIT_BAND), "Where it holds. By default, over the whole band."),
    port=Key(_COUNT, "The port that is fed, or a divider's output."),
    where=Key(Several(Fields(Several(_VALUE))), "The cases that it holds for, by their parameters."),
    source=Key(_TEXT, "Where the figure comes from."),
    fitted=Key(Flag(), "The part was fitted to this figure, so it is no evidence."),
    note=Key(_TEXT, "Shown in the report."),
)

STUDY = Fields(
    schema=Key(_COUNT, "The version of this format."),
    name=Key(Scalar(), "Names the results' folder.", required=True),
    notes=Key(_TEXT, "Shown in the report."),
    device=Key(Scalar(), "A device of the catalogue."),
    part=Key(PART, "Solids and ports, in place of a device."),
    band=Key(Either(BAND, _PAIR), "The frequencies to solve."),
    accuracy=Key(Amount("fraction", positive=False), "The error bar to reach, as the largest |dS|."),
    budget=Key(Scalar(("10 min",)), "The most work for one case."),
    symmetry=Key(Flag(), "Whether the solvers use the part's mirror planes."),
    limits=Key(Either(Several(LIMIT), Choice(("none",))), "What the part must meet."),
    published=Key(Several(LIMIT), "Figures to compare with, which never change the verdict."),
    solver=Key(Choice(SOLVER_CHOICES), "By default, auto."),
    metal=Key(Either(METAL_NAME, METAL), "What all metal is made of. By default it is perfect."),
    power=Key(Scalar(("500 kW",)), "The peak power into port 1, for peak_field and heat."),
    stackup=Key(
        Several(Either(DIELECTRIC_LAYER, COPPER_LAYER, BOARD_TOP)),
        "A planar device's layers, from the lower ground upward, and last `ground` or `open`.",
    ),
    parameters=Key(_SETTINGS, "A device's values, or a part's own names and values."),
    sweep=Key(Either(SWEEP, Several(_SETTINGS)), "Values of which every combination is a case."),
    tune=Key(Fields(Either(_PAIR, RANGE)), "The parameters that `emverify tune` may move."),
    tolerances=Key(Fields(Either(Scalar(), TOLERANCE)), "How far parameters stray, for the yield."),
    ports=Key(Several(_COUNT), "For `check`: the file's ports, in the part's order."),
    files=Key(Fields(Several(_COUNT)), "For `check`: the part's ports that each file holds."),
    z0=Key(Amount("impedance"), "For `check`: the impedance that S is referred to."),
    measurement_uncertainty=Key(Amount("fraction", positive=False), "For `check`: the error bar, as |dS|."),
)
