"""Which bodies a STEP file holds, where its assemblies put each, and which are hidden (ISO 10303-44 and 46).

Netgen's reader gives only a file's first product, and knows nothing of hidden bodies, so it gets one body at a time.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emverify.geometry.arrays import FloatArray
from emverify.geometry.cad.part21 import AGAIN, Entities, references
from emverify.geometry.cad.step_placements import mapping, related, transformation
from emverify.geometry.errors import ModelError

MOST_VISITS = 100_000  # the most items and parts in a file, counting every copy
DEEPEST = 200  # entities on the way from a top-level product to a body

# Regular expressions for the types of entities.
SOLID = "MANIFOLD_SOLID_BREP|.*BREP_WITH_VOIDS|FACETED_BREP"
SHELL = "(ORIENTED_)?(OPEN|CLOSED)_SHELL|CONNECTED_FACE_SET"
_SHEETS = "(SHELL|FACE)_BASED_SURFACE_MODEL"
_FACE = "ADVANCED_FACE|FACE_SURFACE|ORIENTED_FACE|FACE"
_SURFACE = "(?!TESS|TRIANG|POINT_ON).*_SURFACE(_WITH_KNOTS)?|SURFACE_OF_.*"
_MESH = "TESSELLATED_(SOLID|SHELL)"
# These fill or bound space too, so each is a body that must be read or refused.
_OTHER_BODY = (
    ".*_SOLID|SOLID_.*|.*TRIANGULATED_.*|BOOLEAN_RESULT|BLOCK|SPHERE|TORUS|RIGHT_(CIRCULAR|ANGULAR)_.*"
)
_BODY = "|".join((SOLID, SHELL, _SHEETS, _FACE, _MESH, _OTHER_BODY))
_SHAPE = "(?!CONTEXT_DEPENDENT)(.*_)?SHAPE_REPRESENTATION(_WITH_PARAMETERS)?"


class Occurrence(NamedTuple):
    """One body in one place. `item` is its entity, and `representation` the entity that gives its unit."""

    item: int
    representation: int
    matrix: FloatArray
    name: str
    is_hidden: bool
    hidden_faces: frozenset[int]  # its hidden faces and shells, if only some of the body is hidden


class _Path(NamedTuple):
    """The entities from a top-level product down to an item, and the product of their placements."""

    entities: tuple[int, ...]
    matrix: FloatArray
    product: str

    def then(self, *entities: int, matrix: FloatArray | None = None) -> "_Path":
        if len(self.entities) > DEEPEST:
            raise ModelError(f"is damaged: the assembly {self.product!r} holds itself. {AGAIN}")
        placed = self.matrix if matrix is None else self.matrix @ matrix
        return _Path((*self.entities, *entities), placed, self.product)


class Assembly:
    """All the top-level products of a file, and the shapes that belong to none."""

    def __init__(self, entities: Entities) -> None:
        self._entities, self._visits = entities, 0
        self._shapes: dict[int, list[int]] = defaultdict(list)  # representations, by product or usage
        self._owners: dict[int, list[int]] = defaultdict(list)  # products and usages, by representation
        for each in entities.of_type("SHAPE_DEFINITION_REPRESENTATION"):
            definition, shape = entities.values(each)[:2]
            self._shapes[self._described(definition)].append(shape)
            self._owners[shape].append(self._described(definition))
        self._usages: dict[int, list[int]] = defaultdict(list)  # by the assembly's product
        for each in entities.of_type("NEXT_ASSEMBLY_USAGE_OCCURRENCE"):
            self._usages[self._products(each)[0]].append(each)
        self._placings: dict[int, list[int]] = defaultdict(list)  # relationships, by usage
        for each in entities.of_type("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"):
            relationship, definition = entities.values(each)
            self._placings[self._described(definition)].append(relationship)
        self._links: dict[int, list[int]] = defaultdict(list)  # the other relationships, by representation
        placing = {each for relationships in self._placings.values() for each in relationships}
        for each in entities.of_type("SHAPE_REPRESENTATION_RELATIONSHIP(_WITH_TRANSFORMATION)?"):
            is_directed = entities.is_a(each, ".*_WITH_TRANSFORMATION")
            for shape in () if each in placing else related(entities, each)[is_directed:]:
                self._links[shape].append(each)
        self._hidden: dict[int, list[set[int]]] = defaultdict(list)  # the usages that hide each entity
        for each in entities.of_type("INVISIBILITY"):
            if not entities.is_a(each, "CONTEXT_DEPENDENT_INVISIBILITY"):  # that kind hides in one view only
                for item in references(entities.values(each)):
                    self._hide(item)
        self._in_solids, self._in_sheets = (
            {part for body in entities.of_type(kind) for part in self.shells_and_faces(body)}
            for kind in (SOLID, _SHEETS)
        )
        self._visited: set[int] = set()  # representations

    def occurrences(self) -> list[Occurrence]:
        """Every copy of every body. The file is refused if it has a body that nothing places."""
        entities, start = self._entities, _Path((), np.eye(4), "")
        parts = {self._products(usage)[1] for usages in self._usages.values() for usage in usages}
        products = entities.of_type("PRODUCT_DEFINITION(_WITH_ASSOCIATED_DOCUMENTS)?")
        found = [each for top in products if top not in parts for each in self._in_product(top, start)]
        placed = {each.item for each in found}
        for shape in self._free_shapes():  # such a shape may list a product's body again, which is no copy
            again = placed.intersection(entities.values(shape, "REPRESENTATION")[1])
            found += [each for each in self._in_shape(shape, start) if each.item not in again]
        datums = (shape for datum in entities.of_type("(PLACED_)?DATUM.*") for shape in self._shapes[datum])
        for shape in (*entities.of_type("CONSTRUCTIVE_GEOMETRY_REPRESENTATION"), *datums):  # aids to drawing
            aids = self._in_shape(shape, start)
            found += [each._replace(is_hidden=True) for each in aids if each.item not in placed]
        placed = {each.item for each in found}
        for body in entities.of_type(f"{SOLID}|{_SHEETS}"):
            if body not in placed and self._is_body(body):
                raise ModelError(f"is damaged: no assembly says where {self._name(body, '')} lies. {AGAIN}")
        # Some files place a part in two ways at once. A copy that shows outweighs a hidden one in the same place.
        once: dict[tuple[int, bytes], Occurrence] = {}
        for each in sorted(found, key=lambda each: each.is_hidden):
            once.setdefault((each.item, (each.matrix.round(9) + 0.0).tobytes()), each)
        return list(once.values())

    def shells_and_faces(self, item: int) -> list[int]:
        """The shells and faces that the item is made of. A set's bounded surfaces count as faces."""
        entities = self._entities
        if entities.is_a(item, f"{_FACE}|{_SURFACE}"):
            return []
        inner = references(entities.values(item))
        parts = [each for each in inner if entities.is_a(each, f"{SHELL}|{_FACE}|{_SURFACE}")]
        return [each for part in parts for each in (part, *self.shells_and_faces(part))]

    def faces(self, item: int) -> set[int]:
        every = (item, *self.shells_and_faces(item))
        return {each for each in every if self._entities.is_a(each, f"{_FACE}|{_SURFACE}")}

    def _in_product(self, product: int, path: _Path) -> Iterator[Occurrence]:
        entities = self._entities
        self._count_visit()
        listing = entities.values(entities.values(product)[2])[2]
        path = path.then(product)._replace(product=entities.name(listing, 1) or entities.name(listing))
        for usage in self._usages[product]:
            part = self._products(usage)[1]
            for relationship in self._placings[usage]:
                first, second = related(entities, relationship)
                matrix = transformation(entities, relationship)
                # The part should come first, but some programs put the assembly there.
                if first not in self._shapes[part] and (
                    second in self._shapes[part] or first in self._shapes[product]
                ):
                    matrix = np.linalg.inv(matrix).astype(float)
                yield from self._in_product(part, path.then(usage, relationship, matrix=matrix))
            if not self._placings[usage] and not self._is_mapped(part, product):
                for each in self._in_product(part, path.then(usage)):
                    raise ModelError(f"is damaged: no assembly says where {each.name} lies. {AGAIN}")
        for shape in self._shapes[product]:
            yield from self._in_shape(shape, path)

    def _in_shape(self, shape: int, path: _Path) -> Iterator[Occurrence]:
        entities = self._entities
        is_linked = bool(path.entities) and path.entities[-1] in self._links[shape]
        path = path.then(shape)
        self._visited.add(shape)
        for item in entities.values(shape, "REPRESENTATION")[1]:
            self._count_visit()
            if entities.is_a(item, "MAPPED_ITEM"):
                source, target = entities.values(item, "MAPPED_ITEM")[-2:]
                origin, inner = entities.values(source)
                onward = path.then(item, matrix=mapping(entities, origin, inner, target, shape))
                owners = [each for each in self._owners[inner] if each not in path.entities]
                if owners and entities.is_a(owners[0], "PRODUCT_DEFINITION(_WITH_ASSOCIATED_DOCUMENTS)?"):
                    yield from self._in_product(owners[0], onward)
                else:
                    yield from self._in_shape(inner, onward)
            elif self._is_body(item):
                yield self._occurrence(item, shape, path)
        for link in self._links[shape]:
            first, second = related(entities, link)
            other = first if second == shape else second
            # A plain link runs both ways. It must not lead from a shared shape on into another product.
            is_foreign = (
                is_linked and self._owners[other] and not entities.is_a(link, ".*_WITH_TRANSFORMATION")
            )
            if other not in path.entities and not is_foreign:
                yield from self._in_shape(other, path.then(link, matrix=transformation(entities, link)))

    def _is_body(self, item: int) -> bool:
        """Whether the item is a body. A solid's faces listed again are not, nor is a mesh that pictures a solid."""
        entities = self._entities
        if entities.is_a(item, f"GEOMETRIC_SET|{_SHEETS}|{SHELL}|{_FACE}"):
            return item not in self._in_sheets and not self.faces(item) <= self._in_solids
        if entities.is_a(item, _MESH) and entities.values(item)[-1]:
            return False
        return entities.is_a(item, _BODY)

    def _occurrence(self, item: int, shape: int, path: _Path) -> Occurrence:
        way = {*path.entities, item}

        def is_hidden(entity: int) -> bool:
            return any(usages <= way for usages in self._hidden.get(entity, ()))

        marked = filter(is_hidden, self.shells_and_faces(item) if self._hidden else ())
        parts = frozenset(each for part in marked for each in (part, *self.shells_and_faces(part)))
        whole = any(map(is_hidden, way)) or bool(parts and self.faces(item) <= parts)
        return Occurrence(item, shape, path.matrix, self._name(item, path.product), whole, parts)

    def _name(self, item: int, product: str) -> str:
        own = self._entities.name(item)
        return f"the body {repr(own) if own else f'#{item}'}" + (f" of {product!r}" if product else "")

    def _hide(self, item: int) -> None:
        """Record what an INVISIBILITY hides through `item`, which is a layer, a representation or a styled item."""
        entities = self._entities
        if entities.is_a(item, "PRESENTATION_LAYER_ASSIGNMENT"):
            for each in references(entities.values(item)):
                self._hide(each)
        elif entities.is_a(item, ".*STYLED_ITEM"):
            values = entities.values(item, "STYLED_ITEM")
            styles, target = values[-2:] if len(values) == 2 else values[1:3]
            overriding = entities.parts(item).get("CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM", [])
            contexts = references(overriding[-1:])
            by_context = (each for each in styles if entities.is_a(each, "PRESENTATION_STYLE_BY_CONTEXT"))
            contexts += [entities.values(each)[-1] for each in by_context]
            usages = {each for context in contexts for each in self._usages_meant(context)}
            if target and entities.is_a(target, f"{_BODY}|{_SURFACE}|{_SHAPE}|MAPPED_ITEM|GEOMETRIC_SET"):
                self._hidden[target].append(usages)
            elif usages and (not target or entities.is_a(target, "AXIS2_PLACEMENT_3D")):  # a whole copy
                self._hidden[min(usages)].append(usages)
        else:
            self._hidden[item].append(set())

    def _usages_meant(self, context: int) -> list[int]:
        """The entities on the way to the one copy of a part for which a style holds."""
        entities = self._entities
        if entities.is_a(context, "SPECIFIED_HIGHER_USAGE_OCCURRENCE"):
            return [each for usage in entities.values(context)[-2:] for each in self._usages_meant(usage)]
        if entities.is_a(context, "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"):
            return [entities.values(context)[0]]
        usages = [each for each in self._owners[context] if entities.is_a(each, ".*_USAGE_OCCURRENCE")]
        return self._usages_meant(usages[0]) if usages else [context]

    def _free_shapes(self) -> list[int]:
        """The shape representations that belong to no product, and that nothing else places."""
        entities = self._entities
        taken = self._visited | {entities.values(each)[1] for each in entities.of_type("REPRESENTATION_MAP")}
        placings = entities.of_type(".*REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION")
        taken |= {related(entities, each)[0] for each in placings}
        return [each for each in entities.of_type(_SHAPE) if not self._owners[each] and each not in taken]

    def _is_mapped(self, part: int, assembly: int) -> bool:
        """Whether the assembly's own shape places the part, as older files do."""
        entities = self._entities
        items = (
            item for each in self._shapes[assembly] for item in entities.values(each, "REPRESENTATION")[1]
        )
        maps = (
            entities.values(item, "MAPPED_ITEM")[-2] for item in items if entities.is_a(item, "MAPPED_ITEM")
        )
        return any(entities.values(each)[1] in self._shapes[part] for each in maps)

    def _described(self, definition: int) -> int:
        """The product or usage that a shape belongs to, through properties and aspects of it."""
        while self._entities.is_a(definition, "PRODUCT_DEFINITION_SHAPE|PROPERTY_DEFINITION|SHAPE_ASPECT"):
            self._count_visit()
            definition = references(self._entities.values(definition))[0]
        return definition

    def _products(self, usage: int) -> list[int]:
        """The assembly, and the part in it."""
        return self._entities.values(usage, "PRODUCT_DEFINITION_RELATIONSHIP")[3:5]

    def _count_visit(self) -> None:
        self._visits += 1
        if self._visits > MOST_VISITS:
            raise ModelError(f"has over {MOST_VISITS:,} parts and items. Export only what the waves meet.")
