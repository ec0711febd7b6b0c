"""The failures that users see as a message and an exit status, never as a traceback."""

from emverify.geometry.errors import EmverifyError, InputError
from emverify.solvers.errors import SolverError

__all__ = ["EmverifyError", "InputError", "ParameterError", "PlacedError", "SolverError"]


class PlacedError(InputError):
    """Its message already starts with the file and the line."""


class ParameterError(InputError):
    """A device parameter that no part can have. The study reader adds the file and the line."""

    def __init__(self, parameter: str, message: str) -> None:
        super().__init__(message)
        self.parameter = parameter
