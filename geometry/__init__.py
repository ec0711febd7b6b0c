"""Everything about a part's shape. `model.py` is the centre, and nothing here knows a solver."""
