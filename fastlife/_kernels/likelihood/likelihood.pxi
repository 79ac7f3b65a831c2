# The log-likelihood of a sample, with its gradient and Hessian.
#
# Needs: data/sample, model/problem, laws/moving, likelihood/terms, likelihood/series, likelihood/quadrature.
# Offers: evaluate.

cdef inline Py_ssize_t thinned_blocks(const Problem* p, const Points* points) noexcept nogil:
    if p.thinning == 1:     # spares the division
        return blocks_for(points.n)
    return (blocks_for(points.n) + p.thinning - 1) // p.thinning


cdef void divide_by_windows(Problem* p, int order) noexcept nogil:
    """By each right-truncated row's chance of being seen, R(entry) - R(before)."""
    cdef const Sample* sample = p.sample
    cdef Py_ssize_t number
    cdef Block block
    for number in range(blocks_for(sample.windows.at.n)):
        block = block_at(&sample.windows.at, number * BLOCK_ROWS)
        add_intervals(p, &sample.windows, &block, order)
    for number in range(sample.narrow_windows.at.n):
        add_integral(p, &sample.narrow_windows, number, order)
    if lane_sum(p.total[0]) == INFINITY:    # a window holds a possible failure, so its chance was lost in rounding
        p.total[0] = splat(NAN)


cdef double evaluate(Problem* p, const double* x, int order, double* jet) noexcept nogil:
    """The log-likelihood at coordinates x. `jet` receives it, with derivatives up to `order`."""
    cdef const Sample* sample = p.sample
    cdef bint series = p.model.location_scale_series and sample.profiles == NULL
    cdef int k, entries = entries_for(p.model.n_free, order)
    cdef Py_ssize_t number
    cdef Block block
    move_to(p, x, order)
    for k in range(entries):
        p.total[k] = splat(0.0)
    for number in range(thinned_blocks(p, &sample.points.at)):
        block = block_at(&sample.points.at, number * p.thinning * BLOCK_ROWS)
        if not (series and add_series_points(p, &block, order)):
            add_points(p, &block, order)
    for number in range(thinned_blocks(p, &sample.intervals.at)):
        block = block_at(&sample.intervals.at, number * p.thinning * BLOCK_ROWS)
        add_intervals(p, &sample.intervals, &block, order)
    for number in range(sample.integrals.at.n):
        if isfinite(first_lane(p.total[0])):
            add_integral(p, &sample.integrals, number, order)
    if sample.truncated and isfinite(lane_sum(p.total[0])):
        divide_by_windows(p, order)
    for k in range(entries):
        jet[k] = lane_sum(p.total[k])
    if p.left_domain[0]:
        jet[0] = -INFINITY
    return jet[0]
