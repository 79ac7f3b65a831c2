# A tape's curves in wide numbers; see Curve in _base/codes.py.
#
# Each is c = log H of a standard law at r, whose density has a simple log L. With h = H', log |h| = L + H, so
#     log |c'| = L + H - c,    (log |h|)' = L' + h,    (log |h|)'' = L'' + h (L' + h).
#
# Needs: nothing.
# Offers: wide_curves, wide_log_add.

cdef inline bint vanishes_beside_one(const Precision* c, const Wide* log_size) noexcept nogil:
    return wide_value(log_size) < -LN2 * wide_bits(c) and is_clear_of_zero(log_size)


cdef void wide_log_other_tail(Precision* c, Wide* out, const Wide* log_p) noexcept nogil:
    """log(-log(1 - p))"""
    if vanishes_beside_one(c, log_p):
        wide_copy(c, out, log_p)
        out.error = either_error(out.error, -wide_bits(c))
        return
    cdef bint is_small = wide_value(log_p) < -LN2
    exponential(c, out, log_p, less_one=not is_small)
    out.sign = -out.sign
    if is_small:
        wide_log1p(c, out, out)
    else:
        wide_log(c, out, out)
    out.sign = -out.sign
    wide_log(c, out, out)


cdef void wide_softplus(Precision* c, Wide* out, const Wide* r) noexcept nogil:
    """log(1 + e^r)"""
    cdef Wide small
    wide_copy(c, &small, r)
    small.sign = -small.sign * small.sign
    wide_exp(c, &small, &small)
    wide_log1p(c, &small, &small)
    if r.sign > 0:
        wide_add(c, out, &small, r)
    else:
        wide_copy(c, out, &small)


cdef void wide_flip(Precision* c, Wide* value, Wide* density, const Wide* r) noexcept nogil:
    """This and the next two give c, and L with its two derivatives. Here L = r - e^r."""
    wide_exp(c, &density[2], r)
    density[2].sign = -density[2].sign
    wide_add(c, &density[0], r, &density[2])
    wide_offset(c, &density[1], &density[2], 1.0)
    if vanishes_beside_one(c, r):
        wide_negate(c, value, r)
        wide_log(c, value, value)
    else:
        wide_log_other_tail(c, value, &density[2])


cdef void wide_normal(Precision* c, Wide* value, Wide* density, const Wide* r) noexcept nogil:
    cdef Wide size
    wide_log_normal_density(c, &density[0], r)
    wide_negate(c, &density[1], r)
    wide_set(c, &density[2], -1.0)
    wide_copy(c, &size, r)
    size.sign *= size.sign
    wide_log_normal_tail(c, value, &size, &density[0])
    if r.sign < 0:
        wide_log_other_tail(c, value, value)
    else:
        value.sign = -value.sign
        wide_log(c, value, value)


cdef void wide_logistic(Precision* c, Wide* value, Wide* density, const Wide* r) noexcept nogil:
    """L = r - 2 H, L' = 2 e^-H - 1, and L'' = -2 e^L."""
    wide_softplus(c, value, r)
    wide_subtract(c, &density[0], r, value)
    wide_subtract(c, &density[0], &density[0], value)
    wide_negate(c, &density[1], value)
    wide_exp(c, &density[1], &density[1])
    wide_scale(&density[1], 1)
    wide_offset(c, &density[1], &density[1], -1.0)
    wide_exp(c, &density[2], &density[0])
    wide_scale(&density[2], 1)
    density[2].sign = -density[2].sign
    if vanishes_beside_one(c, r):
        wide_copy(c, value, r)
        value.error = either_error(value.error, -wide_bits(c))
    else:
        wide_log(c, value, value)


cdef void wide_curves(Precision* c, int kind, Wide* out, const Wide* r) noexcept nogil:
    """Into six registers."""
    cdef Wide density[3]
    cdef Wide cumulative, hazard
    cdef int k
    if kind == CURVE_FLIP:
        wide_flip(c, out, density, r)
    elif kind == CURVE_NORMAL:
        wide_normal(c, out, density, r)
    else:
        wide_logistic(c, out, density, r)
    if kind == CURVE_FLIP and vanishes_beside_one(c, &density[2]):      # c is -e^r, and the rule would only cancel
        wide_copy(c, &out[1], out)
        wide_copy(c, &out[2], out)
        wide_copy(c, &out[3], r)
        wide_set(c, &out[4], 1.0)
        wide_set(c, &out[5], 0.0)
        for k in range(3, 6):
            out[k].error = either_error(out[k].error, -0.5 * wide_bits(c))
        return
    wide_exp(c, &cumulative, out)
    wide_add(c, &out[3], &density[0], &cumulative)
    wide_subtract(c, &out[3], &out[3], out)
    wide_exp(c, &out[1], &out[3])
    if kind == CURVE_FLIP:
        out[1].sign = -out[1].sign
    wide_multiply(c, &hazard, &out[1], &cumulative)
    wide_add(c, &density[1], &density[1], &hazard)
    wide_subtract(c, &out[4], &density[1], &out[1])
    wide_multiply(c, &out[2], &out[1], &out[4])
    wide_multiply(c, &out[5], &hazard, &density[1])
    wide_add(c, &out[5], &out[5], &density[2])
    wide_subtract(c, &out[5], &out[5], &out[2])


cdef void wide_log_add(Precision* c, Wide* out, const Wide* a, const Wide* b) noexcept nogil:
    """Into three registers, as log_add."""
    cdef Wide gap
    wide_subtract(c, &gap, a, b)
    cdef int larger = 1 if gap.sign >= 0 else 2, smaller = 3 - larger
    gap.sign = -gap.sign * gap.sign
    wide_exp(c, &out[smaller], &gap)
    wide_log1p(c, out, &out[smaller])
    wide_add(c, out, out, a if larger == 1 else b)
    wide_offset(c, &gap, &out[smaller], 1.0)
    wide_set(c, &out[larger], 1.0)
    wide_divide(c, &out[larger], &out[larger], &gap)
    wide_multiply(c, &out[smaller], &out[smaller], &out[larger])
