# The clock where stress changes within a segment. The age grows by Gauss-Legendre quadrature, with each node as one
# more step of clock/steps.pxi. _compile/segments.py keeps the segments short enough for that.
#
# Needs: model/graph, data/sample, model/problem, model/probe, predictors/covariates, predictors/predictor,
#   clock/tables.
# Offers: ramped_age, tabulate_ramped_ages.

cdef inline vec log_speed_on_ramp(const Problem* p, const Law* law, const int64_t* segments, vec time) noexcept nogil:
    """Leaves the covariates of the clock's variables in p.steps.level."""
    cdef const Product* product
    cdef vec level, total = splat(0.0)
    cdef int k, a = 0
    for k in range(law.clock.n_products):
        product = &law.clock.products[k]
        level = ramp_covariate(p, product.covariate, segments, time)
        total += theta_at(p, product.slot) * level
        if product.slot < p.model.n_free:
            p.steps.level[a] = level
            a += 1
    return total


cdef void ramped_age(const Problem* p, const Law* law, const Block* block, const vec* log_speed,
                     int order) noexcept nogil:
    """Writes the jet p.age."""
    cdef const int64_t* segments
    cdef vec* gap = p.steps.gap
    cdef vec* second
    cdef vec start, span, age, gained, share
    cdef int i, k, a, b, variables = variables_of(&law.clock)
    for i in range(block.n):
        segments = segments_at(block, i)
        start = gather(p.sample.profiles.start, segments)
        span = vmax(0.0, within(block, block.points.time)[i] - start)
        age = gather(step_table(p, law, START_AGE), segments)
        for k in range(1, entries_for(variables, order)):
            p.age[k * BLOCK + i] = gather(step_table(p, law, START_AGE + k), segments)
        for k in range(LEGENDRE_NODES):
            gained = vexp(log_speed_on_ramp(p, law, segments, start + LEGENDRE_NODE[k] * span))
            gained *= LEGENDRE_WEIGHT[k] * span
            share = choose(equal(age, 0.0), 0.0, age / (age + gained))
            age += gained
            if order == 0:
                continue
            for a in range(variables):
                gap[a] = p.age[first_at(a) * BLOCK + i] - p.steps.level[a]
                p.age[first_at(a) * BLOCK + i] = p.steps.level[a] + share * gap[a]
                for b in range(a + 1):
                    second = p.age + second_at(a, b) * BLOCK + i
                    second[0] = share * (second[0] + (1.0 - share) * gap[a] * gap[b])
        p.age[i] = choose(equal(start, 0.0), within(block, block.points.log_time)[i] + log_speed[i], vlog(age))


cdef void tabulate_ramped_ages(Problem* p, const Law* law, Py_ssize_t first, Py_ssize_t end, int order) noexcept nogil:
    """The age at a segment's start is that at the end of the one before."""
    cdef vec log_speed
    cdef Block block
    cdef Py_ssize_t s
    cdef int k, entries = entries_for(variables_of(&law.clock), order)
    for s in range(first, end):
        if p.sample.profiles.start[s] == 0.0:
            for k in range(entries):
                step_table(p, law, START_AGE + k)[s] = 0.0
            continue
        block = probe_at(p, p.sample.profiles.start[s], s - 1)
        load_covariates(p, &block)
        predict(p, &law.clock, &log_speed, 1)
        ramped_age(p, law, &block, &log_speed, order)
        p.age[0] = vexp(p.age[0])
        for k in range(entries):
            step_table(p, law, START_AGE + k)[s] = first_lane(p.age[k * BLOCK])
