# Arithmetic on one jet of doubles in n variables, in place and up to an order.
#
# Needs: nothing.
# Offers: set_constant, add_multiple, apply_function, apply_log, add_exponential.

cdef inline void set_constant(double* jet, double value, int n, int order) noexcept nogil:
    memset(jet, 0, entries_for(n, order) * sizeof(double))
    jet[0] = value


cdef inline void add_multiple(double* total, const double* term, double factor, int n, int order) noexcept nogil:
    cdef int k
    for k in range(entries_for(n, order)):
        total[k] += factor * term[k]


cdef void apply_function(double* jet, double value, double first, double second, int n, int order) noexcept nogil:
    """Replaces the jet of y by that of f(y), given f and its two derivatives there."""
    cdef int a, b
    jet[0] = value
    if order == 0:
        return
    for a in range(n - 1, -1, -1):      # backwards, while the earlier gradients are still the old ones
        if order > 1:
            for b in range(a + 1):
                jet[second_at(a, b)] = first * jet[second_at(a, b)] + second * jet[first_at(a)] * jet[first_at(b)]
        jet[first_at(a)] *= first


cdef inline void apply_log(double* jet, int n, int order) noexcept nogil:
    """The log of its absolute value."""
    apply_function(jet, log(fabs(jet[0])), 1.0 / jet[0], -1.0 / (jet[0] * jet[0]), n, order)


cdef void add_exponential(double* total, double* term, double sign, int n, int order) noexcept nogil:
    """Replaces `total` by log(e^total + sign e^term), which is total + f(term - total). It uses `term` up."""
    cdef double gap = term[0] - total[0], share, value
    if term[0] == -INFINITY or total[0] == INFINITY:
        return
    if sign > 0.0 and gap > -LOG_TINY:
        copy_doubles(total, term, entries_for(n, order))
        return
    if sign < 0.0 and gap >= 0.0:
        set_constant(total, -INFINITY, n, order)
        return
    value = log1p(exp(gap)) if sign > 0.0 else log(-expm1(gap))
    share = sign * exp(gap - value)
    add_multiple(term, total, -1.0, n, order)
    apply_function(term, value, share, share * (1.0 - share), n, order)
    add_multiple(total, term, 1.0, n, order)
