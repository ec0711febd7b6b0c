"""Figures as PDF. This is the only module that needs reportlab."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from reportlab.lib.units import mm
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import FILL_NON_ZERO, Canvas

from emverify.drawing.figure import WHITE, Figure, Image, Pair, Path, Text
from emverify.geometry.arrays import FloatArray


class PdfText(Text):
    """A text whose width is exact, from the metrics of the font that the PDF uses."""

    @property
    def width(self) -> float:
        return float(stringWidth(self.words, _font(self), self.size))


def pdf_bytes(pages: Iterable[Iterable[tuple[Figure, Pair]]], size: Pair, title: str) -> bytes:
    """Each figure has its offset from its page's bottom left corner. The same figures give the same bytes."""
    stream = io.BytesIO()
    canvas = Canvas(stream, pagesize=(size[0] * mm, size[1] * mm), invariant=True)
    canvas.setTitle(title)
    canvas.setAuthor("")
    canvas.setCreator("emverify")
    for page in pages:
        canvas.scale(mm, mm)
        canvas.setLineJoin(1)
        for figure, offset in page:
            canvas.saveState()
            canvas.translate(*offset)
            for shape in figure.shapes:
                _paint_shape(canvas, shape)
            _paint_texts(canvas, figure.texts)
            canvas.restoreState()
        canvas.showPage()
    canvas.save()
    return stream.getvalue()


def _font(text: Text) -> str:
    return "Helvetica-Bold" if text.bold else "Helvetica"


def _path(canvas: Canvas, lines: Sequence[FloatArray]) -> Any:
    path = canvas.beginPath()
    for first, *others in (line.tolist() for line in lines):
        path.moveTo(*first)
        for point in others:
            path.lineTo(*point)
        if others[-1] == first:
            path.close()
    return path


def _paint_shape(canvas: Canvas, shape: Path | Image) -> None:
    canvas.saveState()
    if shape.clip:
        canvas.clipPath(_path(canvas, shape.clip), stroke=0, fillMode=FILL_NON_ZERO)
    if isinstance(shape, Image):
        left, bottom, right, top = shape.frame
        canvas.drawImage(ImageReader(io.BytesIO(shape.png)), left, bottom, right - left, top - bottom)
    else:
        if pen := shape.pen:
            canvas.setLineWidth(pen.width)
            canvas.setStrokeColor(pen.colour, pen.opacity)
            canvas.setDash(list(pen.dashes))
        canvas.setFillColor(shape.fill or WHITE)
        canvas.drawPath(_path(canvas, shape.lines), bool(pen), bool(shape.fill), FILL_NON_ZERO)
    canvas.restoreState()


def _paint_texts(canvas: Canvas, texts: Sequence[Text]) -> None:
    canvas.setFillColor(WHITE)
    for left, bottom, right, top in (text.frame for text in texts if text.has_backdrop):
        canvas.rect(left, bottom, right - left, top - bottom, stroke=0, fill=1)
    for text in texts:
        canvas.saveState()
        canvas.translate(*text.at)
        canvas.rotate(90 * text.turned)
        canvas.setFillColor(text.colour)
        canvas.setFont(_font(text), text.size)
        canvas.drawString(-text.anchor * canvas.stringWidth(text.words), -0.33 * text.size, text.words)
        canvas.restoreState()
