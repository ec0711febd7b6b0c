"""Solids from CAD files. OpenCASCADE reads STEP, and ezdxf reads DXF."""

from emverify.geometry.cad.dxf import dxf_warnings, read_dxf
from emverify.geometry.cad.step import read_step, step_warnings

__all__ = ["dxf_warnings", "read_dxf", "read_step", "step_warnings"]
