# The tails of Prentice's variable w, for which x = e^(q w) / q^2 is gamma with the shape 1 / q^2. With u = q w,
#     log density = -(e^u - 1 - u) / q^2 - log(2 pi) / 2 - log G,
# where G is the gamma function of that shape over Stirling's approximation. At q = 0 it is the normal density.
#
# One tail is found as the density times its Mills ratio, in one of three ways:
#
#   central     |q| and |u| small   Temme's uniform expansion, in which nothing is divided by q
#   lower       x < shape + 2       The series of gamma.pxi
#   upper       elsewhere           Its continued fraction
#
# The last two are written in u and q. In x and the shape, their derivatives would cancel like 1 / q^4.
#
# Needs: families/standard, families/gamma, families/pairs.
# Offers: Prentice, NearTail, set_prentice, find_near_tail.

cdef extern from *:
    """
    /* Of eta / (e^u - 1) in powers of eta from the first on, where eta^2 / 2 = e^u - 1 - u. */
    static const double TEMME_SERIES[30] = {
        -0.3333333333333333, 0.08333333333333333, -0.014814814814814815, 0.0011574074074074073, 0.0003527336860670194,
        -0.0001787551440329218, 3.919263178522438e-05, -2.185448510679992e-06, -1.85406221071516e-06,
        8.296711340953087e-07, -1.7665952736826078e-07, 6.707853543401498e-09, 1.0261809784240309e-08,
        -4.382036018453353e-09, 9.14769958223679e-10, -2.5514193994946248e-11, -5.830772132550426e-11,
        2.4361948020667415e-11, -5.0276692801141755e-12, 1.1004392031956135e-13, 3.371763262400985e-13,
        -1.392388722418162e-13, 2.8534893807047445e-14, -5.139111834242572e-16, -1.9752288294349442e-15,
        8.099521156704561e-16, -1.6522531216398162e-16, 2.5305430097478883e-18, 1.1686939738559576e-17,
        -4.770037049820485e-18};
    """
    const double TEMME_SERIES[30]
    const double CENTRAL_Q "0.3"            # below both, that series keeps every digit,
    const double CENTRAL_U "1.0"
    const double PURE_EXPONENT "100.0"      # a u beyond which minus the log of the upper tail is x, to every digit

cdef enum:
    TEMME_TERMS = 30
    EXCESS_TERMS = 20       # of (e^u - 1 - u) / u^2, for |u| < 1


cdef struct Prentice:
    # What depends on q alone.
    double q
    Pair stirling                       # G; only for a central q
    Pair log_constant                   # of the density
    double series[TEMME_TERMS + 2][3]   # B's coefficients, each with its two derivatives; only for a central q


cdef struct NearTail:
    Pair log_log                        # log(-log of its probability)
    Pair log_mills


cdef void expand_in_q(Prentice* shape) noexcept nogil:
    """Integrating Temme's series f by parts gives B[m] = f[m + 1] + (m + 2) q^2 B[m + 2], and G = 1 + q^2 B[1]."""
    cdef double q = shape.q
    cdef const double* later
    cdef int m
    memset(shape.series, 0, sizeof(shape.series))
    for m in range(TEMME_TERMS - 1, -1, -1):
        later = shape.series[m + 2]
        shape.series[m][0] = TEMME_SERIES[m] + (m + 2) * q * q * later[0]
        shape.series[m][1] = (m + 2) * q * (2.0 * later[0] + q * later[1])
        shape.series[m][2] = (m + 2) * (2.0 * later[0] + q * (4.0 * later[1] + q * later[2]))
    shape.stirling = pair_product(pair_of_b(q * q, 2.0 * q, 2.0),
                                  pair_of_b(shape.series[1][0], shape.series[1][1], shape.series[1][2]))
    shape.stirling.value += 1.0


cdef void set_prentice(Prentice* shape, double q) noexcept nogil:
    shape.q = q
    if fabs(q) < CENTRAL_Q:
        expand_in_q(shape)
        shape.log_constant = pair_difference(pair_of_b(-LOG_ROOT_TWO_PI, 0.0, 0.0), pair_log(shape.stirling))
        return
    cdef double a = 1.0 / (q * q), log_a = log(a)
    cdef LogGamma g = log_gamma_function(a)
    cdef double slope = a * (log_a - g.digamma) - 0.5       # a times the derivative by a
    cdef double bend = a * (1.0 - a * g.trigamma) + 0.5     # a^2 times the second
    shape.log_constant = pair_of_b((a - 0.5) * log_a - a - g.value, -2.0 * slope / q, a * (4.0 * bend + 6.0 * slope))


cdef inline Curve deviate_ratio(vec u) noexcept nogil:
    """eta / u, the root of 2 (e^u - 1 - u) / u^2 = 1 + u/3 (1 + u/4 (1 + ...))."""
    cdef vec square = splat(1.0), first = splat(0.0), second = splat(0.0), root
    cdef double step
    cdef int k
    for k in range(EXCESS_TERMS + 2, 2, -1):
        step = 1.0 / k
        second = step * (2.0 * first + u * second)
        first = step * (square + u * first)
        square = 1.0 + step * u * square
    root = vsqrt(square)
    first = 0.5 * first / root
    return Curve(value=root, first=first, second=(0.5 * second - first * first) / root)


cdef inline Pair temme_sum(const Prentice* shape, vec eta) noexcept nogil:
    """B in (eta, q), by Horner's rule."""
    cdef Pair total = pair_of_b(0.0, 0.0, 0.0)
    cdef int m
    for m in range(TEMME_TERMS - 1, -1, -1):
        total.aa = total.aa * eta + 2.0 * total.a
        total.a = total.a * eta + total.value
        total.value = total.value * eta + shape.series[m][0]
        total.ab = total.ab * eta + total.b
        total.b = total.b * eta + shape.series[m][1]
        total.bb = total.bb * eta + shape.series[m][2]
    return total


cdef inline Pair substituted(Pair f, Pair y) noexcept nogil:
    """From f in (y, q) and y in (w, q), f in (w, q)."""
    cdef Pair out = pair_through(Curve(value=f.value, first=f.a, second=f.aa), y)
    out.b += f.b
    out.ab += f.ab * y.a
    out.bb += f.bb + 2.0 * f.ab * y.b
    return out


cdef inline Pair times_q(double q, vec w) noexcept nogil:
    """u in (w, q)."""
    return Pair(value=q * w, a=splat(q), aa=splat(0.0), b=w, ab=splat(1.0), bb=splat(0.0))


cdef void central_tail(const Prentice* shape, vec w, NearTail* out) noexcept nogil:
    """The one on w's side of 0. With y = eta / q and the normal's m, the Mills ratio is G m(|y|) +- q B(eta)."""
    cdef vec side = choose(less(w, 0.0), -1.0, 1.0), slope, curvature
    cdef Pair u = times_q(shape.q, w), q = pair_of_b(shape.q, 1.0, 0.0), y = pair_of_b(0.0, 0.0, 0.0)
    y.value, y.a = w, splat(1.0)
    y = pair_product(y, pair_through(deviate_ratio(u.value), u))
    cdef Pair eta = pair_product(q, y), distance = pair_times(side, y)
    cdef vec m = mills_ratio(distance.value)
    normal_right_tail(distance.value, m, &slope, &curvature)
    cdef Pair normal_part = pair_through(Curve(value=m, first=-m * slope, second=m * (slope * slope - curvature)),
                                         distance)
    cdef Pair skew_part = pair_product(pair_times(side, q), substituted(temme_sum(shape, eta.value), eta))
    out.log_mills = pair_log(pair_sum(pair_product(shape.stirling, normal_part), skew_part))
    cdef Pair log_density = pair_sum(shape.log_constant, pair_times(splat(-0.5), pair_product(y, y)))
    out.log_log = pair_log(pair_sum(log_density, out.log_mills))


cdef inline Pair lower_series(double q, vec u) noexcept nogil:
    """The sum over n of e^(n u) / ((1 + q^2) (1 + 2 q^2) ... (1 + n q^2)), in (u, q)."""
    cdef Pair total = pair_of_b(1.0, 0.0, 0.0)
    cdef vec term = splat(1.0), ratio = vexp(u)
    cdef double n = 0.0, slope = 0.0, bend = 0.0, inverse   # the derivatives of a term's log by q
    while any_lane(less(SERIES_ROUNDING * total.a, term)):
        n += 1.0
        inverse = 1.0 / (1.0 + n * q * q)
        slope -= 2.0 * n * q * inverse
        bend -= 2.0 * n * (1.0 - n * q * q) * inverse * inverse
        term *= ratio * inverse
        total.value += term
        total.a += n * term
        total.aa += n * n * term
        total.b += slope * term
        total.ab += n * slope * term
        total.bb += (slope * slope + bend) * term
    return total


cdef inline Pair upper_fraction(double q, vec u) noexcept nogil:
    """D(0) in (u, q), where D(n - 1) = e^u - 1 + (2n - 1) q^2 + n q^2 (1 - n q^2) / D(n)."""
    cdef vec ratio = vexp(u), excess = vexpm1(u)
    cdef double r = q * q, odd, k
    cdef int n, depth = fraction_depth(1.0 / max(r, CENTRAL_Q * CENTRAL_Q), ratio * (1.0 / r))
    cdef Pair total = pair_of_b(0.0, 0.0, 0.0)
    for n in range(depth, -1, -1):
        k, odd = n + 1.0, 2.0 * n + 1.0
        if n < depth:
            total = pair_quotient(
                pair_of_b(k * r * (1.0 - k * r), k * q * (2.0 - 4.0 * k * r), k * (2.0 - 12.0 * k * r)), total)
        total.value += excess + odd * r
        total.a += ratio
        total.aa += ratio
        total.b += 2.0 * odd * q
        total.bb += 2.0 * odd
    return total


cdef void outer_tail(const Prentice* shape, vec w, lanemask lower, lanemask upper, NearTail* out) noexcept nogil:
    """Of x. Its Mills ratio in w is |q| times the series, or |q| over the fraction."""
    cdef double q = shape.q, r = q * q
    cdef Pair u = times_q(q, w), log_sum = pair_of_b(NAN, NAN, NAN), excess = pair_of_b(0.0, 0.0, 0.0)
    cdef vec near = vmin(PURE_EXPONENT, u.value), beyond = u.value - near
    if any_lane(lower):
        log_sum = pair_log(lower_series(q, choose(lower, near, -INFINITY)))
    if any_lane(upper):
        log_sum = choose_pair(
            upper, pair_times(splat(-1.0), pair_log(upper_fraction(q, choose(upper, near, PURE_EXPONENT)))), log_sum)
    cdef Pair log_mills = pair_sum(log_sum, pair_of_b(log(fabs(q)), 1.0 / q, -1.0 / r))
    excess.a = vexpm1(near)
    excess.value = excess.a - near
    excess.aa = vexp(near)
    cdef Pair log_density = pair_difference(shape.log_constant, pair_quotient(excess, pair_of_b(r, 2.0 * q, 2.0)))
    out.log_log = substituted(pair_log(pair_sum(log_density, log_mills)), u)
    out.log_log.value += beyond
    out.log_mills = substituted(log_mills, u)
    out.log_mills.value -= beyond


cdef lanemask find_near_tail(const Prentice* shape, vec w, NearTail* out) noexcept nogil:
    """Returns where it is the tail to the left of w."""
    cdef double q = shape.q
    cdef vec u = q * w
    cdef lanemask central = less(vabs(u), CENTRAL_U if fabs(q) < CENTRAL_Q else 0.0)
    cdef lanemask outer = both(negated(central), equal(u, u))
    cdef lanemask lower = both(outer, less(u, log1p(2.0 * q * q))), upper = both(outer, negated(lower))
    cdef NearTail middle
    out.log_log = out.log_mills = pair_of_b(NAN, NAN, NAN)
    if any_lane(outer):
        outer_tail(shape, w, lower, upper, out)
    if any_lane(central):
        central_tail(shape, choose(central, w, 0.0), &middle)
        out.log_log = choose_pair(central, middle.log_log, out.log_log)
        out.log_mills = choose_pair(central, middle.log_mills, out.log_mills)
    return either(both(central, less(w, 0.0)), lower if q > 0.0 else upper)
