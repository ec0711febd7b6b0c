"""Full-wave verification of microwave couplers and hybrids, with error bars.

Every name here is imported on first use, because every cluster job imports this file.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from emverify.analysis.response import Circuit
    from emverify.api import check_touchstone, design_study, export, model, run, tune
    from emverify.arrays import ComplexArray, FloatArray
    from emverify.device import Band, Device, Dimension, Parameter, Values
    from emverify.errors import EmverifyError, InputError, ParameterError
    from emverify.geometry.model import Box, LinePort, Material, Model, Rod, WaveguidePort
    from emverify.geometry.solids.bodies import Body
    from emverify.geometry.solids.cones import Cone
    from emverify.geometry.solids.prisms import Prism
    from emverify.result import CaseResult, StudyResult
    from emverify.study import Study
    from emverify.study.reading import load_study, parse_study

__version__ = "0.3.0"
__all__ = [
    "Band",
    "Body",
    "Box",
    "CaseResult",
    "Circuit",
    "ComplexArray",
    "Cone",
    "Device",
    "Dimension",
    "EmverifyError",
    "FloatArray",
    "InputError",
    "LinePort",
    "Material",
    "Model",
    "Parameter",
    "ParameterError",
    "Prism",
    "Rod",
    "Study",
    "StudyResult",
    "Values",
    "WaveguidePort",
    "check_touchstone",
    "design_study",
    "export",
    "load_study",
    "model",
    "parse_study",
    "run",
    "tune",
]

_HOMES = {
    "CaseResult": "result",
    "EmverifyError": "errors",
    "InputError": "errors",
    "Study": "study",
    "StudyResult": "result",
    "load_study": "reading",
    "parse_study": "reading",
    # What a device of one's own needs.
    **dict.fromkeys(("Band", "Device", "Dimension", "Parameter", "Values"), "device"),
    **dict.fromkeys(("Box", "LinePort", "Material", "Model", "Rod", "WaveguidePort"), "geometry.model"),
    **dict.fromkeys(("ComplexArray", "FloatArray"), "arrays"),
    "Body": "geometry.solids.bodies",
    "Circuit": "analysis.response",
    "Cone": "geometry.solids.cones",
    "ParameterError": "errors",
    "Prism": "geometry.solids.prisms",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
