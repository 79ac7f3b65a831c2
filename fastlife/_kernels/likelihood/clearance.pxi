# A wall is an age at which a law's lives begin or end: a threshold, or an end of a formula's support. A point's
# clearance is how far it lies within the wall on one side, in log age.
#
# Needs: model/graph, data/sample, model/problem, families/family, families/thresholds, formulas/support,
#   formulas/formula, families/dispatch, predictors/covariates, predictors/predictor, laws/varying, laws/chain,
#   laws/moving.
# Offers: clearances, clearance_of_rows, least_clearance, least_onset_power.

cdef extern from *:
    const double ONSET_CUMULATIVE "1e-12"   # an H at which only the leading power is left
    const double ONSET_CLEARANCE "1e-7"     # the same, for an end of a support


cdef void family_clearances(const Family* family, int side, const vec* v, int n, vec* clearance) noexcept nogil:
    """A support counts from the threshold, if there is one."""
    cdef Family own = undelayed(family)
    cdef Delay delay
    cdef vec ages[BLOCK]
    cdef int i
    for i in range(n):
        clearance[i] = v[i] - log_threshold(family) if family.n_thresholds and side == SIDE_LOWER else splat(NO_END)
    if not has_ends(family.formula):
        return
    if family.n_thresholds:
        delay_ages(family, v, n, &delay)
        v = delay.log_age
    in_own_unit(family, v, n, ages)
    measure_ends(&own, ages, n, 0)
    for i in range(n):
        ages[i] = vmin(clearance[i], clearance_jet(&own, side)[i])
        clearance[i] = choose(delay.waiting[i], clearance[i], ages[i]) if family.n_thresholds else ages[i]


cdef void clearances(const Problem* p, const Law* law, int side, const Block* block, vec* clearance,
                     vec* log_speed) noexcept nogil:
    """Leaves the log ages in p.age."""
    cdef Family family
    cdef vec age, found
    cdef int k
    load_covariates(p, block)
    predict(p, &law.clock, log_speed, block.n)
    run_clock(p, law, block, log_speed, 0)
    set_family(&family, p, law, p.inner)
    if not law.parameters_vary:
        family_clearances(&family, side, p.age, block.n, clearance)
        return
    for k in range(block.n * LANES):
        predict_parameters(&family, p, law, k)
        age = splat((<double*>p.age)[k])
        family_clearances(&family, side, &age, 1, &found)
        (<double*>clearance)[k] = first_lane(found)


cdef uint64_t components_with(const Model* model, const Law* law) noexcept nogil:
    cdef uint64_t found = 0
    cdef int j
    for j in range(model.n_components):
        if law_of_component(model, j) == law:
            found |= <uint64_t>1 << j
    return found


cdef double clearance_of_rows(const Problem* p, const Law* law, int side, const Points* points, const double* failed,
                              int to_end, double floor) noexcept nogil:
    """The least above `floor`, over the failures that the law may have caused. Each ends so many points later.

    Without `failed`, it is over all points.
    """
    cdef uint64_t components = components_with(p.model, law)
    cdef vec found[BLOCK]
    cdef vec log_speed[BLOCK]
    cdef const double* clearance = <const double*>found + to_end
    cdef double least = INFINITY
    cdef Py_ssize_t number, row
    cdef Block block
    cdef int k
    for number in range(blocks_for(points.n)):
        block = block_at(points, number * BLOCK_ROWS)
        clearances(p, law, side, &block, found, log_speed)
        for k in range(min(points.n - block.first, BLOCK_ROWS) - to_end):
            row = block.first + k
            if not floor < clearance[k] < min(least, NO_END):
                continue
            if failed == NULL or (failed[row] > 0.0 and (points.causes == NULL or points.causes[row] & components)):
                least = clearance[k]
    return least


cdef double least_clearance(Problem* p, const double* x) noexcept nogil:
    """Of the exact failures, from any moving wall that they lie within."""
    cdef const PointRows* rows = &p.sample.points
    cdef double least = INFINITY
    cdef int l, side
    move_to(p, x, 0)
    for l in range(p.model.n_laws):
        for side in range(N_SIDES):
            if p.model.laws[l].moving_walls >> side & 1:
                least = min(least, clearance_of_rows(p, &p.model.laws[l], side, &rows.at, rows.failed, 0, 0.0))
    return least


cdef double onset_power(const Problem* p, const Law* law, int side) noexcept nogil:
    """The k with which the tail at a wall is like its clearance^k. Large-sample theory needs it above 2."""
    cdef Family family
    cdef Support support
    cdef vec value, slope, v = splat(ONSET_CUMULATIVE)
    set_family(&family, p, law, p.inner)
    family = undelayed(&family)
    if has_ends(family.formula):
        support = support_of(&family)
        if side == SIDE_UPPER and support.log_width > -UNDERFLOWED:
            return INFINITY
        if side == SIDE_UPPER or support.log_low > UNDERFLOWED:
            v = splat(scalar_log_add(support.log_low, support.log_width) - ONSET_CLEARANCE if side == SIDE_UPPER
                      else support.log_low + ONSET_CLEARANCE)
            family_log_cumulative(&family, &v, 1, &value, &slope)
            return ONSET_CLEARANCE * first_lane(slope * vexp(value) if side == SIDE_UPPER else slope)
    invert_family(&family, &v, 1)
    family_log_cumulative(&family, &v, 1, &value, &slope)
    return first_lane(slope)


cdef double least_onset_power(Problem* p, const double* x) noexcept nogil:
    """Over the walls that move, with the laws' parameters at use conditions."""
    cdef double least = INFINITY
    cdef int l, side
    set_coordinates(p, x)
    for l in range(p.model.n_laws):
        for side in range(N_SIDES):
            if p.model.laws[l].moving_walls >> side & 1:
                least = min(least, onset_power(p, &p.model.laws[l], side))
    return least
