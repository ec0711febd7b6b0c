"""Text and tables on standard output. Verdicts are coloured on a terminal, and always spelt out."""

import os
import sys
from collections.abc import Sequence

from emverify.geometry.errors import one_line

_COLOURS = {"PASS": "green", "FAIL": "red", "INCONCLUSIVE": "yellow", "BROKEN": "magenta"}


def show(line: str = "") -> None:
    try:
        print(one_line(line), flush=True)
    except BrokenPipeError:  # as in `| head`; the exit status must still be the verdict
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table. In a pipe no cell is wrapped, so that every row is one line."""
    if not sys.stdout.isatty():
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        for row in (header, *rows):
            show("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
        return
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = [Column(name, overflow="fold", no_wrap=name == "verdict") for name in header]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        table.add_row(*(Text(cell, style=_COLOURS.get(cell, "")) for cell in row))
    Console().print(table)
