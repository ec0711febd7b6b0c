"""CITI files, from an analyser or from ADS.

scikit-rf's reader is not used: it lacks the segment lists and single traces that analysers write, and
cannot name a line.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from emverify.analysis.touchstone.comments import MIXED_ENTRY, MIXED_MODE
from emverify.analysis.touchstone.file_sweep import FileSweep
from emverify.analysis.touchstone.lines import (
    FileLine,
    quoted,
    refuse_oversized,
    require_room,
    split_lines,
    to_complex,
    to_hertz,
    to_numbers,
)
from emverify.analysis.touchstone.traces import Trace, sweeps_of
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import InputError

_FORMS = {"ri": "ri", "magangle": "ma", "dbangle": "db", "mag": "ma", "db": "db"}
_ENTRY = re.compile(r"s\[([1-9]\d?),([1-9]\d?)\]|s([1-9])([1-9])")


@dataclass
class _Package:
    """A CITI package: all from one CITIFILE line to the next."""

    start: FileLine
    variables: list[FileLine] = field(default_factory=list)
    lists: list[list[FileLine]] = field(default_factory=list)  # each variable's values
    arrays: list[FileLine] = field(default_factory=list)
    blocks: list[list[FileLine]] = field(default_factory=list)  # each array's values
    remarks: list[FileLine] = field(default_factory=list)


def read_citi(text: str, file_name: str) -> list[FileSweep]:
    refuse_oversized(text, file_name, separators=b",")
    packages = _packages(split_lines(text, file_name))
    traces, impedances = [], {}
    for package in packages:
        if len(package.blocks) != len(package.arrays):
            raise package.start.error(
                f"{len(package.arrays)} DATA arrays are announced, but {len(package.blocks)} follow. "
                "Copy or export the file again."
            )
        frequency = _frequency(package) if package.arrays else np.zeros(0)
        for array, block in zip(package.arrays, package.blocks, strict=True):
            *words, form = array.text.split()[1:] or [""]
            name = _name("".join(words), package)
            if MIXED_ENTRY.match(name):
                raise array.error(MIXED_MODE)
            if match := _ENTRY.fullmatch(name):
                entry = int(match[1] or match[3]), int(match[2] or match[4])
                values = _values(array, form, block, len(frequency))
                traces.append(Trace(array, entry, frequency, values, form not in ("mag", "db")))
            elif match := re.fullmatch(r"portz\[(\d\d?)\]", name):
                impedances[int(match[1])] = _values(array, form, block, len(frequency))
            elif _ENTRY.search(name) and "mem" not in name:
                raise array.error(
                    f"the name {quoted(name)} is not fully understood, so its array could be misread. "
                    "Export plain S-parameters, such as 'DATA S[2,1] RI'."
                )
    if not traces:
        raise InputError(
            f"{file_name}: this CITI file has no array such as 'DATA S[1,1] RI'. Export S-parameters."
        )
    return sweeps_of(traces, [line for package in packages for line in package.remarks], impedances)


def _packages(lines: Iterator[FileLine]) -> list[_Package]:
    packages: list[_Package] = []
    for line in lines:
        keyword = line.text.split(maxsplit=1)[0]
        if not packages or (keyword == "citifile" and packages[-1].arrays):
            packages.append(_Package(line))
        package = packages[-1]
        if keyword == "var":
            package.variables.append(line)
        elif keyword == "data":
            package.arrays.append(line)
        elif keyword in ("var_list_begin", "seg_list_begin"):
            package.lists.append(_block(line, lines))
        elif keyword == "begin":
            package.blocks.append(_block(line, lines))
        else:
            package.remarks.append(line._replace(text=line.text.removeprefix("comment")))
    return packages


def _block(start: FileLine, lines: Iterator[FileLine]) -> list[FileLine]:
    block: list[FileLine] = []
    for line in lines:
        if line.text in ("end", "var_list_end", "seg_list_end"):
            return block
        if not line.text.startswith(("!", "#")):
            block.append(line)
    raise start.error("this list has no END. The file was cut short: copy or export it again.")


def _name(name: str, package: _Package) -> str:
    """A lone trace may be called just "S", with a remark that says which it is."""
    if name != "s":
        return name
    stated = (re.search(r"\bparam\w* (s[1-9][1-9])\b", line.text) for line in package.remarks)
    return next((match[1] for match in stated if match), "s11")


def _frequency(package: _Package) -> FloatArray:
    frequency = None
    for index, variable in enumerate(package.variables):
        match = re.fullmatch(r"var\s+(\S+)\s+\S+\s+([0-9]{1,12})", variable.text)
        if not match or not int(match[2]):
            raise variable.error(f"{quoted(variable.text)} is not like 'VAR FREQ MAG 201'. Correct it.")
        count = int(match[2])
        if match[1].startswith("freq") and not re.match(r"var\s+freq(uency)?\s+(mag|ri)\s", variable.text):
            raise variable.error(
                f"{quoted(variable.text)} is not fully understood. Give plain hertz, as 'VAR FREQ MAG {count}' does."
            )
        if match[1].startswith("freq") and index < len(package.lists):
            require_room(variable, count, 1)
            frequency = _listed(variable, package.lists[index], count)
        elif count > 1 and not match[1].startswith("freq"):
            raise variable.error(
                f"the data are swept over {quoted(match[1])}. Export one sweep, over frequency alone."
            )
    if frequency is None:
        raise package.start.error(
            "this CITI file lists no frequencies. Export it with them, or as Touchstone."
        )
    return frequency


def _listed(variable: FileLine, lines: list[FileLine], count: int) -> FloatArray:
    values: list[float] = []
    places = []
    for line in lines:
        numbers = to_numbers(line, line.text.removeprefix("seg").split())
        if line.text.startswith("seg"):
            if (
                len(numbers) != 3
                or not 1 <= numbers[2] <= count - len(values)
                or not np.isfinite(numbers).all()
            ):
                raise line.error(f"a segment takes a start, a stop and up to {count} points. Correct it.")
            numbers = np.linspace(numbers[0], numbers[1], int(numbers[2])).tolist()
        values += numbers
        places += [line] * len(numbers)
    if len(values) != count:
        raise variable.error(f"{count} frequencies are announced, but {len(values)} listed. Export it again.")
    return to_hertz(np.array(values), 1.0, places)


def _values(array: FileLine, form: str, block: list[FileLine], count: int) -> ComplexArray:
    if form not in _FORMS:
        raise array.error(f"the form {quoted(form)} is not read. Export RI, MAGANGLE or DBANGLE.")
    if len(block) != count:
        raise array.error(f"this array has {len(block)} values for {count} frequencies. Export it again.")
    width = 1 if form in ("mag", "db") else 2
    table = np.zeros((count, 2))
    for row, line in zip(table, block, strict=True):
        words = line.text.replace(",", " ").split()
        if len(words) != width:
            raise line.error(
                f"{form.upper()} takes {width} numbers a line, not {len(words)}. Export it again."
            )
        row[:width] = to_numbers(line, words)
    return to_complex(_FORMS[form], table[:, 0], table[:, 1], block)
