"""Names for the array types in signatures."""

from emverify.geometry.arrays import BoolArray, ComplexArray, FloatArray, IntArray

__all__ = ["BoolArray", "ComplexArray", "FloatArray", "IntArray"]
