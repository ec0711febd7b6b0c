"""Lengths as the shop's files state them."""

from emverify.shop.board import Slab


def number(length: float) -> str:
    """To a tenth of a micrometre, with no trailing zeros."""
    return f"{round(length, 4) + 0.0:.4f}".rstrip("0").rstrip(".")


def place_of(slab: Slab) -> str:
    ends = dict.fromkeys(map(number, (slab.low, slab.high)))
    return f"{'xyz'[slab.axis]} = {' to '.join(ends)}"
