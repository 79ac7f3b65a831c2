# A wall is an age at which a law's life begins. A point's clearance is how far it lies past the wall, in log age.
#
# Needs: model/graph, data/sample, model/problem, families/family, families/thresholds, families/dispatch,
#   predictors/covariates, predictors/predictor, laws/varying, laws/chain, laws/moving.
# Offers: clearances, clearance_of_rows, least_clearance, least_onset_power.

cdef extern from *:
    const double ONSET_CUMULATIVE "1e-12"   # an H at which only the leading power is left


cdef void clearances(const Problem* p, const Law* law, const Block* block, vec* clearance,
                     vec* log_speed) noexcept nogil:
    """Leaves the log ages in p.age."""
    cdef Family family
    cdef int k
    load_covariates(p, block)
    predict(p, &law.clock, log_speed, block.n)
    run_clock(p, law, block, log_speed, 0)
    set_family(&family, p, law, p.inner)
    if not law.parameters_vary:
        fill(clearance, log_threshold(&family), block.n)
    else:
        for k in range(block.n * LANES):
            predict_parameters(&family, p, law, k)
            (<double*>clearance)[k] = log_threshold(&family)
    for k in range(block.n):
        clearance[k] = p.age[k] - clearance[k]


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
    cdef vec found[BLOCK]
    cdef vec log_speed[BLOCK]
    cdef const double* clearance = <const double*>found + to_end
    cdef double least = INFINITY
    cdef Py_ssize_t number, row
    cdef Block block
    cdef int k
    for number in range(blocks_for(points.n)):
        block = block_at(points, number * BLOCK_ROWS)
        clearances(p, law, &block, found, log_speed)
        for k in range(min(points.n - block.first, BLOCK_ROWS) - to_end):
            row = block.first + k
            if failed[row] > 0.0 and floor < clearance[k] < least:
                if points.causes == NULL or points.causes[row] & components:
                    least = clearance[k]
    return least


cdef double least_clearance(Problem* p, const double* x) noexcept nogil:
    """Of the exact failures, from any wall that they have passed."""
    cdef const PointRows* rows = &p.sample.points
    cdef double least = INFINITY
    cdef int l
    move_to(p, x, 0)
    for l in range(p.model.n_laws):
        if p.model.laws[l].n_thresholds:
            least = min(least, clearance_of_rows(p, &p.model.laws[l], &rows.at, rows.failed, 0, 0.0))
    return least


cdef double onset_power(const Problem* p, const Law* law) noexcept nogil:
    """The k with which H grows like (age - wall)^k at first. Large-sample theory needs it above 2."""
    cdef Family family
    cdef vec value, slope, v = splat(ONSET_CUMULATIVE)
    set_family(&family, p, law, p.inner)
    family = undelayed(&family)
    invert_family(&family, &v, 1)
    family_log_cumulative(&family, &v, 1, &value, &slope)
    return first_lane(slope)


cdef double least_onset_power(Problem* p, const double* x) noexcept nogil:
    """Over the laws that have a wall, with their parameters at use conditions."""
    cdef double least = INFINITY
    cdef int l
    set_coordinates(p, x)
    for l in range(p.model.n_laws):
        if p.model.laws[l].n_thresholds:
            least = min(least, onset_power(p, &p.model.laws[l]))
    return least
