"""Finite elements of high order, on NGSolve.

Planning and reading need numpy alone. Only `solve`, and the modules that it alone imports, load NGSolve.
"""

from emverify.solvers.fem.libraries import provide_quadmath

provide_quadmath()
