# The normal deviate w of a gamma variable with a large shape a, so that F = Phi(w).
#
# Let u = log(x / a). Equating the densities, phi(w) w_u = e^d with gamma.pxi's d, and using Stirling's series gives
#     -w^2 / 2 + log w_u = -a (e^u - 1 - u) + log(a) / 2 - 1 / (12 a) + ...
# Put w = a^(1/2) A + a^(-1/2) B + a^(-3/2) C, and match the powers of a (Temme's uniform expansion, inverted):
#     A^2 = 2 (e^u - 1 - u),    B = log(A') / A,    C = (B' / A' - B^2 / 2 + 1 / 12) / A.
# Each is smooth through u = 0, and is summed as its Taylor series. Nothing cancels, however large a is.
#
# Needs: nothing.
# Offers: add_gamma_deviate, constants.

cdef extern from *:
    """
    static const double DEVIATE_SERIES[3][12] = {
        {0.0, 1.0, 1.0 / 6, 1.0 / 36, 1.0 / 270, 1.0 / 2592, 17.0 / 544320, 11.0 / 5443200,
         1.224769743288e-7, 8.930612711e-9, 6.27591398e-10, 1.402216e-11},
        {1.0 / 3, -1.0 / 36, -17.0 / 3240, 1.0 / 9720, 1.0 / 9072, 4.0621529819e-6, -1.983446556e-6, -1.59900494e-7,
         3.2692887e-8, 4.007982e-9, -5.23402e-10, -8.542e-11},
        {13.0 / 1620, 119.0 / 38880, -9.6940525e-4, -1.4277413e-4, 4.127474e-5, 5.99542e-6, -1.42625e-6, -2.1897e-7,
         4.431e-8, 7.22e-9, -1.3e-9, -2.2e-10}};
    """
    const double DEVIATE_SERIES[3][12]          # of A, B and C
    const double DEVIATE_FROM "1e5"             # shape; the next term of w is then below 1e-14
    const double DEVIATE_WITHIN "0.2"           # |u|; the series then keep every digit

cdef enum:
    DEVIATE_TERMS = 3
    DEVIATE_DEGREE = 11


cdef inline void add_deviate_term(vec* jet, double weight, double power, vec f, vec by_u, vec by_uu) noexcept nogil:
    """Adds weight f(u) in (log x, log a), where the weight is a^power."""
    jet[0] += weight * f
    jet[first_at(0)] += weight * by_u
    jet[second_at(0, 0)] += weight * by_uu
    jet[first_at(1)] += weight * (power * f - by_u)
    jet[second_at(1, 0)] += weight * (power * by_u - by_uu)
    jet[second_at(1, 1)] += weight * (power * power * f - 2.0 * power * by_u + by_uu)


cdef void add_gamma_deviate(double a, vec u, vec* deviate, vec* speed) noexcept nogil:
    """Adds the jets of w and of w_u, in (log x, log a)."""
    cdef double weight = sqrt(a)
    cdef vec f, first, second, third
    cdef int term, k
    for term in range(DEVIATE_TERMS):
        f = first = second = third = splat(0.0)
        for k in range(DEVIATE_DEGREE, -1, -1):     # Horner's rule, with its derivatives
            third = third * u + 3.0 * second
            second = second * u + 2.0 * first
            first = first * u + f
            f = f * u + DEVIATE_SERIES[term][k]
        add_deviate_term(deviate, weight, 0.5 - term, f, first, second)
        add_deviate_term(speed, weight, 0.5 - term, first, second, third)
        weight /= a
