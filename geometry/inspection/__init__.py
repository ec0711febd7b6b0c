"""Whether a part of any solids fits together. `geometry/checks.py` does the same for a device's plain Model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from emverify.geometry.checks import Checks
from emverify.geometry.model import Model

if TYPE_CHECKING:
    from emverify.geometry.inspection.part_checks import PartChecks


def checks_of(model: Model) -> Checks | PartChecks:
    if model.is_plain and not model.findings:
        return Checks(model)
    from emverify.geometry.inspection.part_checks import PartChecks  # a plain Model can spare shapely

    return PartChecks(model)
