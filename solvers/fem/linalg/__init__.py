"""Linear algebra that knows nothing of fields: a sparse direct solver, and functions of small matrices."""
