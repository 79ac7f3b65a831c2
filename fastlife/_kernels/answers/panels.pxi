# Adaptive Gauss-Kronrod panels for integrals over a life: of R, or of the density by some causes.
#
# A panel is a stretch of y, the log of the time since the unit's age. Panels are taken from left to right and halved
# until they are good, so no list of them is kept. The derivatives of each go straight into p.total.
#
# Under a periodic profile a panel may cover whole cycles instead. Then y is the log of their number since that age,
# which need not be whole, and the integrand is the integral over one period.
#
# Needs: model/graph, data/profiles, data/sample, model/problem, model/probe, structure/circuit, structure/adjoints,
#   likelihood/quadrature, answers/history.
# Offers: Integral, probe_further, add_panel, add_junction.

cdef extern from *:
    const double GAUSS_ERROR "1e-7"         # of the integral so far; the Kronrod rule's is then below 1e-11
    const double MISSED_CHANCE "1e-8"       # of all that is at stake, in failures that slip between the nodes
    const double NARROW_PANEL "1e-6"        # in log time; failures within less are hardly out of place at all
    const double NEGLIGIBLE_PANEL "1e-18"   # of the integral; it adds nothing to the derivatives

cdef enum:
    SPLITS_PER_PANEL = 400      # of one that has no change of stress in it; a wall at its end takes about 50
    PANEL_VECTORS = SPAN // LANES


cdef struct Integral:
    History* history
    int output
    uint64_t causes
    int order
    double log_age
    double cycles_at_age        # the index of the cycle whose middle lies at the age; need not be whole
    double log_scale            # a rough lower bound on the integral, in whose units it is summed
    double log_chance           # of a failure by any cause within its range
    double total
    int splits_left


cdef inline void place_panel(double low, double high, double* y) noexcept nogil:
    """The nodes, and then the high end."""
    cdef double half = 0.5 * (high - low)
    cdef int k
    for k in range(NODES):
        y[k] = high - half * (1.0 - copysign(KRONROD_NODE[from_centre(k)], k - CENTRE_NODE))
    y[NODES] = high


cdef inline double kronrod_sum(const double* heights, double half, double* error) noexcept nogil:
    cdef double kronrod = 0.0, gauss = 0.0
    cdef int k
    for k in range(NODES):
        kronrod += KRONROD_WEIGHT[from_centre(k)] * heights[k]
        gauss += GAUSS_WEIGHT[from_centre(k)] * heights[k]
    error[0] = half * fabs(kronrod - gauss)
    return half * kronrod


cdef inline void kronrod_weights(double half, vec* weights) noexcept nogil:
    cdef double each[SPAN]
    cdef int k
    for k in range(NODES):
        each[k] = half * KRONROD_WEIGHT[from_centre(k)]
    each[NODES] = 0.0
    load_padded(each, SPAN, weights)


cdef inline Block probe_further(const Integral* integral, const vec* y, int n) noexcept nogil:
    cdef vec log_time[BLOCK]
    cdef vec unused
    cdef int i
    for i in range(n):
        log_time[i] = log_add(y[i], splat(integral.log_age), &unused, &unused) if integral.log_age > -INFINITY else y[i]
    return probe_log_times(&integral.history.problem, 0, log_time, n)


cdef inline int needs_of(const Integral* integral) noexcept nogil:
    return 1 << integral.output


cdef void add_derivatives(const Integral* integral, const Block* block, const vec* weights,
                          const vec* log_factor) noexcept nogil:
    """Those of the sum of weight e^(output + log_factor), in the integral's units."""
    cdef Problem* p = &integral.history.problem
    cdef vec terms[BLOCK]
    cdef int i, n = block.n, order = integral.order
    set_probe_causes(p, integral.causes)
    sweep_forward(p, block, needs_of(integral), order, gradients=order > 1)
    cdef const vec* value = read_output(p, integral.output, n)
    for i in range(n):
        terms[i] = weighted(weights[i], vexp(value[i] + log_factor[i] - integral.log_scale))
    seed_output(p, integral.output, terms, n)
    sweep_back(p, n, needs_of(integral), order)
    if order > 1:
        read_gradient(p, integral.output, p.gradient, n)
        add_outer_products(p, terms, p.gradient, n)


cdef inline void scaled_heights(const vec* value, const vec* y, double log_scale, double* heights) noexcept nogil:
    cdef int i
    for i in range(PANEL_VECTORS):
        store(heights + i * LANES, vexp(value[i] + y[i] - log_scale))


cdef bint misses_failures(const Integral* integral, const Block* block, const vec* y, double half) noexcept nogil:
    """A sharp peak can hide between nodes. The chance of failing is known, so the rule must find it.

    The block has been swept with any cause. It holds the nodes, the high end, and in a further vector the low end.
    """
    cdef const Problem* p = &integral.history.problem
    cdef double heights[SPAN]
    cdef double unused, found, miss
    if block.cycled and p.sample.hazard_changes != STEADY and (<double*>p.cycles.log_count)[NODES] > -INFINITY:
        return False        # there H is only nearly the integral of the hazard
    scaled_heights(read_output(p, OUTPUT_DENSITY, block.n), y, integral.log_chance, heights)
    found = log(kronrod_sum(heights, half, &unused)) + integral.log_chance
    miss = log_miss(<double*>read_output(p, OUTPUT_RELIABILITY, block.n),
                    <double*>read_output(p, OUTPUT_UNRELIABILITY, block.n), SPAN, NODES, found)
    if integral.output == OUTPUT_DENSITY:
        return exp(miss - integral.log_chance) > MISSED_CHANCE
    # In a mean, each of those failures is out of place by no more than the time so far.
    if p.model.has_walls:     # halving never resolves a pole at a threshold, but soon leaves it no room to matter
        miss += min(log(half / NARROW_PANEL), 0.0)
    return exp(miss + (<double*>y)[NODES] - integral.log_scale) > MISSED_CHANCE * max(integral.total, 1.0)


cdef inline bint is_good(const Integral* integral, double value, double error) noexcept nogil:
    """A NaN counts as good, and shows in the total."""
    return not error > GAUSS_ERROR * max(integral.total + value, 1.0)


cdef inline bint has_derivatives(const Integral* integral, double value) noexcept nogil:
    return integral.order > 0 and value > NEGLIGIBLE_PANEL * max(integral.total, 1.0)


cdef bint take_time_panel(Integral* integral, double low, double high) noexcept nogil:
    """Adds a panel of time, if it is good."""
    cdef Problem* p = &integral.history.problem
    cdef double nodes[SPAN + 1]
    cdef double heights[SPAN]
    cdef vec y[BLOCK]
    cdef vec weights[BLOCK]
    cdef double half = 0.5 * (high - low), value, error
    place_panel(low, high, nodes)
    nodes[SPAN] = low
    cdef Block block = probe_further(integral, y, load_padded(nodes, SPAN + 1, y))
    set_probe_causes(p, all_causes(p.model))
    sweep_forward(p, &block, NEED_ALL, 0, gradients=False)
    if misses_failures(integral, &block, y, half):
        return False
    block.n = PANEL_VECTORS
    if integral.output == OUTPUT_DENSITY:
        set_probe_causes(p, integral.causes)
        sweep_structure(p, &block, NEED_DENSITY, gradients=False)
    scaled_heights(read_output(p, integral.output, block.n), y, integral.log_scale, heights)
    value = kronrod_sum(heights, half, &error)
    if not is_good(integral, value, error):
        return False
    integral.total += value
    if has_derivatives(integral, value):
        kronrod_weights(half, weights)
        add_derivatives(integral, &block, weights, y)
    return True


cdef void visit_period(const Integral* integral, const vec* log_count, const vec* log_factor, int n,
                       const vec* weights, vec* heights) noexcept nogil:
    """For cycles of these indices: with `weights`, adds derivatives; else e^log_factor times each one's integral."""
    cdef Problem* p = &integral.history.problem
    cdef const Profiles* profiles = p.sample.profiles
    cdef vec at_node[BLOCK]
    cdef const vec* value
    cdef double start, span
    cdef Block block
    cdef int64_t segment
    cdef int i, k
    set_probe_causes(p, integral.causes)
    if weights == NULL:
        fill(heights, 0.0, n)
    for segment in range(profiles.repeats_from, profiles.offset[1]):
        start = profiles.start[segment]
        span = end_of_segment(profiles, segment) - start
        for k in range(LEGENDRE_NODES):
            block = probe_phase(p, start + LEGENDRE_NODE[k] * span, segment, log_count, n)
            for i in range(n):
                at_node[i] = log_factor[i] + log(LEGENDRE_WEIGHT[k] * span)
            if weights != NULL:
                add_derivatives(integral, &block, weights, at_node)
                continue
            sweep_forward(p, &block, needs_of(integral), 0, gradients=False)
            value = read_output(p, integral.output, n)
            for i in range(n):
                heights[i] += vexp(value[i] + at_node[i] - integral.log_scale)


cdef bint take_cycles_panel(Integral* integral, double low, double high) noexcept nogil:
    """Adds a panel of cycles, if it is good."""
    cdef double nodes[SPAN]
    cdef double heights[SPAN]
    cdef vec y[BLOCK]
    cdef vec log_count[BLOCK]
    cdef vec found[BLOCK]
    cdef vec weights[BLOCK]
    cdef double half = 0.5 * (high - low), value, error
    cdef int i, n
    place_panel(low, high, nodes)
    n = load_padded(nodes, SPAN, y)
    for i in range(n):
        log_count[i] = y[i] + vlog1p(integral.cycles_at_age * vexp(-y[i]))
    visit_period(integral, log_count, y, n, NULL, found)
    store_block(heights, found, SPAN)
    value = kronrod_sum(heights, half, &error)
    if not is_good(integral, value, error):
        return False
    integral.total += value
    if has_derivatives(integral, value):
        kronrod_weights(half, weights)
        visit_period(integral, log_count, y, n, weights, NULL)
    return True


cdef void add_halves(Integral* integral, double low, double high, bint of_cycles) noexcept nogil:
    if take_cycles_panel(integral, low, high) if of_cycles else take_time_panel(integral, low, high):
        return
    integral.splits_left -= 1
    if integral.splits_left < 0:
        integral.total = NAN
        return
    add_halves(integral, low, 0.5 * (low + high), of_cycles)
    add_halves(integral, 0.5 * (low + high), high, of_cycles)


cdef void add_panel(Integral* integral, double low, double high, bint of_cycles) noexcept nogil:
    """The total becomes NaN if halving does not make it good."""
    integral.splits_left = SPLITS_PER_PANEL
    if low < high and not isnan(integral.total):
        add_halves(integral, low, high, of_cycles)


cdef void add_junction(Integral* integral, double cycle, double sign) noexcept nogil:
    """What the sum of f over the cycles from this one on has beyond its integral from half a cycle before.

    By Euler and Maclaurin that is f' / 24 - 7 f''' / 5760 there; or in central differences, d f / 24 - 17 d^3 f / 5760.
    """
    cdef double first = sign / 24.0, third = sign * 17.0 / 5760.0
    cdef double counts[SPAN]
    cdef double each[SPAN]
    cdef vec log_count[BLOCK]
    cdef vec weights[BLOCK]
    cdef vec heights[BLOCK]
    cdef vec no_factor[BLOCK]
    cdef int k, n = <int>vectors_for(4)
    for k in range(n * LANES):
        counts[k] = log(cycle - 2.0 + min(k, 3))
        each[k] = 0.0
    each[0], each[1], each[2], each[3] = third, -first - 3.0 * third, first + 3.0 * third, -third
    load_padded(counts, n * LANES, log_count)
    load_padded(each, n * LANES, weights)
    fill(no_factor, 0.0, n)
    visit_period(integral, log_count, no_factor, n, NULL, heights)
    integral.total += lane_sum(dot(weights, heights, n))
    if integral.order > 0:
        visit_period(integral, log_count, no_factor, n, weights, NULL)
