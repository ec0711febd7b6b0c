"""The text of a Touchstone file, version 1 or 2, as S-parameters; or a refusal with the line and the cause.

scikit-rf's reader is not used, because its errors cannot name a line. The tests compare the two readers.
"""

import math
import re
from array import array
from contextlib import suppress

import numpy as np

from emverify.analysis.response import UNKNOWN, Response
from emverify.analysis.touchstone import lines
from emverify.analysis.touchstone.comments import apply_comments, apply_port_comments
from emverify.analysis.touchstone.file_sweep import FileSweep
from emverify.analysis.touchstone.header import Contents, impedances, split_contents
from emverify.analysis.touchstone.impedances import apply_impedance_comments
from emverify.analysis.touchstone.lines import (
    HERTZ,
    LARGEST_VALUE,
    MOST_PORTS,
    FileLine,
    has_decimal_commas,
    refuse_oversized,
    require_room,
    split_lines,
    to_complex,
    to_hertz,
    to_numbers,
    truncation_warning,
)
from emverify.geometry.arrays import ComplexArray, FloatArray

NOISE_COLUMNS = 5
_NO_IMPEDANCE = "R is followed by no reference impedance. Give a real, positive number of ohms."
_EXTENSION = re.compile(r"\.[syzhg]([0-9]{1,9})p$", re.IGNORECASE)


def parse_touchstone(text: str, file_name: str) -> Response:
    """The file's numbers as they are written, with a bound of zero."""
    sweep = read_touchstone(text, file_name)
    return Response(sweep.frequency, sweep.s, np.zeros(sweep.s.shape), sweep.z0)


def read_touchstone(text: str, file_name: str) -> FileSweep:
    refuse_oversized(text, file_name, _likely_width(text, file_name))
    contents = split_contents(text, file_name)
    ports = _port_count(contents, file_name)
    is_full = contents.keyword("matrix format", "full") == "full"
    table, starts, ends = _table(contents, ports, 1 + (2 * ports**2 if is_full else ports * (ports + 1)))
    warnings = truncation_warning(text, ends) if ends[-1].number == contents.data[-1].number else ()
    z0 = _reference(contents, ports)
    values = to_complex(contents.options.form, table[:, 1::2], table[:, 2::2], starts)
    s = _scattering(contents, _matrix(contents, values, ports), z0)
    frequency = to_hertz(table[:, 0], HERTZ[contents.options.unit], starts)
    sweep = FileSweep(file_name, frequency, s, np.array([z0], dtype=complex), warnings=warnings)
    header = contents.header
    if contents.options.parameter == "s":  # no other parameter depends on what the comments give
        sweep = apply_impedance_comments(sweep, header, contents.comments)
    if sweep.impedance is not None and not sweep.impedance.size:
        raise contents.option_line.error(_NO_IMPEDANCE)
    is_by_columns = ports == 2 and contents.keyword("two-port data order") != "12_21"
    return apply_comments(apply_port_comments(sweep, header, is_by_columns), header)


def _likely_width(text: str, file_name: str) -> int | None:
    """How many numbers each frequency takes, as far as can be told without reading the data."""
    head = text[:100_000]
    if match := re.search(r"(?im)^ *\[number of ports\]\s*([0-9]{1,9})", head) or _EXTENSION.search(
        file_name
    ):
        ports = int(match[1])
    else:
        rows = [line._replace(text=line.text.partition("!")[0]) for line in split_lines(head, file_name)]
        rows = [line for line in rows[:-1] if line.text and line.text[0] not in "#["]
        ports = _ports_by_layout(rows) if rows and "[" not in head else 0
    return 1 + 2 * ports**2 if 1 <= ports <= MOST_PORTS else None


def _port_count(contents: Contents, file_name: str) -> int:
    place = contents.data[0]
    if "version" in contents.keywords:
        if "number of ports" not in contents.keywords:
            raise contents.keywords["version"].error("[Number of Ports] is missing. Add it below this line.")
        place = contents.keywords["number of ports"]
        ports = int(place.text)
    elif extension := _EXTENSION.search(file_name):
        ports = int(extension[1])
    elif not (ports := _ports_by_layout(contents.data)):
        raise place.error("the number of ports is unclear. Give the file a name that ends like '.s4p'.")
    require_room(place, 1, ports)
    return ports


def _ports_by_layout(data: list[FileLine]) -> int:
    """The port count, from the fact that only a point's first line has an odd count of numbers. Zero if none fits."""
    count = len(data[0].text.split())
    for line in data[1 : MOST_PORTS**2]:
        if (more := len(line.text.split())) % 2:
            break
        count += more
    ports = math.isqrt(count // 2)
    return ports if count == 1 + 2 * ports**2 else 0


def _table(contents: Contents, ports: int, width: int) -> tuple[FloatArray, list[FileLine], list[FileLine]]:
    """A row of `width` numbers for each frequency, the line on which each row starts, and each row's last word."""
    _refuse_too_many(contents.data, width)
    is_version_1 = "version" not in contents.keywords
    decimal_comma = has_decimal_commas(contents.data)
    values, starts, ends = array("d"), [], []
    in_noise = False
    for line in contents.data:
        words = line.text.split()
        numbers = to_numbers(line, words, decimal_comma)
        held = len(values) % width
        if is_version_1 and ports == 2 and values and not held and len(numbers) == NOISE_COLUMNS:
            in_noise = in_noise or numbers[0] <= values[-width]
            if in_noise:
                continue
        if in_noise:
            raise line.error("network data follow the noise data. Put the noise data last.")
        if not held:
            starts.append(line)
        if held + len(numbers) > width or (is_version_1 and len(numbers) % 2 == bool(held)):
            seen = _ports_by_layout(contents.data)
            raise line.error(
                f"the numbers here do not fit a {ports}-port, which has a frequency and {width - 1} more for "
                f"each point (this one starts on line {starts[-1].number}). "
                + (
                    f"They look like a {seen}-port's: if so, correct the file's extension or its port count."
                    if is_version_1 and seen not in (0, ports)
                    else "A number or a line is missing, or extra: export the file again."
                )
            )
        values.extend(numbers)
        if held + len(numbers) == width:
            ends.append(FileLine(line.file_name, line.number, words[-1]))
    if held := len(values) % width:
        raise starts[-1].error(
            f"the file ends after {held} of the {width} numbers that a {ports}-port has for each point. "
            "It was cut short, or has fewer ports: copy or export it again."
        )
    if int(stated := contents.keyword("number of frequencies", str(len(starts)))) != len(starts):
        raise contents.keywords["number of frequencies"].error(
            f"{stated} frequencies are announced, but the file has {len(starts)}. Copy or export it again."
        )
    return np.array(values).reshape(-1, width), starts, ends


def _refuse_too_many(data: list[FileLine], width: int) -> None:
    """Refuse too many frequencies by counting words, which is far quicker than converting them."""
    most, count = min(lines.MOST_FREQUENCIES, lines.MOST_NUMBERS // width), 0
    for line in data:
        count += len(line.text.split())
        if count > most * width:
            raise line.error(f"there are more than {most:,} frequencies. Export fewer.")


def _matrix(contents: Contents, values: ComplexArray, ports: int) -> ComplexArray:
    layout = contents.keyword("matrix format", "full")
    if layout != "full":
        rows, columns = np.tril_indices(ports) if layout == "lower" else np.triu_indices(ports)
        matrix = np.empty((len(values), ports, ports), dtype=complex)
        matrix[:, rows, columns] = matrix[:, columns, rows] = values
        return matrix
    matrix = values.reshape(-1, ports, ports)
    if ports != 2:
        return matrix
    if "version" in contents.keywords and "two-port data order" not in contents.keywords:
        raise contents.keywords["number of ports"].error(
            "S21 cannot be told from S12. Add '[Two-Port Data Order] 21_12' if S21 comes first, or 12_21."
        )
    return matrix if contents.keyword("two-port data order") == "12_21" else matrix.transpose(0, 2, 1)


def _reference(contents: Contents, ports: int) -> tuple[float, ...]:
    if line := contents.keywords.get("reference"):
        z0 = impedances(line, line.text.split())
    else:
        line, z0 = contents.option_line, contents.options.z0
        if not z0:
            return ()
        z0 = z0 * ports if len(z0) == 1 else z0
    if len(z0) != ports:
        raise line.error(f"there are {len(z0)} reference impedances for {ports} ports. Give one a port.")
    return z0


def _scattering(contents: Contents, matrix: ComplexArray, z0: tuple[float, ...]) -> ComplexArray:
    """S = D (M + 1)^-1 (M - 1), with D = +1 at ports whose voltage M gives and -1 where it gives the current.

    Version 1 has M normalised to the reference impedance already; version 2 has it in ohms and siemens.
    """
    parameter, ports = contents.options.parameter, len(z0)
    if parameter == "s":
        return matrix
    if not z0:
        raise contents.option_line.error(_NO_IMPEDANCE)
    sign = np.array({"z": [1] * ports, "y": [-1] * ports, "h": [1, -1], "g": [-1, 1]}[parameter])
    if len(sign) != ports:
        raise contents.option_line.error(
            f"{parameter.upper()}-parameters describe two ports, not {ports}. Export S-parameters."
        )
    if "version" in contents.keywords:
        scale = np.array(z0) ** (-sign / 2)
        matrix = matrix * np.outer(scale, scale)
    absent = np.isnan(matrix).any(axis=(1, 2), keepdims=True)  # every entry of S needs all of M
    matrix = np.where(absent, 0, matrix)
    with suppress(np.linalg.LinAlgError):
        s = sign[:, None] * np.linalg.solve(matrix + np.eye(ports), matrix - np.eye(ports))
        if (np.abs(s) < LARGEST_VALUE).all():
            return np.asarray(np.where(absent, UNKNOWN, s), dtype=complex)
    raise contents.option_line.error("these data have no S-matrix. Export S-parameters.")
