# Starts at which a sample lies within a formula's support.
#
# Needs: model/graph, data/sample, model/problem, families/family, families/thresholds, formulas/support, laws/chain,
#   laws/moving, likelihood/clearance, solver/newton, solver/wall_starts.
# Offers: widen_support.

cdef extern from *:
    const double SUPPORT_MARGIN "0.3"       # of a threshold's first clearance
    const double LONGEST_WIDENING "10.0"    # of one step, in coordinates

cdef enum:
    WIDENING_STEPS = 12


cdef double clearance_of_sample(const Problem* p, const Law* law, int side) noexcept nogil:
    """The lower end must come before every failure ends, and the upper one after every row begins."""
    cdef const Sample* sample = p.sample
    if side == SIDE_LOWER:
        return clearance_of_law(p, law)
    return min(clearance_of_rows(p, law, side, &sample.points.at, NULL, 0, -INFINITY),
               clearance_of_rows(p, law, side, &sample.intervals.at, NULL, 0, -INFINITY),
               clearance_of_rows(p, law, side, &sample.integrals.at, NULL, 0, -INFINITY))


cdef void move_end(const Problem* p, const Solver* s, const Law* law, int side, double lack, double* x) noexcept nogil:
    """The shortest step that would gain so much clearance."""
    cdef vec v = splat(0.0)
    cdef Family family
    cdef double slopes[LIMIT_FAMILY_PARAMETERS]
    cdef double square = 0.0
    cdef int k
    set_family(&family, p, law, p.inner)
    family = undelayed(&family)
    measure_ends(&family, &v, 1, 1)
    for k in range(family.n_parameters):
        slopes[k] = first_lane(clearance_jet(&family, side)[first_at(FIRST_PARAMETER_INPUT + k) * BLOCK])
        if law.parameters[k].intercept < s.n:
            square += slopes[k] * slopes[k]
    for k in range(family.n_parameters):
        if law.parameters[k].intercept < s.n and 0.0 < square < INFINITY:
            x[law.parameters[k].intercept] += slopes[k] * min(lack / square, LONGEST_WIDENING / sqrt(square))


cdef void widen_support(Problem* p, Solver* s, const Law* law, double slope, double* x) noexcept nogil:
    """Then the parameters of its ends count as set. `slope` is that of the law's outline."""
    cdef double clearance, wanted = SUPPORT_MARGIN * min(FIRST_CLEARANCE / slope, MOST_CLEARANCE)
    cdef bint moved = True
    cdef int _, k, side
    for _ in range(WIDENING_STEPS):
        if not moved:
            break
        moved = False
        for side in range(N_SIDES):
            move_to(p, x, 0)
            clearance = clearance_of_sample(p, law, side)
            if law.moving_walls >> side & 1 and clearance < 0.5 * wanted:
                move_end(p, s, law, side, wanted - clearance, x)
                moved = True
    for k in range(own_parameters(law)):
        if law.wall_parameters >> k & 1 and law.parameters[k].intercept < s.n:
            s.unset[law.parameters[k].intercept] = False
