# Elementary functions of wide numbers. Each takes its argument near 0, sums a series there, and comes back.
#
# Needs: nothing.
# Offers: exponential, wide_exp, wide_log, wide_log1p, wide_sine_cosine, wide_atan, wide_pi, wide_log_normal_density,
#   wide_log_normal_tail.

from libc.math cimport atan, cos, exp2, sin

cdef extern from *:
    const double LOG2_E "1.4426950408889634"

cdef enum:
    WIDEST_ARGUMENT = 36    # the exponent of an argument whose exponential nears the widest
    SERIES_AT_ONCE = -16    # the exponent of an argument that needs no reduction


cdef inline bint is_negligible(const Precision* c, const Wide* term, const Wide* total) noexcept nogil:
    return term.sign == 0 or term.exponent < total.exponent - wide_bits(c)


cdef inline int64_t halvings_for(const Precision* c, const Wide* a) noexcept nogil:
    """They balance the terms of the series against the doublings that follow it."""
    return max(0, a.exponent + <int64_t>sqrt(0.5 * wide_bits(c))) if a.sign else 0


cdef void factorial_series(Precision* c, Wide* out, const Wide* first, const Wide* ratio, int degree,
                           int stride) noexcept nogil:
    """The sum of first ratio^k degree! / (degree + stride k)!, for a stride of 1 or 2."""
    cdef Wide term
    wide_copy(c, &term, first)
    wide_copy(c, out, first)
    while not is_negligible(c, &term, out):
        degree += stride
        wide_multiply(c, &term, &term, ratio)
        divide_by_whole(c, &term, &term, degree * (degree - 1) if stride == 2 else degree)
        wide_add(c, out, out, &term)


cdef void add_harmonic_series(Precision* c, Wide* total, const Wide* x, int stride) noexcept nogil:
    """Adds x - x^(1 + stride) / (1 + stride) + ..., for a small x: log(1 + x) at a stride of 1, and atan x at 2."""
    cdef Wide power, ratio, term
    cdef int degree = 1
    wide_negate(c, &ratio, x)
    if stride == 2:
        wide_multiply(c, &ratio, &ratio, x)
    wide_copy(c, &power, x)
    wide_add(c, total, total, x)
    while not is_negligible(c, &power, total):
        degree += stride
        wide_multiply(c, &power, &power, &ratio)
        divide_by_whole(c, &term, &power, degree)
        wide_add(c, total, total, &term)


cdef void exponential(Precision* c, Wide* out, const Wide* a, bint less_one) noexcept nogil:
    """With m = e^z - 1, doubling z gives m (m + 2). Once z passes 1, e^z is squared instead."""
    cdef Wide z, other
    cdef double error = a.error, size, growth
    cdef int64_t k, halvings, squarings
    if a.sign and a.exponent > WIDEST_ARGUMENT and a.sign < 0 and is_clear_of_zero(a):
        wide_set(c, out, -1.0 if less_one else 0.0)
        out.error = -ldexp(1.0, WIDEST_ARGUMENT)
        return
    wide_copy(c, &z, a)
    z.error = -INFINITY
    if z.sign and z.exponent > WIDEST_ARGUMENT:
        c.overflowed |= is_clear_of_zero(a)
        z.exponent, error = WIDEST_ARGUMENT, either_error(error, INFINITY)
    halvings, squarings = halvings_for(c, &z), max(0, z.exponent) if z.sign else 0
    z.exponent -= halvings
    factorial_series(c, out, &z, &z, 1, 1)
    for k in range(halvings - squarings):
        wide_offset(c, &other, out, 2.0)
        wide_multiply(c, out, out, &other)
    wide_offset(c, &other, out, 1.0)
    for k in range(squarings):
        wide_multiply(c, &other, &other, &other)
    size, growth = wide_size(&other), error if error < 0.0 else LOG2_E * exp2(error)
    if not less_one:
        wide_copy(c, out, &other)
    elif squarings:
        wide_offset(c, out, &other, -1.0)
    out.error = either_error(out.error, size + 1.0 + growth if growth < INFINITY else growth)


cdef inline void wide_exp(Precision* c, Wide* out, const Wide* a) noexcept nogil:
    exponential(c, out, a, False)


cdef void wide_log(Precision* c, Wide* out, const Wide* a) noexcept nogil:
    """From the log y in doubles: log a = y + log(1 + (a e^-y - 1))."""
    cdef Wide rest
    cdef bint is_sure = is_clear_of_zero(a), is_undefined = isnan(a.error) or (is_sure and a.sign < 0)
    if a.sign <= 0 or is_undefined:
        wide_set(c, out, NAN if is_undefined else INFINITY)
        return
    cdef double rough = log(a.limb[0] / LIMB_RANGE) + LN2 * a.exponent
    wide_set(c, &rest, -rough)
    wide_exp(c, &rest, &rest)
    wide_multiply(c, &rest, &rest, a)
    wide_offset(c, &rest, &rest, -1.0)
    wide_set(c, out, rough)
    if rest.sign and rest.exponent > -4:    # the exponential has overflowed
        is_sure = False
    else:
        add_harmonic_series(c, out, &rest, 1)
    out.error = out.error + 0.5 if is_sure else INFINITY


cdef void wide_log1p(Precision* c, Wide* out, const Wide* a) noexcept nogil:
    cdef Wide x
    wide_copy(c, &x, a)
    if wide_size(&x) < SERIES_AT_ONCE and x.error < SERIES_AT_ONCE:
        wide_set(c, out, 0.0)
        add_harmonic_series(c, out, &x, 1)
    else:
        wide_offset(c, &x, &x, 1.0)
        wide_log(c, out, &x)


cdef void wide_sine_cosine(Precision* c, Wide* sine, Wide* cosine, const Wide* a) noexcept nogil:
    """With v = 1 - cos z, doubling z gives the sine 2 sin z (1 - v), and the v of 2 sin^2 z."""
    cdef Wide z, square, versine
    cdef double error = a.error
    cdef int64_t _, halvings
    wide_copy(c, &z, a)
    if z.sign and z.exponent > WIDEST_ARGUMENT:
        z.exponent, error, c.overflowed = 0, either_error(error, 1.0), True
    halvings = halvings_for(c, &z)
    z.exponent, z.error = z.exponent - halvings, -INFINITY
    wide_multiply(c, &square, &z, &z)
    wide_negate(c, cosine, &square)
    wide_scale(&square, -1)
    factorial_series(c, sine, &z, cosine, 1, 2)
    factorial_series(c, &versine, &square, cosine, 2, 2)
    for _ in range(halvings):
        wide_multiply(c, &square, sine, &versine)
        wide_multiply(c, &versine, sine, sine)
        wide_subtract(c, sine, sine, &square)
        wide_scale(sine, 1)
        wide_scale(&versine, 1)
    wide_negate(c, cosine, &versine)
    wide_offset(c, cosine, cosine, 1.0)
    sine.error, cosine.error = either_error(sine.error, error), either_error(cosine.error, error)


cdef void wide_atan(Precision* c, Wide* out, const Wide* a) noexcept nogil:
    """From the angle y in doubles, the rest has the tangent (a cos y - sin y) / (cos y + a sin y)."""
    cdef Wide x, sine, cosine, rest
    cdef double error = a.error - 2.0 * max(wide_size(a) - 1.0, 0.0) if is_clear_of_zero(a) else a.error
    wide_copy(c, &x, a)
    x.error = -INFINITY
    wide_set(c, out, atan(wide_value(&x)) if wide_size(&x) > SERIES_AT_ONCE else 0.0)
    if out.sign:
        wide_sine_cosine(c, &sine, &cosine, out)
        wide_multiply(c, &rest, &x, &cosine)
        wide_subtract(c, &rest, &rest, &sine)
        wide_multiply(c, &x, &x, &sine)
        wide_add(c, &x, &x, &cosine)
        wide_divide(c, &x, &rest, &x)
    add_harmonic_series(c, out, &x, 2)
    out.error = either_error(out.error, error)


cdef void wide_pi(Precision* c, Wide* out) noexcept nogil:
    wide_set(c, out, 1.0)
    wide_atan(c, out, out)
    wide_scale(out, 2)


cdef void wide_log_normal_density(Precision* c, Wide* out, const Wide* z) noexcept nogil:
    cdef Wide constant
    wide_pi(c, &constant)
    wide_scale(&constant, 1)
    wide_log(c, &constant, &constant)
    wide_multiply(c, out, z, z)
    wide_add(c, out, out, &constant)
    wide_scale(out, -1)
    out.sign = -out.sign


cdef void add_log_of_mills_series(Precision* c, Wide* total, const Wide* z) noexcept nogil:
    """Mills' ratio is (1 - 1 / z^2 + 1 3 / z^4 - ...) / z, within its least term, which is about e^(-z^2 / 2)."""
    cdef Wide ratio, term, factor, series
    cdef double odd = 1.0, square = wide_value(z) ** 2
    wide_multiply(c, &ratio, z, z)
    wide_set(c, &term, 1.0)
    wide_set(c, &series, 1.0)
    wide_divide(c, &ratio, &term, &ratio)
    while odd < square and not is_negligible(c, &term, &series):
        wide_set(c, &factor, -odd)
        wide_multiply(c, &term, &term, &factor)
        wide_multiply(c, &term, &term, &ratio)
        wide_add(c, &series, &series, &term)
        odd += 2.0
    series.error = either_error(series.error, wide_size(&term))
    wide_divide(c, &series, &series, z)
    wide_log(c, &series, &series)
    wide_add(c, total, total, &series)


cdef void wide_log_normal_tail(Precision* c, Wide* out, const Wide* z, const Wide* log_density) noexcept nogil:
    """log(1 - Phi(z)) for z >= 0. That is 1/2 - phi(z) (z + z^3 / 3 + z^5 / (3 5) + ...).

    It loses a factor e^(z^2 / 2), and Mills' series keeps as much. The better has half the digits or more.
    """
    cdef Wide square, term, series
    cdef int odd = 1
    if LOG2_E * wide_value(z) ** 2 > wide_bits(c):
        wide_copy(c, out, log_density)
        add_log_of_mills_series(c, out, z)
        return
    wide_multiply(c, &square, z, z)
    wide_exp(c, &term, log_density)
    wide_multiply(c, &term, &term, z)
    wide_copy(c, &series, &term)
    while not is_negligible(c, &term, &series):
        odd += 2
        wide_multiply(c, &term, &term, &square)
        divide_by_whole(c, &term, &term, odd)
        wide_add(c, &series, &series, &term)
    wide_offset(c, &series, &series, -0.5)
    series.sign = -series.sign
    wide_log(c, out, &series)
