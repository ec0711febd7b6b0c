"""Every factor of this solver that experience set and theory did not, with its evidence.

The parts on which a factor was chosen are no evidence for it. These benchmarks are, and docs/validation.md has more:

- FILTERS, `benchmarks/blind.py`: on 200 random filters of irises and steps, all solved in two dimensions, the error
  took at most 0.61 of the bar.
- SOLIDS, `benchmarks/blind_solids.py`: on 16 random parts, against finer solves, it took at most 0.43. That run was
  made before the factors for elements that are clear of sharp edges were chosen.
- EXACT, `benchmarks/blind_3d.py`: on 97 random guide and coaxial parts, against exact solvers, it took at most 0.98.
- LINES, `benchmarks/line_bars.py`: on 8 random lines, against finer solves, it took at most 0.23.
- OPEN, `benchmarks/open_sides.py`: on 6 random microstrip steps, moving the open sides away changed S by at most 0.7
  of the `open` term.
- PEAKS, `benchmarks/peak_field.py`: on 10 random parts, against finer solves, the peak's error took at most 0.53.

Each tests a whole bar. None tests one factor alone, or shows that its value is the best.
"""

import math
from typing import ClassVar

# The `order` and `grading` terms, which extrapolate the steps in order. Evidence: FILTERS, SOLIDS, EXACT and LINES.
TAIL_SAFETY = 2.0  # times the extrapolated error, a pole's misplacement, and a contradicting change
LEAST_RATIO, MOST_RATIO = 0.06, 0.7  # limits on one order's error over the last's
MOST_RATIO_RISE = 0.1  # near a sharp edge that ratio is taken to double, but to rise by at most this
# Clear of sharp edges the ratio is taken to jump by one factor, up to that of curved elements, and to grow at least
# by another. These were chosen on about 45 coaxial and guide parts, with seeds below 121. Evidence: EXACT.
CLEAR_RATIO_JUMP, CURVED_RATIO, CLEAR_RATIO_GROWTH = 2, 0.12, 1.2
# The relative error in a coaxial port's impedance at order p is taken to be this, times the ratio to the power p.
# It was chosen on the two ports of one part, whose truth lay 3 bars away without it. Evidence: EXACT.
IMPEDANCE_ERROR_SCALE = 0.2
# Along a line the magnetic and the electric error cancel. This fraction of their sum is counted all the same, away
# from sharp edges and at them. Evidence: LINES, and the coaxial parts of EXACT.
UNCANCELLED = (0.4, 0.25)

# The `round` term. Curved elements follow a round face by polynomials, whose error no step in order sees. The factor
# was chosen on one pair of dielectric posts, which stayed 4e-5 from its exact S. Evidence: EXACT.
CURVED_SHAPE_ERROR = 5e-6  # the relative change in the part's shape that this error is taken to be

# The `sweep` and `ports` terms. FILTERS exercises the first two, and no benchmark is aimed at the others.
LEAST_SWEEP_ERROR = 1e-6  # added to the `sweep` term
UNMATCHED_STRENGTH = 3.0  # an unmatched mode's amplitude on entering an arm, over the port's own
EXTRAPOLATION_SAFETY = 4  # times a line's step in capacitance, and its phase beyond the arm's end
SLOWEST_DECAY = 0.2  # over k; a higher mode that is nearer to its cutoff is taken to decay at this rate
MOST_HIGHER_MODE_POWER = 1e-3  # a travelling higher mode that takes more of the power gets the part refused

# The `open` term. Evidence: OPEN.
ABSORBER_SAFETY = 2.0  # times the estimated reflection from an open side, or from an absorbing end of an arm
LEAST_OPEN_FRACTION = 0.2  # of that reflection, which counts however much of it is de-embedded with the feeds

# The `metal` term, and the bar on lost power. The first was set on the one corner of `benchmarks/metal_corner.py`,
# which shows a smaller error wherever the corner is resolved. There is no blind evidence for either.
CORNER_POWER_ERROR = 0.6  # times the field's norm at sharp edges, which `boundaries.metal_uncertainty` forms
UNRESOLVED_EDGE_LOSS = 0.5  # times the loss in the elements at sharp edges, over the order to the power 2/3

# The bar on the peak field. Evidence: PEAKS.
PEAK_TAIL = 1.0  # times an element's largest step in order; it holds if each order at least halves the error
PEAK_TRUNCATION_ERROR = 0.002  # of the peak, for the weak patterns that are not stored

# The choice of the next solve. These change only its cost, or where a run gives up. They have no benchmark.
THIN_METAL = 0.04  # of the narrowest port; thinner metal starts with the layers that a sheet's edge needs
REFINEMENT_AIM = 0.95  # of the accuracy, which the next solve's expected bar must be within
NEAR_BEST_STEP = 1.3  # if no step is enough, one will do whose expected bar is within this factor of the best
# In three dimensions a step leaves about a fifth of the error at three times the cost, so this is six steps or more.
MOST_ERROR_REDUCTION = 2e4  # a resonance whose error would have to fall by more is given up


class Solving:
    """The factors that shape a solve. Their values are part of each job's hash.

    Unless a comment names a fit, they were chosen by trial, and the evidence is only that of the whole bar above.
    Limits on iterations, numerical tolerances, and block sizes that change only the speed stay beside their code.
    """

    # Arms. An amplitude is the fraction of a mode that survives the way to the arm's end and back.
    MATCHED_AMPLITUDE = 1e-5  # a mode with more is matched
    FAINT_AMPLITUDE = 3e-4  # the `ports` term tries S without the matched modes that have less
    ABSORBED_AMPLITUDE = 1e-3  # what is allowed at an end that absorbs
    LONGEST_LINE_ARM = 8  # in ground spacings

    # Sizes of elements.
    ELEMENTS_PER_WAVELENGTH = 4
    TRIANGLE_SIZE = 0.7  # of a brick's
    # The depth of a layer at a sharp edge, over that of the layer outside it. Layers cost most among tetrahedra.
    GRADING_FACTORS: ClassVar = {"rectangles": 0.17, "bricks": 0.17, "prisms": 0.17, "tetrahedra": 0.1}
    SHARP_ANGLE = 190  # degrees of dielectric about a metal edge, above which it is graded
    BLUNT_ANGLE = 10  # degrees by which a face between two dielectrics may bend without being graded
    NARROWEST_ON_BOARD = 1 / 40  # of the narrowest port; a board with a narrower gap or step keeps to bricks
    TYPICAL_LAYERS = 3  # the grading at which prisms and bricks are compared

    # Curved elements. A try is Netgen's elements per radius of curvature, and how fast their size may grow.
    GEOMETRY_ORDER = 5
    MESH_TRIES = ((1.0, 0.7), (1.1, 0.66), (1.3, 0.55), (2.0, 0.4), (3.0, 0.3))
    VOLUME_TOLERANCE, MORPHED_VOLUME_TOLERANCE = 1e-4, 2e-3  # in round faces' area times their radius
    LEAST_MORPHED_VOLUME = 0.2  # the fraction of its volume that morphing must leave at every point

    # The finer mesh for a peak field or for long fillets. Whether an element folds is chance, so the tries are alike.
    FINE_MESH_TRIES = ((1.5, 0.7), (1.6, 0.68), (1.75, 0.66), (1.55, 0.62), (2.0, 0.7))
    LEAST_JACOBIAN_FOR_PEAK = 0.12  # the scaled Jacobian below which the next try is made
    ELEMENTS_ON_DOME, MOST_ON_DOME = 4, 70  # per radius, and in all; the peak is often on a dome
    LEAST_FILLET_LENGTH = 8  # in radii; a shorter fillet is meshed as any round face is
    MOST_FILLET_RADIUS = 1 / 8  # of the largest element; so is a thicker one
    WIDEST_FILLET_STRIP = math.pi / 4  # in radians
    LONGEST_ON_FILLET = 10.0  # an element's length along a fillet, in radii
    FILLET_CURVATURE = 0.05  # elements per radius: so few that Netgen makes long ones

    # The repair of tetrahedra. The first three lines were chosen on the same 45 parts as CURVED_RATIO.
    FLAT_ASPECT, REPAIRED_ASPECT = 4.0, 3.0  # an element along a gap's edge over 4 gap widths long is given 3
    HARMLESS_JACOBIAN = -0.2  # a fold with a higher scaled Jacobian is confined to a corner of its element
    EDGE_CLEARANCE = 0.15  # of an element's size; one that is further from every sharp edge is "clear"
    NARROW_GAP = 0.25  # of the narrowest port; a wider gap is no finer than the ports' own fields
    UNFOLDING_SIZE = 0.6  # the fraction of its length that a folded element is given
    MOST_DIVISIONS = 5  # of an element's length, in one repair
    MOST_REPAIRS, MOST_REPAIR_GROWTH = 4, 4  # in tries, and as a factor on the number of tetrahedra
    SMALL_MESH = 250  # a smaller mesh may grow as much as one of this many tetrahedra
    RETRY_CURVATURE = 1.3  # times the elements per radius, after Netgen has failed

    # The surface impedance at sharp edges, fitted to the eddy currents in the corner of `benchmarks/metal_corner.py`.
    EDGE_IMPEDANCE_RISE, MOST_IMPEDANCE_RISE = 0.5, 1.2  # times skin depth over width, and the limit
    BALANCED_WIDTH = 10  # in skin depths times the order squared; wider ones get no singular rise

    # The real matrix that is factorised.
    TYPICAL_FREQUENCY = 0.75  # of the band's top; the metal and the absorbers are taken at this frequency
    REAL_ABSORBER = 1.5  # times k; with much less the sweep stalls, and with more it underrates its error
    LEAST_WAVENUMBER = 0.3  # the least k0, times the domain's size; below it, the rounding of K swamps k^2 M

    # The sweep. A step takes each direction whose weight is at least the deflation times the largest.
    TEST_POINTS = 33
    KRYLOV_TOLERANCE, KRYLOV_DEFLATION = 3e-6, 0.2  # the tolerance is on S, at the worst test frequency
    ENRICHMENT_TOLERANCE, ENRICHMENT_DEFLATION = 2e-5, 0.03  # on S, summed over the test frequencies
    OPEN_TOLERANCE = 5e-4  # the same with an open side, whose own error is far larger
    FEWEST_RESIDUALS, MOST_RESIDUALS = 8, 16  # random combinations in one step of enrichment
    BEYOND_BAND = 0.05  # of the frequency; resonances are sought this far out, and twice that at order 2
    MOST_POLE_DRIFT = 1e-3  # of its frequency; a narrow pole that moves more in one step is spurious
    LEAST_DAMPED_Q = 100  # with further terms, broader resonances are too many to refine one by one

    # Fields.
    LEAST_PATTERN_WEIGHT = 1e-3  # against one field's; a weaker pattern is not stored
    PEAK_SEARCH_ROUNDS = ((2, 0.6), (5, 0.93))  # steps along an element, and its least value over the peak
    FINEST_PEAK_SAMPLING = 12  # steps along an element; `peak_field.SAMPLING_ERROR` follows from it
    PEAK_EDGE_DISTANCE = 0.25  # of the narrowest port; the field nearer to a sharp edge is left out

    # The cost. Elements for each of `cost._mesh_terms` were fitted to 44 random Ts and screw couplers.
    TETRAHEDRA, ELEMENTS_IN_LAYER = (4.3, 13, 29, 43, 64), (0, 23, 20, 27, 5)
    FINE_MESH_GROWTH, FINE_MESH_EXTRA = 1.8, 300  # a factor and a count, fitted to 18 rounded parts
    ELEMENTS_ON_FILLET = 14  # for each step along a fillet's strip
    RODS_PER_TIP = 15  # a pointed cone takes as many elements as this many rods
    TETRAHEDRA_MARGIN, COUNTED_MARGIN = 2.0, 1.2  # times the estimated or the counted size, for memory
    BASE_MB, SPARE_MB = 280, 100  # for Python and its libraries, and how much of that they leave unused
    HELD_MATRICES = 2.4  # beside the factors: M, the part of K that is not zero, and their reordered sum
    FILL_IN_2D, FILL_IN_3D, LEAST_FILL_IN = 4.0, 0.4, 1.5  # the second is times the cube root of the elements
    # Seconds to start, for each matrix entry, and for each entry and class. They are good to a factor of two or three.
    SECONDS_2D, SECONDS_3D = (0.2, 2e-7, 3e-7), (0.5, 3e-7, 1e-7)
    FITTED_WORK_PER_SECOND = 3e8  # what openEMS does on the machine on which those were measured
