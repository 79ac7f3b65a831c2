# The probe: points at which the kernels evaluate a model for their own ends, such as root finding and quadrature.
#
# Needs: data/profiles, data/sample, model/problem.
# Offers: set_probe_stress, set_probe_causes, probe_at, probe_phase, probe_times, probe_log_times.

cdef void set_probe_stress(Problem* p, const double* covariates, Py_ssize_t stride, int n) noexcept nogil:
    """Puts its first n vectors under one constant stress."""
    cdef int c
    for c in range(p.model.n_covariates):
        fill(<vec*>(p.probe.covariates + c * p.probe.stride), covariates[c * stride], n)


cdef void set_probe_causes(Problem* p, uint64_t causes) noexcept nogil:
    cdef int k
    if p.probe.causes != NULL:
        for k in range(BLOCK_ROWS):
            p.probe.causes[k] = causes


cdef Block probe_at(Problem* p, double time, int64_t segment) noexcept nogil:
    """One vector of points, all at `time` in `segment`."""
    cdef int k
    p.probe.n = LANES
    fill(<vec*>p.probe.log_time, log(time), 1)
    if p.probe.segment != NULL:
        for k in range(LANES):
            p.probe.time[k] = time
            p.probe.segment[k] = segment
    return block_at(&p.probe, 0)


cdef void take_out_cycles(Problem* p, int n) noexcept nogil:
    """Moves each time back into the profile's one period, and keeps the log of the number of cycles taken out."""
    cdef const Profiles* profiles = p.sample.profiles
    cdef double* log_count = <double*>p.cycles.log_count
    cdef double start = start_of_cycles(profiles), count, phase
    cdef int k
    for k in range(n * LANES):
        count = ceil((p.probe.time[k] - start) / profiles.period) - 1.0
        log_count[k] = -INFINITY
        if not count >= 1.0:
            continue
        phase = p.probe.time[k] - start - count * profiles.period
        if not phase > 0.0:     # by rounding; the time ends the cycle before
            count -= 1.0
        if not 0.0 < phase <= profiles.period:
            phase = profiles.period
        log_count[k] = log(count) if isfinite(count) else p.probe.log_time[k] - log(profiles.period)
        p.probe.time[k] = start + phase
        p.probe.log_time[k] = log(start + phase)


cdef inline Block located_probe(Problem* p, int64_t profile, int n) noexcept nogil:
    cdef int k
    p.probe.n = n * LANES
    cdef Block block = block_at(&p.probe, 0)
    if p.probe.segment == NULL:
        return block
    if is_periodic(p.sample.profiles):
        take_out_cycles(p, n)
        block.cycled = True
    for k in range(n * LANES):
        p.probe.segment[k] = segment_of(p.sample.profiles, profile, p.probe.time[k])
    return block


cdef inline Block probe_phase(Problem* p, double time, int64_t segment, const vec* log_count, int n) noexcept nogil:
    """One time within the period, after each of these numbers of cycles. They need not be whole."""
    cdef int k
    copy_column(p.cycles.log_count, log_count, n)
    fill(<vec*>p.probe.log_time, log(time), n)
    fill(<vec*>p.probe.time, time, n)
    for k in range(n * LANES):
        p.probe.segment[k] = segment
    p.probe.n = n * LANES
    return Block(points=&p.probe, first=0, n=n, cycled=True)


cdef inline Block probe_times(Problem* p, int64_t profile, const vec* time, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        (<vec*>p.probe.log_time)[i] = vlog(time[i])
        if p.probe.time != NULL:
            (<vec*>p.probe.time)[i] = time[i]
    return located_probe(p, profile, n)


cdef inline Block probe_log_times(Problem* p, int64_t profile, const vec* log_time, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        (<vec*>p.probe.log_time)[i] = log_time[i]
        if p.probe.time != NULL:
            (<vec*>p.probe.time)[i] = vexp(log_time[i])
    return located_probe(p, profile, n)
