"""FDTD with openEMS: the mesh, its corrections, the run, the waves in its records, and their error bar."""
