"""The comments in which emverify's own Touchstone files carry their error bar. Other readers ignore them.

Each is `! emverify KEY: TEXT`, and a long one goes on under the key `more`. Matrices go row by row.

    bar      the format's version, and what kind of result the file holds
    doubt    a reason for which no verdict can rest on the values, such as a health check that does not hold
    warning  a warning that came with the values
    bound    a frequency in hertz, and the bound on each entry's error from there up to the next `bound`
    s        a frequency that was judged but is not among the data, and S there as real and imaginary parts
    sum      a weighted sum of the data, and a CRC-32 of the comments above

The sum is a checksum. It survives a change of unit or of number format, but not an edit, a cut or a
renormalisation.
"""

import re
import textwrap
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from emverify.analysis.response import Caveats, Mode, Response
from emverify.analysis.touchstone.file_sweep import FileSweep
from emverify.geometry.arrays import ComplexArray, FloatArray
from emverify.geometry.errors import InputError, one_line

BAR_FORMAT = 1
WIDTH = 160  # characters of text on a line, since some readers have short buffers
NUMBERS_A_LINE = 8
ROUND_UP = 1 + 1e-6  # so that no bound shrinks when it is written to seven figures
NO_BAR = (
    "It was written by emverify, but it has no error bar, and a narrow resonance may lie between its points. "
    "Run its study again, and check the new file."
)
CHANGED = (
    "It was edited, cut short or renormalised after emverify wrote it, so its error bar no longer applies. "
    "Check the file as it was written, and give the study `z0` or `ports` to change those."
)
_SPACE = r"[^\S\r\n]"
_COMMENT = re.compile(
    rf"(?<![^\r\n]){_SPACE}*!(?:!|{_SPACE})*emverify{_SPACE}+((?a:bar|doubt|warning|bound|s|sum|more)):([^\r\n]*)",
    re.IGNORECASE,
)

Comment = tuple[str, str]  # a key and its text


def bar_comments(listed: Response, dense: Response, caveats: Caveats) -> tuple[list[str], list[str]]:
    """The comments for above and for below the data, which are `listed`. `dense` has all judged frequencies."""
    words = [
        ("bar", f"format {BAR_FORMAT}, from {caveats.mode}"),
        *(comment for text in caveats.doubts for comment in _wrapped("doubt", text)),
        *(comment for text in caveats.warnings for comment in _wrapped("warning", text)),
    ]
    bound = dense.bound.reshape(len(dense.s), -1) * ROUND_UP
    is_new = np.r_[True, (bound[1:] != bound[:-1]).any(axis=1)]
    is_extra = ~np.isin(dense.frequency, listed.frequency)
    extra = (dense.s[is_extra] + 0j).reshape(-1, bound.shape[1])
    numbers = [
        *_rows("bound", "%.6e", dense.frequency[is_new], bound[is_new]),
        *_rows("s", "%.12e", dense.frequency[is_extra], np.ascontiguousarray(extra).view(float)),
    ]
    total = _checksum_terms(listed).sum()
    numbers.append(("sum", f"{total.real:.12e} {total.imag:.12e} {_crc([*words, *numbers])}"))
    above, below = ([f"emverify {key}: {text}" for key, text in each] for each in (words, numbers))
    return above, below


def split_bar(text: str) -> tuple[str, list[Comment]]:
    """The file's text without the error bar's comments, which would mislead the other readers, and those comments."""
    if "emverify" not in text.lower():  # far quicker than the search, on a large file
        return text, []
    comments = [(key.lower(), " ".join(words.split())) for key, words in _COMMENT.findall(text)]
    return _COMMENT.sub("", text), comments


def with_bar(sweep: FileSweep, comments: Sequence[Comment]) -> FileSweep:
    """The sweep with the bar that `comments` give it, or with the doubt that they no longer belong to it."""
    texts: dict[str, list[list[str]]] = {key: [] for key in ("bar", "doubt", "warning", "bound", "s", "sum")}
    last: list[str] = []
    for key, text in comments:
        if key != "more":
            texts[key].append(last := [])
        last.append(text)
    by_key = {key: [" ".join(lines) for lines in each] for key, each in texts.items()}
    heading = re.fullmatch(r"format (\d{1,9}), from (\w+).*", "".join(by_key["bar"]))
    if heading and int(heading[1]) > BAR_FORMAT:
        raise InputError(
            f"{sweep.file_name}: its error bar has format {heading[1]}, but this emverify reads formats up to "
            f"{BAR_FORMAT}. Upgrade emverify to check it."
        )
    mode: Mode = next((each for each in get_args(Mode) if heading and each == heading[2]), "run")
    doubts, warnings = (tuple(map(one_line, by_key[key])) for key in ("doubt", "warning"))
    try:
        dense = _dense(sweep, by_key, _crc(each for each in comments if each[0] != "sum"))
    except ValueError:
        dense = None
    caveats = Caveats(mode, doubts if dense else (CHANGED, *doubts), warnings)
    if dense and dense.z0:  # another writer may have repeated them at each of the data's frequencies
        sweep = replace(sweep, impedance=np.array([dense.z0], complex))
    return replace(sweep, origin="exact", dense=dense, caveats=caveats)


def _dense(sweep: FileSweep, by_key: dict[str, list[str]], crc: str) -> Response | None:
    """S and its error bar at every judged frequency. Gives None or raises ValueError if the file was changed."""
    real, imaginary, stated_crc = " ".join(by_key["sum"]).lower().split()
    terms = _checksum_terms(
        Response(sweep.frequency, sweep.s, np.zeros(sweep.s.shape), sweep.z0, sweep.phaseless)
    )
    # Each of the data's numbers has at least twelve figures.
    is_same = abs(terms.sum() - complex(float(real), float(imaginary))) <= 1e-11 * np.abs(terms).sum()
    if stated_crc != crc or not is_same:
        return None
    shape = (-1, sweep.ports, sweep.ports)
    bounds, extra = (
        np.array([text.split() for text in by_key[key]], float).reshape(-1, 1 + each * sweep.ports**2)
        for key, each in (("bound", 1), ("s", 2))
    )
    frequency = np.concatenate([sweep.frequency, extra[:, 0]])
    s = np.concatenate([sweep.s, extra[:, 1:].copy().view(complex).reshape(shape)])
    order = np.argsort(frequency, kind="stable")
    row = np.searchsorted(bounds[:, 0], frequency[order] * (1 + 1e-14), "right") - 1
    if (row < 0).any() or (bounds[:, 1:] < 0).any():
        return None
    return Response(frequency[order], s[order], bounds[row, 1:].reshape(shape), sweep.z0, sweep.phaseless)


def _wrapped(key: str, text: str) -> Iterator[Comment]:
    plain = " ".join(one_line(text).encode("ascii", "backslashreplace").decode().split())
    for number, line in enumerate(textwrap.wrap(plain, WIDTH, break_on_hyphens=False)):
        yield "more" if number else key, line


def _rows(key: str, form: str, frequency: FloatArray, table: FloatArray) -> Iterator[Comment]:
    counts = np.diff([*range(0, table.shape[1], NUMBERS_A_LINE), table.shape[1]])
    block = "%.15g " + "\n".join(" ".join([form] * count) for count in counts)
    for row in np.column_stack([frequency, table]).tolist():
        for number, line in enumerate((block % tuple(row)).split("\n")):
            yield "more" if number else key, line


def _checksum_terms(data: Response) -> ComplexArray:
    """The terms of the checksum. The n-th number is weighted by exp(jn), so that a change of order shows."""
    s = np.where(data.known, data.s, 2)
    parts = (s, np.log1p(data.frequency), np.log1p(data.z0 or ()), data.has_phase)
    numbers = np.concatenate([np.ravel(each) for each in parts])
    return np.asarray(numbers * np.exp(1j * np.arange(len(numbers))))


def _crc(comments: Iterable[Comment]) -> str:
    text = "\n".join(f"{key} {text}" for key, text in comments)
    return f"{zlib.crc32(text.lower().encode('utf-8', 'replace')):08x}"
