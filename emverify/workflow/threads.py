"""Limiting the threads of the numerical libraries."""

import os


def use_one_blas_thread() -> None:
    """Call before numpy is imported. It leaves the cores to the solver, and makes rounding the same on any count."""
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
