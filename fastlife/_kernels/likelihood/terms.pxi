# The last stage, for any model: adds to p.total the terms of a block of points or of intervals.
#
# Needs: model/graph, data/sample, model/problem, structure/circuit, structure/adjoints.
# Offers: add_points, add_intervals.

cdef extern from *:
    const double FLAT_INTERVAL "1e-4"       # its share of R or F; the curvature loses twice as many digits


cdef inline void add_output(const Problem* p, int output, const vec* weight, int n) noexcept nogil:
    cdef const vec* value = read_output(p, output, n)
    cdef int i
    for i in range(n):
        p.total[0] += weighted(weight[i], value[i])
    seed_output(p, output, weight, n)


cdef void add_points(const Problem* p, const Block* block, int order) noexcept nogil:
    cdef const vec* failed = within(block, p.sample.points.failed)
    cdef const vec* survived = within(block, p.sample.points.survived)
    cdef int i, n = block.n, needs = 0
    for i in range(n):
        if any_lane(negated(equal(failed[i], 0.0))):
            needs |= NEED_DENSITY
        if any_lane(negated(equal(survived[i], 0.0))):
            needs |= NEED_RELIABILITY
    sweep_forward(p, block, needs, order, gradients=order > 1 and p.model.n_sums > 0)
    if needs & NEED_DENSITY:
        add_output(p, OUTPUT_DENSITY, failed, n)
    if needs & NEED_RELIABILITY:
        add_output(p, OUTPUT_RELIABILITY, survived, n)
    if order > 0:
        sweep_back(p, n, needs, order)


cdef void add_interval_curvature(const Problem* p, const lanemask* early, const vec* curvature, int n) noexcept nogil:
    """Adds curvature * (grad larger - grad smaller)^2 for each pair among n vectors."""
    cdef vec* of_reliability = p.gradient
    cdef vec* of_unreliability = p.other_gradient
    cdef int a, i, low
    read_gradient(p, OUTPUT_RELIABILITY, of_reliability, n)
    read_gradient(p, OUTPUT_UNRELIABILITY, of_unreliability, n)
    for a in range(p.model.n_free):
        for i in range(n // 2):
            low = a * BLOCK + 2 * i
            p.gradient[a * BLOCK + i] = choose(early[i], of_unreliability[low + 1] - of_unreliability[low],
                                               of_reliability[low] - of_reliability[low + 1])
    add_outer_products(p, curvature, p.gradient, n // 2)


cdef void add_intervals(const Problem* p, const IntervalRows* rows, const Block* block, int order,
                        vec* declined) noexcept nogil:
    """log(R(lower) - R(upper)); or early in life, where they are the smaller numbers, log(F(upper) - F(lower)).

    Either is log(e^larger - e^smaller). With ratio = e^(smaller - larger) and rest = 1 - ratio, its derivatives by
    the two are 1 / rest and -ratio / rest, and its curvature along their difference is -ratio / rest^2.

    A population's R may be flat between its ends, and the difference then cancels. Unless `declined` is null, such
    intervals are left out, and it receives their weights.
    """
    cdef const vec* has_lower = within(block, rows.has_lower)
    cdef vec by_reliability[BLOCK]
    cdef vec by_unreliability[BLOCK]
    cdef vec curvature[BLOCK]
    cdef lanemask early[BLOCK]
    cdef lanemask from_new, flat
    cdef vec failed, larger, smaller, ratio, rest, by_larger, by_smaller
    cdef int i, low, high, n = block.n, needs = NEED_RELIABILITY | NEED_UNRELIABILITY
    sweep_forward(p, block, needs, order, gradients=order > 1)
    cdef const vec* log_r = read_output(p, OUTPUT_RELIABILITY, n)
    cdef const vec* log_f = read_output(p, OUTPUT_UNRELIABILITY, n)
    for i in range(n // 2):
        low, high = 2 * i, 2 * i + 1
        from_new = equal(has_lower[low], 0.0)
        early[i] = either(from_new, less(log_f[high], -LN2))
        larger = choose(early[i], log_f[high], log_r[low])
        smaller = choose(from_new, -INFINITY, choose(early[i], log_f[low], log_r[high]))
        ratio = exp_and_rest(vmax(0.0, larger - smaller), &rest)
        failed = within(block, rows.failed)[low]
        if declined != NULL:
            flat = less(rest, FLAT_INTERVAL)
            declined[i] = choose(flat, failed, 0.0)
            failed, rest = choose(flat, 0.0, failed), choose(flat, 1.0, rest)
        p.total[0] += weighted(failed, choose(equal(larger, -INFINITY), larger, larger + log_rounded(rest, -ratio)))
        by_larger = failed / rest
        by_smaller = -by_larger * ratio
        curvature[i] = by_smaller / rest
        by_unreliability[high] = choose(early[i], by_larger, 0.0)
        by_unreliability[low] = choose(early[i], by_smaller, 0.0)
        by_reliability[low] = choose(early[i], 0.0, by_larger)
        by_reliability[high] = choose(early[i], 0.0, by_smaller)
    if order == 0:
        return
    seed_output(p, OUTPUT_RELIABILITY, by_reliability, n)
    seed_output(p, OUTPUT_UNRELIABILITY, by_unreliability, n)
    sweep_back(p, n, needs, order)
    if order > 1:
        add_interval_curvature(p, early, curvature, n)
