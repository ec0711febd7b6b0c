"""Every body that a STEP file shows is read in its place, and no other. Places are worked out by hand."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from emverify.geometry.cad import read_step, step_warnings
from emverify.geometry.cad.part21 import Entities
from emverify.geometry.cad.step_assembly import Assembly
from emverify.geometry.errors import ModelError
from emverify.geometry.solids.kernel import MILLIMETRE, volume

occ = pytest.importorskip("netgen.occ")

BRICK = (0, 0, 0), (1, 2, 3)


class File:
    """OpenCASCADE writes each body's faces. The products and assemblies are written here, as ISO 10303 has them."""

    def __init__(self, folder):
        self.folder, self.lines, self.last = folder, [], 0
        self.application = self.add("APPLICATION_CONTEXT('')")
        mm = self.add("(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.))")
        factor = self.add(f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),{mm})")
        length = self.add("DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)")
        inch = self.add(f"(CONVERSION_BASED_UNIT('INCH',{factor}) LENGTH_UNIT() NAMED_UNIT({length}))")
        radian = self.add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))")
        self.mm, self.inch = (
            self.add(
                f"(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNIT_ASSIGNED_CONTEXT(({unit},{radian})) "
                "REPRESENTATION_CONTEXT('',''))"
            )
            for unit in (mm, inch)
        )
        self.origin = self.axes((0, 0, 0))

    def add(self, text):
        self.last += 1
        self.lines.append(f"#{self.last} = {text}; /* it's #{self.last}; */")
        return f"#{self.last}"

    def triple(self, kind, values):
        return self.add(f"{kind}('',({','.join(f'{each:.15f}' for each in values)}))")

    def axes(self, point, z=(0, 0, 1), x=(1, 0, 0)):
        parts = (
            self.triple("CARTESIAN_POINT", point),
            self.triple("DIRECTION", z),
            self.triple("DIRECTION", x),
        )
        return self.add(f"AXIS2_PLACEMENT_3D('',{','.join(parts)})")

    def body(self, name, shape=None):
        (shape or occ.Box(*BRICK)).WriteStep(str(self.folder / "body.step"))
        text = (self.folder / "body.step").read_text().partition("DATA;")[2]
        text = re.sub(r"#(\d+)", lambda found: f"#{int(found[1]) + self.last}", text)
        kept = [
            each for each in text.split(";") if "=" in each and not re.search("PRODUCT|SHAPE_|APPLIC", each)
        ]
        text = ";".join(kept) + ";"
        self.last = max(map(int, re.findall(r"#(\d+)", text)))
        found = re.search(
            r"(#\d+) = (MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|SHELL_BASED_SURFACE_MODEL)\('", text
        )
        self.lines.append(text.replace(found[0], found[0] + name))
        return found[1]

    def shape(self, *items, unit=None):
        return self.add(f"SHAPE_REPRESENTATION('',({','.join((self.origin, *items))}),{unit or self.mm})")

    def define(self, owner, shape=None):
        definition = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{owner})")
        if shape:
            self.add(f"SHAPE_DEFINITION_REPRESENTATION({definition},{shape})")
        return definition

    def product(self, name, *items, unit=None):
        context = self.add(f"PRODUCT_CONTEXT('',{self.application},'')")
        listing = self.add(f"PRODUCT('{name}','{name}','',({context}))")
        version = self.add(f"PRODUCT_DEFINITION_FORMATION('','',{listing})")
        stage = self.add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{self.application},'design')")
        product, shape = (
            self.add(f"PRODUCT_DEFINITION('','',{version},{stage})"),
            self.shape(*items, unit=unit),
        )
        self.define(product, shape)
        return product, shape

    def usage(self, part, assembly):
        return self.add(f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',{assembly[0]},{part[0]},$)")

    def place(self, part, assembly, target, origin=None, backwards=False):
        order = slice(None, None, -1 if backwards else 1)
        move = self.add(
            f"ITEM_DEFINED_TRANSFORMATION('','',{','.join([origin or self.origin, target][order])})"
        )
        relationship = self.add(
            f"(REPRESENTATION_RELATIONSHIP('','',{','.join([part[1], assembly[1]][order])}) "
            f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({move}) SHAPE_REPRESENTATION_RELATIONSHIP())"
        )
        usage = self.usage(part, assembly)
        self.add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relationship},{self.define(usage)})")
        return usage, relationship

    def mapped(self, shape, target):
        return self.add(f"MAPPED_ITEM('',{self.add(f'REPRESENTATION_MAP({self.origin},{shape})')},{target})")

    def styled(self, item, style="PRESENTATION_STYLE_ASSIGNMENT((NULL_STYLE(.NULL.)))"):
        return self.add(f"STYLED_ITEM('',({self.add(style)}),{item})")

    def hide(self, item):
        self.add(f"INVISIBILITY(({item}))")

    @property
    def text(self):
        header = "FILE_DESCRIPTION((''),'2;1');FILE_NAME('#1','',(''),(''),'','','');"
        header += "FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));"
        return "\n".join(
            ["ISO-10303-21;HEADER;", header, "ENDSEC;DATA;", *self.lines, "ENDSEC;END-ISO-10303-21;"]
        )

    def bodies(self):
        return read_step(self.text.encode(), "a.step")

    def boxes(self):
        return sorted(tuple(np.round(np.multiply(each.bounds.numbers(), 1e3), 6)) for each in self.bodies())

    def warnings(self):
        return " ".join(step_warnings(self.text.encode(), "a.step"))

    def occurrences(self):
        return Assembly(Entities(self.text)).occurrences()


@pytest.fixture
def file(tmp_path):
    return File(tmp_path)


def sheet(z):
    return occ.WorkPlane(occ.Axes((0, 0, z), occ.Z, occ.X)).Rectangle(2, 3).Face()


def test_products_assemblies_and_shapes_of_no_product_are_all_read_each_in_its_own_unit(file):
    file.product("sheet", file.body("", sheet(8)))
    file.product("inches", file.body(""), unit=file.inch)
    file.shape(file.body("", occ.Box((-3, -3, -3), (-2, -2, -2))))
    pin, pair = file.product("pin", file.body("")), file.product("pair", unit=file.inch)
    top = file.product("top", file.body("", sheet(9)))
    file.place(pin, pair, file.origin)
    file.place(pin, pair, file.axes((1, 0, 0)), backwards=True)
    file.place(pair, top, file.axes((100, 0, 0)))
    file.place(pair, top, file.axes((0, 100, 0), x=(0, 1, 0)))
    assert file.boxes() == [
        (-3, -3, -3, -2, -2, -2),
        (-2, 100, 0, 0, 101, 3),
        (-2, 125.4, 0, 0, 126.4, 3),
        (0, 0, 0, 25.4, 50.8, 76.2),
        (0, 0, 8, 2, 3, 8),
        (0, 0, 9, 2, 3, 9),
        (100, 0, 0, 101, 2, 3),
        (125.4, 0, 0, 126.4, 2, 3),
    ]
    assert not file.warnings()


def test_a_random_assembly_lies_where_opencascades_own_reader_puts_it(file):
    random = np.random.default_rng(1)

    def axes():
        turn = Rotation.random(rng=random).as_matrix()
        return file.axes(random.uniform(-9, 9, 3), turn[2], turn[0])

    part = file.product("pin", file.body(""), unit=file.inch)
    for unit in (file.mm, file.inch):
        assembly = file.product("level", unit=unit)
        for backwards in (False, True):
            file.place(part, assembly, axes(), backwards=backwards)
        part = assembly
    (file.folder / "a.step").write_text(file.text)
    solids = occ.OCCGeometry(str(file.folder / "a.step")).shape.solids
    expected = sorted(corner.p.x for solid in solids for corner in set(solid.vertices))
    assert len(expected) == 32
    assert sorted(x * 1e3 for body in file.bodies() for x in body.corners[:, 0]) == pytest.approx(expected)


def test_a_parts_own_axes_are_laid_on_the_assemblys(file):
    pin, top = file.product("pin", file.body(""), unit=file.inch), file.product("top")
    file.place(pin, top, file.axes((10, 0, 0), x=(0, 1, 0)), file.axes((1, 2, 0)))
    (placed,) = file.occurrences()
    assert placed.matrix @ (25.4, 50.8, 0, 1) == pytest.approx((10, 0, 0, 1))
    assert placed.matrix @ (26.4, 50.8, 0, 1) == pytest.approx((10, 1, 0, 1))


def test_mapped_copies_may_be_scaled_and_mirrored_and_keep_their_voids(file):
    hollow = file.product("hollow", file.body("", occ.Box(*BRICK) - occ.Box((0.2, 1, 1), (0.7, 1.5, 2))))
    down, point = file.triple("DIRECTION", (0, -1, 0)), file.triple("CARTESIAN_POINT", (10, 0, 0))
    mirror = file.add(f"CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',$,{down},{point},2.,$)")
    top = file.product("top", file.mapped(hollow[1], file.axes((5, 0, 0))), file.mapped(hollow[1], mirror))
    file.usage(hollow, top)
    assert file.boxes() == [(5, 0, 0, 6, 2, 3), (10, -4, 0, 12, 0, 6)]
    assert [volume(each.shape(MILLIMETRE)) for each in file.bodies()] == pytest.approx([5.75, 46])


def test_two_products_that_share_a_shape_each_have_it(file):
    first, second, top = file.product("first", file.body("")), file.product("second"), file.product("top")
    file.add(f"SHAPE_REPRESENTATION_RELATIONSHIP('','',{second[1]},{first[1]})")
    file.place(first, top, file.axes((1, 0, 0)))
    file.place(second, top, file.axes((7, 0, 0)))
    assert [each.matrix[0, 3] for each in file.occurrences()] == [1, 7]


def test_a_solids_faces_that_are_listed_again_as_a_surface_are_no_body(file):
    solid = file.body("")
    face = re.search(r"(#\d+) = ADVANCED_FACE", file.text)[1]
    shell = file.add(f"OPEN_SHELL('',({face}))")
    file.product("pin", solid, face, file.add(f"SHELL_BASED_SURFACE_MODEL('',({shell}))"))
    assert [f"#{each.item}" for each in file.occurrences()] == [solid]


def test_hidden_bodies_and_faces_are_left_out_and_named(file):
    two = file.body("VANES", sheet(8))
    file.body("", sheet(9))
    faces = re.findall(r"(#\d+) = ADVANCED_FACE", file.text)
    file.lines[-1] = re.sub(r"#\d+ = SHELL_BASED_SURFACE_MODEL.*?;", "", file.lines[-1])
    file.lines[-2] = file.lines[-2].replace(f"OPEN_SHELL('',({faces[0]}", f"OPEN_SHELL('',({','.join(faces)}")
    file.hide(file.styled(faces[0]))
    styled, layered = file.body(r"\X2\00C4\X0\RM"), file.body("JIG")
    file.product("lid", two, styled, layered, file.body("", occ.Box((5, 0, 0), (6, 1, 1))))
    file.hide(file.styled(styled))
    file.hide(file.add(f"PRESENTATION_LAYER_ASSIGNMENT('tools','',({layered}))"))
    assert file.boxes() == [(0, 0, 9, 2, 3, 9), (5, 0, 0, 6, 1, 1)]
    assert "left out: the body 'ÄRM' of 'lid' and the body 'JIG' of 'lid'" in file.warnings()
    assert "some faces of the body 'VANES'" in file.warnings()


@pytest.mark.parametrize("how", ["by context", "overriding", "in one view"])
def test_hiding_one_copy_of_a_part_leaves_the_others(file, how):
    pin, top = file.product("pin", solid := file.body("")), file.product("top")
    file.place(pin, top, file.axes((1, 0, 0)))
    usage, relationship = file.place(pin, top, file.axes((7, 0, 0)))
    if how == "by context":
        file.define(usage, context := file.shape())
        file.hide(file.styled(solid, f"PRESENTATION_STYLE_BY_CONTEXT((NULL_STYLE(.NULL.)),{context})"))
    elif how == "overriding":
        values = f"'',(),{solid},{file.styled(solid)},({relationship})"
        file.hide(file.add(f"CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM({values})"))
    else:
        file.add(f"CONTEXT_DEPENDENT_INVISIBILITY(({file.styled(solid)}),{file.shape()})")
    shown = [each.matrix[0, 3] for each in file.occurrences() if not each.is_hidden]
    assert shown == ([1, 7] if how == "in one view" else [1])


def test_a_body_with_no_place_is_refused_by_name(file):
    top = file.product("top", file.body(""))
    solid = file.body("POST")
    with pytest.raises(ModelError, match="where the body 'POST' lies"):
        file.occurrences()
    file.usage(file.product("pin", solid), top)
    with pytest.raises(ModelError, match="where the body 'POST' of 'pin' lies"):
        file.occurrences()


def test_an_assembly_that_holds_itself_is_refused(file):
    loop = file.product("loop", file.body(""))
    file.place(loop, file.product("top"), file.origin)
    file.place(loop, loop, file.origin)
    with pytest.raises(ModelError, match="'loop' holds itself"):
        file.occurrences()


def test_a_kind_of_solid_that_opencascade_passes_over_is_refused_by_name(file):
    block = file.add(f"BLOCK('',{file.origin},1.,1.,1.)")
    file.product("lid", file.body(""), file.add(f"CSG_SOLID('POST',{block})"))
    with pytest.raises(ModelError, match="the body 'POST' of 'lid', a CSG_SOLID that cannot be read"):
        file.bodies()
