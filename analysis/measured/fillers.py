"""Telling the numbers that fill a file's unmeasured entries from true values that look like them.

A measured or computed value is never exactly zero, and never repeats to the last digit, unless the network is
an ideal one or the value is lost in the file's rounding.
"""

import numpy as np

from emverify.analysis.touchstone.file_sweep import Origin
from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray, IntArray

# A floor is the constant that a program writes in place of a smaller or a missing value. Below each of these
# levels, a value is taken for a floor on the condition beside it.
FLOOR = 10 ** (-89.5 / 20)  # if it repeats
SHALLOW_FLOOR = 10 ** (-69.5 / 20)  # if it is constant over three frequencies, while other entries vary
BLANK_PORT = 10 ** (-59.5 / 20)  # if one port has it in every entry
DOUBTFUL = 10 ** (-49.5 / 20)  # if it never varies, and an analyser wrote it
DEEPEST_DB = -150.0  # if it is a whole number of decibels
ARITHMETIC = (
    1e-12  # an entry that never exceeds this is zero, but for rounding or an offset for the logarithm
)
ROUNDED_AWAY = 3e-4  # a zero may be a rounded true value, if its neighbours are as small as this
FLOOR_REACH = 30.0  # a floor may be a clipped true value, if its neighbours are within this factor of it
LOSSLESS = (
    1e-4  # a network that conserves power to this fraction at every frequency is ideal, and not measured
)


def find_fillers(frequency: FloatArray, s: ComplexArray, origin: Origin) -> tuple[BoolArray, FloatArray]:
    """A mask of the fillers, and a bound on the apparent fillers that conservation of power proves to be small.

    `frequency` is sorted.
    """
    none, exact = np.zeros(s.shape, dtype=bool), np.zeros(s.shape)
    if origin == "exact":
        return none, exact
    blank = _blanks(s)
    if origin == "analyser" and len(s) > 1:
        blank |= _is_constant(s) & (np.abs(s) < (DOUBTFUL if _any_varies(s) else SHALLOW_FLOOR))
    if origin == "simulator":  # its zeros are true, except for a port that it did not drive
        return none | (blank.all(axis=1, keepdims=True) & (s.shape[-1] > 1)), exact
    fillers = (blank & ~_continuous(frequency, s, blank)) | _unity(s, origin)
    if origin == "analyser":
        return fillers, exact
    spare = np.abs(1 - (np.abs(s) ** 2).sum(axis=1, keepdims=True))
    is_ideal = fillers & (spare <= LOSSLESS).all(axis=0)
    return fillers & ~is_ideal, np.where(is_ideal & blank & (spare > 1e-14), np.sqrt(spare), 0)


def doubtful_constants(s: ComplexArray) -> BoolArray:
    """The small values that are constant while others vary, and yet are too large to be floors for certain."""
    return np.asarray(_is_constant(s) & (np.abs(s) < DOUBTFUL) & (s != 0) & (len(s) > 2) & _any_varies(s))


def _is_constant(s: ComplexArray) -> BoolArray:
    return np.asarray((s == s[0]).all(axis=0))


def _any_varies(s: ComplexArray) -> bool:
    return bool((~_is_constant(s) & np.isfinite(s).all(axis=0)).any())


def _is_locally_constant(s: ComplexArray) -> BoolArray:
    """The values that are among three or more equal ones in a row."""
    middle = (s[:-2] == s[1:-1]) & (s[1:-1] == s[2:])
    still = np.zeros(s.shape, dtype=bool)
    for part in (still[:-2], still[1:-1], still[2:]):
        part |= middle
    return still


def _blanks(s: ComplexArray) -> BoolArray:
    """The values that look like fillers: zeros and floors."""
    size = np.abs(s)
    repeats = np.zeros(s.shape, dtype=bool)
    repeats[1:] = np.isclose(size[1:], size[:-1], rtol=1e-12, atol=0)
    repeats[:-1] |= repeats[1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        level = 20 * np.log10(size)
        real_level = 20 * np.log10(np.abs(s.real))  # as when both parts are written as 1e-10
        is_round = (np.abs(level - level.round()) < 1e-6) | (np.abs(real_level - real_level.round()) < 1e-9)
    is_blank_port = (s == s[:1, :1]).all(axis=(0, 1)) & (s.shape[-1] > 1)
    return np.asarray(
        (size == 0)
        | ((size < FLOOR) & (repeats | (is_round & (len(s) == 1))))
        | (is_round & (level < DEEPEST_DB + 1e-6))
        | ~(size > ARITHMETIC).any(axis=0) & np.isfinite(size)
        | ((size < SHALLOW_FLOOR) & _is_locally_constant(s) & _any_varies(s))
        | ((size < BLANK_PORT) & is_blank_port)
    )


def _continuous(frequency: FloatArray, s: ComplexArray, blank: BoolArray) -> BoolArray:
    """The blanks that continue their entry's curve, and so are true: at DC, in a null, or below the last digit."""
    count, size = len(s), np.abs(s)
    index = np.arange(count)[:, None, None]
    before = np.maximum.accumulate(np.where(blank, -1, index), axis=0)
    after = np.minimum.accumulate(np.where(blank, count, index)[::-1], axis=0)[::-1]

    def at(place: IntArray) -> ComplexArray:
        values = np.take_along_axis(s, place.clip(0, count - 1), axis=0)
        return np.where((place >= 0) & (place < count), values, np.nan)

    beside = np.fmax(np.abs(at(before)), np.abs(at(after)))
    is_small = beside <= np.where(size == 0, ROUNDED_AWAY, FLOOR_REACH * size)
    # S passes through a null on a line, so the values on its two sides are opposite.
    is_null = np.abs(at(before) + at(after)) < beside
    is_alone = after - before == 2
    is_dc = (frequency == 0)[:, None, None] & ~blank.all(axis=0)
    return np.asarray(is_small | (is_alone & is_null) | is_dc)


def _unity(s: ComplexArray, origin: Origin) -> BoolArray:
    """Zeros in a file of decibels and degrees read as exactly one, and a FieldFox writes them so in any form."""
    is_one = np.asarray((s == 1).all(axis=0))
    is_impossible = (is_one.sum(axis=0) > 1).any()  # one port cannot send all its power to two
    return is_one if origin == "analyser" or _any_varies(s) or is_impossible else np.zeros_like(is_one)
