# Climbs where a threshold, or an end of a support, may not pass a failure. At that wall the likelihood does one of
# three things:
#
#   falls to 0      if the hazard starts from 0          the maximum is interior
#   breaks off      if it starts from a finite value     the wall itself may be the estimate        AT_WALL
#   has no bound    if it starts from infinity           only an interior maximum means anything    UP_WALL
#
# Newton's method stalls at a wall that it cannot see. So each failure's hazard is multiplied by (1 - threshold / age)
# to a small power, the barrier, which is lowered in stages. An interior maximum hardly moves with it, while one on the
# wall keeps a clearance in proportion to it. With acceleration, several failures may hold the threshold together.
#
# Needs: model/graph, model/problem, likelihood/clearance, solver/objective, solver/newton, solver/estimate,
#   solver/spikes.
# Offers: climb_within_walls, report_wall.

cdef extern from *:
    const double HIGHEST_BARRIER "0.1"      # and no more than 1 for all failures together
    const double BARRIER_FALL "0.1"         # from stage to stage
    const double LEAST_BARRIER "1e-10"      # about what the log-likelihood on the wall then lacks
    const double LEAST_CLEARANCE "1e-10"    # below it, the clearance has too few digits for another stage
    const double CLOSING_IN "0.3"           # a clearance that shrinks more in one stage follows the barrier
    const double TOUCHING "1e-4"            # of the clearance at the start: a climb that ends there has met the wall
    const double BARRIER_RETREAT "1e-3"     # for another try, if the first barrier drove the threshold to 0

cdef enum:
    BARRIER_TRIES = 3
    NO_WALL = -1        # an ending: the stages led neither to a wall nor to a maximum
    INTERIOR = -2       # and another: they led near a maximum, which is free of the barrier
    ON_SPIKE = -3       # or up a spike away from the wall, as they would without the barrier


cdef int lower_barrier(Problem* p, Solver* s, const Objective* objective, double touching) noexcept nogil:
    """From s.start, and from the barrier that p has."""
    cdef int ending = climb(s, objective, s.start)
    cdef double earlier, clearance = least_clearance(p, s.x)
    cdef bint has_maximum = ending == AT_MAXIMUM
    while has_maximum:
        if clearance < LEAST_CLEARANCE or p.barrier < LEAST_BARRIER:
            return AT_WALL
        p.barrier *= BARRIER_FALL
        ending = climb(s, objective, s.x)
        earlier, clearance = clearance, least_clearance(p, s.x)
        if clearance > CLOSING_IN * earlier:
            return INTERIOR
        # Near the wall, rounding keeps the information from settling.
        has_maximum = ending in (AT_MAXIMUM, LEVELLED_OFF) and clearance > CLOSING_IN * BARRIER_FALL * earlier
    if clearance < touching:
        return UP_WALL
    return ON_SPIKE if ending == RAN_AWAY and is_spike(s, ending) else NO_WALL


cdef int climb_within_walls(Problem* p, Solver* s, const Objective* objective) noexcept nogil:
    """From s.start. At the wall, s.jet still has the last barrier's curvature, which holds the threshold."""
    cdef double touching = TOUCHING * least_clearance(p, s.start)
    cdef double barrier = min(HIGHEST_BARRIER, 1.0 / p.sample.failures)
    cdef bint has_summit = s.has_summit
    cdef int _, ending = NO_START
    if touching == INFINITY:
        return climb(s, objective, s.start)
    if has_summit and p.model.n_laws == 1:      # most further climbs then come back to it, and need no barrier
        ending = climb(s, objective, s.start)
        if ending == AT_MAXIMUM or ending == REJOINED:
            return ending
    for _ in range(BARRIER_TRIES):
        p.barrier, s.has_summit = barrier, False
        ending = lower_barrier(p, s, objective, touching)
        p.barrier, s.has_summit = 0.0, has_summit
        if ending == AT_WALL or ending == UP_WALL:
            return ending
        if ending == ON_SPIKE:
            return RAN_AWAY
        ending = climb(s, objective, s.x if ending == INTERIOR else s.start)
        if ending in (AT_MAXIMUM, REJOINED, NO_START) or least_clearance(p, s.x) > touching:
            return ending
        barrier *= BARRIER_RETREAT
    return UP_WALL


cdef bint moves_walls(const Model* model) noexcept nogil:
    """Whether a coefficient does. Then all estimates share in the error of the thresholds."""
    cdef const Law* law
    cdef int l, k
    for l in range(model.n_laws):
        law = &model.laws[l]
        if law.walls and variables_of(&law.clock):
            return True
        for k in range(law.n_parameters):
            if law.wall_parameters >> k & 1 and law.parameters[k].n_products:
                return True
    return False


cdef void report_wall(const Problem* p, Solver* s, int ending, Estimate* out) noexcept nogil:
    """On the wall a threshold converges far faster than the rest, whose errors are therefore those with it held."""
    cdef const Law* law
    cdef int a, l, k
    factor_anyhow(s)
    write_estimate(p, s, out)
    out.outcome = OUTCOME_BOUNDARY
    for a in range(s.n):
        if ending == UP_WALL:
            out.estimate[a] = NAN
        if ending == UP_WALL or moves_walls(p.model):
            out.error[a] = NAN
    if ending == UP_WALL:
        out.height, out.rank = INFINITY, 0
    for l in range(p.model.n_laws):
        law = &p.model.laws[l]
        for k in range(law.n_parameters):
            if law.wall_parameters >> k & 1 and law.parameters[k].intercept < s.n:
                out.error[law.parameters[k].intercept] = NAN
