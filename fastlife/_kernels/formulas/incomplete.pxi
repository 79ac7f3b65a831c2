# The regularized incomplete gamma and beta functions, as a tape takes them; see Incomplete in _base/codes.py.
#
# The beta's x has the logit u, whose density is e^d with
#     d = a log x + b log(1 - x) - log B(a, b),    d_u = a (1 - x) - b x.
# Left of x = (a + 1) / (a + b + 2) the lower tail is e^d / rate, with the continued fraction
#     rate = a (1 + c_1 / (1 + c_2 / (1 + ...))),
#     c_2m = m (b - m) x / ((a + 2m - 1) (a + 2m)),    c_2m+1 = -(a + m) (a + b + m) x / ((a + 2m) (a + 2m + 1)).
# Right of it the upper tail is the same, with a and b exchanged, and with 1 - x.
#
# Needs: families/standard, families/gamma, families/pairs.
# Offers: put_incomplete, constants.

cdef extern from *:
    const double LARGEST_LOG_SHAPE "340.0"      # its square must not overflow; beyond, results only tell the tail

cdef enum:
    INCOMPLETE_JET = 10         # the size of a jet in (u, log a, log b)
    MOST_BETA_DEPTH = 20000     # which shapes of some millions need


cdef inline Pair pair_plus(Pair x, double offset) noexcept nogil:
    x.value += offset
    return x


cdef inline Pair shape_pair(double shape, bint is_second) noexcept nogil:
    """In the logs of the two shapes."""
    cdef vec own = splat(shape), zero = splat(0.0)
    if is_second:
        return pair_of_b(shape, shape, shape)
    return Pair(value=own, a=own, aa=own, b=zero, ab=zero, bb=zero)


cdef inline Pair pair_log_gamma(Pair x) noexcept nogil:
    """Of one that is the same in every lane."""
    cdef LogGamma g = log_gamma_function(first_lane(x.value))
    return pair_through(Curve(value=splat(g.value), first=splat(g.digamma), second=splat(g.trigamma)), x)


cdef double beta_depth(double a, double b, vec x) noexcept nogil:
    """The error falls like exp(-4 m sqrt(1 - x)), and near the mean it takes some a^(1/3) terms more."""
    cdef double largest = 0.0
    cdef int k
    for k in range(LANES):
        largest = max(largest, (<double*>&x)[k])
    return 6.0 + 11.0 / sqrt(1.0 - largest) + 8.0 * min(a, b) ** (1.0 / 3.0)


cdef Pair beta_rate(Pair a, Pair b, vec x, int depth) noexcept nogil:
    """From the back."""
    cdef Pair rest = pair_of_b(1.0, 0.0, 0.0), total = pair_sum(a, b), above, below
    cdef int m
    for m in range(depth, -1, -1):
        above = pair_times(-x, pair_product(pair_plus(a, m), pair_plus(total, m)))
        below = pair_product(pair_plus(a, 2 * m), pair_plus(a, 2 * m + 1))
        rest = pair_plus(pair_quotient(above, pair_product(below, rest)), 1.0)
        if m > 0:
            above = pair_times(<double>m * x, pair_plus(b, -m))
            below = pair_product(pair_plus(a, 2 * m - 1), pair_plus(a, 2 * m))
            rest = pair_plus(pair_quotient(above, pair_product(below, rest)), 1.0)
    return pair_product(a, rest)


cdef inline void set_beta_jet(vec* jet, Pair by_shapes, Pair by_u, vec by_uu) noexcept nogil:
    jet[0] = by_shapes.value
    jet[first_at(0)], jet[second_at(0, 0)] = by_u.value, by_uu
    jet[first_at(1)], jet[second_at(1, 0)], jet[second_at(1, 1)] = by_shapes.a, by_u.a, by_shapes.aa
    jet[first_at(2)], jet[second_at(2, 0)], jet[second_at(2, 2)] = by_shapes.b, by_u.b, by_shapes.bb
    jet[second_at(2, 1)] = by_shapes.ab


cdef void beta_lanes(double first, double second, vec u, vec* cumulative, vec* hazard) noexcept nogil:
    """The jets of log H, and of the log hazard of u. The tail's log has the slope +-rate in u."""
    cdef Pair a = shape_pair(first, False), b = shape_pair(second, True), total = pair_sum(a, b)
    cdef vec x, rest, log_rest = -log_add(splat(0.0), u, &rest, &x)
    cdef vec log_x = -log_add(splat(0.0), -u, &x, &rest)
    cdef lanemask lower = less(x, (first + 1.0) / (first + second + 2.0))
    cdef double depth = beta_depth(first, second, choose(lower, x, rest))
    cdef Pair rate = beta_rate(choose_pair(lower, a, b), choose_pair(lower, b, a), choose(lower, x, rest),
                               <int>depth if depth < MOST_BETA_DEPTH else 0)
    cdef Pair log_beta = pair_difference(pair_sum(pair_log_gamma(a), pair_log_gamma(b)), pair_log_gamma(total))
    cdef Pair d = pair_difference(pair_sum(pair_times(log_x, a), pair_times(log_rest, b)), log_beta)
    cdef Pair d_u = pair_difference(pair_times(rest, a), pair_times(x, b))
    cdef Pair slope = pair_times(choose(lower, 1.0, -1.0), rate)
    cdef vec log_tail[INCOMPLETE_JET]
    set_beta_jet(log_tail, pair_difference(d, pair_log(rate)), slope, slope.value * (d_u.value - slope.value))
    if not depth < MOST_BETA_DEPTH:
        log_tail[0] = splat(NAN)
    cdef Curve curve = cumulative_of_tail(log_tail[0], lower)
    fill(cumulative, 0.0, INCOMPLETE_JET)
    add_composition(cumulative, &curve, log_tail, 3)
    set_beta_jet(hazard, d, d_u, -(first + second) * x * rest)
    curve.value = curve.first = curve.second = vexp(cumulative[0])
    add_composition(hazard, &curve, cumulative, 3)


cdef inline double within_reach(double log_shape) noexcept nogil:
    return copysign(LARGEST_LOG_SHAPE, log_shape) if fabs(log_shape) > LARGEST_LOG_SHAPE else log_shape


cdef void incomplete_lanes(int kind, vec u, double log_a, double log_b, vec* parts) noexcept nogil:
    """Two jets, with one vector per entry."""
    cdef vec* speed = parts + INCOMPLETE_JET
    cdef GammaShape shape
    cdef GammaJets jets
    cdef int k
    log_a, log_b = within_reach(log_a), within_reach(log_b)
    if kind == INCOMPLETE_BETA:
        beta_lanes(exp(log_a), exp(log_b), u, parts, speed)
    else:
        shape = gamma_shape(exp(log_a))
        gamma_lanes(&shape, u, u - log_a, 2, &jets)
        fill(parts, 0.0, 2 * INCOMPLETE_JET)
        copy_column(parts, jets.cumulative, GAMMA_JET)
        copy_column(speed, jets.hazard, GAMMA_JET)
    for k in range(INCOMPLETE_JET):
        speed[k] -= parts[k]


cdef void put_incomplete(int kind, vec u, vec log_a, vec log_b, vec* out) noexcept nogil:
    """Into twenty registers. Lanes that differ in their shapes are taken one by one."""
    cdef vec parts[2 * INCOMPLETE_JET]
    cdef const double* first = <double*>&log_a
    cdef const double* second = <double*>&log_b
    cdef int k, lane
    for lane in range(LANES):
        if lane == 0 or first[lane] != first[lane - 1] or second[lane] != second[lane - 1]:
            incomplete_lanes(kind, u, first[lane], second[lane], parts)
        for k in range(2 * INCOMPLETE_JET):
            (<double*>(out + k * BLOCK))[lane] = (<double*>(parts + k))[lane]
