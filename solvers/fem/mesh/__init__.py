"""Meshes of rectangles, bricks, prisms or tetrahedra, graded geometrically towards sharp edges."""
