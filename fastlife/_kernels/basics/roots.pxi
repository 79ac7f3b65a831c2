# Solves f(v) = target in every lane, for an increasing f: Newton's method, kept inside a bracket.
#
# Needs: nothing.
# Offers: Increasing, solve_increasing, constants.

ctypedef void (*Increasing)(void* context, const vec* v, int n, vec* value, vec* slope) noexcept nogil

cdef extern from *:
    const double ROOT_EXCESS "1e-8"     # with both so small, one more Newton step leaves only rounding
    const double ROOT_STEP "1e-6"
    const double ROOT_BRACKET "5e-16"   # relative: two neighbouring doubles
    const double ROOT_AT_ZERO "1e-18"   # and absolute, for a jump of f there
    const double ROOT_LOST "1e15"       # still without a bracket here, the target is never reached
    const double ROOT_NEAR "1e-3"       # an excess below which Newton's method needs no help
    const double ROOT_STEEP "100.0"     # times the target
    const double FIRST_REACH "4.0"      # the longest first step; it doubles each time

cdef enum:
    MAX_ROOT_STEPS = 200
    FREE_ROOT_STEPS = 8                 # after so many, every other step bisects, so that slow steps cannot stall it


cdef inline vec steep_factor(vec value, vec target) noexcept nogil:
    """A huge f mostly grows exponentially, so that Newton's step would gain only a factor e. Its log is straight."""
    cdef vec ratio = vabs(value) / (vabs(target) + 1.0)
    cdef lanemask steep = less(ROOT_STEEP, ratio)
    return choose(steep, vlog(ratio), 1.0) if any_lane(steep) else splat(1.0)


cdef void solve_increasing(Increasing f, void* context, const vec* target, vec* v, int n) noexcept nogil:
    """`v` holds the start. A target that f never reaches gives an infinite root; a NaN of f, a NaN."""
    cdef vec value[BLOCK]
    cdef vec slope[BLOCK]
    cdef vec low[BLOCK]
    cdef vec high[BLOCK]
    cdef vec root[BLOCK]        # NaN until it is found
    cdef vec excess, step, newton, fallback, answer, tight
    cdef lanemask found, open_lanes, trusted, bracketed, lost
    cdef double reach = FIRST_REACH
    cdef int i, attempt
    cdef bint searching
    fill(low, -INFINITY, n)
    fill(high, INFINITY, n)
    fill(root, NAN, n)
    for attempt in range(MAX_ROOT_STEPS):
        f(context, v, n, value, slope)
        searching = False
        for i in range(n):
            excess = value[i] - target[i]
            low[i] = choose(less(excess, 0.0), v[i], low[i])
            high[i] = choose(less(0.0, excess), v[i], high[i])
            bracketed = less(high[i] - low[i], INFINITY)
            step = -excess / slope[i]
            if attempt > 0:
                step *= steep_factor(value[i], target[i])
            newton = v[i] + step

            tight = ROOT_BRACKET * vabs(v[i]) + ROOT_AT_ZERO
            found = both(less(vabs(excess), ROOT_EXCESS), less(vabs(step), ROOT_STEP))
            answer = choose(found, newton, v[i])
            found = either(found, either(equal(excess, 0.0), less(high[i] - low[i], tight)))
            lost = both(negated(bracketed), less(ROOT_LOST, vabs(v[i])))
            answer = choose(lost, v[i] * INFINITY, answer)
            open_lanes = negated(equal(root[i], root[i]))
            root[i] = choose(both(open_lanes, either(found, lost)), answer, root[i])
            open_lanes = both(both(open_lanes, negated(either(found, lost))), equal(excess, excess))
            searching |= any_lane(open_lanes)

            trusted = both(both(less(low[i], newton), less(newton, high[i])), less(vabs(step), reach))
            if attempt > FREE_ROOT_STEPS and attempt & 1:
                trusted = both(trusted, less(vabs(excess), ROOT_NEAR))
            fallback = choose(bracketed, 0.5 * (low[i] + high[i]), v[i] + choose(less(excess, 0.0), reach, -reach))
            v[i] = choose(open_lanes, choose(trusted, newton, fallback), v[i])
        if not searching:
            break
        reach *= 2.0
    copy_column(v, root, n)
