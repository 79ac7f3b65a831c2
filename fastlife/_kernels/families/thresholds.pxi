# A family whose life begins at a threshold: the sum of e^g over its last coordinates g, mostly one.
#
# The family itself is evaluated at w = log(e^v - threshold). Over v and each g, w_a = +-e^(a - w), and
#     w_ab = [a = b] w_a - w_a w_b,    so that    f_a = f_w w_a,    f_ab = (f_ww - f_w) w_a w_b + [a = b] f_w w_a.
#
# Needs: families/family.
# Offers: Delay, undelayed, log_threshold, delay_ages, chain_delay.

cdef struct Delay:
    # Of some log ages.
    vec log_age[BLOCK]          # w
    vec log_rest[BLOCK]         # w - v
    vec odds[BLOCK]             # the threshold over what is left of the age, which is w_v - 1
    lanemask waiting[BLOCK]     # the life has not begun


cdef inline Family undelayed(const Family* family) noexcept nogil:
    """It writes to the same jets, whose first entries are the same without the last variables."""
    cdef Family own = family[0]
    own.n_parameters -= own.n_thresholds
    own.n_thresholds = 0
    return own


cdef inline double log_threshold(const Family* family) noexcept nogil:
    cdef double total = family.coordinate[family.n_parameters - 1]
    cdef int k
    for k in range(family.n_parameters - family.n_thresholds, family.n_parameters - 1):
        total = scalar_log_add(total, family.coordinate[k])
    return total


cdef void delay_ages(const Family* family, const vec* v, int n, Delay* delay) noexcept nogil:
    cdef double threshold = log_threshold(family)
    cdef vec share, rest
    cdef int i
    for i in range(n):
        delay.waiting[i] = either(less(v[i], threshold), equal(v[i], threshold))
        share = exp_and_rest(choose(delay.waiting[i], 1.0, v[i] - threshold), &rest)
        delay.log_rest[i] = log_rounded(rest, -share)
        delay.log_age[i] = choose(delay.waiting[i], 0.0, v[i] + delay.log_rest[i])
        delay.odds[i] = share / rest


cdef void chain_delay(const Family* family, const Delay* delay, vec* jet, double barrier, int n,
                      int order) noexcept nogil:
    """Turns a jet at w into the one at v, and adds barrier * (w - v) to it; see solver/walls.pxi."""
    cdef double shares[LIMIT_FAMILY_PARAMETERS + 1]     # per variable, of the whole threshold
    cdef double threshold = log_threshold(family)
    cdef int i, a, b, k, variables = 1 + family.n_parameters, own = variables - family.n_thresholds
    cdef vec slope, bend, by_age, by_threshold
    for a in range(own, variables):
        shares[a] = exp(family.coordinate[a - 1] - threshold) if threshold > -INFINITY else 0.0
    for i in range(n):
        jet[i] = choose(delay.waiting[i], NOT_BEGUN, jet[i] + barrier * delay.log_rest[i])
    if order == 0:
        return
    for i in range(n):
        slope = jet[first_at(0) * BLOCK + i] + barrier
        bend = jet[second_at(0, 0) * BLOCK + i] - slope
        by_age = 1.0 + delay.odds[i]
        for a in range(own, variables):
            by_threshold = -shares[a] * delay.odds[i]
            jet[first_at(a) * BLOCK + i] = slope * by_threshold
            jet[second_at(a, 0) * BLOCK + i] = bend * by_threshold * by_age
            for b in range(1, own):
                jet[second_at(a, b) * BLOCK + i] = jet[second_at(b, 0) * BLOCK + i] * by_threshold
            for b in range(own, a + 1):
                jet[second_at(a, b) * BLOCK + i] = -bend * by_threshold * shares[b] * delay.odds[i]
            jet[second_at(a, a) * BLOCK + i] += slope * by_threshold
        for b in range(1, own):
            jet[second_at(b, 0) * BLOCK + i] *= by_age
        jet[second_at(0, 0) * BLOCK + i] = (jet[second_at(0, 0) * BLOCK + i] * by_age - slope * delay.odds[i]) * by_age
        jet[first_at(0) * BLOCK + i] = slope * by_age - barrier
        if any_lane(delay.waiting[i]):
            for k in range(1, jet_size(variables)):
                jet[k * BLOCK + i] = choose(delay.waiting[i], 0.0, jet[k * BLOCK + i])
