# How far a sample's failures lie beyond the thresholds, in log age; and starts that leave them so.
#
# Needs: model/graph, data/sample, model/problem, families/family, families/thresholds, families/dispatch,
#   predictors/covariates, predictors/predictor, laws/varying, laws/chain, laws/moving, solver/newton, solver/outlines.
# Offers: least_clearance, start_thresholds, outline_past_threshold, onset_power, constants.

cdef extern from *:
    const double FIRST_CLEARANCE "1.2"      # over the outline's slope: a standard deviation of the log times
    const double CLEARANCE_SCATTER "2.0"    # in its log
    const double MOST_CLEARANCE "2.5"       # a far lower threshold would hardly matter, nor ever rise
    const double BEYOND_ALL_AGES "50.0"     # in log age, past the outline
    const double LEAST_REST "0.1"           # of the outline's age past the threshold, times its slope
    const double ON_WALL "1e-9"             # a clearance that only a climb up the wall comes to
    const double ONSET_CUMULATIVE "1e-12"   # an H at which only the leading power is left


cdef uint64_t components_with(const Model* model, const Law* law) noexcept nogil:
    cdef uint64_t found = 0
    cdef int j
    for j in range(model.n_components):
        if law_of_component(model, j) == law:
            found |= <uint64_t>1 << j
    return found


cdef double clearance_of_rows(const Problem* p, const Law* law, const Points* points, const double* failed,
                              int to_end, double floor) noexcept nogil:
    """The least above `floor`, over the failures that the law may have caused. Each ends so many points later."""
    cdef uint64_t components = components_with(p.model, law)
    cdef vec log_speed[BLOCK]
    cdef double least = INFINITY, clearance
    cdef Py_ssize_t number, row
    cdef Family family
    cdef Block block
    cdef int k
    set_family(&family, p, law, p.inner)
    for number in range(blocks_for(points.n)):
        block = block_at(points, number * BLOCK_ROWS)
        load_covariates(p, &block)
        predict(p, &law.clock, log_speed, block.n)
        run_clock(p, law, &block, log_speed, 0)
        for k in range(min(points.n - block.first, BLOCK_ROWS) - to_end):
            row = block.first + k
            if not failed[row] > 0.0 or (points.causes != NULL and not points.causes[row] & components):
                continue
            if law.parameters_vary:
                predict_parameters(&family, p, law, k + to_end)
            clearance = (<const double*>p.age)[k + to_end] - log_threshold(&family)
            if floor < clearance < least:
                least = clearance
    return least


cdef double least_clearance(Problem* p, const double* x) noexcept nogil:
    """Of the exact failures, from any threshold that they have passed."""
    cdef const PointRows* rows = &p.sample.points
    cdef double least = INFINITY
    cdef int l
    move_to(p, x, 0)
    for l in range(p.model.n_laws):
        if p.model.laws[l].n_thresholds:
            least = min(least, clearance_of_rows(p, &p.model.laws[l], &rows.at, rows.failed, 0, 0.0))
    return least


cdef double clearance_of_law(const Problem* p, const Law* law) noexcept nogil:
    """Over failures of every kind, even those before the threshold."""
    cdef const Sample* sample = p.sample
    return min(clearance_of_rows(p, law, &sample.points.at, sample.points.failed, 0, -INFINITY),
               clearance_of_rows(p, law, &sample.intervals.at, sample.intervals.failed, LANES, -INFINITY),
               clearance_of_rows(p, law, &sample.integrals.at, sample.integrals.failed, 0, -INFINITY))


cdef void lower_thresholds(const Solver* s, const Law* law, double fall, double* x) noexcept nogil:
    cdef int k, slot
    for k in range(own_parameters(law), law.n_parameters):
        slot = law.parameters[k].intercept
        if slot < s.n:
            x[slot] -= fall


cdef void start_thresholds(Problem* p, Solver* s, int attempt, uint64_t* state, double* x) noexcept nogil:
    """After the coefficients and s.outlines. Each starts far too high, and each law that has it lowers it enough.

    Where other causes may explain the early failures, every other attempt clears only the law's own outline.
    """
    cdef const Law* law
    cdef Family family
    cdef double wanted, clearance
    cdef int l, k, slot
    for l in range(p.model.n_laws):
        law = &p.model.laws[l]
        for k in range(own_parameters(law), law.n_parameters):
            slot = law.parameters[k].intercept
            if slot < s.n:
                x[slot], s.unset[slot] = s.outlines[l].log_time + BEYOND_ALL_AGES, False
    for l in range(p.model.n_laws):
        law = &p.model.laws[l]
        if law.n_thresholds == 0:
            continue
        move_to(p, x, 0)
        wanted = min(FIRST_CLEARANCE / s.outlines[l].slope * exp(CLEARANCE_SCATTER * scatter(state)), MOST_CLEARANCE)
        clearance = clearance_of_law(p, law)
        if clearance == INFINITY or (p.sample.ambiguous and attempt & 1):
            set_family(&family, p, law, p.inner)
            clearance = s.outlines[l].log_time - log_threshold(&family)
        if clearance < wanted:
            lower_thresholds(s, law, wanted - clearance, x)


cdef void outline_past_threshold(Problem* p, const Law* law, const double* x, Outline* outline) noexcept nogil:
    """Takes it from the age to what is left of that."""
    cdef Family family
    set_coordinates(p, x)
    set_family(&family, p, law, p.inner)
    cdef double rest = max(-expm1(log_threshold(&family) - outline.log_time), LEAST_REST / max(outline.slope, 1.0))
    outline.log_time += log(rest)
    outline.slope *= rest


cdef double onset_power(const Problem* p, const Law* law) noexcept nogil:
    """The k with which H grows like (age - threshold)^k at first. Large-sample theory needs it above 2."""
    cdef Family family
    cdef vec value, slope, v = splat(ONSET_CUMULATIVE)
    set_family(&family, p, law, p.inner)
    family = undelayed(&family)
    invert_family(&family, &v, 1)
    family_log_cumulative(&family, &v, 1, &value, &slope)
    return first_lane(slope)
