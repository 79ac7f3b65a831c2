# The gamma family, with shape a. Let x = age / scale = e^z. The density of z is e^d, where
#     d = a z - x - log Gamma(a),    d_z = a - x,    d_a = z - digamma(a).
#
# Left of x = a + 2, F = e^d M with the series M = sum of x^n / (a (a + 1) ... (a + n)).
# Right of it, S = e^d / rate with Legendre's continued fraction
#     rate = x + 1 - a + R,    R = 1 (a - 1) / (x + 3 - a + 2 (a - 2) / (x + 5 - a + ...)).
# Each carries two derivatives by a along. Those by z need no more terms, since F_z = -S_z = e^d.
#
# With a large shape, near x = a both are long and d cancels. There F = Phi(w), with the w of gamma_deviate.pxi.
#
# Needs: families/family, families/standard, families/gamma_deviate.
# Offers: LogGamma, log_gamma_function, fraction_depth, GammaJets, GammaShape, gamma_shape, gamma_lanes, gamma_jets,
#   constants.

cdef enum:
    LOG_GAMMA_SCALE, LOG_GAMMA_SHAPE

cdef enum:
    GAMMA_JET = 6       # the size of a jet in (z, log a)
    FAR_FRACTION_DEPTH = 12     # beyond the deviate's range, each term gains a factor of some a / 20

cdef extern from *:
    const double STIRLING_FROM "15.0"           # five terms of the series then keep every digit
    const double SERIES_ROUNDING "1e-17"        # a term's share of the sum below which it changes nothing
    const double LEAST_GAMMA_SHAPE "1e-150"     # the square of its inverse must not overflow
    const double MOST_GAMMA_SHAPE "1e150"       # nor its own square
    const double LARGEST_LOG_X "690.0"          # exp overflows at 709


cdef struct LogGamma:
    double value, digamma, trigamma


cdef LogGamma log_gamma_function(double a) noexcept nogil:
    """By Stirling's series, after shifting a up with Gamma(a + 1) = a Gamma(a). libm's lgamma writes to a global."""
    cdef LogGamma out = LogGamma(value=0.0, digamma=0.0, trigamma=0.0)
    cdef double product = 1.0, w
    while a < STIRLING_FROM:
        product *= a
        out.digamma -= 1.0 / a
        out.trigamma += 1.0 / (a * a)
        a += 1.0
    w = 1.0 / (a * a)
    out.value = ((a - 0.5) * log(a) - a + LOG_ROOT_TWO_PI - log(product)
                 + (1.0 / 12 - w * (1.0 / 360 - w * (1.0 / 1260 - w * (1.0 / 1680 - w / 1188)))) / a)
    out.digamma += log(a) - 0.5 / a - w * (1.0 / 12 - w * (1.0 / 120 - w * (1.0 / 252 - w * (1.0 / 240 - w / 132))))
    out.trigamma += (1.0 + 0.5 / a
                     + w * (1.0 / 6 - w * (1.0 / 30 - w * (1.0 / 42 - w * (1.0 / 30 - w * 5.0 / 66))))) / a
    return out


cdef inline Curve gamma_series(double a, vec x) noexcept nogil:
    """M, with the derivatives of its log by a.

    The log of term n has the derivatives -1/a - harmonic and 1/a^2 + squares, which sum 1 / (a + k) and its square
    over k = 1..n. Those of log M are their means, weighted by the terms, and the second adds the first's variance.
    """
    cdef vec term = splat(1.0 / a), total = term, first = splat(0.0), second = splat(0.0)
    cdef double harmonic = 0.0, squares = 0.0, inverse, n = 1.0
    while any_lane(less(SERIES_ROUNDING * total, term)):
        inverse = 1.0 / (a + n)
        harmonic += inverse
        squares += inverse * inverse
        term *= x * inverse
        total += term
        first += harmonic * term
        second += (harmonic * harmonic + squares) * term
        n += 1.0
    first = first / total
    return Curve(value=total, first=-1.0 / a - first, second=1.0 / (a * a) + second / total - first * first)


cdef inline int fraction_depth(double a, vec x) noexcept nogil:
    """Enough terms for every digit. The error falls like exp(-4 sqrt(n x)), and near x = a it takes some a^(1/3)."""
    cdef double lanes[LANES]
    cdef double least = INFINITY
    cdef int k
    if a > DEVIATE_FROM:
        return FAR_FRACTION_DEPTH
    store(lanes, x)
    for k in range(LANES):
        least = min(least, lanes[k])
    return <int>(12.0 + 130.0 / least + 10.0 * a ** (1.0 / 3.0))


cdef inline Curve gamma_fraction(double a, vec x, int order) noexcept nogil:
    """R and its derivatives by a, from the back.

    Each step is R = n (a - n) / D, where D = x + 2n + 1 - a + the R behind it. Differentiating R D = n (a - n) gives
        R' = (n - R D') / D,    R'' = -(2 R' D' + R D'') / D.
    """
    cdef Curve rest = Curve(value=splat(0.0), first=splat(0.0), second=splat(0.0))
    cdef vec inverse, slope, numerator
    cdef int n
    for n in range(fraction_depth(a, x), 0, -1):
        inverse = reciprocal(x + (2 * n + 1 - a) + rest.value)
        rest.value = n * (a - n) * inverse
        if order > 0:
            slope = rest.first - 1.0
            numerator = <double>n - rest.value * slope
            rest.second = (-rest.value * rest.second - 2.0 * slope * numerator * inverse) * inverse
            rest.first = numerator * inverse
    return rest


cdef inline void set_gamma_jet(vec* jet, double a, vec value, vec by_z, vec by_zz, vec by_a, vec by_za,
                               vec by_aa) noexcept nogil:
    """From derivatives by a to those by log a."""
    jet[0] = value
    jet[first_at(0)] = by_z
    jet[second_at(0, 0)] = by_zz
    jet[first_at(1)] = a * by_a
    jet[second_at(1, 0)] = a * by_za
    jet[second_at(1, 1)] = a * (by_a + a * by_aa)


cdef inline void log_of_minus(const vec* jet, vec* out) noexcept nogil:
    """The jet of log(-y) from that of y."""
    cdef int k
    out[0] = vlog(-jet[0])
    for k in range(1, GAMMA_JET):
        out[k] = jet[k] / jet[0]
    out[second_at(0, 0)] -= out[first_at(0)] * out[first_at(0)]
    out[second_at(1, 0)] -= out[first_at(0)] * out[first_at(1)]
    out[second_at(1, 1)] -= out[first_at(1)] * out[first_at(1)]


cdef struct GammaJets:
    vec cumulative[GAMMA_JET]       # log H
    vec hazard[GAMMA_JET]           # the log hazard of z, d + H


cdef inline void gamma_left(double a, const LogGamma* g, vec z, vec x, GammaJets* out) noexcept nogil:
    """log F = d + log M has the slope s = 1 / M in z, and s_z = s (d_z - s). Then log H = flip(log(-log F))."""
    cdef Curve series = gamma_series(a, x), flipped, unused, exponential
    cdef vec log_failed[GAMMA_JET]
    cdef vec r[GAMMA_JET]
    cdef vec d = a * z - x - g.value, s = reciprocal(series.value), cumulative
    cdef int k
    set_gamma_jet(log_failed, a, value=d + vlog(series.value), by_z=s, by_zz=s * (a - x - s),
                  by_a=z - g.digamma + series.first, by_za=-s * series.first, by_aa=series.second - g.trigamma)
    log_of_minus(log_failed, r)
    flip(r[0], &flipped, &unused)
    for k in range(GAMMA_JET):
        out.cumulative[k] = splat(0.0)
    add_composition(out.cumulative, &flipped, r, 2)
    set_gamma_jet(out.hazard, a, value=d, by_z=a - x, by_zz=-x, by_a=z - g.digamma, by_za=splat(1.0),
                  by_aa=splat(-g.trigamma))
    cumulative = vexp(out.cumulative[0])
    exponential = Curve(value=cumulative, first=cumulative, second=cumulative)
    add_composition(out.hazard, &exponential, out.cumulative, 2)


cdef inline void gamma_right(double a, const LogGamma* g, vec z, vec x, int order, GammaJets* out) noexcept nogil:
    """`rate` is the hazard of z, so its log has the slope d_z + rate = 1 + R in z. And log S = d - log rate."""
    cdef Curve rest = gamma_fraction(a, x, order)
    cdef vec log_survival[GAMMA_JET]
    cdef vec rate = x + (1.0 - a) + rest.value, log_rate = vlog(rate)
    cdef vec log_rate_a = (rest.first - 1.0) / rate
    cdef vec log_rate_aa = rest.second / rate - log_rate_a * log_rate_a
    set_gamma_jet(out.hazard, a, value=log_rate, by_z=1.0 + rest.value, by_zz=(1.0 - a) + rest.value * (1.0 + rate),
                  by_a=log_rate_a, by_za=rest.first, by_aa=log_rate_aa)
    set_gamma_jet(log_survival, a, value=a * z - x - g.value - log_rate, by_z=-rate, by_zz=-rate * (1.0 + rest.value),
                  by_a=z - g.digamma - log_rate_a, by_za=1.0 - rest.first, by_aa=-g.trigamma - log_rate_aa)
    log_of_minus(log_survival, out.cumulative)


cdef void gamma_middle(double a, vec u, lanemask wanted, GammaJets* out) noexcept nogil:
    """Replaces the wanted lanes. H is the normal's at w, and the hazard of z is the normal's times w_u."""
    cdef vec deviate[GAMMA_JET]
    cdef vec speed[GAMMA_JET]
    cdef GammaJets middle
    cdef Curve log_cumulative, log_hazard, logarithm
    cdef int k
    fill(deviate, 0.0, GAMMA_JET)
    fill(speed, 0.0, GAMMA_JET)
    fill(<vec*>&middle, 0.0, 2 * GAMMA_JET)
    add_gamma_deviate(a, choose(wanted, u, 0.0), deviate, speed)
    standard_in_logs(KERNEL_NORMAL, deviate[0], &log_cumulative, &log_hazard)
    logarithm = Curve(value=vlog(speed[0]), first=reciprocal(speed[0]), second=-reciprocal(speed[0] * speed[0]))
    add_composition(middle.cumulative, &log_cumulative, deviate, 2)
    add_composition(middle.hazard, &log_hazard, deviate, 2)
    add_composition(middle.hazard, &logarithm, speed, 2)
    for k in range(GAMMA_JET):
        out.cumulative[k] = choose(wanted, middle.cumulative[k], out.cumulative[k])
        out.hazard[k] = choose(wanted, middle.hazard[k], out.hazard[k])


cdef struct GammaShape:
    double a
    LogGamma log_gamma


cdef inline GammaShape gamma_shape(double a) noexcept nogil:
    if not LEAST_GAMMA_SHAPE < a < MOST_GAMMA_SHAPE:
        a = NAN
    return GammaShape(a=a, log_gamma=log_gamma_function(a))


cdef void gamma_lanes(const GammaShape* shape, vec z, vec past_mean, int order, GammaJets* out) noexcept nogil:
    """`past_mean` is z - log a."""
    cdef double a = shape.a
    cdef double quick = 1e3 + 2.0 * a       # an x at which the fraction is short, for the lanes that do not need it
    cdef vec x = vexp(vmin(LARGEST_LOG_X, z))
    cdef lanemask is_middle = less(vabs(past_mean), DEVIATE_WITHIN if a > DEVIATE_FROM else 0.0)
    cdef lanemask is_left = both(less(x, a + 2.0), negated(is_middle))
    cdef GammaJets left
    cdef int k
    fill(<vec*>out, NAN, 2 * GAMMA_JET)
    if any_lane(negated(either(is_left, is_middle))) and not isnan(a):
        gamma_right(a, &shape.log_gamma, z, choose(is_left, quick, x), order, out)
    if any_lane(is_middle):
        gamma_middle(a, past_mean, is_middle, out)
    if any_lane(is_left):
        gamma_left(a, &shape.log_gamma, z, choose(is_left, x, 0.0), &left)
        for k in range(2 * GAMMA_JET):
            (<vec*>out)[k] = choose(is_left, (<vec*>&left)[k], (<vec*>out)[k])


cdef inline void put_gamma_jet(vec* columns, const vec* jet, int order) noexcept nogil:
    """From (z, log a) to (v, log scale, log a), where z = v - log scale."""
    columns[0] = jet[0]
    if order == 0:
        return
    columns[first_at(0) * BLOCK] = jet[first_at(0)]
    columns[second_at(0, 0) * BLOCK] = jet[second_at(0, 0)]
    columns[first_at(1) * BLOCK] = -jet[first_at(0)]
    columns[second_at(1, 0) * BLOCK] = -jet[second_at(0, 0)]
    columns[second_at(1, 1) * BLOCK] = jet[second_at(0, 0)]
    columns[first_at(2) * BLOCK] = jet[first_at(1)]
    columns[second_at(2, 0) * BLOCK] = jet[second_at(1, 0)]
    columns[second_at(2, 1) * BLOCK] = -jet[second_at(1, 0)]
    columns[second_at(2, 2) * BLOCK] = jet[second_at(1, 1)]


cdef void gamma_jets(const Family* family, const vec* v, int n, int order) noexcept nogil:
    cdef GammaShape shape = gamma_shape(family.exponential[LOG_GAMMA_SHAPE])
    cdef double log_mean = family.coordinate[LOG_GAMMA_SCALE] + family.coordinate[LOG_GAMMA_SHAPE]
    cdef GammaJets jets
    cdef int i
    for i in range(n):
        gamma_lanes(&shape, v[i] - family.coordinate[LOG_GAMMA_SCALE], v[i] - log_mean, order, &jets)
        put_gamma_jet(family.cumulative + i, jets.cumulative, order)
        put_gamma_jet(family.hazard + i, jets.hazard, order)
        family.hazard[i] -= v[i]            # from the hazard of z to that of the age
        if order > 0:
            family.hazard[first_at(0) * BLOCK + i] -= 1.0
