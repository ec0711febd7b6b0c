"""Looking up what to do with a solid or a port."""

from collections.abc import Mapping
from typing import TypeVar

from emverify.geometry.model import Port, Solid
from emverify.solvers.errors import SolverError

Entry = TypeVar("Entry")


def for_kind(table: Mapping[str, Entry], thing: Solid | Port) -> Entry:
    """The table's entry for this kind of thing. An unknown kind is an error, so that none is left out."""
    if thing.kind not in table:
        raise SolverError(
            f"The finite-element solver cannot handle a solid or port of the kind '{thing.kind}'."
        )
    return table[thing.kind]
