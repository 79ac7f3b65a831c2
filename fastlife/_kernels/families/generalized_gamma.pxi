# Prentice's generalized gamma family: w = shape (v - location) has the law of prentice_tails.pxi, with q = lam.
#
# Needs: families/family, families/standard, families/location_scale, families/gamma, families/pairs,
#   families/prentice_tails.
# Offers: generalized_gamma_jets, nearly_invert_generalized_gamma, constants.

cdef enum:
    PRENTICE_LAM = 2    # after the location and the log shape, which are in the places of codes.Role

cdef extern from *:
    const double NEARLY_LOGNORMAL "1e-4"    # a lam below which the normal's quantile is as good a start as any


cdef inline void put_function_of_w(vec* jet, Pair f, vec w, double shape, int order) noexcept nogil:
    """From (w, lam) to (v, location, log shape, lam)."""
    cdef Curve along = Curve(value=f.value, first=f.a, second=f.aa)
    put_function_of_z(jet, &along, w, splat(shape), splat(0.0), order)
    if order > 0:
        jet[first_at(3) * BLOCK] = f.b
        jet[second_at(3, 0) * BLOCK] = shape * f.ab
        jet[second_at(3, 1) * BLOCK] = -shape * f.ab
        jet[second_at(3, 2) * BLOCK] = w * f.ab
        jet[second_at(3, 3) * BLOCK] = f.bb


cdef inline void turn_left_tail(lanemask left, Pair* log_cumulative, Pair* log_hazard) noexcept nogil:
    """In those lanes the two are log(-log F) and log(density / F). It makes them log H and log h."""
    cdef Curve flipped, unused
    flip(log_cumulative.value, &flipped, &unused)
    cdef Pair turned = pair_through(flipped, log_cumulative[0])
    cdef Pair log_odds = pair_difference(pair_exp(turned), pair_exp(log_cumulative[0]))
    log_hazard[0] = choose_pair(left, pair_sum(log_hazard[0], log_odds), log_hazard[0])
    log_cumulative[0] = choose_pair(left, turned, log_cumulative[0])


cdef void generalized_gamma_jets(const Family* family, const vec* v, int n, int order) noexcept nogil:
    cdef double shape = family.exponential[ROLE_LOG_SHAPE]
    cdef Prentice prentice
    cdef NearTail tail
    cdef Pair log_cumulative, log_hazard
    cdef lanemask left
    cdef vec w
    cdef int i
    set_prentice(&prentice, family.coordinate[PRENTICE_LAM])
    for i in range(n):
        w = shape * (v[i] - family.coordinate[ROLE_LOCATION])
        left = find_near_tail(&prentice, w, &tail)
        log_cumulative = tail.log_log
        log_hazard = pair_times(splat(-1.0), tail.log_mills)
        if any_lane(left):
            turn_left_tail(left, &log_cumulative, &log_hazard)
        log_cumulative.value = choose(less(vabs(w), INFINITY), log_cumulative.value, w)
        log_hazard.value += family.coordinate[ROLE_LOG_SHAPE] - v[i]    # from the hazard of w to that of the age
        put_function_of_w(family.cumulative + i, log_cumulative, w, shape, order)
        put_function_of_w(family.hazard + i, log_hazard, w, shape, order)
        if order > 0:
            family.hazard[first_at(0) * BLOCK + i] -= 1.0
            family.hazard[first_at(2) * BLOCK + i] += 1.0


cdef void nearly_invert_generalized_gamma(const Family* family, vec* x, int n) noexcept nogil:
    """Replaces each H by a log age from which Newton's method needs few steps.

    Wilson and Hilferty's cube root of a gamma variable is nearly normal. Far down, where that fails, its lower tail is
    x^a / Gamma(a + 1), which bounds u = lam w from below.
    """
    cdef double q = family.coordinate[PRENTICE_LAM], r = max(q * q, NEARLY_LOGNORMAL * NEARLY_LOGNORMAL)
    cdef double log_factorial = log_gamma_function(1.0 + 1.0 / r).value
    cdef vec survival, failed, w, cube_root, least
    cdef int i
    for i in range(n):
        survival = exp_and_rest(x[i], &failed)
        w = normal_inverse(x[i], survival, failed)
        if fabs(q) > NEARLY_LOGNORMAL:
            least = r * ((vlog(failed) if q > 0.0 else -x[i]) + log_factorial) + log(r)
            cube_root = (1.0 - r / 9.0) + (q / 3.0) * w
            w = (1.0 / q) * choose(less(0.0, cube_root), vmax(least, 3.0 * vlog(cube_root)), least)
        x[i] = family.coordinate[ROLE_LOCATION] + w * (1.0 / family.exponential[ROLE_LOG_SHAPE])
