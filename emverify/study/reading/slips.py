"""What a study is allowed to say, but probably does not mean."""

import re
from collections.abc import Iterator

from emverify.analysis.limits.limit import Limit
from emverify.study import Study
from emverify.study.reading.limit_slips import ENDS, has_unit, limit_warnings
from emverify.study.reading.node import Node
from emverify.study.reading.part.effects import idle_parameters
from emverify.study.reading.power import power_warnings

# A key with its value, as it looks after being indented into a block of text by mistake.
_KEY_IN_TEXT = re.compile(
    r"""\b( quantity (?=:\ *\w+\ *(,|\n|\ m(in|ax):))
          | (limits|published|sweep|tolerances|files|ports) (?=:\ *[\[{] | :\ *\n\s*(-\ *[{\d]|\S+:))
          | (measurement_uncertainty|z0) (?=:\ *[\d.]) )""",
    re.IGNORECASE | re.VERBOSE,
)
MOST_NAMED = 3


def study_warnings(study: Study, fields: dict[str, Node]) -> Iterator[str]:
    if found := _KEY_IN_TEXT.search(study.notes):
        yield _key_inside_text(fields["notes"].place, found[1], "notes")
    for limit in study.limits + study.published:
        for key, text in (("note", limit.note), ("source", limit.source)):
            if found := _KEY_IN_TEXT.search(text):
                yield _key_inside_text(limit.place, found[1], key)
    yield from _unchecked(study, fields)
    yield from _repeated(study)
    yield from power_warnings(study)
    yield from limit_warnings(study, _unitless(fields["limits"]) if study.limits else ())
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
