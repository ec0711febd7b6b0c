"""Files of S-parameters as analysers and simulators save them: Touchstone, CITI and tables such as CSV."""

from emverify.analysis.touchstone.formats import read_sweeps
from emverify.analysis.touchstone.network import parse_touchstone
from emverify.analysis.touchstone.sweep import Sweep

__all__ = ["Sweep", "parse_touchstone", "read_sweeps"]
