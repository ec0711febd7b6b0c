"""A part of the blind test in three dimensions: what emverify is given, and what it should find."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Part:
    """`study` is the YAML text of an ordinary study with one case. It names no solver and no limits.

    `truth` takes frequencies in hertz. It returns the exact S as [frequency, to, from], in the study's port
    order and at its reference planes, and the exact solver's own error at each frequency.
    """

    study: str
    truth: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
