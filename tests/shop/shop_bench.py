"""Small parts to export, and readers that share no code with the writers."""

import math
from itertools import pairwise

import dxfgrabber
import pypdfium2
from gerbonara import GerberFile

import emverify
from emverify.geometry.solids.kernel import occ

GUIDE_BAND = "band: {start: 9 GHz, stop: 11 GHz, points: 3}\nlimits: none\n"
BOARD_BAND = "band: {start: 1 GHz, stop: 2 GHz, points: 3}\nlimits: none\n"

# A ring with a pad and a via inside it, off the centre; a feed from -z, and one from +x.
RING = f"""
name: ring
parameters: {{r: 12 mm, w: 2 mm, t: 0.035 mm}}
part:
  unit: mm
  solids:
    - {{box: [[-20, -0.8, -20], [20, 0, 16]], material: {{eps_r: 3.5, loss_tangent: 0.002}}}}
    - {{box: [[-20, 0, -20], [20, 5, 16]], material: air}}
    - {{cylinder: [[0, 0, 0], [0, t, 0]], diameter: 2*r + w, material: metal}}
    - {{cylinder: [[0, 0, 0], [0, t, 0]], diameter: 2*r - w, material: air}}
    - {{cylinder: [[3, 0, 5], [3, t, 5]], diameter: 4, material: metal}}
    - {{cylinder: [[3, -0.8, 5], [3, 0, 5]], diameter: 0.6, material: metal}}
    - {{cylinder: [[-15, -0.8, 12], [-15, 0, 12]], diameter: 3, material: air}}
    - {{box: [[-1, 0, -20], [1, t, -r]], material: metal}}
    - {{box: [[r, 0, -1], [20, t, 1]], material: metal}}
  ports:
    - {{face: [[-20, -0.8, -20], [20, 5, -20]], strip: [0, 0, -20], reference: 0}}
    - {{face: [[20, -0.8, -20], [20, 5, 16]], strip: [20, 0, 0], reference: 0}}
  open: [+y]
tolerances: {{w: 0.02 mm, r: {{half_width: 1 %, distribution: normal}}}}
{BOARD_BAND}"""

MAGIC_T = (
    "a: 22 mm, b: 10 mm, post_diameter: 2 mm, post_height: 8 mm, post_offset: -1.5 mm, "
    "h_iris_opening: 16 mm, h_iris_thickness: 1 mm, h_iris_distance: 2.5 mm"
)


def device(name, parameters, more=GUIDE_BAND):
    return f"name: part\ndevice: {name}\nparameters: {{{parameters}}}\n{more}"


def guide_with(*solids):
    """A guide of 22 by 10 mm, 40 mm long."""
    listed = "".join(f"    - {solid}\n" for solid in solids)
    return (
        "name: part\npart:\n  unit: mm\n  solids:\n    - {box: [[-11, 0, -20], [11, 10, 20]], material: air}\n"
        f"{listed}  ports:\n    - {{face: [[-11, 0, -20], [11, 10, -20]], e: y, reference: 0}}\n"
        f"    - {{face: [[-11, 0, 20], [11, 10, 20]], e: y, reference: 0}}\n{GUIDE_BAND}"
    )


def exported(text, folder):
    """The folder of the study's first case."""
    (folder / "study.yaml").write_text(text)
    return next(iter(emverify.export(folder / "study.yaml", folder).files.values()))[0].parent


def step(path):
    return occ().OCCGeometry(str(path)).shape


def enclosed(corners):
    """The area within (x, y, angle of the arc to the next corner)."""
    total = 0.0
    for (x, y, angle), (u, v, _) in pairwise([*corners, corners[0]]):
        total += (x * v - y * u) / 2
        if angle:
            radius = math.hypot(u - x, v - y) / 2 / math.sin(angle / 2)
            total += radius**2 * (angle - math.sin(angle)) / 2
    return abs(total)


def dxf_outlines(path):
    lines = [each for each in dxfgrabber.readfile(str(path)).entities if each.dxftype == "LWPOLYLINE"]
    assert all(line.is_closed for line in lines)
    return [
        [(*point[:2], 4 * math.atan(bulge)) for point, bulge in zip(line.points, line.bulge, strict=True)]
        for line in lines
    ]


def gerber_regions(path):
    """Each as whether it is copper, and its corners."""
    regions = []
    for region in GerberFile.open(path).objects:
        corners = []
        for (start, stop), arc in zip(pairwise(region.outline), region.arc_centers, strict=False):
            angle = 0.0
            if arc:
                is_clockwise, (x, y) = arc
                first, last = (math.atan2(v - y, u - x) for u, v in (start, stop))
                angle = -((first - last) % math.tau) if is_clockwise else (last - first) % math.tau
            corners.append((*start, angle))
        regions.append((region.polarity_dark, corners))
    return regions


def pdf_texts(path):
    """For each page, each piece of text with its frame."""
    pages = []
    for page in pypdfium2.PdfDocument(path):
        reader = page.get_textpage()
        objects = page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT], textpage=reader)
        pages.append([(each.extract().strip(), each.get_bounds()) for each in objects])
    return pages
