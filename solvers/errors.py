"""How a solver fails."""

from emverify.geometry.errors import EmverifyError, InputError


class SolverError(EmverifyError):
    """The solver or the machine broke. `killed` marks a signal, which more memory or time may cure."""

    def __init__(self, message: str, *, killed: bool = False) -> None:
        super().__init__(message)
        self.killed = killed


class DamagedRecord(EmverifyError):
    """A record that is not as it was written, or is another job's. The job has to be solved again."""


class SolverMissing(SolverError):
    """The solver is not installed. One that is, and fails, is broken instead."""


class TooLarge(SolverError):
    """A mesh that turned out to need more memory than its job had."""


class Unsuitable(InputError):
    """A fault of the part that only a solve could show. Its message follows the case's name."""
