"""Every factor of this solver that experience set and theory did not, with its evidence.

The parts on which a factor was chosen are no evidence for it. These benchmarks are, and docs/validation.md has more:

- FILTERS, `benchmarks/blind.py`: on 200 random filters of irises and steps, drawn after the factors were chosen, the
  error took at most 0.89 of the bar. They have no rods, no loss and no corners where three faces meet.
- DEVICES, `benchmarks/agreement.py`: on 60 random parts of seven devices, the difference from finite elements took at
  most 0.57 of the sum of both bars. That does not prove either bar alone.
- ROUND, `benchmarks/round_metal.py`: on 10 random magic Ts with posts, 2 of them with cones, the error took at most
  0.50 of the bar.

Each tests the whole bar. None tests one factor alone, or shows that its value is the best. `benchmarks/blind_3d.py`
holds the bar against exact solutions of windows, posts, screws, lossy metal and dielectrics, but of no open part. On
its 53 parts that this solver took, one of them a cone, the error took at most 0.52 of the bar.
"""

# The grid convergence index. Evidence: FILTERS and DEVICES.
GCI_SAFETY = 1.25  # times the estimated error of three meshes or more; Roache's value
UNCONFIRMED_SAFETY = 3.0  # times a first-order error, for two meshes or erratic ones; Roache's value
LEAST_CORRECTION = 0.5  # with sharp edges, the error is at least this over the level, times the term in h^2
SETTLED_FRACTION = 0.25  # of the accuracy; a change in S below it passes the check on convergence

# The assumed order of convergence: the slowest power of the cell size h that Richardson extrapolation leaves.
# Theory suggests these, and they were settled on the 36 cases of `benchmarks/validate.py`. Evidence: all three.
# With no sharp edge theory gives 4, but on coarse meshes the term in h^6 hides part of the term in h^4. The 3 was
# chosen later: with 4, the error of 2 in 49 dielectric slabs of `benchmarks/blind_3d.py` took 0.98 of the bar.
SMOOTH_ORDER = 3.0
EDGE_ORDER = 1.9  # parallel edges, which are corrected to second order
VERTEX_ORDER = 1.5  # edges that meet: a sheet's corner has 1.59, and is not corrected
ROD_ORDER = 1.0  # thin faces beside round metal are enlarged to keep the run stable

# Floors under each term of the bar, since an estimate can vanish by chance. Evidence: FILTERS and DEVICES.
ENVELOPE_WIDTH = 0.06  # a term takes its largest value within this fraction of the frequency, over the level
LEAST_ENTRY_FRACTION = 0.25  # every entry of S gets at least this fraction of the largest entry's term
ROUNDING_ERROR = 2e-5  # in S, from single precision over a whole run

# The `round` term. Evidence: ROUND. The factor for cones was chosen on 2 magic Ts that the bar missed without it.
ROD_JITTER = 0.05  # the fraction of a mesh's error that depends on how a rod happens to cut its cells
# Times h^2 / r: the least error in a rod's radius. It was chosen on 18 sets of posts, of which the bar missed one.
ROD_RADIUS_ERROR = 0.01
CONE_FIRST_ORDER = 0.5  # a cone's term in h, as a fraction of its term in h^2

# The `thin` and `record` terms. Evidence: FILTERS, whose irises include thin ones.
SLIVER_UNCERTAINTY = 0.5  # times the correction for slivers, which is measured on a coarser mesh
SHORTEST_MEASURED_SLIVER = 0.4  # in cells of the finest mesh; a shorter one errs by under 1/15 of such a cell
HELD_BACK_FRACTION = 0.2  # of the free decay, which is withheld from a second fit of the tail
MOST_FINAL_AMPLITUDE = 0.8  # over the peak; if the signals end above it, that second fit proves nothing
MOST_ALIGNMENT_SHIFT = (
    0.04  # of the frequency, by which a mesh is read aside; further out the pulse is too weak
)

# The `loss` term. These were chosen on a few parts. The evidence is only the tests of real metal and dielectrics.
FLAT_LOSS_ERROR = 0.03  # the least error in the metal's effect on S, as a fraction of it, over the level
ROUND_LOSS_ERROR = 0.4  # the same with rods; raised after a cone lost 11 % more than finite elements found
CORNER_LOSS_ERROR = 0.5  # times the loss within one skin depth of a corner; a static solution gives 0.4
GUIDE_LOSS_STEP, LINE_LOSS_STEP = (
    1e-3,
    5e-3,
)  # the least relative change that a copy makes, to outweigh rounding
DEEPEST_LAYER = 0.01  # a copy's magnetic layer is at most this many level-1 cells deep at an edge
MOST_LOSS_SHIFT = 0.3  # of the frequency, for one copy's step
FLAT_SLOPE = 3.0  # where f dS/df is below this, a shift in frequency would add more curvature than it removes
LARGE_LOSS = 0.5  # once loss changes S by this much, the errors of the lossless S no longer apply to it

# The `open` term. The factor was raised because of 1 of the 5 open parts that were tried. It has no blind evidence.
REFLECTION_SAFETY = (
    2.5  # times the change with the wider margin; 1.8 would do if reflections fell as its square
)
WIDER_MARGIN_WAVELENGTHS = (
    0.75  # a quarter of a wavelength more than the margin, which inverts the reflection
)

# Parts below these limits are refused. The limits are a judgement, with no evidence of their own.
LEAST_SUBSTRATE_CONTRAST = 1.5  # an open microstrip's permittivity, over that above it
LEAST_WEDGE_EXPONENT = 0.6  # one block in another has 2/3 or more; blocks that meet edge to edge have less


class Solving:
    """The factors that shape a solve. Their values are part of every job's hash.

    The mesh densities were settled on the 36 cases of `benchmarks/validate.py`. The evidence for all of these is that
    the three benchmarks above ran with them, except for those of open sides and real metal.
    """

    # The mesh at level 1. Wavelengths are the shortest in the band. Level n has cells n times smaller.
    CELLS_PER_WAVELENGTH = 5.0
    EDGE_CELLS_PER_WAVELENGTH = 10.0
    ROD_CELLS_PER_WAVELENGTH = 15.0  # the field varies around a thick post, and not only away from it
    GUIDE_ARM_CELLS_PER_WAVELENGTH = 3.0  # only evanescent fields need them: the guide's own mode is exact
    MARGIN_CELLS_PER_WAVELENGTH = 4.0  # of the wavelength in a vacuum
    EDGE_CELL_PER_CLEARANCE = 0.7  # times the distance from an edge to the nearest other feature
    ROD_CELL_PER_RADIUS = 1.6
    NARROWEST_ROD_GAP = 1 / 8  # in radii: cells follow no narrower gap, and closer rods are refused
    CELL_GROWTH = 1.0  # the cell size gained per distance, far from a fine zone
    SLIVER = 0.3  # a segment shorter than this many cells is a sliver
    SLAB_ASPECT, THICKEST_SLAB = (
        0.34,
        1.0,
    )  # two corners are one edge below this thickness, in lengths and cells
    FAR_ARM_CELLS = 3  # room for three probes, and for the source's near field to decay

    # The feed arms. Decay lengths are those of the slowest evanescent mode, at the top of the band.
    GUIDE_ARM_DECAYS = 4.5  # a guide's probes reject such modes, so only their round trip counts: exp(-9)
    LINE_PROBE_DECAYS = 8.0  # a strip's probes do not, so they stand this far from the part and the source
    GUIDE_PROBE_WIDTHS = 0.45  # the distance to a guide's first probe plane, in widths of the guide
    PROBE_PLANES_PER_WAVELENGTH = 10
    TRUSTED_DECAY_RATIO = (
        0.8  # a port's estimate of the decay rate is used if the true one is this much of it
    )
    MARGIN_WAVELENGTHS = 0.5  # between an open side and its absorber
    OPEN_PROBE_CLEARANCE = 2 / 3  # in margins, from the part and the source, since radiation does not decay
    OPEN_REFINED_WAVELENGTHS = 0.1  # the length of an open line's arm that is refined with the level
    UNIFORM_MODE_TERMS, LAYERED_MODE_TERMS, OPEN_MODE_TERMS = 2, 7, 10  # of a line mode's Chebyshev series

    # The corrections at straight edges.
    PATCH_REACH = 1.2  # the least distance from an edge to its patch's border, in level-1 cells
    SLAB_CORRECTION_RADIUS, CORNER_CORRECTION_RADIUS = 1.75, 1.0  # in cells, at which a correction fades out
    MOST_PATCH_RESIDUAL = 0.03  # an edge with more is refused; regularisation alone leaves about 0.001

    # The conformal cells of rods.
    LEAST_FREE_FRACTION = 0.01  # an edge with less of its length outside the rod is metal
    LEAST_MU_EPS = 0.4  # a face's mu times the eps of one of its edges; less would shorten the time step
    BALANCE_LIMITS, TIP_TRIM_LIMITS = (0.5, 2.0), (0.25, 2.0)  # of the factors on a rod's side and on its rim
    MOST_TIP_NODES = 100_000  # a tip on more nodes is not trimmed, since its rim's errors average out
    ROD_SHELL_CELLS = 0.25  # the thickness of the shell over which a rod's surface impedance is spread
    MOST_SURFACE_FIELD_RATIO = 4.0  # the square of the field on a rod, over that on a face beside it

    # The pulse, the time step and the length of the record.
    HIGHEST_CARRIED_FREQUENCY = 2.2  # times the top of the band; the coarsest mesh carries little above it
    WIDE_BAND_RATIO = 10.0  # a wider band needs a pulse with a DC part, or its low end gets no energy
    STABILITY_MARGIN = 0.98  # the time step, over the Courant limit that Lanczos iteration finds
    RECORD_CROSSINGS = 1.3  # crossings of the domain that are simulated after the pulse
    ECHO_CROSSINGS = 4.0  # further ones of what is longer than the pulse, since no fit foresees a late echo
    RINGING_PERIODS = 4.0  # further periods, to which the tail is fitted
    LOSSY_LINE_PERIODS = 8.0  # in their place on a line of real metal, to get its loss within 1 %
    PULSE_SPENT = 0.9  # the tail is fitted from this far into the pulse, whose envelope is then below 1 %
    MOST_PENCIL_DELAYS = 40  # the matrix pencil's parameter
    NOISE_FLOOR = 2e-7  # a signal below this fraction of the peak is single-precision rounding
    MOST_UNDAMPING = 2.0  # in nepers, by which reading a lossy record as lossless may raise its end

    # The estimate of a job's cost. It affects budgets and what is asked of a cluster, and no job's result.
    # Evidence: one job of 1.14 million cells took 272 MB (docs/speed.md). The times have none.
    SETUP_SECONDS, SETUP_STEPS = 0.12, 2000  # set-up takes this time, plus that of so many time steps
    BASE_MEMORY_MB, MEMORY_MB_PER_CELL = 200, 3e-4
    CELLS_PER_THREAD, MOST_THREADS = 400_000, 8  # more threads do not pay
    COURANT_FRACTION = 0.85  # corrected edges lower the time step to about this much of the plain limit
