"""The finite-element method (FEM) in the frequency domain, with Nedelec elements of high order from NGSolve.

`solver.py` is the way in, `solve.py` runs one simulation, and `reading.py` turns its record into S. A closed part of
boxes and rods is planned and read without NGSolve or Netgen, unless it is a board with bends or junctions, or its peak
field is wanted. Other parts may need Netgen's OpenCASCADE to be measured, and a board's footprint is meshed to count
its elements.
"""

from emverify.solvers.fem.libraries import provide_quadmath

provide_quadmath()
