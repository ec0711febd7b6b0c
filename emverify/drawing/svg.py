"""Figures as SVG."""

import base64
from collections.abc import Iterable, Sequence
from html import escape

from emverify.drawing.figure import WHITE, Figure, Image, Pair, Path, Text
from emverify.geometry.arrays import FloatArray

PIXELS = 4  # in a millimetre of paper
_ANCHORS = {0: "start", 0.5: "middle", 1: "end"}


def svg_text(figures: Iterable[tuple[Figure, Pair]], size: Pair, label: str) -> str:
    """Each figure has its offset from the page's top left corner. `label` is what a screen reader says."""
    width, height = (round(PIXELS * each) for each in size)
    groups = "".join(
        f'<g transform="translate({_place(offset)})">'
        f"{''.join(map(_shape, figure.shapes))}{''.join(map(_text, figure.texts))}</g>"
        for figure, offset in figures
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="{escape(label)}" '
        f'width="{width}" height="{height}" viewBox="0 0 {width} {height}" stroke-linejoin="round" '
        f'font-family="Helvetica,Arial,sans-serif"><rect width="100%" height="100%" fill="{WHITE}"/>{groups}</svg>'
    )


def _place(point: Pair) -> str:
    return f"{PIXELS * point[0]:.1f} {-PIXELS * point[1]:.1f}"


def _path_data(lines: Sequence[FloatArray]) -> str:
    pixels = ((line * (PIXELS, -PIXELS)).round(1) + 0.0 for line in lines)
    return "".join("M" + " ".join(f"{each:g}" for each in line.ravel().tolist()) for line in pixels)


def _shape(shape: Path | Image) -> str:
    element = _path(shape) if isinstance(shape, Path) else _image(shape)
    if not shape.clip:
        return element
    # A <clipPath> would need an id, which could clash with that of another picture on the page.
    return f"<g style=\"clip-path:path('{_path_data(shape.clip)}') view-box\">{element}</g>"


def _path(path: Path) -> str:
    style = f'fill="{path.fill or "none"}"' + f' class="{path.role}"' * bool(path.role)
    if pen := path.pen:
        dashes = " ".join(f"{PIXELS * each:g}" for each in pen.dashes)
        style += f' stroke="{pen.colour}" stroke-width="{PIXELS * pen.width:g}"'
        style += f' stroke-dasharray="{dashes}"' * bool(dashes) + f' opacity="{pen.opacity}"' * (
            pen.opacity < 1
        )
    return f'<path d="{_path_data(path.lines)}" {style}/>'


def _image(image: Image) -> str:
    left, bottom, right, top = image.frame
    return (
        f'<image transform="translate({_place((left, top))})" width="{PIXELS * (right - left):.1f}" '
        f'height="{PIXELS * (top - bottom):.1f}" preserveAspectRatio="none" '
        f'href="data:image/png;base64,{base64.b64encode(image.png).decode()}"/>'
    )


def _text(text: Text) -> str:
    style = f' class="{text.role}"' * bool(text.role) + ' font-weight="700"' * text.bold
    style += f' stroke="{WHITE}" stroke-width="3" paint-order="stroke"' * text.has_backdrop
    return (
        f'<text{style} transform="translate({_place(text.at)}){" rotate(-90)" * text.turned}" dy=".35em" '
        f'text-anchor="{_ANCHORS[text.anchor]}" font-size="{PIXELS * text.size:g}" fill="{text.colour}">'
        f"{escape(text.words)}</text>"
    )
