"""What is done to S-parameters from outside before they are judged."""

from emverify.analysis.measured.interpolation import interpolate
from emverify.analysis.measured.ports import renormalise, select_ports

__all__ = ["interpolate", "renormalise", "select_ports"]
