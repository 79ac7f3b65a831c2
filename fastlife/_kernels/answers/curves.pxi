# A system's life distribution under one stress history: its curves at given times, and its quantiles.
# The history is the sample's first profile, or else the covariates in the probe.
#
# Needs: model/graph, data/profiles, data/sample, model/problem, model/probe, families/standard, laws/inverse,
#   structure/circuit.
# Offers: curves_at, log_cumulative_at_end, log_quantiles, curves_at_points.

cdef extern from *:
    # The search for a quantile starts from the first law's, at a log H within these, if that is a moderate log time.
    const double LEAST_START_LEVEL "(-600.0)"
    const double MOST_START_LEVEL "6.0"
    const double LARGEST_LOG_TIME "700.0"


cdef void curves_at(Problem* p, const double* times, Py_ssize_t count, bint gradients, double* out) noexcept nogil:
    """out[output, k, time] receives each output's value (k = 0) and, if asked, its gradient (k = 1...)."""
    cdef int a, n, output, depth = 1 + p.model.n_free if gradients else 1
    cdef vec time[BLOCK]
    cdef Py_ssize_t chunk, first
    cdef double* target
    cdef Block block
    for chunk in range(blocks_for(count)):
        first = chunk * BLOCK_ROWS
        n = load_padded(times + first, count - first, time)
        block = probe_times(p, 0, time, n)
        sweep_forward(p, &block, NEED_ALL, 1 if gradients else 0, gradients)
        for output in range(N_OUTPUTS):
            target = out + output * depth * count + first
            store_block(target, read_output(p, output, n), count - first)
            if gradients:
                read_gradient(p, output, p.gradient, n)
                for a in range(p.model.n_free):
                    store_block(target + (1 + a) * count, p.gradient + a * BLOCK, count - first)


cdef inline vec log_cumulative_from(vec log_r, vec log_f) noexcept nogil:
    """log(-log R), from whichever of R and F is the smaller."""
    cdef lanemask early = less(log_f, -LN2)
    cdef vec value = vlog(-choose(early, log_f, log_r))
    return choose(early, flipped_value(value), value)


cdef double log_cumulative_at_end(Problem* p) noexcept nogil:
    """What log H rises to: infinity, unless some units never fail."""
    if p.model.proper:
        return INFINITY
    cdef vec early = splat(0.0)
    cdef Block block = probe_log_times(p, 0, &early, 1)
    sweep_at_end(p, &block, 0)
    cdef vec log_r = read_output(p, OUTPUT_RELIABILITY, 1)[0]
    if first_lane(log_r) < -0.5 * exp(LOG_CERTAIN_HAZARD):
        return INFINITY
    return first_lane(log_cumulative_from(log_r, read_output(p, OUTPUT_UNRELIABILITY, 1)[0]))


cdef void system_log_cumulative(void* problem, const vec* log_time, int n, vec* value, vec* slope) noexcept nogil:
    """log H, and its slope in log time, t h / H."""
    cdef Problem* p = <Problem*>problem
    cdef Block block = probe_log_times(p, 0, log_time, n)
    cdef int i
    sweep_forward(p, &block, NEED_ALL, 0, gradients=False)
    cdef const vec* log_r = read_output(p, OUTPUT_RELIABILITY, n)
    cdef const vec* log_f = read_output(p, OUTPUT_UNRELIABILITY, n)
    cdef const vec* log_hazard = read_output(p, OUTPUT_HAZARD, n)
    for i in range(n):
        value[i] = log_cumulative_from(log_r[i], log_f[i])
        slope[i] = vexp(log_hazard[i] - value[i] + log_time[i])


cdef void solve_log_times(Problem* p, const vec* target, vec* v, int n) noexcept nogil:
    """The log times at which the system's log cumulative hazard reaches the targets."""
    cdef bint solved = is_lone(p.model) and p.model.laws.positive and not is_periodic(p.sample.profiles)
    cdef lanemask moderate
    cdef vec level
    cdef int i
    for i in range(n):
        level = vmin(MOST_START_LEVEL, vmax(LEAST_START_LEVEL, target[i]))
        solved &= not any_lane(negated(equal(level, target[i])))
        v[i] = vexp(level)
    invert_law(p, p.model.laws, 0, v, n)
    for i in range(n):
        moderate = less(vabs(v[i]), LARGEST_LOG_TIME)
        solved &= not any_lane(negated(moderate))
        v[i] = choose(moderate, v[i], 0.0)
    if not solved:
        set_probe_causes(p, all_causes(p.model))
        solve_increasing(system_log_cumulative, p, target, v, n)


cdef void log_quantiles(Problem* p, const double* log_cumulative, Py_ssize_t count, double* out) noexcept nogil:
    """The same for any number of targets."""
    cdef vec target[BLOCK]
    cdef vec v[BLOCK]
    cdef Py_ssize_t chunk, first
    cdef lanemask never[BLOCK]
    cdef double ceiling = log_cumulative_at_end(p)
    cdef int i, n
    for chunk in range(blocks_for(count)):
        first = chunk * BLOCK_ROWS
        n = load_padded(log_cumulative + first, count - first, target)
        if ceiling == INFINITY:
            solve_log_times(p, target, v, n)
        else:
            for i in range(n):
                never[i] = negated(less(target[i], ceiling))
                target[i] = choose(never[i], ceiling - 1.0, target[i])
            solve_log_times(p, target, v, n)
            for i in range(n):
                v[i] = choose(never[i], INFINITY, v[i])
        store_block(out + first, v, count - first)


cdef void curves_at_points(Problem* p, double* out) noexcept nogil:
    """out[output, point] for the sample's own points, each under its own stress and with its own candidates."""
    cdef const Points* points = &p.sample.points.at
    cdef Py_ssize_t chunk
    cdef Block block
    cdef int output
    for chunk in range(blocks_for(points.n)):
        block = block_at(points, chunk * BLOCK_ROWS)
        sweep_forward(p, &block, NEED_ALL, 0, gradients=False)
        for output in range(N_OUTPUTS):
            store_block(out + output * points.n + block.first, read_output(p, output, block.n), points.n - block.first)
