# Profile-likelihood limits of any quantity, about one maximum: infinite at an open end, NaN if the search broke down.
#
# Needs: model/problem, answers/questions, solver/tolerances, solver/objective, solver/factors, solver/newton,
#   solver/centring, solver/relations, solver/profile, solver/contour.
# Offers: Profiler, carve_profiler, start_profiler, profile_limits, limits_of_coordinates, limits_of_questions.

cdef struct Profiler:
    Problem* problem
    Solver* solver
    Spring spring
    Contour contour
    double top, z
    int starts                  # that look for a higher branch at each limit
    double* estimate            # in centred coordinates, as are the rest
    double* roots               # `rank` rows whose outer products add up to the covariance
    int rank
    bint regular                # it is an interior maximum
    double* toward              # from the estimate, the way in which the quantity grows by a standard error


cdef void carve_profiler(Profiler* profiler, Arena* arena, Problem* p, Solver* s, int n) noexcept nogil:
    profiler.problem = p
    profiler.solver = s
    carve_spring(&profiler.spring, arena, n)
    carve_contour(&profiler.contour, arena, n)
    profiler.estimate = carve_doubles(arena, n)
    profiler.roots = carve_doubles(arena, n * n)
    profiler.toward = carve_doubles(arena, n)


cdef void start_profiler(Profiler* profiler, const double* estimate, double top, bint converged, double z,
                         int starts) noexcept nogil:
    """After survey_stress has centred the problem. The estimate is in the model's own coordinates."""
    cdef Solver* s = profiler.solver
    cdef const Factors* f = &s.factors
    cdef int i, a
    profiler.top = top
    profiler.z = z
    profiler.starts = starts
    profiler.spring.base = likelihood_of(profiler.problem)
    copy_doubles(profiler.estimate, estimate, s.n)
    shift_centre(profiler.problem, profiler.estimate, -1.0)
    survey_relations(profiler.problem, s, profiler.estimate)
    height_at(&profiler.spring.base, profiler.estimate, s.jet)
    profiler.regular = converged and is_definite(s)
    if not profiler.regular:
        factor_anyhow(s)
    profiler.rank = f.rank if converged else min(f.rank, s.n - 1)
    for i in range(profiler.rank):
        memset(s.step, 0, s.n * sizeof(double))
        s.step[i] = 1.0 / sqrt(f.pivot[i])
        solve_upper(f, s.step)
        for a in range(s.n):
            profiler.roots[i * s.n + f.order[a]] = s.step[a]


cdef double standard_error(Profiler* profiler, const double* jet) noexcept nogil:
    """Also sets `toward`."""
    cdef int i, a, n = profiler.solver.n
    cdef double change, variance = 0.0
    memset(profiler.toward, 0, n * sizeof(double))
    for i in range(profiler.rank):
        change = slope_along(jet, profiler.roots + i * n, n)
        variance += change * change
        for a in range(n):
            profiler.toward[a] += change * profiler.roots[i * n + a]
    for a in range(n):
        profiler.toward[a] /= sqrt(variance)
    return sqrt(variance)


cdef inline void step_from_estimate(const Profiler* profiler, const double* direction, double length,
                                    double* x) noexcept nogil:
    cdef int a
    for a in range(profiler.solver.n):
        x[a] = profiler.estimate[a] + length * direction[a]


cdef double largest_change_nearby(Profiler* profiler, double origin, double sign, double distance) noexcept nogil:
    """Toward one side, so many standard errors along each root; 0 if there is none. Leaves its point in s.start."""
    cdef Solver* s = profiler.solver
    cdef double value, largest = 0.0
    cdef int i, way
    copy_doubles(s.start, profiler.estimate, s.n)
    for i in range(profiler.rank):
        for way in range(2):
            step_from_estimate(profiler, profiler.roots + i * s.n, distance if way else -distance, s.trial)
            value = quantity_at(&profiler.spring, s.trial, 0)
            if value != origin and sign * (value - origin) > largest:
                largest = sign * (value - origin)
                copy_doubles(s.start, s.trial, s.n)
    return largest


cdef Limit start_limit(Profiler* profiler, double origin, double sign, double scale) noexcept nogil:
    copy_doubles(profiler.spring.inside, profiler.estimate, profiler.solver.n)
    return Limit(top=profiler.top, z=profiler.z, scale=scale, sign=sign, origin=origin, near=0.0, far=INFINITY,
                 near_root=0.0, aim=profiler.z * scale, expected_pull=profiler.z / scale, level=0, stuck=0)


cdef double trace_through_anchors(Profiler* profiler, double origin, double sign, double scale) noexcept nogil:
    """For a quantity with a stand-in, anchored first at s.x.

    The stand-in's limit lies at a point of the confidence region, so the quantity there is within its own limit. That
    is the next anchor. Where it no longer moves, the two limits are the same.
    """
    cdef Solver* s = profiler.solver
    cdef Spring* spring = &profiler.spring
    cdef Limit limit
    cdef double reached = quantity_at(spring, s.x, 1), found, stand_in, before
    cdef int _, open_ends = 0
    for _ in range(MAX_ANCHORS):
        spring.quantity.anchored[0] = True
        limit = start_limit(profiler, quantity_at(spring, profiler.estimate, 0), sign, scale)
        if sign * (reached - limit.origin) > ANCHOR_MOVE * scale:       # it stays on the branch that it has reached
            limit.aim = sign * (reached - limit.origin)
            limit.expected_pull = limit.z * limit.z / limit.aim
        found = trace_profile(profiler.problem, s, spring, &limit, profiler.starts)
        stand_in = quantity_at(spring, s.x, 0)
        spring.quantity.anchored[0] = False
        before, reached = reached, quantity_at(spring, s.x, 1)
        open_ends = 0 if isfinite(found) else open_ends + 1
        if isnan(found) or open_ends > REPEATS:
            return found
        if not isfinite(reached):
            return reached
        if fabs(reached - before) < ANCHOR_MOVE * scale:
            return reached + (found - stand_in) if isfinite(found) else reached
    return NAN


cdef double find_limit(Profiler* profiler, double origin, double sign, double error, double scale) noexcept nogil:
    cdef Solver* s = profiler.solver
    cdef Spring* spring = &profiler.spring
    cdef Limit limit = start_limit(profiler, origin, sign, scale)
    cdef bint reached = False
    if profiler.regular:
        limit.expected_pull = profiler.z / error
        step_from_estimate(profiler, profiler.toward, sign * profiler.z, s.x)
        reached = reach_contour(&profiler.contour, s, spring, &limit)
    if reached and profiler.starts == 0:
        return profiler.contour.value
    if reached:
        limit.aim = sign * (profiler.contour.value - origin)
        limit.expected_pull = profiler.contour.pull
    else:
        limit.expected_pull = profiler.z / scale
        copy_doubles(s.x, profiler.estimate, s.n)
    if spring.quantity.anchored != NULL:
        return trace_through_anchors(profiler, origin, sign, scale)
    return trace_profile(profiler.problem, s, spring, &limit, profiler.starts)


cdef double trace_from_here(Profiler* profiler, double origin, double sign, double scale) noexcept nogil:
    """From s.x, for an origin that is within the limit."""
    cdef Limit limit = start_limit(profiler, origin, sign, scale)
    if profiler.spring.quantity.anchored != NULL:
        return trace_through_anchors(profiler, origin, sign, scale)
    copy_doubles(profiler.spring.inside, profiler.solver.x, profiler.solver.n)
    return trace_profile(profiler.problem, profiler.solver, &profiler.spring, &limit, profiler.starts)


cdef double limit_of_stationary(Profiler* profiler, double origin, double sign, double error) noexcept nogil:
    """For a quantity that hardly moves at the estimate. The spring starts where it has something to pull on."""
    cdef Solver* s = profiler.solver
    cdef double change = largest_change_nearby(profiler, origin, sign, profiler.z)
    if not change > FAR_MORE * error + QUANTITY_ROUNDING * fabs(origin):
        return origin + sign * max(change, profiler.z * error)
    cdef double scale = min(change, 1.0) / profiler.z
    copy_doubles(s.x, s.start, s.n)
    return trace_from_here(profiler, origin, sign, scale)


cdef double limit_of_infinite(Profiler* profiler, double origin) noexcept nogil:
    """The other limit of an infinite estimate, which is certain only if it stays so nearby, as R(0) does.

    The spring cannot pull on it there, so the search starts where it is finite, mostly beyond the limit. If that finds
    none, the end counts as open, which errs on the safe side.
    """
    cdef Solver* s = profiler.solver
    cdef double sign = -copysign(1.0, origin)
    if not largest_change_nearby(profiler, origin, sign, PLAUSIBLE) > 0.0:
        return origin
    cdef double found = quantity_at(&profiler.spring, s.start, 0)
    if isfinite(found):
        copy_doubles(s.x, s.start, s.n)
        found = trace_from_here(profiler, found - sign * AS_GOOD_AS_INFINITE, sign, AS_GOOD_AS_INFINITE / profiler.z)
    return found if isfinite(found) else -origin


cdef void profile_limits(Profiler* profiler, Quantity quantity, double unit, double* low, double* high) noexcept nogil:
    """`unit` is a large change of the quantity."""
    profiler.spring.quantity = quantity
    cdef double origin = quantity_at(&profiler.spring, profiler.estimate, 1)
    cdef double error = standard_error(profiler, profiler.spring.jet), scale
    if isnan(origin):
        low[0] = high[0] = NAN
    elif origin == INFINITY:
        low[0], high[0] = limit_of_infinite(profiler, origin), origin
    elif origin == -INFINITY:
        low[0], high[0] = origin, limit_of_infinite(profiler, origin)
    elif profiler.regular and error < STATIONARY_ERROR * unit:
        low[0] = limit_of_stationary(profiler, origin, -1.0, error)
        high[0] = limit_of_stationary(profiler, origin, 1.0, error)
    else:
        scale = min(error, LONGEST_SCALE * unit) if error > STATIONARY_ERROR * unit else unit
        low[0] = find_limit(profiler, origin, -1.0, error, scale)
        high[0] = find_limit(profiler, origin, 1.0, error, scale)


cdef struct Coordinate:
    const Problem* problem
    int number


cdef void coordinate_jet(void* context, const double* x, int order, double* jet) noexcept nogil:
    own_coordinate_jet((<Coordinate*>context).problem, (<Coordinate*>context).number, x, jet)


cdef void limits_of_coordinates(Profiler* profiler, double* low, double* high) noexcept nogil:
    """Of each of the model's own."""
    cdef Coordinate own = Coordinate(problem=profiler.problem, number=0)
    cdef Quantity quantity = plain_quantity(coordinate_jet, &own)
    cdef int a
    for a in range(profiler.solver.n):
        own.number = a
        profile_limits(profiler, quantity, own_unit(profiler.problem, profiler.solver, a), low + a, high + a)


cdef Quantity quantity_of_question(Asker* asker) noexcept nogil:
    cdef Quantity quantity = plain_quantity(question_jet, asker)
    cdef int kind = asker.question.kind
    quantity.least, quantity.most = -LOG_BEYOND_DOUBLES, LOG_BEYOND_DOUBLES
    if has_stand_in(asker, asker.question):     # whose values are not those of the life, far from its anchor
        quantity.anchored = &asker.anchored
        quantity.least, quantity.most = -INFINITY, INFINITY
    if kind == QUESTION_CUMULATIVE:
        quantity.least, quantity.most = LOG_OF_ROUNDING, log(LOG_BEYOND_DOUBLES)
    if kind == QUESTION_SHARE or kind == QUESTION_SHARE_AT:
        quantity.most = -LOG_OF_ROUNDING
    if kind == QUESTION_SHARE or kind == QUESTION_MEAN:
        quantity.cost = COST_OF_INTEGRAL
    return quantity


cdef bint is_surely_endless(Profiler* profiler, Asker* asker, const Question* life) noexcept nogil:
    """Whether a life lies past the profile's upper limit of the share of units that can fail."""
    cdef Question ever = Question(kind=QUESTION_CUMULATIVE, at=INFINITY, age=life.age, causes=0, others=0)
    cdef double low, high
    if life.kind != QUESTION_LIFE or asker.history.problem.model.proper:
        return False
    asker.question = &ever
    question_jet(asker, profiler.estimate, 0, profiler.spring.jet)
    if not profiler.spring.jet[0] <= life.at < INFINITY:
        return False
    profile_limits(profiler, quantity_of_question(asker), 1.0, &low, &high)
    return high <= life.at


cdef void limits_of_questions(Profiler* profiler, Asker* asker, const Question* questions, Py_ssize_t count,
                              double* low, double* high) noexcept nogil:
    cdef Py_ssize_t k
    centre_asker(asker, profiler.problem)
    for k in range(count):
        if is_surely_endless(profiler, asker, &questions[k]):
            low[k] = high[k] = INFINITY
            continue
        asker.question = &questions[k]
        profile_limits(profiler, quantity_of_question(asker), 1.0, low + k, high + k)
    centre_asker(asker, NULL)
