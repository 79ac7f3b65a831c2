# Arithmetic on jets in two variables, a and b, as values.
#
# Needs: nothing.
# Offers: Pair, pair_of_b, pair_sum, pair_times, pair_difference, pair_product, pair_quotient, pair_through, pair_exp,
#   pair_log, choose_pair.

cdef struct Pair:
    vec value, a, aa, b, ab, bb


cdef inline Pair pair_of_b(double value, double b, double bb) noexcept nogil:
    """A function of b alone, which is the same in every lane."""
    return Pair(value=splat(value), a=splat(0.0), aa=splat(0.0), b=splat(b), ab=splat(0.0), bb=splat(bb))


cdef inline Pair pair_sum(Pair x, Pair y) noexcept nogil:
    return Pair(value=x.value + y.value, a=x.a + y.a, aa=x.aa + y.aa, b=x.b + y.b, ab=x.ab + y.ab, bb=x.bb + y.bb)


cdef inline Pair pair_times(vec factor, Pair x) noexcept nogil:
    return Pair(value=factor * x.value, a=factor * x.a, aa=factor * x.aa, b=factor * x.b, ab=factor * x.ab,
                bb=factor * x.bb)


cdef inline Pair pair_difference(Pair x, Pair y) noexcept nogil:
    return pair_sum(x, pair_times(splat(-1.0), y))


cdef inline Pair pair_product(Pair x, Pair y) noexcept nogil:
    return Pair(value=x.value * y.value,
                a=x.a * y.value + x.value * y.a,
                aa=x.aa * y.value + 2.0 * x.a * y.a + x.value * y.aa,
                b=x.b * y.value + x.value * y.b,
                ab=x.ab * y.value + x.a * y.b + x.b * y.a + x.value * y.ab,
                bb=x.bb * y.value + 2.0 * x.b * y.b + x.value * y.bb)


cdef inline Pair pair_quotient(Pair x, Pair y) noexcept nogil:
    """From the derivatives of r y = x."""
    cdef vec inverse = reciprocal(y.value)
    cdef Pair r
    r.value = x.value * inverse
    r.a = (x.a - r.value * y.a) * inverse
    r.b = (x.b - r.value * y.b) * inverse
    r.aa = (x.aa - 2.0 * r.a * y.a - r.value * y.aa) * inverse
    r.ab = (x.ab - r.a * y.b - r.b * y.a - r.value * y.ab) * inverse
    r.bb = (x.bb - 2.0 * r.b * y.b - r.value * y.bb) * inverse
    return r


cdef inline Pair pair_through(Curve f, Pair x) noexcept nogil:
    """f(x), given f and its derivatives at x's value."""
    return Pair(value=f.value,
                a=f.first * x.a,
                aa=f.first * x.aa + f.second * x.a * x.a,
                b=f.first * x.b,
                ab=f.first * x.ab + f.second * x.a * x.b,
                bb=f.first * x.bb + f.second * x.b * x.b)


cdef inline Pair pair_exp(Pair x) noexcept nogil:
    cdef vec value = vexp(x.value)
    return pair_through(Curve(value=value, first=value, second=value), x)


cdef inline Pair pair_log(Pair x) noexcept nogil:
    """The log of its absolute value."""
    cdef Pair r = pair_times(reciprocal(x.value), x)
    return pair_through(Curve(value=vlog(vabs(x.value)), first=splat(1.0), second=splat(-1.0)), r)


cdef inline Pair choose_pair(lanemask which, Pair yes, Pair no) noexcept nogil:
    return Pair(value=choose(which, yes.value, no.value), a=choose(which, yes.a, no.a),
                aa=choose(which, yes.aa, no.aa), b=choose(which, yes.b, no.b),
                ab=choose(which, yes.ab, no.ab), bb=choose(which, yes.bb, no.bb))
