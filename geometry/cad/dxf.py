"""The filled areas of a DXF file's layer, extruded along an axis."""

import io
import logging
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from emverify.geometry.cad.curves import DrawingFault
from emverify.geometry.cad.regions import Region, Sketch, regions_of
from emverify.geometry.errors import ModelError, in_prose, mm, one_line
from emverify.geometry.solids import place, snap
from emverify.geometry.solids.kernel import MILLIMETRE
from emverify.geometry.solids.prisms import Prism

if TYPE_CHECKING:
    from emverify.geometry.cad.entities import Placed

MOST_SIDES = 20_000  # of one layer
MOST_DOUBTS = 3  # warnings about one layer's outlines
MOST_REASONS = 5  # for leaving entities out, in one message
INCH = 0.0254
# In metres, by $INSUNITS. $MEASUREMENT only chooses hatch patterns and line types, so it is no unit.
UNITS = {1: INCH, 2: 12 * INCH, 4: 1e-3, 5: 1e-2, 6: 1.0, 8: INCH / 1e6, 9: INCH / 1e3, 10: 36 * INCH}
UNITS |= {12: 1e-9, 13: 1e-6, 14: 0.1}


class _Layer(NamedTuple):
    regions: list[Region]
    warnings: tuple[str, ...]


@lru_cache(maxsize=16)
def read_dxf(
    content: bytes,
    name: str,
    layer: str | None,
    axis: int,
    low: float,
    high: float,
    unit: float | None = None,
) -> tuple[Prism, ...]:
    """`unit`, in metres, is used only if the file states none. Messages call the file `name`."""
    regions = _layer(content, name, layer, unit).regions
    prisms = (
        Prism(axis, low, high, each.outline, tuple(hole.outline for hole in each.holes)) for each in regions
    )
    return tuple(dict.fromkeys(prisms))


def dxf_warnings(content: bytes, name: str, layer: str | None, unit: float | None = None) -> tuple[str, ...]:
    """What `read_dxf` has to assume, and what it leaves out."""
    return _layer(content, name, layer, unit).warnings


@lru_cache(maxsize=16)
def _layer(content: bytes, name: str, layer: str | None, unit: float | None) -> _Layer:
    document, is_repaired = _document(content, name)
    stated = _stated_unit(content, name, document)
    scale, where = stated or unit or MILLIMETRE, name if layer is None else f"{name}, layer {one_line(layer)}"

    def message_of(fault: DrawingFault) -> str:
        return f"in {where}, " + fault.text.format(*(_place(point, scale) for point in fault.points))

    try:
        _check_count(content, name, document)
        entities, notes = _chosen(document, name, layer, scale)
        regions, doubts = regions_of(_sketch(entities))
    except DrawingFault as fault:
        raise ModelError(message_of(fault)) from None
    except ModelError:
        raise
    except Exception as error:  # ezdxf raises what it likes on an entity with impossible values
        raise ModelError(
            f"in {where}, an entity is damaged ({type(error).__name__}). Audit the drawing, and export it again."
        ) from error
    if not regions:
        raise ModelError(f"in {where}, nothing encloses an area. Draw closed outlines.")
    warnings = [*(f"in {where}, {note}" for note in notes), *map(message_of, doubts[:MOST_DOUBTS])]
    if is_repaired:
        warnings.append(
            f"{name} breaks the DXF format, and is read as repaired. Check its picture in the report."
        )
    if not stated:
        warnings.append(
            f"{name} states no unit, so 1 is taken as {mm(scale)}. Export it with one ($INSUNITS)."
        )
    return _Layer(regions, tuple(warnings))


@lru_cache(maxsize=2)
def _document(content: bytes, name: str) -> tuple[Any, bool]:
    """The file as an ezdxf document, and whether it needed repair."""
    if not (log := logging.getLogger("ezdxf")).handlers:
        log.addHandler(logging.NullHandler())
    import ezdxf.filemanagement  # it takes a third of a second

    if not content.strip():
        raise ModelError(f"{name} is empty. Export it again.")
    relabelled = _with_true_version(content.removeprefix(b"\xef\xbb\xbf"))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "drawing.dxf")
        path.write_bytes(relabelled)
        try:
            return ezdxf.filemanagement.readfile(path), False
        except OSError:
            kind = "a DWG file" if content.startswith(b"AC10") else "no DXF file"
            raise ModelError(f"{name} is {kind}. Export it as DXF, of any version.") from None
        except Exception as error:
            if repaired := _repaired(relabelled) or _repaired(content):
                return repaired, True
            cause = one_line(str(error).replace(str(path), name))[:120].strip(" .") or type(error).__name__
            raise ModelError(f"{name} is damaged or cut short ({cause}). Export it again.") from None


def _with_true_version(content: bytes) -> bytes:
    """Scripts write R2000 entities into files that say R12, or nothing. ezdxf would then lose their layers."""
    if b"AcDbEntity" not in content or content.startswith(b"AutoCAD Binary DXF"):
        return content
    if b"$ACADVER" in content:
        return re.sub(rb"(\$ACADVER\s+1\s+)AC100\d", rb"\1AC1015", content, count=1)
    version = b"9\n$ACADVER\n1\nAC1015\n"
    if header := re.search(rb"SECTION\s+2\s+HEADER\r?\n", content):
        return content[: header.end()] + version + content[header.end() :]
    return b"0\nSECTION\n2\nHEADER\n" + version + b"0\nENDSEC\n" + content


def _repaired(content: bytes) -> Any:
    """The document as ezdxf recovers it, or None if the file is cut short or the recovery drops anything."""
    from ezdxf import recover

    with suppress(Exception):
        document, audit = recover.read(io.BytesIO(content))
        is_lossy = any(re.search("(?i)remov|delet|ignor|skip", fix.message) for fix in audit.fixes)
        if content.rstrip(b"\x1a \r\n").endswith(b"EOF") and not audit.has_errors and not is_lossy:
            return document
    return None


def _stated_unit(content: bytes, name: str, document: Any) -> float | None:
    """The file's unit in metres, if it states one. For a file with no header, ezdxf would claim metres."""
    code = document.header.get("$INSUNITS", 0) if b"$INSUNITS" in content else 0
    if code and code not in UNITS:
        raise ModelError(f"{name} has the unit $INSUNITS = {code}, which suits no part. Use mm or inches.")
    return UNITS.get(code)


def _check_count(content: bytes, name: str, document: Any) -> None:
    """Refuse a file if ezdxf has skipped entities, as it does in a repeated or unclosed section or block."""
    from emverify.geometry.cad.entities import listed_entities

    lost = listed_entities(content) - Counter(each.dxftype() for block in document.blocks for each in block)
    if lost:
        raise ModelError(
            f"{name} is damaged: it lists {_counted(lost.elements())} that cannot be read, as a section or a "
            "block is given twice or is not closed. Audit the drawing, and export it again."
        )


def _chosen(document: Any, name: str, layer: str | None, scale: float) -> tuple[list["Placed"], list[str]]:
    """What a CAD program shows on the layer, and a note on all else that could have been meant."""
    from emverify.geometry.cad.entities import placed_entities

    every = list(placed_entities(document.modelspace(), scale))
    for sheet in (each for each in document.layouts if each.is_any_paperspace):
        every += [each._replace(hidden="in paper space") for each in placed_entities(sheet, scale)]
    layers, spelt = defaultdict(list), dict[str, str]()
    left_out = defaultdict(list)
    for each in every:
        key = each.layer.casefold()
        if reason := each.hidden or ("on the layer Defpoints, which is never plotted" * (key == "defpoints")):
            if layer is None or key == layer.casefold():
                left_out[reason].append(each.entity.dxftype())
        else:
            layers[spelt.setdefault(key, each.layer)].append(each)
    unseen = "; ".join(
        f"{_counted(kinds)} {reason}" for reason, kinds in list(left_out.items())[:MOST_REASONS]
    )
    unseen += "; and more" * (len(left_out) > MOST_REASONS)
    if layer is None and len(layers) > 1:
        raise ModelError(f"{name} has shapes on the layers {_listed(layers)}. Name one with `layer`.")
    chosen = layers.get(next(iter(layers), "") if layer is None else spelt.get(layer.casefold(), ""))
    if not chosen and unseen:
        raise ModelError(
            f"{name} shows none of the shapes to be read: {unseen}. Show them in model space, and export it again."
        )
    if not layers:
        raise ModelError(f"{name} has no lines or shapes in its model space. Export it again.")
    if not chosen:
        raise ModelError(
            f"{name} has no shapes on the layer {one_line(str(layer))}. Use {_listed(layers, 'or')}."
        )
    notes = [f"what is hidden is left out: {unseen}. Show it or delete it."] if unseen else []
    return chosen, [*notes, *_doubts_of_blocks(every, chosen)]


def _doubts_of_blocks(every: list["Placed"], chosen: list["Placed"]) -> Iterator[str]:
    if shown := [each.entity.dxftype() for each in chosen if each.is_in_off_block]:
        yield (
            f"a block on a switched-off layer holds {_counted(shown)} on this one, which AutoCAD shows and which "
            "is read. To leave it out, freeze the block's layer."
        )
    blocks = (each.entity for each in every if each.entity.dxftype() == "INSERT" and not each.hidden)
    if absent := {
        each.dxf.name for each in blocks if each.block() is None or each.block().block_record.is_xref
    }:
        yield f"shapes may be missing, as the file lacks what is in the block {_listed(absent)}. Bind or delete it."


def _counted(kinds: Iterable[str]) -> str:
    return _listed([f"{count:,} {kind}" for kind, count in Counter(kinds).items()])


def _sketch(entities: Iterable["Placed"]) -> Sketch:
    from emverify.geometry.cad.entities import draw

    sketch, count = Sketch(), 0
    for each in entities:
        closed, filled = len(sketch.closed), len(sketch.filled)
        draw(each.entity, each.matrix, sketch)
        count += sum(map(len, chain(sketch.closed[closed:], *sketch.filled[filled:])))
        if count + len(sketch.loose) > MOST_SIDES:
            raise DrawingFault(
                f"there are over {MOST_SIDES:,} lines and arcs, too many to mesh. Export curves as arcs."
            )
    return sketch


def _listed(names: Collection[Any], last: str = "and") -> str:
    return in_prose(sorted(one_line(each)[:40] for each in names), last, most=20)


def _place(point: complex, scale: float) -> str:
    """A point as text in millimetres, and in the drawing's own unit if that differs."""
    own = f" ({snap(point.real) / scale:.6g}, {snap(point.imag) / scale:.6g} as drawn)"
    return place((point.real, point.imag)) + ("" if scale == MILLIMETRE else own)
