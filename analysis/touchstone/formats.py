"""Telling a file's format from its first lines. Names mislead: analysers save CITI as .d1 and CSV as .dat."""

import re

from emverify.analysis.touchstone.citi import read_citi
from emverify.analysis.touchstone.error_bar import split_bar, with_bar
from emverify.analysis.touchstone.file_sweep import FileSweep
from emverify.analysis.touchstone.lines import split_lines
from emverify.analysis.touchstone.network import read_touchstone
from emverify.analysis.touchstone.table import ADVICE, heading_of, read_table
from emverify.geometry.errors import InputError

HEAD = 200_000  # characters at the start of a file that are searched for signs of its format
_OPTION = re.compile(r"[kmg]?hz|[syzhg]|ma|db|ri|r|r?\d[\d.,e+-]*")
_OTHER_FORMATS = {
    "an MDIF file": r"^begin (acdata|ndata)",
    "a Qucs dataset": r"^<qucs dataset",
    "an XML file": r"^<\?xml",
}


def read_sweeps(text: str, file_name: str) -> list[FileSweep]:
    """The file's sweeps: one, unless a table or a CITI file holds traces with different frequencies."""
    text, bar = split_bar(text)
    return [with_bar(sweep, bar) if bar else sweep for sweep in _sweeps(text, file_name)]


def _sweeps(text: str, file_name: str) -> list[FileSweep]:
    head = list(split_lines(text[:HEAD], file_name))
    if any(line.text.startswith("citifile") for line in head):
        return read_citi(text, file_name)
    for kind, pattern in _OTHER_FORMATS.items():
        if any(re.match(pattern, line.text) for line in head[:100]):
            raise InputError(
                f"{file_name}: this is {kind}, which is not read. Export Touchstone, CITI or CSV."
            )
    if not any(_is_touchstone(line.text) for line in head):
        is_named_touchstone = re.search(r"\.([syzhg]\d+p|ts)$", file_name, re.IGNORECASE)
        # A Touchstone file's comments may head its columns too.
        if any(heading_of(line) and not (is_named_touchstone and line.text[0] == "!") for line in head):
            return read_table(text, file_name)
        if file_name.lower().endswith(".csv"):
            raise InputError(
                f"{file_name}: this CSV file has no heading over a column of frequencies. {ADVICE}"
            )
    return [read_touchstone(text, file_name)]


def _is_touchstone(text: str) -> bool:
    """True of a version line or an option line, but not of a table's remark that starts with '#'."""
    words = text[1:].partition("!")[0].split() if text.startswith("#") else ()
    return text.startswith("[version]") or (bool(words) and all(map(_OPTION.fullmatch, words)))
