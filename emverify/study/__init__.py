"""A study's values, and in `reading`, how a file becomes them."""

from emverify.study.values import (
    DEFAULT_ACCURACY,
    DEFAULT_BUDGET,
    SOLVER_CHOICES,
    STUDY_FORMAT,
    Case,
    Range,
    Study,
    Tolerance,
)

__all__ = [
    "DEFAULT_ACCURACY",
    "DEFAULT_BUDGET",
    "SOLVER_CHOICES",
    "STUDY_FORMAT",
    "Case",
    "Range",
    "Study",
    "Tolerance",
]
