# A fast path to a profile limit: Newton's method on the conditions that define it (Venzon and Moolgavkar 1988).
#
# At the limit the root deviance r is z, and grad l + pull grad g = 0, with g signed so that it grows outward. With
#     M = -(Hessian of l + pull Hessian of g) + stiffness grad g grad g',
# Newton's step is d = M^-1 (grad l + m grad g), where m makes r reach z to first order; the new pull is
# m - stiffness grad g . d. The stiffness cancels. It is there so that M is definite just where the point is a maximum
# of l for its value of g. Wherever that or anything else is in doubt, the path declines.
#
# Needs: solver/tolerances, solver/objective, solver/factors, solver/newton, solver/profile.
# Offers: Contour, carve_contour, slope_along, reach_contour.

cdef struct Contour:
    int n
    double* bent                # the jet whose Hessian is -M
    double* along_l             # M^-1 grad l
    double* along_g             # M^-1 grad g
    double pull                 # at the limit
    double value                # of g there


cdef void carve_contour(Contour* c, Arena* arena, int n) noexcept nogil:
    c.n = n
    c.bent = carve_doubles(arena, jet_size(n))
    c.along_l = carve_doubles(arena, n)
    c.along_g = carve_doubles(arena, n)


cdef inline void solve_gradient(const Factors* f, const double* jet, double sign, double* out) noexcept nogil:
    """(L D L')^-1 times a jet's gradient, after factor_plainly with nothing held."""
    cdef int i, j
    for i in range(f.n):
        out[i] = sign * jet[first_at(i)]
        for j in range(i):
            out[i] -= f.lower[i * f.n + j] * out[j]
    for i in range(f.n):
        out[i] /= f.pivot[i]
    solve_upper(f, out)


cdef inline double slope_along(const double* jet, const double* direction, int n) noexcept nogil:
    cdef double total = 0.0
    cdef int a
    for a in range(n):
        total += jet[first_at(a)] * direction[a]
    return total


cdef inline bint factor_bent(Contour* c, Solver* s, const double* g, double sign, double stiffness) noexcept nogil:
    cdef int a, b
    for a in range(c.n):
        for b in range(a + 1):
            c.bent[second_at(a, b)] = (s.jet[second_at(a, b)] + sign * c.pull * g[second_at(a, b)]
                                       - stiffness * g[first_at(a)] * g[first_at(b)])
    return factor_plainly(&s.factors, c.bent, s.unit, s.held)


cdef bint reach_contour(Contour* c, Solver* s, Spring* spring, const Limit* limit) noexcept nogil:
    """From s.x, the Wald limit's point; spring.inside is the estimate. On success s.x lies at the limit."""
    cdef const double* g = spring.jet
    cdef double sign = limit.sign, root, stiffness, multiple, rise, change, length
    cdef int _, a
    c.pull = limit.expected_pull
    for _ in range(MAX_CONTOUR_STEPS):
        root = sqrt(2.0 * (limit.top - height_at(&spring.base, s.x, s.jet)))
        if root > CONTOUR_REACH * limit.z:      # up against a wall: go halfway back
            for a in range(s.n):
                s.x[a] = 0.5 * (s.x[a] + spring.inside[a])
            continue
        c.value = quantity_at(spring, s.x, 2)
        stiffness = SPRING_RATIO * (c.pull / limit.z) ** 2
        if not (root > 0.0 and isfinite(c.value) and factor_bent(c, s, g, sign, stiffness)):
            return False
        solve_gradient(&s.factors, s.jet, 1.0, c.along_l)
        solve_gradient(&s.factors, g, sign, c.along_g)
        rise = root * (root - limit.z)
        multiple = (rise - slope_along(s.jet, c.along_l, s.n)) / slope_along(s.jet, c.along_g, s.n)
        for a in range(s.n):
            s.step[a] = c.along_l[a] + multiple * c.along_g[a]
            s.x[a] += s.step[a]
        change = sign * slope_along(g, s.step, s.n)
        c.value += sign * change
        c.pull = multiple - stiffness * change
        # The step's squared length in standard errors: d' M d, with the stiffness cut to the profile's curvature.
        length = rise + multiple * change - stiffness * (1.0 - 1.0 / SPRING_RATIO) * change * change
        if not (c.pull > 0.0 and fabs(length) < (CONTOUR_REACH * limit.z) ** 2):
            return False
        if fabs(length) < CONTOUR_STEP and fabs(root - limit.z) < sqrt(CONTOUR_STEP):
            if spring.quantity.anchored != NULL:
                c.value = quantity_at(spring, s.x, 0)
            return sign * (c.value - limit.origin) > 0.0
    return False
