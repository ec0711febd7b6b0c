"""Files of S-parameters as analysers and simulators save them: Touchstone, CITI and tables such as CSV."""

from emverify.analysis.touchstone.file_sweep import FileSweep
from emverify.analysis.touchstone.formats import read_sweeps
from emverify.analysis.touchstone.network import parse_touchstone

Sweep = FileSweep  # its released name

__all__ = ["FileSweep", "Sweep", "parse_touchstone", "read_sweeps"]
