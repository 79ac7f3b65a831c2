# Wide numbers: up to 3,904 binary digits, an exponent that hardly overflows, and a bound on the error.
#
# A number is sign * 0.limbs * 2^exponent, with the first bit set. Every operation works to its Precision, and adds
# what it rounds off to the error that its operands bring. A result may be one of the operands.
#
# Needs: nothing.
# Offers: Wide, Precision, wide_bits, either_error, wide_size, is_clear_of_zero, wide_copy, wide_set, wide_value,
#   wide_scale, wide_negate, wide_add, wide_subtract, wide_offset, wide_multiply, divide_by_whole, wide_divide,
#   constants.

from libc.math cimport frexp, ldexp

cdef extern from * nogil:
    """
    /* a b + c + d, whose high word goes to *high. */
    static inline uint64_t multiply_limbs(uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t *high) {
    #ifdef __SIZEOF_INT128__
        unsigned __int128 whole = (unsigned __int128)a * b + c + d;
        *high = (uint64_t)(whole >> 64);
        return (uint64_t)whole;
    #else
        const uint64_t half = 0xffffffffu;
        uint64_t low = (a & half) * (b & half) + (c & half) + (d & half);
        uint64_t one = (a >> 32) * (b & half) + (low >> 32) + (c >> 32);
        uint64_t other = (a & half) * (b >> 32) + (one & half) + (d >> 32);
        *high = (a >> 32) * (b >> 32) + (one >> 32) + (other >> 32);
        return other << 32 | (low & half);
    #endif
    }
    """
    uint64_t multiply_limbs(uint64_t a, uint64_t b, uint64_t c, uint64_t d, uint64_t* high)

cdef extern from *:
    const double LIMB_RANGE "18446744073709551616.0"    # 2^64
    const double WIDEST_EXPONENT "1e11"     # in bits; errors are logs in doubles, which must still resolve a bit there
    const double UNUSABLE_BITS "(-2.0)"     # a relative error above 2 to this power is no basis for a quotient or a log

cdef enum:
    MOST_LIMBS = 61     # so that a wide number fills one column
    LIMB_BITS = 64
    DOUBLE_BITS = 50    # that a double's quotient surely has right


cdef struct Wide:
    int64_t sign                # 0 for zero
    int64_t exponent
    double error                # the binary log of its bound: infinite if nothing is known, NaN if it is undefined
    uint64_t limb[MOST_LIMBS]   # from the highest


cdef struct Precision:
    int limbs
    bint overflowed             # some number has passed the widest exponent, which no more limbs would mend


cdef inline double wide_bits(const Precision* c) noexcept nogil:
    return LIMB_BITS * c.limbs


cdef inline double either_error(double a, double b) noexcept nogil:
    """A bound on log2(2^a + 2^b)."""
    cdef double gap = fabs(a - b), larger = a if a > b else b
    if isnan(a) or isnan(b):
        return NAN
    if not gap < 8.0:
        return larger + 0.01
    return larger + (1.0 if gap < 1.0 else 0.6 if gap < 3.0 else 0.2)


cdef inline double wide_size(const Wide* a) noexcept nogil:
    """log2 |a|, too low by at most 0.09."""
    return a.exponent + 2.0 * (a.limb[0] / LIMB_RANGE - 1.0) if a.sign else -INFINITY


cdef inline bint is_clear_of_zero(const Wide* a) noexcept nogil:
    return a.error < wide_size(a) + UNUSABLE_BITS


cdef void wide_copy(const Precision* c, Wide* out, const Wide* a) noexcept nogil:
    cdef int k
    out.sign, out.exponent, out.error = a.sign, a.exponent, a.error
    for k in range(c.limbs):
        out.limb[k] = a.limb[k]


cdef void wide_set(const Precision* c, Wide* out, double value) noexcept nogil:
    """Exactly. Of an infinite value nothing is known."""
    cdef int exponent = 0
    memset(out.limb, 0, c.limbs * sizeof(uint64_t))
    out.sign, out.exponent, out.error = 0, 0, -INFINITY if isfinite(value) else fabs(value)
    if value != 0.0 and isfinite(value):
        out.limb[0] = <uint64_t>(frexp(fabs(value), &exponent) * LIMB_RANGE)
        out.sign, out.exponent = 1 if value > 0.0 else -1, exponent


cdef double wide_value(const Wide* a) noexcept nogil:
    cdef int beyond_doubles = 2000
    if isnan(a.error):
        return NAN
    return ldexp(a.sign * (a.limb[0] / LIMB_RANGE), <int>max(-beyond_doubles, min(a.exponent, beyond_doubles)))


cdef inline void wide_scale(Wide* a, int64_t power) noexcept nogil:
    """By a power of two."""
    a.exponent += power
    a.error += power


cdef inline void wide_negate(const Precision* c, Wide* out, const Wide* a) noexcept nogil:
    wide_copy(c, out, a)
    out.sign = -out.sign


cdef void normalize(Precision* c, Wide* out, const uint64_t* limbs, int count, int64_t sign, int64_t exponent,
                    double error) noexcept nogil:
    """From `count` limbs that may begin with zeros."""
    cdef int k, first = 0, shift = 0, step
    cdef uint64_t high, low
    while first < count and limbs[first] == 0:
        first += 1
    if first == count:
        wide_set(c, out, 0.0)
        out.error = error
        return
    high = limbs[first]
    step = LIMB_BITS // 2 if high >> (LIMB_BITS - 2) == 0 else 1
    while step:
        if high >> (LIMB_BITS - step) == 0:
            high <<= step
            shift += step
        step >>= 1
    for k in range(c.limbs):
        high = limbs[first + k] if first + k < count else 0
        low = limbs[first + k + 1] if first + k + 1 < count else 0
        out.limb[k] = high << shift | low >> (LIMB_BITS - shift) if shift else high
    out.sign, out.exponent = sign, exponent - first * LIMB_BITS - shift
    out.error = either_error(error, out.exponent - wide_bits(c))
    if out.exponent > WIDEST_EXPONENT:
        out.exponent, out.error, c.overflowed = <int64_t>WIDEST_EXPONENT, out.error + INFINITY, True
    elif out.exponent < -WIDEST_EXPONENT:
        error = either_error(out.error, -WIDEST_EXPONENT)
        wide_set(c, out, 0.0)
        out.error = error


cdef bint is_larger(const Precision* c, const Wide* a, const Wide* b) noexcept nogil:
    """In size."""
    cdef int k
    if a.sign == 0 or b.sign == 0:
        return a.sign != 0
    if a.exponent != b.exponent:
        return a.exponent > b.exponent
    for k in range(c.limbs):
        if a.limb[k] != b.limb[k]:
            return a.limb[k] > b.limb[k]
    return False


cdef void add_with_sign(Precision* c, Wide* out, const Wide* a, const Wide* b, int sign) noexcept nogil:
    cdef uint64_t total[MOST_LIMBS + 2]     # a limb for the carry, and one beyond the last
    cdef int64_t sign_a = a.sign, sign_b = sign * b.sign
    cdef double error = either_error(a.error, b.error)
    cdef uint64_t term, own, carry = 0
    cdef int k, source, whole, shift, n = c.limbs
    if is_larger(c, b, a):
        a, b, sign_a, sign_b = b, a, sign_b, sign_a
    if sign_b == 0 or a.exponent - b.exponent > LIMB_BITS * n:
        error = either_error(error, wide_size(b) + 1.0)
        wide_copy(c, out, a)
        out.sign, out.error = sign_a, error
        return
    whole, shift = <int>(a.exponent - b.exponent) // LIMB_BITS, <int>(a.exponent - b.exponent) % LIMB_BITS
    for k in range(n, -1, -1):
        source = k - whole
        term = b.limb[source] >> shift if 0 <= source < n else 0
        if shift and source > 0:
            term |= b.limb[source - 1] << (LIMB_BITS - shift)
        own = a.limb[k] if k < n else 0
        if sign_a == sign_b:
            total[k + 1] = own + term + carry
            carry = total[k + 1] < own or (carry and total[k + 1] == own)
        else:
            total[k + 1] = own - term - carry
            carry = own < term or (carry and own == term)
    total[0] = carry
    error = either_error(error, a.exponent - wide_bits(c) - LIMB_BITS)
    normalize(c, out, total, n + 2, sign_a, a.exponent + LIMB_BITS, error)


cdef inline void wide_add(Precision* c, Wide* out, const Wide* a, const Wide* b) noexcept nogil:
    add_with_sign(c, out, a, b, 1)


cdef inline void wide_subtract(Precision* c, Wide* out, const Wide* a, const Wide* b) noexcept nogil:
    add_with_sign(c, out, a, b, -1)


cdef void wide_offset(Precision* c, Wide* out, const Wide* a, double offset) noexcept nogil:
    cdef Wide other
    wide_set(c, &other, offset)
    wide_add(c, out, a, &other)


cdef inline double product_of_sizes(double a, double b) noexcept nogil:
    """In binary logs. An exact 0 cancels an error without bound."""
    return -INFINITY if isnan(a + b) and not (isnan(a) or isnan(b)) else a + b + 0.1


cdef void wide_multiply(Precision* c, Wide* out, const Wide* a, const Wide* b) noexcept nogil:
    """Products of limbs that fall far below the last are left out."""
    cdef uint64_t total[MOST_LIMBS + 2]
    cdef double error = either_error(product_of_sizes(a.error, either_error(wide_size(b), b.error)),
                                     product_of_sizes(b.error, wide_size(a)))
    cdef uint64_t carry
    cdef int i, j, n = c.limbs
    memset(total, 0, (n + 2) * sizeof(uint64_t))
    if a.sign and b.sign:
        for i in range(n - 1, -1, -1):
            carry = 0
            for j in range(min(n - 1, n - i), -1, -1):
                total[i + j + 1] = multiply_limbs(a.limb[i], b.limb[j], total[i + j + 1], carry, &carry)
            total[i] = carry
    normalize(c, out, total, n + 2, a.sign * b.sign, a.exponent + b.exponent, error)


cdef void divide_by_whole(Precision* c, Wide* out, const Wide* a, uint64_t divisor) noexcept nogil:
    """By a number below 2^32, half a limb at a time."""
    cdef uint64_t quotient[MOST_LIMBS + 1]
    cdef uint64_t own, high, rest = 0, half = LIMB_BITS // 2
    cdef int k, divisor_bits = 0
    while divisor >> (divisor_bits + 1):
        divisor_bits += 1
    for k in range(c.limbs + 1):
        own = a.limb[k] if k < c.limbs else 0
        rest = rest << half | own >> half
        high, rest = rest // divisor, rest % divisor
        rest = rest << half | own << half >> half
        quotient[k], rest = high << half | rest // divisor, rest % divisor
    normalize(c, out, quotient, c.limbs + 1, a.sign, a.exponent, a.error - divisor_bits)


cdef void wide_divide(Precision* c, Wide* out, const Wide* a, const Wide* b) noexcept nogil:
    """Newton's step r + r (1 - b r) doubles the right digits of the reciprocal r."""
    cdef Wide inverse, miss
    cdef double digits = DOUBLE_BITS, relative = b.error - wide_size(b)
    if b.sign == 0:
        wide_set(c, out, NAN if isnan(a.error) or isnan(b.error) else INFINITY)
        return
    wide_set(c, &inverse, b.sign * LIMB_RANGE / b.limb[0])
    inverse.exponent -= b.exponent
    while digits < wide_bits(c):
        wide_multiply(c, &miss, b, &inverse)
        wide_offset(c, &miss, &miss, -1.0)
        wide_multiply(c, &miss, &miss, &inverse)
        wide_subtract(c, &inverse, &inverse, &miss)
        digits *= 2.0
    inverse.error = wide_size(&inverse) + either_error(relative + 0.6, 3.0 - wide_bits(c))
    if relative > UNUSABLE_BITS:
        inverse.error = INFINITY
    wide_multiply(c, out, a, &inverse)
    if relative > UNUSABLE_BITS:    # not even 0 over it is known
        out.error = either_error(out.error, INFINITY)
