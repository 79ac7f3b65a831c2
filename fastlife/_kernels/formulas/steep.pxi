# A tail so steep that its mass follows from the density at its edge, by Laplace's method.
#
# Let M be the log density of the log age v. Then the tail beyond v is e^M / |M'| (1 + M'' / M'^2), with a relative
# error of about (M'' / M'^2)^2. Third derivatives of M are left out: they add little to its own, which are huge.
#
# Needs: model/graph, families/family, families/standard.
# Offers: slope_in_log_age, is_straight, put_where, put_steep_tail, finish_from_tail.

cdef extern from *:
    const double NO_SLOPE "1e3"     # stands for the log of a slope that was lost with its density


cdef inline vec slope_in_log_age(const vec* log_density) noexcept nogil:
    """M', from the jet of the log density of the age."""
    return log_density[first_at(INPUT_CLOCK) * BLOCK] + 1.0


cdef inline lanemask is_straight(const vec* log_density, double most) noexcept nogil:
    cdef vec slope = slope_in_log_age(log_density)
    return less(vabs(log_density[second_at(INPUT_CLOCK, INPUT_CLOCK) * BLOCK]) / slope / slope, most)


cdef inline void put_where(lanemask which, vec* target, vec value) noexcept nogil:
    target[0] = choose(which, value, target[0])


cdef void put_steep_tail(const vec* log_density, vec v, lanemask steep, vec* log_tail, vec* log_ratio, int variables,
                         int order) noexcept nogil:
    """In those lanes of one vector: the jets of the tail's log, and of the log of the density over it."""
    cdef vec slope = slope_in_log_age(log_density), size = vabs(slope)
    cdef vec correction = log_density[second_at(INPUT_CLOCK, INPUT_CLOCK) * BLOCK] / slope / slope
    cdef vec change
    cdef int a, b, k
    correction = choose(less(vabs(correction), 1.0), vlog1p(correction), 0.0)
    put_where(steep, log_ratio, choose(less(0.0, size), vlog(size), NO_SLOPE) - correction - v)
    put_where(steep, log_tail, log_density[0] - choose(less(vabs(log_density[0]), -UNDERFLOWED), log_ratio[0], 0.0))
    if order == 0:
        return
    for a in range(variables):
        change = log_density[second_at(a, INPUT_CLOCK) * BLOCK] / slope
        put_where(steep, log_ratio + first_at(a) * BLOCK, change - <double>(a == INPUT_CLOCK))
        for b in range(a + 1):
            put_where(steep, log_ratio + second_at(a, b) * BLOCK,
                      -change * log_density[second_at(b, INPUT_CLOCK) * BLOCK] / slope)
    for k in range(1, jet_size(variables)):
        put_where(steep, log_tail + k * BLOCK, log_density[k * BLOCK] - log_ratio[k * BLOCK])


cdef void finish_from_tail(const vec* log_density, lanemask lower, lanemask has_hazard, vec* cumulative, vec* hazard,
                           int variables, int order) noexcept nogil:
    """For one vector. Replaces the log of the nearer tail by log H, and writes log h = log f + H where it is wanted."""
    cdef Curve curve = cumulative_of_tail(cumulative[0], lower)
    cdef vec total, slope
    cdef int a, b, k
    compose_columns(cumulative, &curve, variables, order)
    total = vexp(cumulative[0])
    put_where(negated(has_hazard), hazard, log_density[0] + total)
    if order == 0:
        return
    for a in range(variables):
        k = first_at(a) * BLOCK
        slope = total * cumulative[k]
        put_where(negated(has_hazard), hazard + k, log_density[k] + slope)
        if order < 2:
            continue
        for b in range(a + 1):
            k = second_at(a, b) * BLOCK
            put_where(negated(has_hazard), hazard + k,
                      log_density[k] + total * cumulative[k] + slope * cumulative[first_at(b) * BLOCK])
