# A fit: climbs an objective from one or more starts, keeps the best, and says what was found.
#
# Needs: model/problem, solver/tolerances, solver/objective, solver/newton, solver/centring, solver/starts,
#   solver/estimate, solver/diagnosis.
# Offers: Search, fit_likelihood.

cdef struct Search:
    int starts          # automatic starts that are always tried
    int rescues         # up to so many while there is no interior maximum
    bint polish         # evaluate the information at the very last point


cdef struct Best:
    # Of the climbs so far.
    int ending
    double merit
    bint is_last        # the solver still holds it


cdef inline int climb_after_warm_up(Problem* p, Solver* s, const Objective* objective) noexcept nogil:
    """On many rows, climbs from the maximum for a few thousand of them. That becomes s.start if it leads to a maximum.

    Those rows may have none, or one at which the others overflow. Then the climb is from s.start as it was.
    """
    cdef Py_ssize_t rows = p.sample.points.at.n + p.sample.intervals.at.n
    cdef int ending
    if rows > THINNING_FROM and p.sample.integrals.at.n == 0:
        p.thinning = rows // THINNED_ROWS | 1       # odd, so that it does not fall in with an even pattern of rows
        ending = climb(s, objective, s.start)
        p.thinning = 1
        if ending == AT_MAXIMUM and climb(s, objective, s.x) == AT_MAXIMUM:
            copy_doubles(s.start, point_on_path(s, 0), s.n)
            return AT_MAXIMUM
    return climb(s, objective, s.start)


cdef inline void try_start(Problem* p, Solver* s, const Objective* objective, Best* best) noexcept nogil:
    """Climbs from s.start. Of two equal plateaus the later one is kept, which spares climbing again."""
    cdef int ending = climb_after_warm_up(p, s, objective)
    cdef double found = merit(s, ending)
    cdef bint both_level = ending == LEVELLED_OFF and best.ending == LEVELLED_OFF
    best.is_last = found > best.merit + (-HIGHER if both_level else HIGHER)
    if best.is_last:
        best.merit = found
        best.ending = ending
        copy_doubles(s.best_start, s.start, s.n)


cdef inline bint wants_start(const Search* search, const Best* best, int attempt, bint out_of_work) noexcept nogil:
    cdef bint reportable = best.merit > ANY_MERIT
    if out_of_work and reportable:
        return False
    if attempt < search.starts:
        return True
    if best.ending == AT_MAXIMUM:
        return False
    return attempt < search.rescues or (not reportable and attempt < DESPERATE_STARTS)


cdef void fit_objective(Problem* p, Solver* s, const Objective* objective, const double* start, const Search* search,
                        Estimate* out) noexcept nogil:
    """The objective is one of p's sample. `start`, in the model's own coordinates, may be null."""
    cdef Best best = Best(ending=NO_START, merit=-INFINITY, is_last=False)
    cdef int64_t work_limit = objective.work[0] + CLIMBS_OF_WORK * objective.work_per_climb
    cdef Outline outline
    cdef int attempt = 0
    if p.sample.failures == 0.0 and s.n > 0:
        write_nothing(s.n, OUTCOME_NO_FAILURES, out)
        return
    survey_stress(p, s, centred=True)
    if start != NULL:
        copy_doubles(s.start, start, s.n)
        shift_centre(p, s.start, -1.0)
        try_start(p, s, objective, &best)
    while wants_start(search, &best, attempt, objective.work[0] > work_limit):
        if attempt == 0:
            outline = outline_sample(p, s)
        automatic_start(p, s, &outline, attempt, s.start)
        try_start(p, s, objective, &best)
        attempt += 1
    if best.ending == NO_START:
        write_nothing(s.n, OUTCOME_FAILED, out)
        return

    if not best.is_last:
        copy_doubles(s.start, s.best_start, s.n)
        best.ending = climb(s, objective, s.start)
    if best.ending != AT_MAXIMUM:
        diagnose(p, s, objective, best.ending, out)
        return
    if search.polish:
        height_at(objective, s.x, s.jet)
        if not is_definite(s):
            write_nothing(s.n, OUTCOME_FAILED, out)
            return
    write_estimate(p, s, out)
    out.outcome = OUTCOME_CONVERGED


cdef inline void fit_likelihood(Problem* p, Solver* s, const double* start, const Search* search,
                                Estimate* out) noexcept nogil:
    cdef Objective likelihood = likelihood_of(p)
    fit_objective(p, s, &likelihood, start, search, out)
