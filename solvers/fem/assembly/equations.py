"""Galerkin's method for the vector wave equation, with hierarchical Nedelec (edge) elements in H(curl).

It gives (K - k^2 M) x = load, with the stiffness matrix K from curl E, and the mass matrix M from E.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self

import ngsolve as ng
import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from emverify.geometry.arrays import BoolArray, FloatArray
from emverify.geometry.symmetry import Walls
from emverify.solvers.fem.assembly.surface_impedance import MetalSurface
from emverify.solvers.fem.domain.dielectrics import Dielectric
from emverify.solvers.fem.domain.domain import Domain
from emverify.solvers.fem.domain.media import Media
from emverify.solvers.fem.linalg.multifrontal import Factors, reordered
from emverify.solvers.fem.linalg.nested_dissection import Dissection, Elimination
from emverify.solvers.fem.mesh.mesh import Mesh, vertices_of

LOAD_BONUS = 8  # added to the order of the rule that integrates a port's load


class Symmetric:
    """A sparse symmetric matrix, of which the lower half is stored."""

    def __init__(self, lower: csr_array) -> None:
        self.lower = lower
        self.diagonal: FloatArray = lower.diagonal()

    @classmethod
    def of(cls, form: Any) -> Self:
        matrix = ng.BilinearForm(form, symmetric=True, symmetric_storage=True).Assemble().mat
        values, columns, starts = (np.asarray(each) for each in matrix.CSR())
        lower = csr_array((values, columns, starts.astype(columns.dtype)), shape=matrix.shape)
        # Gradients have no curl, so two thirds of K are zeros.
        lower.eliminate_zeros()
        return cls(lower.copy())  # the arrays above are NGSolve's, and are freed with its matrix

    def __call__(self, fields: FloatArray) -> FloatArray:
        """The matrix times one field, or times each row of `fields`."""
        columns = np.ascontiguousarray(fields.T)
        product = self.lower @ columns
        product += self.lower.T @ columns
        return np.asarray(product.T - self.diagonal * fields)

    def gram(self, rows: FloatArray) -> FloatArray:
        """rows A rows^T, in one pass over the matrix."""
        product = rows @ (self.lower @ rows.T)
        return np.asarray(product + product.T - (rows * self.diagonal) @ rows.T)


class Equations:
    """One assembly serves all symmetry classes, which differ only in the unknowns that are held at zero."""

    def __init__(self, domain: Domain, mesh: Mesh, order: int) -> None:
        self.domain, self.mesh, self.order = domain, mesh, order
        self.media = Media(domain)
        # Takes the place of the absorbing boundaries in the real matrix that is factorised.
        self.real_absorber: Symmetric | None = None
        # In the H plane, E has one component. Otherwise it has those along the mesh's axes.
        self.is_scalar = domain.flat_axis is not None and not domain.is_e_plane
        self.components = tuple(n for n in range(3) if (n in domain.axes) != self.is_scalar)
        self.space = self._space(order)
        self._free: dict[Walls, BoolArray] = {}

    def _space(self, order: int) -> Any:
        if self.is_scalar:
            return ng.H1(self.mesh.ng, order=order)
        # NGSolve counts the order of a rectangle or a brick from zero.
        space = ng.HCurl(self.mesh.ng, order=order - (self.domain.elements != "tetrahedra"))
        for node in self._raised_nodes:
            space.SetOrder(node, order)
        if self._raised_nodes:
            space.UpdateDofTables()
        return space

    @cached_property
    def _raised_nodes(self) -> list[Any]:
        """The prisms and their triangular faces, which get one more order. A port's faces keep the plain one.

        Otherwise a prism would represent H in its plane one order less well than a brick does.
        """
        if self.domain.elements in ("rectangles", "tetrahedra"):
            return []
        mesh = self.mesh.ng
        prisms = [element for element in mesh.Elements() if element.type == ng.ET.PRISM]
        faces = {face.nr for element in prisms for face in element.faces if len(mesh[face].vertices) == 3}
        faces -= {element.faces[0].nr for element in mesh.Boundaries("port.*").Elements()}
        return [
            *(ng.NodeId(ng.CELL, each.nr) for each in prisms),
            *(ng.NodeId(ng.FACE, n) for n in sorted(faces)),
        ]

    def coordinate(self, axis: int) -> Any:
        """The coordinate along one of the part's axes, in metres."""
        return (ng.x, ng.y, ng.z)[self.domain.axes.index(axis)] * self.domain.unit

    def assemble(self, elements: BoolArray | None = None, metal: bool = True) -> tuple[Symmetric, Symmetric]:
        """K and M, of all elements or of some. With `metal`, K holds the real metal: all, or that at sharp edges."""
        u, v = self.space.TnT()
        curl = ng.grad if self.is_scalar else ng.curl
        # The default rules are exact only on elements that are not curved or tapered.
        extra = 2 * self.mesh.is_curved
        chosen = {} if elements is None else {"definedonelements": bits(elements)}
        stiffness = curl(u) * curl(v) * ng.dx(bonus_intorder=extra, **chosen)
        if self.domain.model.surface and metal:
            surfaces = self.surfaces
            weight = (
                surfaces.admittance_ratios * (elements is None or surfaces.at_edge) / self.media.real_depth
            )
            stiffness += surfaces.function(weight) * u.Trace() * v.Trace() * ng.ds(surfaces.metal)
        mass = u * v
        if len(self.domain.model.materials) > 1:
            mass = self.by_material(lambda each: each.real / self.media.reference.real) * mass
        return Symmetric.of(stiffness), Symmetric.of(mass * ng.dx(**chosen))

    def by_material(self, value: Callable[[Dielectric], float]) -> Any:
        materials = enumerate(self.domain.dielectrics)
        return self.mesh.ng.MaterialCF({f"fill{n}": float(value(each)) for n, each in materials})

    def on_boundary(self, value: Callable[[Dielectric], float]) -> Any:
        """As `by_material`, for the dielectric beside each boundary element."""
        return ng.BoundaryFromVolumeCF(self.by_material(value))

    @cached_property
    def surfaces(self) -> MetalSurface:
        assert self.domain.model.surface
        depth = self.domain.model.surface.skin_depth(self.media.typical_frequency) / self.domain.unit
        return MetalSurface(self.mesh, float(depth), self.order)

    @cached_property
    def matrices(self) -> tuple[Symmetric, Symmetric]:
        return self.assemble()

    @cached_property
    def element_unknowns(self) -> csr_array:
        """The incidence matrix, as [element, unknown]."""
        lists = [np.array(element.dofs) for element in self.space.Elements()]
        starts = np.cumsum([0, *map(len, lists)])
        ones = np.ones(starts[-1], int)
        return csr_array((ones, np.concatenate(lists), starts), shape=(len(lists), self.space.ndof))

    @cached_property
    def dissection(self) -> Dissection:
        points = np.array(self.mesh.ng.ngmesh.Coordinates())
        corners = (vertices_of(element) for element in self.mesh.ng.Elements())
        centres = np.array([points[each].mean(axis=0) for each in corners])
        return Dissection(self.element_unknowns, centres, self.free((0, 0, 0)))

    def factors(self, square: float, elimination: Elimination) -> Factors:
        """The factors of K - square M, plus the `real_absorber` unless `square` is negative."""
        stiffness, mass = self.matrices
        # Pivots are chosen by size, so the unknowns of thin and of large elements must be brought to one scale.
        sizes = stiffness.diagonal + abs(square) * mass.diagonal
        scale = np.where(sizes > 0, sizes, 1) ** -0.5
        lower = stiffness.lower
        if self.real_absorber and square >= 0:
            lower = lower + self.real_absorber.lower
        rows = reordered(lower, mass.lower, square, scale, elimination.order)
        return Factors(rows, scale, elimination)

    def held(self, walls: Walls) -> Any:
        """The Dirichlet boundary, whose unknowns are zero. Real metal is no part of it."""
        shorted = self.mesh.shorted(walls)
        return shorted - self.surfaces.metal if self.domain.model.surface else shorted

    def free(self, walls: Walls) -> BoolArray:
        if walls not in self._free:
            self._free[walls] = mask(self.space.FreeDofs() & ~self.space.GetDofs(self.held(walls)))
        return self._free[walls]

    def load(self, field: Any, boundary: Any) -> FloatArray:
        """The integral over `boundary` of `field`, which has this problem's components, times each shape function."""
        form = field * self.space.TestFunction().Trace() * ng.ds(boundary, bonus_intorder=LOAD_BONUS)
        return np.array(ng.LinearForm(form).Assemble().vec.FV().NumPy())

    @cached_property
    def lower_orders(self) -> list[BoolArray]:
        """Which unknowns belong to the next lower order, and to the one below that if there is one.

        Each order keeps the shape functions of the last, so these are recognised by their values.
        """
        tree, found = KDTree(_signatures(self.space)), []
        for order in range(self.order - 1, max(self.order - 3, 0), -1):
            space = self._space(order)
            signatures = _signatures(space)
            distance, nearest = tree.query(signatures)
            is_found = distance <= 1e-8 * np.abs(signatures).max(axis=1)
            belongs = np.zeros(self.space.ndof, bool)
            belongs[np.asarray(nearest)[is_found & signatures.any(axis=1)]] = True
            # The functions on a pyramid's base change with the order. Those few faces keep all of theirs.
            for face in self.mesh.ng.faces if not is_found.all() else ():
                if len(face.vertices) == 4 and not is_found[list(space.GetDofNrs(face))].all():
                    belongs[list(self.space.GetDofNrs(face))] = True
            found.append(belongs)
        return found


def _signatures(space: Any) -> FloatArray:
    """A fingerprint of each shape function: three numbers, from its values at two points of each element."""
    rule = ng.IntegrationRule([(0.113, 0.237, 0.371), (0.431, 0.173, 0.293)], [1.0, 0.7])
    shapes = (ng.ET.QUAD, ng.ET.TET, ng.ET.PYRAMID, ng.ET.PRISM, ng.ET.HEX)
    test, columns = space.TestFunction(), []
    for number in (1, 2, 3):
        phase = 1e3 * number * (ng.x + 0.618 * ng.y + 0.377 * ng.z)
        weight = ng.CF(tuple(ng.sin(phase + 2 * n) for n in range(test.dim)))
        form = ng.LinearForm(weight * test * ng.dx(intrules=dict.fromkeys(shapes, rule)))
        columns.append(np.array(form.Assemble().vec.FV().NumPy()))
    return np.stack(columns, axis=1)


def bits(flags: BoolArray) -> Any:
    return ng.BitArray(flags.tolist())


def mask(flags: Any) -> BoolArray:
    return np.fromiter(flags, bool, len(flags))
