"""Warnings as lines of text. It loads nothing heavy, since they are shown before any work starts."""

from collections.abc import Iterator, Sequence

from emverify.geometry.errors import one_line
from emverify.study import Study

MOST_WARNINGS = 20


def warning_lines(studies: Sequence[Study]) -> Iterator[str]:
    """The warnings to show before solving starts, while it is still cheap to stop."""
    for study in studies:
        yield from listed(study.warnings)
        if study.strict and study.warnings:
            yield one_line(f"With --strict, {study.name} cannot pass while it has a warning.")


def listed(warnings: Sequence[str]) -> Iterator[str]:
    yield from (one_line(f"Warning: {warning}") for warning in warnings[:MOST_WARNINGS])
    if len(warnings) > MOST_WARNINGS:
        yield f"Warning: and {len(warnings) - MOST_WARNINGS:,} more, which summary.json lists."
