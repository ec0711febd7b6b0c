"""The dimensioned drawing, on A3 sheets."""
