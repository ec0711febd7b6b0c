"""Warnings as lines of text. It loads nothing heavy, since they are shown before any work starts."""

from collections.abc import Iterator, Sequence

from emverify.study import Study
from emverify.terminal.table import printable

MOST_WARNINGS = 20


def warning_lines(studies: Sequence[Study]) -> Iterator[str]:
    """What is known before a solve, while it is still cheap to stop."""
    for study in studies:
        yield from listed(study.warnings)
        if study.strict and study.warnings:
            yield printable(f"With --strict, {study.name} cannot pass while it has a warning.")


def listed(warnings: Sequence[str]) -> Iterator[str]:
    yield from (printable(f"Warning: {warning}") for warning in warnings[:MOST_WARNINGS])
    if len(warnings) > MOST_WARNINGS:
        yield f"Warning: and {len(warnings) - MOST_WARNINGS:,} more, which summary.json lists."
