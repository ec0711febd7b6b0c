"""Preparing S-parameters from a file to be judged: cleaning, joining, interpolating and renormalising."""

from emverify.analysis.measured.interpolation import interpolate
from emverify.analysis.measured.ports import renormalise, select_ports

__all__ = ["interpolate", "renormalise", "select_ports"]
