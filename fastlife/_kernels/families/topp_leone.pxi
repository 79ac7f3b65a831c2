# The Topp-Leone inverted Kumaraswamy family, whose textbook density cancels catastrophically.
#
# Hold a probability P as r = log(-log P). Then a power of P adds a constant to r, and the complement is `flip`.
# From S = 1 / (1 + u) the family is: power a, complement, power b, complement, square, complement, power theta,
# complement. The last r is log H, and log h = log H + log |dr/dv| - v. Nothing cancels.
#
# Needs: model/graph, families/family, families/standard.
# Offers: topp_leone_jets, invert_topp_leone, constants.

cdef enum:
    LOG_A, LOG_B, LOG_THETA


cdef inline void flip_jet(vec* r, vec* log_slope, int variables) noexcept nogil:
    """Replaces the jet r by that of its flip, and keeps the jet of log |dr/dv| up to date."""
    cdef vec before[SMALL_JET]
    cdef Curve flipped, log_speed
    cdef int k
    flip(r[0], &flipped, &log_speed)
    add_composition(log_slope, &log_speed, r, variables)
    for k in range(jet_size(variables)):
        before[k] = r[k]
        r[k] = splat(0.0)
    add_composition(r, &flipped, before, variables)


cdef inline void raise_to_parameter(vec* r, const Family* family, int k) noexcept nogil:
    r[0] += family.coordinate[k]
    r[first_at(FIRST_PARAMETER_INPUT + k)] = splat(1.0)


cdef void topp_leone_jets(const Family* family, const vec* v, int n, int order) noexcept nogil:
    cdef vec r[SMALL_JET]
    cdef vec log_slope[SMALL_JET]   # less v
    cdef Curve base, base_hazard
    cdef int i, k
    for i in range(n):
        for k in range(SMALL_JET):
            r[k] = splat(0.0)
            log_slope[k] = splat(0.0)
        standard_in_logs(KERNEL_LOGISTIC, v[i], &base, &base_hazard)
        r[0] = base.value
        r[first_at(0)] = base.first
        r[second_at(0, 0)] = base.second
        log_slope[0] = base_hazard.value - base.value - v[i]
        log_slope[first_at(0)] = base_hazard.first - base.first - 1.0
        log_slope[second_at(0, 0)] = base_hazard.second - base.second
        raise_to_parameter(r, family, LOG_A)
        flip_jet(r, log_slope, 2)
        raise_to_parameter(r, family, LOG_B)
        flip_jet(r, log_slope, 3)
        r[0] += LN2
        flip_jet(r, log_slope, 3)
        raise_to_parameter(r, family, LOG_THETA)
        flip_jet(r, log_slope, 4)
        for k in range(SMALL_JET):
            log_slope[k] += r[k]
        put_small_jet(family.cumulative + i, r, order)
        put_small_jet(family.hazard + i, log_slope, order)


cdef void invert_topp_leone(const Family* family, vec* x, int n) noexcept nogil:
    """The same steps, backwards."""
    cdef vec r
    cdef int i
    for i in range(n):
        r = flipped_value(vlog(x[i])) - family.coordinate[LOG_THETA]
        r = flipped_value(r) - LN2
        r = flipped_value(r) - family.coordinate[LOG_B]
        r = flipped_value(r) - family.coordinate[LOG_A]
        x[i] = vexp(r)
        invert_standard(KERNEL_LOGISTIC, x + i, 1)
        x[i] = choose(less(r, LOG_TINY), r, x[i])
