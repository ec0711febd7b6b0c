"""The threads of the numerical libraries."""

import os


def use_one_blas_thread() -> None:
    """Call before numpy is imported. The cores are the solver's, and sums then round alike on any number."""
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
