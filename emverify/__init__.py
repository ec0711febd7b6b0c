"""Full-wave verification of microwave couplers and hybrids, with error bars.

Every name here is imported on first use, because each cluster job pays for this file.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from emverify.api import check_touchstone, design_study, export, model, run, tune
    from emverify.errors import EmverifyError, InputError
    from emverify.result import CaseResult, StudyResult
    from emverify.study import Study
    from emverify.study.reading import load_study, parse_study

__version__ = "0.1.0"
__all__ = [
    "CaseResult",
    "EmverifyError",
    "InputError",
    "Study",
    "StudyResult",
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
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
