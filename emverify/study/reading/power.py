"""The `power` key, and what a limit on `peak_field` or `heat` needs of the rest of the study."""

import re
from collections.abc import Mapping
from dataclasses import replace

from emverify.study import Study
from emverify.study.reading.node import Node

POWERS = (1e-15, 1e12)  # watts


def read_power(node: Node) -> float:
    """The power in watts, from a value in watts, dBm or dBW."""
    if level := re.fullmatch("(.*)db([mw])", node.text(), re.IGNORECASE):
        decibels = replace(node, content=level[1]).value("number") - 30 * (level[2] in "mM")
        power = 10 ** (min(decibels, 1000) / 10)
    else:
        power = node.positive("power")
    if not POWERS[0] <= power <= POWERS[1]:
        raise node.error(f"power is {node.text()}, which is out of all range. Check its unit.")
    return float(power)


def check_power_limits(study: Study, fields: Mapping[str, Node]) -> None:
    for key, limits in (("limits", study.limits), ("published", study.published)):
        for limit, node in zip(limits, fields[key].items() if limits else (), strict=True):
            if not limit.needs_power:
                continue
            if study.device is None:
                raise node.error(f"{limit.quantity} needs the fields inside. Give a `device` or a `part`.")
            if study.power is None:
                raise node.error(
                    f"{limit.quantity} needs the power into port 1. Add such as `power: 500 kW` at the top."
                )
            if limit.quantity == "peak_field" and not all(case.has_air for case in study.cases):
                raise node.error(
                    "peak_field is the largest field in the air, and this part has none. Remove the limit."
                )
            if key == "limits" and "tolerances" in fields:
                raise node.error(
                    f"tolerances are worked out from S, so the yield would leave out {limit.quantity}. Put this "
                    "limit in a study without `tolerances`, and sweep the worst dimensions there."
                )
