"""Warnings of what a study is allowed to say but probably does not mean, such as a limit that faces the wrong way."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from emverify.analysis.limits.limit import DIFFERENCES, UNITS, Limit, Roles, entry_of
from emverify.analysis.limits.quantities import ports_to_choose
from emverify.study import Study
from emverify.study.reading.node import Node
from emverify.study.reading.part.effects import idle_parameters

# A key with its value, as it looks after being indented into a block of text by mistake.
_KEY_IN_TEXT = re.compile(
    r"""\b( quantity (?=:\ *\w+\ *(,|\n|\ m(in|ax):))
          | (limits|published|sweep|tolerances|files|ports) (?=:\ *[\[{] | :\ *\n\s*(-\ *[{\d]|\S+:))
          | (measurement_uncertainty|z0) (?=:\ *[\d.]) )""",
    re.IGNORECASE | re.VERBOSE,
)
MOST_NAMED = 3

End = Literal["min", "max"]
ENDS: tuple[End, End] = ("min", "max")
OTHER: dict[End, End] = {"min": "max", "max": "min"}

# The end that a one-sided limit usually has. Coupling and phase have a window, and a transmission may have either.
_USUAL_END: dict[str, End] = {
    "vswr": "max",
    "return_loss": "min",
    "isolation": "min",
    "directivity": "min",
    "amplitude_balance": "max",
    "model_error": "max",
    "simulation_error": "max",
}
# Decibels of loss.
MISMATCHED = 3.0  # a return loss below this is a stop band's or a short's
PASSING = 6.0  # a path that loses less than this is meant to pass the wave
BLOCKING = 15.0  # a path that loses more than this is meant to block the wave
BAND_EDGE = 3.0  # a filter that has a limit on its pass band may ask for this much loss beside it
LOOSEST_VSWR = 10.0
_COUPLED_PATHS = ("s31", "s13", "s42", "s24")


def study_warnings(study: Study, fields: dict[str, Node]) -> Iterator[str]:
    if found := _KEY_IN_TEXT.search(study.notes):
        yield _key_inside_text(fields["notes"].place, found[1], "notes")
    for limit in study.limits + study.published:
        for key, text in (("note", limit.note), ("source", limit.source)):
            if found := _KEY_IN_TEXT.search(text):
                yield _key_inside_text(limit.place, found[1], key)
    yield from _unchecked(study, fields)
    yield from _repeated(study)
    yield from _power_warnings(study)
    yield from _limit_warnings(study, _unitless(fields["limits"]) if study.limits else ())
    first, *others = study.cases
    if study.device and study.device.definition:
        yield from idle_parameters(study, study.device.definition, fields)
    elif others and all(case.model == first.model for case in others):
        yield (
            f"{fields['sweep'].place}: the sweep's {len(study.cases)} cases are all the same part. A goal "
            "such as f0 or coupling sets only the dimensions that are left out of `parameters`."
        )


def _unitless(limits: Node) -> list[bool]:
    entries = (item.entries() for item in limits.items())
    return [not any(has_unit(each[end].text()) for end in ENDS if end in each) for each in entries]


def _key_inside_text(place: str, key: str, holder: str) -> str:
    return f"{place}: `{key}:` stands inside the text of `{holder}`, where it has no effect. Indent it less."


def _unchecked(study: Study, fields: dict[str, Node]) -> Iterator[str]:
    if not study.limits and not study.wants_no_limits:
        place = fields["limits"].place if "limits" in fields else study.file_name
        published = " Published figures never change the verdict." if study.published else ""
        yield (
            f"{place}: the study has no limits, so nothing is checked and any part passes.{published} "
            "Add `limits`, or write `limits: none` if that is meant."
        )
    if study.limits and (
        unchecked := [case.name for case in study.cases if not case.limits + case.deferred + case.powered]
    ):
        more = f" and {len(unchecked) - MOST_NAMED:,} more" if len(unchecked) > MOST_NAMED else ""
        yield (
            f"{fields['limits'].place}: no limit applies to {'; '.join(unchecked[:MOST_NAMED])}{more}, so nothing "
            "is checked there. Widen a `where`, or take that out of the sweep."
        )


def _repeated(study: Study) -> Iterator[str]:
    """Warn of a limit that repeats another, as when a line was copied and its port or frequency left unchanged."""
    repeats: dict[Limit, Limit] = {}
    for case in study.cases:
        seen: dict[object, Limit] = {}
        for limit in case.limits:
            first = seen.setdefault(
                (limit.quantity, limit.min, limit.max, limit.at, limit.band, limit.port), limit
            )
            if first is not limit:
                repeats.setdefault(limit, first)
    for limit, first in repeats.items():
        yield (
            f"{limit.place}: this limit on {limit.quantity} repeats the one at {first.place}. "
            "Change its port, frequency or `where`, or remove it."
        )


def _limit_warnings(study: Study, unitless: Sequence[bool]) -> Iterator[str]:
    """Warn of limits that would pass a bad part.

    `unitless` says of each whether its ends were typed as bare numbers.
    """
    roles = study.device.roles if study.device else "coupler"
    cases_of = defaultdict(list)
    for number, case in enumerate(study.cases):
        for limit in case.limits:
            cases_of[id(limit)].append(number)
    subjects = [_subject(limit, roles) for limit in study.limits]
    scopes = [
        (subject, limit.at, limit.band, tuple(cases_of[id(limit)]))
        for subject, limit in zip(subjects, study.limits, strict=True)
    ]
    ends_of: dict[object, set[End]] = defaultdict(set)
    for limit, subject, scope in zip(study.limits, subjects, scopes, strict=True):
        for key in (subject, scope):
            ends_of[key] |= {end for end in ENDS if getattr(limit, end) is not None}
    for limit, subject, scope, is_bare in zip(study.limits, subjects, scopes, unitless, strict=True):
        if limit.needs_power:
            continue
        warning = _linear_warning(limit) if is_bare else None
        if len(ends_of[scope]) == 2:  # a window, which may be written as two limits
            warning = warning or _window_warning(limit)
        else:
            warning = warning or _one_sided_warning(limit, len(ends_of[subject]) == 2, roles)
        if warning:
            yield f"{limit.place}: {warning}"


def has_unit(typed: str) -> bool:
    return typed[-1].isalpha()


def is_reflection(quantity: str) -> bool:
    return quantity in ("vswr", "return_loss") or len(set(entry_of(quantity) or ())) == 1


def usual_end(quantity: str, value: float) -> End | None:
    """The end that a limit of this size has if it has only one. None where either is common."""
    if quantity in _USUAL_END:
        return _USUAL_END[quantity]
    if is_reflection(quantity):
        return "max"
    if quantity in ("coupling", "phase_difference") or PASSING <= abs(value) < BLOCKING:
        return None
    return "max" if (abs(value) < PASSING) == (quantity == "insertion_loss") else "min"


def from_magnitude(quantity: str, end: End, magnitude: float) -> str:
    """The limit that means the same as a bound on the linear |S|, such as "max: -20 dB"."""
    level = 20 * math.log10(magnitude) + 0.0
    if quantity not in UNITS:
        return f"{end}: {level:.4g} dB"
    return f"{_USUAL_END.get(quantity, end)}: {0.0 - level:.4g} dB"


def _subject(limit: Limit, roles: Roles) -> tuple[str, int]:
    return limit.quantity, limit.port or ports_to_choose(limit.quantity, roles).start


def _linear_warning(limit: Limit) -> str | None:
    """Warn of a bare number below one, probably a linear |S|, for a quantity that is seldom less than a decibel."""
    quantity, size = limit.quantity, max(abs(end) for end in (limit.min, limit.max) if end is not None)
    is_seldom_small = quantity in ("coupling", "isolation", "directivity") or is_reflection(quantity)
    if limit.unit != "dB" or not is_seldom_small or not 0 < size < 1:
        return None
    level = from_magnitude(quantity, "max", size)
    if quantity == "coupling":
        level = level.partition(" ")[2]
    return (
        f"{quantity} is in decibels, so {size:g} is read as {size:g} dB. "
        f"If it is a linear |S|, write `{level}`. If not, add the unit."
    )


def _one_sided_warning(limit: Limit, is_opposed_elsewhere: bool, roles: str) -> str | None:
    """Warn of a one-sided limit that faces the wrong way or asks for nothing.

    `is_opposed_elsewhere` says whether the quantity has a limit on its other end, at other frequencies or in other
    cases.
    """
    end: End = "max" if limit.min is None else "min"
    value = getattr(limit, end)
    stated = f"{limit.quantity} has only `{end}: {_typed(value, limit.unit)}`"
    if limit.quantity == "phase_difference":
        far = value + (180 if end == "min" else -180)
        return (
            f"{stated}, so any phase from {min(value, far):g} to {max(value, far):g} deg passes. "
            f"Give both ends, such as {_phase_window(value)}."
        )
    if warning := _asks_nothing(limit.quantity, end, value):
        return f"{stated}, which {warning}"
    if usual_end(limit.quantity, value) in (end, None) or _is_meant(
        limit.quantity, value, is_opposed_elsewhere, roles
    ):
        return None
    return (
        f"{stated}, which faces the wrong way: it passes a bad part and fails a good one. "
        f"Write `{OTHER[end]}: {_typed(value, limit.unit)}`, or give both ends if a window is meant."
    )


def _is_meant(quantity: str, value: float, is_opposed_elsewhere: bool, roles: str) -> bool:
    """Whether a limit that faces the unusual way is one that parts do have, such as a stop band's."""
    if is_reflection(quantity):
        loss = 20 * math.log10((value + 1) / max(value - 1, 1e-9)) if quantity == "vswr" else abs(value)
        return loss <= MISMATCHED
    if quantity in _USUAL_END:
        return False
    if abs(value) >= BLOCKING:
        is_output = quantity == "insertion_loss" or 1 in (entry_of(quantity) or ())
        return is_output if roles == "divider" else roles == "coupler" and quantity in _COUPLED_PATHS
    return is_opposed_elsewhere and abs(value) >= BAND_EDGE


def _asks_nothing(quantity: str, end: End, value: float) -> str | None:
    """For a limit that hardly any part can miss, the rest of the sentence that says so."""
    caps_a_wave = end == ("max" if quantity not in UNITS else "min")
    if quantity in ("return_loss", "isolation", "coupling") or (
        is_reflection(quantity) and quantity != "vswr"
    ):
        if not caps_a_wave or abs(value) >= (1 if quantity == "coupling" else MISMATCHED):
            return None
        if value == 0:
            return "every passive part meets. Give the level that this one needs."
        if abs(value) < 1:
            return f"nearly any part meets. If it is a linear |S|, write `{from_magnitude(quantity, end, abs(value))}`."
        vswr = f" If it is a VSWR, write `quantity: vswr, max: {abs(value):g}`." * is_reflection(quantity)
        return f"nearly any part meets.{vswr or ' Give the level that this one needs.'}"
    if quantity == "vswr" and end == "max" and value >= LOOSEST_VSWR:
        return (
            f"nearly any part meets. If it is in decibels, write `quantity: return_loss, min: {value:g} dB`."
        )
    if quantity in DIFFERENCES and end == "max" and value >= 1:
        return f"nearly any part meets. It bounds |dS|: for {value:g} %, write {value / 100:g}."
    return None


def _window_warning(limit: Limit) -> str | None:
    low, high = limit.min, limit.max
    if limit.quantity == "phase_difference" and low is not None and high is not None and high - low >= 360:
        return f"{limit.quantity} may be from {low:g} to {high:g} deg, which is any phase. Narrow the window."
    return None


def _phase_window(value: float) -> str:
    """A window of phase to suggest. A small value is taken as the error allowed, and a large one as an end."""
    if abs(value) <= 45:
        width = abs(value) or 5
        return (
            f"`min: {-width:g} deg, max: {width:g} deg`, or {90 - width:g} to {90 + width:g} for quadrature"
        )
    middle = 90 * round(value / 90)
    width = abs(value - middle) or 5
    return f"`min: {middle - width:g} deg, max: {middle + width:g} deg`"


def _typed(value: float, unit: str) -> str:
    return f"{value:g} {unit}".rstrip()


def _power_warnings(study: Study) -> Iterator[str]:
    is_perfect = any(case.model and not case.model.surface for case in study.cases)
    for limit in (each for each in study.limits if each.needs_power):
        if limit.max is None:
            yield (
                f"{limit.place}: {limit.quantity} has only a `min`, which faces the wrong way: it passes a bad "
                "part and fails a good one. Write `max`."
            )
        elif limit.quantity == "heat" and is_perfect:
            yield (
                f"{limit.place}: heat is limited, but the metal is perfect and loses nothing. "
                "Add `metal: copper`, or the metal that you will use."
            )
