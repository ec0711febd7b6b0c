"""What a case's drawing says in words and figures."""

import hashlib
import math
from collections.abc import Iterator, Sequence

import numpy as np

from emverify.geometry.model import Model
from emverify.geometry.solids import point_of
from emverify.outputs.summary import part_hash
from emverify.report.wording import describe_parameter, listed_keys
from emverify.shop.board import Drill
from emverify.shop.board_files import COLUMNS, stackup_rows
from emverify.shop.drawing.sections import MOST_ROUNDS, DrawnSection, sections_of
from emverify.shop.drawing.sheets import Table, legible, sheets_as_pdf, sheets_of
from emverify.shop.drawing.view import Measure, dimensioned_views
from emverify.shop.notes import notes_on
from emverify.shop.piece import Piece
from emverify.shop.shapes import MM, number
from emverify.study import Case, Study
from emverify.study.reading.parameters import split_key, value_at

MOST_SOLIDS = 100  # in the table of solids
PLUS_MINUS = "\N{PLUS-MINUS SIGN}"
DIAMETER = "\N{LATIN CAPITAL LETTER O WITH STROKE}"


def drawing_bytes(study: Study, case: Case, piece: Piece) -> bytes:
    sections, shows_all = sections_of(piece)
    named = list(_named_measures(study, case))
    views = dimensioned_views(sections, [*named, *_overall(sections[0].levels, named)], piece.model.ports)
    notes = [*_reading_notes(study, sections, shows_all), *notes_on(piece)]
    tables = [
        Table("Notes", ("", ""), [(f"{count}.", note) for count, note in enumerate(notes, 1)]),
        _parameters(study, case),
        _ports(piece),
        _rounds(sections),
        _drills(piece.board.drills if piece.board else ()),
        Table(
            "Dielectrics",
            ("tag", "material"),
            [(f"M{n}", each.describe()) for n, each in enumerate(piece.dielectrics, 1)],
        ),
        Table("Stack-up, from the bottom", COLUMNS, stackup_rows(piece.board) if piece.board else []),
        _solids(piece.solved, is_wanted=not named),
        Table("CAD files", ("file", "SHA-256"), [(each.name, each.sha256) for each in study.cad_files]),
    ]
    fields = {
        "Study": study.name,
        "Case": case.name,
        "Metal": _metal(piece.solved),
        "SHA-256 of the study's text": _hash(study.text.encode("utf-8", "replace")),
        "Part hash, as in summary.json": (part_hash(case) or "")[:16],
        "Tolerances": "as stated; see the notes" if study.tolerances else "none in the study; see the notes",
    }
    return sheets_as_pdf(sheets_of(views, tables), fields)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _metal(model: Model) -> str:
    if not (metal := model.surface):
        return "not named; solved as a perfect conductor"
    finish = f", {metal.roughness * 1e6:g} \N{MICRO SIGN}m RMS" if metal.roughness else ""
    return ", ".join(filter(None, [metal.name, f"{metal.conductivity / 1e6:g} MS/m"])) + finish


def _half_widths(study: Study, case: Case, name: str) -> dict[str, float]:
    """The half-width in SI units of the tolerance on a parameter, or on each of its elements."""
    return {
        key: each.about(value_at(case.parameters, key))
        for key, each in study.tolerances.items()
        if name in (key, split_key(key)[0])
    }


def _named_measures(study: Study, case: Case) -> Iterator[Measure]:
    """The device's own dimensions. Each gives the finished size, which etching may make differ from its parameter."""
    for each in study.device.dimensions(case.parameters) if study.device else ():
        measure = Measure("", *(point_of(np.multiply(end, MM)) for end in (each.start, each.stop)))
        length = abs(measure.stop[measure.axis] - measure.start[measure.axis])
        if length and math.isclose(length, math.dist(measure.start, measure.stop)):
            widths = set(_half_widths(study, case, each.parameter).values())
            tolerance = f" {PLUS_MINUS}{number(min(widths) * MM)}" if widths else ""
            value = case.parameters.get(each.parameter)
            is_changed = isinstance(value, float) and abs(abs(value) * MM - length) > 1e-4
            name = each.parameter + ", as finished" * is_changed
            yield Measure(legible(f"{name} = {number(length)}{tolerance}"), measure.start, measure.stop)


def _overall(levels: Sequence[Sequence[float]], named: Sequence[Measure]) -> Iterator[Measure]:
    """The overall sizes that no named measure gives. They are in brackets, since the ordinates already fix them."""
    far = [each[-1] for each in levels]
    for axis, (low, *_, high) in enumerate(levels):
        lengths = (math.dist(each.start, each.stop) for each in named if each.axis == axis)
        if not any(abs(length - (high - low)) < 1e-4 for length in lengths):
            start = point_of(low if n == axis else at for n, at in enumerate(far))
            yield Measure(f"({number(high - low)})", start, point_of(far))


def _reading_notes(study: Study, sections: Sequence[DrawnSection], shows_all: bool) -> Iterator[str]:
    yield "This drawing is no verdict. Order from it only if 'emverify run' passes the study that has this hash."
    yield (
        "Figures below and left of a view are nominal coordinates in the study's axes, as in the CAD files. Figures "
        "between arrows are sizes; those in brackets are for reference. P marks a port."
    )
    yield "A view shows only its own plane. Hatching, heavy lines and orange are metal; green is dielectric."
    others = "Other sizes are" if study.tolerances else "The study gives no tolerances. Sizes are"
    yield f"{others} verified at their nominal values only: agree their tolerances before making the part."
    if not shows_all:
        yield "The part has more faces than these sections show. Take the others from the STEP files."
    if curved := [each.letter for each in sections if each.has_free_curves]:
        yield f"Curves that are not circles, in section {', '.join(curved)}, follow from the solids or the STEP files."
    if any(len(each.rounds) > MOST_ROUNDS for each in sections):
        yield f"Only the first {MOST_ROUNDS} circles and arcs of a section are listed. The CAD files have all."


def _parameters(study: Study, case: Case) -> Table:
    device = study.device
    meanings = (
        {each.name: each.description for each in device.parameters}
        if device and not device.definition
        else {}
    )
    rows = []
    for name in listed_keys(study, case.parameters):
        tolerances = [
            f"{'' if key == name else f'{key} '}{PLUS_MINUS}{describe_parameter(study, key, width)}"
            + (" (3 sigma)" if study.tolerances[key].distribution == "normal" else "")
            for key, width in _half_widths(study, case, name).items()
        ]
        value = describe_parameter(study, name, case.parameters[name])
        rows.append((name, value, ", ".join(tolerances), meanings.get(name, "")))
    return Table(
        "Parameters and tolerances", ("name", "value", "tolerance", "meaning" * bool(meanings)), rows
    )


def _ports(piece: Piece) -> Table:
    rows = []
    for count, port in enumerate(piece.model.ports, 1):
        mouth, axis = port.mouth, "xyz"[port.axis]
        rows.append(
            (
                f"P{count}",
                port.kind + (f", {port.reference_impedance:g} ohm" if port.reference_impedance else ""),
                ", ".join(number(mouth.centre(n) * MM) for n in range(3)),
                ", ".join(f"{number(mouth.size(n) * MM)} in {'xyz'[n]}" for n in port.across),
                f"{axis} = {number(port.reference * MM)}",
            )
        )
    return Table("Ports", ("port", "kind", "centre x, y, z", "opening or conductor", "reference plane"), rows)


def _rounds(sections: Sequence[DrawnSection]) -> Table:
    rows = []
    for section in sections:
        for each in section.rounds[:MOST_ROUNDS]:
            centre, radius = list(map(number, each.circle.centre)), each.circle.radius
            centre.insert(section.axis, f"({number(section.position)})")
            size = f"{DIAMETER}{number(2 * radius)}" if each.is_whole else f"R{number(radius)}"
            rows.append((each.tag, *centre, size, "xyz"[section.axis]))
    return Table(
        "Holes, posts and arcs, where their section cuts them", ("tag", "x", "y", "z", "size", "axis"), rows
    )


def _drills(drills: Sequence[Drill]) -> Table:
    rows = [
        (
            *map(number, each.circle.centre),
            DIAMETER + number(2 * each.circle.radius),
            each.slab.place,
            "plated" if each.is_plated else "not plated",
        )
        for each in drills
    ]
    return Table("Drilled holes", ("x", "z", "size", "depth", "finish"), rows)


def _solids(model: Model, is_wanted: bool) -> Table:
    rows = [
        (name, body.material.describe() if body.material else "metal", body.solid.describe())
        for name, body in zip(model.names, model.sequence, strict=True)
    ]
    title = "Solids: space starts as metal, and each replaces what it overlaps"
    return Table(title, ("name", "material", "shape"), rows if is_wanted and len(rows) <= MOST_SOLIDS else [])
