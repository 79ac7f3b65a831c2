# The power-linear hazard. With power = kappa + 1 and age u = e^v,
#     h = linear u + gamma u^(power - 1),    H = linear u^2 / 2 + gamma u^power / power.
# Each is a sum of two exponentials in v. The coordinates are the logs of linear, gamma and power.
#
# Needs: families/family.
# Offers: power_linear_jets, invert_power_linear, constants.

cdef enum:
    LOG_LINEAR, LOG_GAMMA, LOG_POWER

cdef extern from *:
    const double HALLEY_STEP "3e-6"     # convergence is cubic, so after a step this short only rounding is left


cdef struct Exponent:
    # The log of the term with gamma, and its derivatives by v and by k = log power. Its slope in log gamma is 1.
    vec value
    double by_v
    vec by_k, by_kk
    double by_vk


cdef inline void put_two_powers(vec* columns, double log_linear, vec a, double a_by_v, Exponent b,
                                int order) noexcept nogil:
    """The jet of log(linear e^a + e^b), where a is linear in v.

    At linear = 0, which has no log, the derivatives are by `linear` itself.
    """
    cdef vec jet[SMALL_JET]
    cdef vec gap[4]         # between the gradients of the two terms' logs
    cdef vec share_a, share_b
    cdef int x, y
    jet[0] = log_add(a + log_linear, b.value, &share_a, &share_b)
    if order > 0:
        gap[0] = splat(a_by_v - b.by_v)
        gap[1] = splat(1.0)
        gap[2] = splat(-1.0)
        gap[3] = -b.by_k
        for x in range(4):
            for y in range(x + 1):
                jet[second_at(x, y)] = share_a * share_b * gap[x] * gap[y]
        jet[first_at(0)] = share_a * a_by_v + share_b * b.by_v
        jet[first_at(1)] = share_a
        jet[first_at(2)] = share_b
        jet[first_at(3)] = share_b * b.by_k
        jet[second_at(3, 0)] += share_b * b.by_vk
        jet[second_at(3, 3)] += share_b * b.by_kk
        if log_linear == -INFINITY:
            jet[first_at(1)] = vexp(a - b.value)
            gap[1] = -jet[first_at(1)]
            for x in range(4):
                jet[second_at(1, x)] = jet[first_at(1)] * gap[x]
    put_small_jet(columns, jet, order)


cdef void power_linear_jets(const Family* family, const vec* v, int n, int order) noexcept nogil:
    cdef double log_linear = family.coordinate[LOG_LINEAR], log_gamma = family.coordinate[LOG_GAMMA]
    cdef double log_power = family.coordinate[LOG_POWER], power = family.exponential[LOG_POWER]
    cdef Exponent b
    cdef vec scaled
    cdef int i
    for i in range(n):
        scaled = power * v[i]
        b = Exponent(value=scaled + (log_gamma - log_power), by_v=power, by_k=scaled - 1.0, by_kk=scaled, by_vk=power)
        put_two_powers(family.cumulative + i, log_linear, 2.0 * v[i] - LN2, 2.0, b, order)
        b = Exponent(value=scaled - v[i] + log_gamma, by_v=power - 1.0, by_k=scaled, by_kk=scaled, by_vk=power)
        put_two_powers(family.hazard + i, log_linear, v[i], 1.0, b, order)


cdef void invert_power_linear(const Family* family, vec* x, int n) noexcept nogil:
    # Each term alone reaches H later than their sum. From the earlier of those two ages, Halley's method solves
    # a + b = 1 for the terms' shares of H, which are convex in v.
    cdef double power = family.exponential[LOG_POWER]
    cdef double log_a = family.coordinate[LOG_LINEAR] - LN2      # the terms' logs at v = 0
    cdef double log_b = family.coordinate[LOG_GAMMA] - family.coordinate[LOG_POWER]
    cdef vec log_target[BLOCK]
    cdef vec a, b, excess, slope
    cdef bint moving = log_a > -INFINITY
    cdef int i, steps = 0
    for i in range(n):
        log_target[i] = vlog(x[i])
        x[i] = vmin(0.5 * (log_target[i] - log_a), (log_target[i] - log_b) * (1.0 / power))
    while moving and steps < MAX_ROOT_STEPS:
        moving = False
        steps += 1
        for i in range(n):
            a = vexp(2.0 * x[i] + log_a - log_target[i])
            b = vexp(power * x[i] + log_b - log_target[i])
            excess = a + b - 1.0
            slope = 2.0 * a + power * b
            # The step is at most twice Newton's.
            x[i] -= excess * slope / vmax(0.5 * slope * slope,
                                          slope * slope - excess * (2.0 * a + 0.5 * power * power * b))
            moving |= any_lane(less(HALLEY_STEP / max(2.0, power) * slope, vabs(excess)))
