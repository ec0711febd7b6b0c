"""The Galerkin matrices of the wave equation on a mesh."""
