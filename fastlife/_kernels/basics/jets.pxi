# A jet is a value with its first and second derivatives. It is packed so that its layout does not depend on the number
# of variables: the value, then for each variable a its first derivative and the second derivatives (a, 0..a).
#
# An `order` says how far the derivatives are wanted: 0, 1 or 2. Entries beyond it are left as they were.
#
# Needs: nothing.
# Offers: Curve, first_at, second_at, jet_size, entries_for, add_composition, compose_columns, combine_in_logs,
#   add_in_logs.

cdef struct Curve:
    # The jet of a function of one variable.
    vec value, first, second


cdef inline int first_at(int a) noexcept nogil:
    return 1 + ((a * (a + 3)) >> 1)


cdef inline int second_at(int a, int b) noexcept nogil:
    return first_at(a) + 1 + b if a >= b else first_at(b) + 1 + a


cdef inline int jet_size(int variables) noexcept nogil:
    return first_at(variables)


cdef inline int entries_for(int variables, int order) noexcept nogil:
    """How much of a jet to copy."""
    return jet_size(variables) if order > 0 else 1


cdef inline void add_composition(vec* target, const Curve* f, const vec* jet, int variables) noexcept nogil:
    """Adds the jet of f(jet) to target. Both hold one vector per entry."""
    cdef int a, b
    target[0] += f.value
    for a in range(variables):
        target[first_at(a)] += f.first * jet[first_at(a)]
        for b in range(a + 1):
            target[second_at(a, b)] += f.first * jet[second_at(a, b)] + f.second * jet[first_at(a)] * jet[first_at(b)]


cdef void compose_columns(vec* jet, const Curve* f, int variables, int order) noexcept nogil:
    """Replaces one vector of a jet, whose entries are columns, by that of f(jet)."""
    cdef vec slope
    cdef int a, b, k
    jet[0] = f.value
    if order == 0:
        return
    for a in range(variables - 1, -1, -1):      # backwards, while the earlier gradients are still the old ones
        slope = jet[first_at(a) * BLOCK]
        if order > 1:
            for b in range(a + 1):
                k = second_at(a, b) * BLOCK
                jet[k] = f.first * jet[k] + f.second * slope * jet[first_at(b) * BLOCK]
        jet[first_at(a) * BLOCK] = f.first * slope


cdef void combine_in_logs(vec* total, const vec* term, bint subtract, int variables, int n, int order) noexcept nogil:
    """Replaces the jet `total` by that of log(e^total + e^term), or of the difference. Entries are columns.

    The gradient is the mean of the two, weighted by their shares; the Hessian adds their covariance to that mean.
    """
    cdef vec share, other
    cdef int i, a, b, k
    for i in range(n):
        if subtract:
            other = -reciprocal(vexpm1(total[i] - term[i]))
            share = 1.0 - other
            total[i] = log_subtract(total[i], term[i])
        else:
            total[i] = log_add(total[i], term[i], &share, &other)
        if order == 0:
            continue
        for a in range(variables - 1, -1, -1):      # backwards, while the earlier gradients are still the old ones
            k = first_at(a) * BLOCK + i
            if order > 1:
                for b in range(a + 1):
                    total[k + (1 + b) * BLOCK] = (
                        share * total[k + (1 + b) * BLOCK] + other * term[k + (1 + b) * BLOCK]
                        + share * other * (total[k] - term[k])
                        * (total[first_at(b) * BLOCK + i] - term[first_at(b) * BLOCK + i]))
            total[k] = share * total[k] + other * term[k]


cdef inline void add_in_logs(vec* total, const vec* term, int variables, int n, int order) noexcept nogil:
    combine_in_logs(total, term, False, variables, n, order)
