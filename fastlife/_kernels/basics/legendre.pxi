# The 8-point and 4-point Gauss-Legendre rules on (0, 1), with estimates of their errors.
#
# The eight nodes give the integrand's Legendre coefficients up to degree 7. They fall geometrically, and the rule's
# error is about that of degree 16.
#
# Needs: nothing.
# Offers: short_rule_miss, legendre_error, constants.

cdef extern from * nogil:
    """
    static const double LEGENDRE_NODE[8] = {
        0.019855071751231884, 0.10166676129318663, 0.23723379504183551, 0.40828267875217510,
        0.59171732124782490, 0.76276620495816449, 0.89833323870681337, 0.98014492824876812};
    static const double LEGENDRE_WEIGHT[8] = {
        0.050614268145188129, 0.11119051722668724, 0.15685332293894364, 0.18134189168918099,
        0.18134189168918099, 0.15685332293894364, 0.11119051722668724, 0.050614268145188129};
    /* (2k + 1) P_k at the upper four nodes, for k from 4 to 7. */
    static const double LEGENDRE_PROBE[4][4] = {
        {2.2839515617643915, -2.942783193545769, -2.184504556111007, 5.735643880200072},
        {3.207250448485428, 0.34150255794105977, -4.436487831567881, 5.311335491555672},
        {-1.4745058019164605, 3.9310921308473272, -5.028372896256041, 4.146897678436269},
        {-4.328324528935314, 4.02780471131573, -3.3986435759999445, 2.325282193355222}};
    static const double SHORT_NODE[4] = {
        0.069431844202973712, 0.33000947820757187, 0.66999052179242813, 0.93056815579702629};
    static const double SHORT_WEIGHT[4] = {
        0.17392742256872693, 0.32607257743127307, 0.32607257743127307, 0.17392742256872693};
    /* The cubic through those nodes, at 0. */
    static const double SHORT_AT_END[4] = {
        1.5267881254572668, -0.81363244948692726, 0.40076152031165040, -0.11391719628198993};
    """
    const double SHORT_NODE[4]
    const double SHORT_WEIGHT[4]
    const double SHORT_AT_END[4]
    const double LEGENDRE_NODE[8]
    const double LEGENDRE_WEIGHT[8]
    const double LEGENDRE_PROBE[4][4]

cdef enum:
    LEGENDRE_NODES = 8
    SHORT_NODES = 4


cdef inline vec short_rule_miss(const vec* values, vec at_low, vec at_high) noexcept nogil:
    """How far their cubic misses the ends: about the coefficient of degree 4, whose square bounds the rule's error."""
    cdef int k
    for k in range(SHORT_NODES):
        at_low -= SHORT_AT_END[k] * values[k]
        at_high -= SHORT_AT_END[k] * values[SHORT_NODES - 1 - k]
    return vmax(vabs(at_low), vabs(at_high))


cdef inline vec legendre_error(const vec* terms) noexcept nogil:
    """From the rule's weighted terms."""
    cdef vec coefficient[4]
    cdef int k, j
    for k in range(4):
        coefficient[k] = splat(0.0)
        for j in range(4):
            coefficient[k] += LEGENDRE_PROBE[k][j] * (terms[4 + j] + (-1.0 if k & 1 else 1.0) * terms[3 - j])
    cdef vec last = vabs(coefficient[2]) + vabs(coefficient[3])
    cdef vec fall = vmin(last / (vabs(coefficient[0]) + vabs(coefficient[1])), 1.0)     # over two degrees
    cdef vec square = fall * fall
    return last * square * square       # one factor short, as a margin for coefficients that oscillate
