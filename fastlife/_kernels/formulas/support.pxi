# A formula whose lives lie between two ends, which may move with its coordinates.
#
# Its tape `ends` gives the jets of two clearances: of the log age above the lower end, and below the upper one. An
# upper end that comes out negative is none, as where a generalized Pareto's shape changes its sign.
#
# Needs: families/family, formulas/tape, formulas/guard.
# Offers: clearance_jet, measure_ends, move_inside, cut_at_ends, Support, support_of, log_age_within, constants.

cdef extern from *:
    const double NO_END "1e60"      # the clearance from an end that the support does not have


cdef inline vec* clearance_jet(const Family* family, int side) noexcept nogil:
    return spare_jet(family, SPARE_LOWER_END if side == SIDE_LOWER else SPARE_UPPER_END)


cdef void measure_ends(const Family* family, const vec* v, int n, int order) noexcept nogil:
    """At log ages in the formula's own unit."""
    cdef vec* above = clearance_jet(family, SIDE_UPPER)
    cdef int i
    run_tape(family, &family.formula.ends, v, n, order, clearance_jet(family, SIDE_LOWER), above)
    for i in range(n):
        above[i] = vmin(above[i], NO_END)


cdef inline lanemask is_outside(vec clearance) noexcept nogil:
    return either(less(clearance, 0.0), equal(clearance, 0.0))


cdef void move_inside(const Family* family, vec* v, int n) noexcept nogil:
    """After measure_ends, so that the formula is never taken beyond them."""
    cdef vec below, above, middle
    cdef int i
    for i in range(n):
        below, above = clearance_jet(family, SIDE_LOWER)[i], clearance_jet(family, SIDE_UPPER)[i]
        middle = vmin(0.5 * (below + above), 1.0)
        v[i] = choose(is_outside(below), v[i] - below + middle, choose(is_outside(above), v[i] + above - middle, v[i]))


cdef void add_barrier(const Family* family, int side, int n, int order) noexcept nogil:
    """Adds barrier * log(1 - e^-clearance) to the log hazard; see solver/walls.pxi."""
    cdef vec* jet = clearance_jet(family, side)
    cdef vec share, rest, odds
    cdef lanemask near
    cdef Curve curve
    cdef int i, k, variables = 1 + family.n_parameters
    for i in range(n):
        near = less(jet[i], -LOG_TINY)
        share = exp_and_rest(jet[i], &rest)
        odds = family.barrier * share / rest
        curve = Curve(value=family.barrier * log_rounded(rest, -share), first=odds, second=-odds / rest)
        rest = jet[i]
        compose_columns(jet + i, &curve, variables, order)
        for k in range(entries_for(variables, order)):
            family.hazard[k * BLOCK + i] += choose(near, jet[k * BLOCK + i], 0.0)
        jet[i] = rest


cdef void cut_at_ends(const Family* family, int n, int order) noexcept nogil:
    cdef const double* below = <const double*>clearance_jet(family, SIDE_LOWER)
    cdef const double* above = <const double*>clearance_jet(family, SIDE_UPPER)
    cdef Jets jets = jets_of(family, order)
    cdef int row
    if family.barrier != 0.0:
        add_barrier(family, SIDE_LOWER, n, order)
        add_barrier(family, SIDE_UPPER, n, order)
    for row in range(n * LANES):
        if not below[row] + above[row] > 0.0 and max(below[row], above[row]) < NO_END:
            set_row(&jets, row, NAN, NAN)
        elif below[row] <= 0.0:
            set_row(&jets, row, NOT_BEGUN, NOT_BEGUN)
        elif above[row] <= 0.0:
            set_row(&jets, row, ENDED, ENDLESS_HAZARD)


cdef struct Support:
    # A support, over which y runs through all real numbers:  age = low + 1 / (1 / width + e^-y).
    double log_low, log_width


cdef Support support_of(const Family* family) noexcept nogil:
    """In the unit of the data."""
    cdef vec v = splat(0.0)
    measure_ends(family, &v, 1, 0)
    cdef double log_low = -first_lane(clearance_jet(family, SIDE_LOWER)[0])
    cdef double log_high = first_lane(clearance_jet(family, SIDE_UPPER)[0])
    cdef double log_width = log_high + log(-expm1(log_low - log_high))
    return Support(log_low=family.log_unit + log_low, log_width=family.log_unit + log_width)


cdef inline vec log_age_within(const Support* support, vec y, vec* slope) noexcept nogil:
    cdef vec early, late, unused
    cdef vec past_low = -log_add(splat(-support.log_width), -y, &unused, &early)
    cdef vec log_age = log_add(splat(support.log_low), past_low, &unused, &late)
    slope[0] = early * late
    return log_age
