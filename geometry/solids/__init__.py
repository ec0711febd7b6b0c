"""The kinds of solid, and what a sequence of them fills. The box and its helpers are offered here for short."""

from emverify.geometry.solids.primitives import STEP as STEP
from emverify.geometry.solids.primitives import Box as Box
from emverify.geometry.solids.primitives import Point as Point
from emverify.geometry.solids.primitives import place as place
from emverify.geometry.solids.primitives import point_of as point_of
from emverify.geometry.solids.primitives import snap as snap
