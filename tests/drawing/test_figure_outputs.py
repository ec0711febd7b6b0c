import io
import re

import numpy as np
import pypdfium2
import pytest
from PIL import Image as Bitmap

from emverify.drawing.dimensions import LinearDimension, draw_linear, spread_apart
from emverify.drawing.figure import Figure, Image, Text, rectangle
from emverify.drawing.pdf import pdf_bytes
from emverify.drawing.svg import svg_text


def test_a_pdf_leaves_a_hole_unfilled_and_shows_an_image_only_inside_its_clip():
    png = io.BytesIO()
    Bitmap.new("RGB", (2, 2), "#0000ff").save(png, "PNG")
    figure = Figure()
    figure.path([rectangle((0, 0, 10, 10)), rectangle((4, 4, 6, 6))[::-1]], fill="#ff0000")
    figure.shapes.append(Image(png.getvalue(), (10, 0, 20, 10), [np.array(rectangle((10, 5, 20, 10)))]))
    page = pypdfium2.PdfDocument(pdf_bytes([[(figure, (0, 0))]], (20, 10), "title"))[0]
    picture = page.render(10 * 25.4 / 72).to_pil()  # ten pixels to the millimetre, from the top
    colours = [picture.getpixel(at)[:3] for at in ((20, 50), (50, 50), (150, 20), (150, 80))]
    assert colours == [(255, 0, 0), (255, 255, 255), (0, 0, 255), (255, 255, 255)]


def test_an_svg_has_y_downward_and_keeps_markup_in_a_label_as_text():
    figure = Figure(texts=[Text("<b>", (0, 0))])
    figure.line([(0, 0), (1, 2)])
    svg = svg_text([(figure, (0, -5))], (5, 5), '"')
    assert re.findall(r' d="([^"]*)"', svg) == ["M0 0 4 -8"]
    assert "<b>" not in svg and 'aria-label="&quot;"' in svg


@pytest.mark.parametrize("side", [-1, 1])
def test_of_two_nested_dimensions_the_shorter_lies_nearer_the_view(side):
    figure, spans = Figure(), {"long": (-20, 20), "short": (-8, 8)}
    sizes = [LinearDimension(Text(name, (0, 0)), (a, 0), (b, 0), 0) for name, (a, b) in spans.items()]
    draw_linear(figure, (-20, -5, 20, 5), sizes, 6, side)
    heights = {text.words: side * text.at[1] for text in figure.texts}
    assert 5 < heights["short"] < heights["long"]


def test_crowded_labels_move_apart_evenly_and_a_distant_one_stays():
    assert spread_apart([0, 0, 10], 2) == pytest.approx([-1, 1, 10])
