"""A right-angled corner of real metal: the surface impedance of finite elements against the eddy currents inside it.

    python benchmarks/metal_corner.py

A quarter of a flat bar in a square tube, in two dimensions. It prints the loss's error with a plain surface
impedance and with the one that is raised at the edge, and the latter's complex error over the bar's gauge.
Rough metal is filled with the medium that has its surface impedance.
"""

from itertools import product
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ

from emverify.geometry.constants import MU0
from emverify.geometry.materials import Metal
from emverify.solvers.fem.assembly.surface_impedance import admittance_ratio

WIDTH, THICKNESS, ORDER = 1.0, 0.1, 3


def meshed(layers: int, is_filled: bool = False) -> Any:
    tube, bar = (occ.WorkPlane().Rectangle(*sizes).Face() for sizes in ((3, 3), (WIDTH, THICKNESS)))
    bar.name = "bar"
    bar.vertices.Max(occ.X + occ.Y).hpref = 1
    for way in (occ.X, occ.Y):
        tube.edges.Max(way).name, bar.edges.Max(way).name = "ground", "skin"
        bar.edges.Max(way).hpref = int(is_filled)
    shape = occ.Glue([tube - bar, bar]) if is_filled else tube - bar
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=2).GenerateMesh(maxh=0.5))
    mesh.RefineHP(layers, 0.2)
    return mesh


def inductance(mesh: Any, order: int, admittance: Any, where: Any) -> tuple[complex, Any]:
    """Over mu, with the resistance as its imaginary part; and the density of a unit current."""
    space = ng.H1(mesh, order=order, complex=True, dirichlet="ground")
    (u, v), potential = space.TnT(), ng.GridFunction(space)
    matrix = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx + admittance * u * v * where).Assemble().mat
    load = ng.LinearForm(admittance * v * where).Assemble().vec
    potential.vec.data = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load
    current = ng.Integrate(admittance * (1 - potential) * where, mesh)
    return 1 / current, admittance * (1 - potential) / current


def main() -> None:
    skin, inside = ng.ds("skin", bonus_intorder=4), ng.dx("bar", bonus_intorder=4)
    perfect = inductance(meshed(12), 6, 1e9, skin)[0].real
    print(
        "skin depth, roughness in skin depths, skin depth over the edge's element: plain, raised, error over gauge"
    )
    for skin_depth, roughness in product((1e-2, 3e-3, 1e-3, 1e-4), (0, 0.75, 1.5)):
        metal = Metal(1 / (np.pi * MU0 * skin_depth**2), roughness * skin_depth)
        depth = complex(metal.depth(1.0))
        true = inductance(meshed(7, is_filled=True), 6, depth**-2, inside)[0] - perfect
        for mesh in map(meshed, (1, 2, 3, 5)):
            depths = skin_depth / np.array(ng.Integrate(1, mesh, ng.BND, element_wise=True))
            ends = ([mesh[vertex].point for vertex in each.vertices] for each in mesh.Elements(ng.BND))
            at_edge = np.array([np.isclose(each, (WIDTH, THICKNESS)).all(axis=1).any() for each in ends])
            share = ng.GridFunction(ng.SurfaceL2(mesh, order=0))
            share.vec.FV().NumPy()[:] = admittance_ratio(depths, at_edge, ORDER)
            plain = inductance(mesh, ORDER, 1 / depth, skin)[0]
            raised, current = inductance(mesh, ORDER, share / depth, skin)
            squares = np.array(
                ng.Integrate(ng.Norm(current) ** 2 / share, mesh, ng.BND, order=8, element_wise=True)
            )
            gauge = abs(depth) * (squares * (np.cbrt(depths) + depths))[at_edge].sum()
            error = abs(raised - inductance(mesh, ORDER, 1e9, skin)[0].real - true) / gauge
            losses = ", ".join(f"{each.imag / true.imag - 1:+.1%}" for each in (plain, raised))
            print(f"{skin_depth:g}, {roughness:g}, {depths[at_edge].max():.2g}: {losses}, {error:.2f}")


if __name__ == "__main__":
    main()
