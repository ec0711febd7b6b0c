"""Standard rectangular guides by their EIA (WR), British (WG) and IEC (R) names."""

import re

from emverify.study.reading.names import canonical
from emverify.study.reading.units import parse_value

# WR, WG and R numbers, then the inside width and height in inches.
_TABLE = """
2300 00 3 23 11.5 | 2100 0 4 21 10.5 | 1800 1 5 18 9 | 1500 2 6 15 7.5 | 1150 3 8 11.5 5.75
975 4 9 9.75 4.875 | 770 5 12 7.7 3.85 | 650 6 14 6.5 3.25 | 510 7 18 5.1 2.55 | 430 8 22 4.3 2.15
340 9a 26 3.4 1.7 | 284 10 32 2.84 1.34 | 229 11a 40 2.29 1.145 | 187 12 48 1.872 0.872
159 13 58 1.59 0.795 | 137 14 70 1.372 0.622 | 112 15 84 1.122 0.497 | 90 16 100 0.9 0.4
75 17 120 0.75 0.375 | 62 18 140 0.622 0.311 | 51 19 180 0.51 0.255 | 42 20 220 0.42 0.17
34 21 260 0.34 0.17 | 28 22 320 0.28 0.14 | 22 23 400 0.224 0.112 | 19 24 500 0.188 0.094
15 25 620 0.148 0.074 | 12 26 740 0.122 0.061 | 10 27 900 0.1 0.05 | 8 28 1200 0.08 0.04
6 29 1400 0.065 0.0325 | 5 30 1800 0.051 0.0255 | 4 31 2200 0.043 0.0215 | 3 32 2600 0.034 0.017
"""
_ROWS = [row.split() for row in re.split(r"[|\n]", _TABLE.strip())]
_INCHES = {
    family + number: {"a": row[3], "b": row[4]}
    for row in _ROWS
    for family, number in zip(("wr", "wg", "r"), row, strict=False)
}

GUIDE_NAMES = tuple(f"WR-{row[0]}" for row in _ROWS)


def guide_size(name: str) -> dict[str, float] | None:
    """`a` and `b` in metres, or None if no standard guide has that name."""
    key = re.sub("[_\u2010-\u2015\u2212]", "", canonical(name))
    inches = _INCHES.get(re.sub("^wr0+", "wr", key))
    return (
        None
        if inches is None
        else {side: parse_value(f"{size} in", "length") for side, size in inches.items()}
    )


def nearest_guide(name: str) -> str:
    """The WR name whose number is nearest to the one in `name`."""
    number = re.search("[0-9]{1,4}", name)
    return min(GUIDE_NAMES, key=lambda each: abs(int(each[3:]) - int(number[0] if number else 90)))
