# The solver works with centred covariates, where a family parameter can absorb the shift. That keeps the information
# well conditioned when the stresses lie far from use conditions. _compile/centring.py finds the absorbers.
#
# Likewise a formula gets times in a unit near the data, where its parameters can take up that change. Then the search
# is the same in any unit of time, even where a parameter's dimension depends on another, as lam's does in lam t^shape.
#
# Needs: model/graph, data/profiles, data/sample, model/problem, solver/newton.
# Offers: Range, widen, survey_stress, coordinate, own_unit, shift_centre, uncentre_direction, own_coordinate_jet.

cdef enum:
    WORTH_VECTORS = 256     # values, from which their range is quicker to find in lanes


cdef struct Range:
    double low, high


cdef inline void widen(Range* seen, const double* values, Py_ssize_t count) noexcept nogil:
    cdef double least = seen.low, most = seen.high
    cdef double lanes[2 * LANES]
    cdef vec lows = splat(least), highs = splat(most)
    cdef Py_ssize_t k, done = 0
    if count > WORTH_VECTORS:
        for k in range(count // LANES):
            lows = vmin(lows, load(values + k * LANES))
            highs = vmax(highs, load(values + k * LANES))
        store(lanes, lows)
        store(lanes + LANES, highs)
        for k in range(LANES):
            least, most = min(least, lanes[k]), max(most, lanes[LANES + k])
        done = count // LANES * LANES
    for k in range(done, count):
        least, most = min(least, values[k]), max(most, values[k])
    seen.low, seen.high = least, most


cdef inline void widen_at_points(Range* seen, const Profiles* profiles, const Points* points, int c) noexcept nogil:
    cdef Py_ssize_t k
    if profiles == NULL:
        widen(seen, points.covariates + c * points.stride, points.n)
        return
    for k in range(points.n):
        widen(seen, profile_row(profiles, c) + points.segment[k], 1)


cdef inline Range range_of_covariate(const Sample* sample, int c) noexcept nogil:
    """Steps count at every level. A ramp from zero passes through levels of no consequence, so only at the rows."""
    cdef const Profiles* profiles = sample.profiles
    cdef Range seen = Range(low=INFINITY, high=-INFINITY)
    if profiles != NULL and not has_ramps(profiles):
        widen(&seen, profile_row(profiles, c), segments_in_use(profiles))
    else:
        widen_at_points(&seen, profiles, &sample.points.at, c)
        widen_at_points(&seen, profiles, &sample.intervals.at, c)
        widen_at_points(&seen, profiles, &sample.integrals.at, c)
    return seen


cdef double span_of_times(const Sample* sample) noexcept nogil:
    cdef Range seen = Range(low=INFINITY, high=-INFINITY)
    widen(&seen, sample.points.at.log_time, sample.points.at.n)
    widen(&seen, sample.intervals.at.log_time, sample.intervals.at.n)
    widen(&seen, sample.integrals.at.log_time, sample.integrals.at.n)
    return exp(seen.high) - exp(seen.low) if seen.high > seen.low else exp(seen.high) or 1.0


cdef double mean_log_time(const Sample* sample) noexcept nogil:
    cdef const Points* kinds[3]
    cdef double total = 0.0
    cdef Py_ssize_t row, count = 0
    cdef int k
    kinds[0], kinds[1], kinds[2] = &sample.points.at, &sample.intervals.at, &sample.integrals.at
    for k in range(3):
        count += kinds[k].n
        for row in range(kinds[k].n):
            total += kinds[k].log_time[row]
    return total / count if count and isfinite(total) else 0.0


cdef void survey_stress(Problem* p, Solver* s, bint centred) noexcept nogil:
    """Sets each covariate's midrange and centre, and the units of time and of each coordinate."""
    cdef const Model* model = p.model
    cdef Range seen
    cdef double spread
    cdef int a, c, k
    s.problem = p
    for a in range(s.n):
        s.unit[a] = 1.0
    for c in range(model.n_covariates):
        seen = range_of_covariate(p.sample, c)
        s.midrange[c] = 0.5 * (seen.low + seen.high) if seen.low <= seen.high else 0.0
        p.centre[c] = 0.0
        spread = seen.high - seen.low
        if not spread > 0.0:    # a single level: its distance from use conditions, if it has any
            spread = fabs(s.midrange[c]) or 1.0
        for a in range(s.n):
            if model.covariate_of[a] == c:
                s.unit[a] = 1.0 / spread
    s.time_span = span_of_times(p.sample) if model.n_in_time or model.n_relations else 1.0
    for k in range(model.n_in_time):
        s.unit[model.in_time[k]] *= s.time_span
    p.log_unit = mean_log_time(p.sample) if centred and model.n_dimensions else 0.0
    if centred:
        for k in range(model.n_absorbers):
            c = model.absorbers[k].covariate
            p.centre[c] = s.midrange[c]


cdef inline double coordinate(const Problem* p, const double* x, int slot) noexcept nogil:
    """From x if it is free."""
    return x[slot] if slot < p.model.n_free else theta_at(p, slot)


cdef inline double shift_rate(const Problem* p, const Absorber* absorber, const double* x) noexcept nogil:
    """The shift of the target per unit of the coefficient."""
    cdef double log_divisor = coordinate(p, x, absorber.log_divisor)
    return absorber.sign * p.centre[absorber.covariate] * (exp(-log_divisor) if log_divisor != 0.0 else 1.0)


cdef double shift_by_unit(const Problem* p, const Dimension* dimension, const double* x, double* first,
                          double* second) noexcept nogil:
    """Of the target, or of its log; with its derivatives by the source."""
    cdef double speed, bend, value, shift = p.log_unit * dimension.rate
    first[0] = second[0] = 0.0
    if dimension.power == 0:
        return shift
    value = value_of_coordinate(&p.model.links[dimension.source], x[dimension.source], &speed, &bend)
    if dimension.power > 0:
        first[0] = shift * speed
        second[0] = first[0] * bend
        return shift * value
    first[0] = -shift * speed / (value * value)
    second[0] = first[0] * (bend - 2.0 * speed / value)
    return shift / value


cdef double own_unit(const Problem* p, const Solver* s, int a) noexcept nogil:
    """A large change of one of the model's own coordinates."""
    cdef int k
    for k in range(p.model.n_dimensions):
        if p.model.dimensions[k].target == a and p.model.dimensions[k].stretches:
            return s.unit[a] * exp(p.log_unit * p.model.dimensions[k].rate)
    return s.unit[a]


cdef void shift_unit(const Problem* p, double* x, double direction) noexcept nogil:
    cdef const Dimension* dimension
    cdef double shift, unused
    cdef int k
    for k in range(p.model.n_dimensions):
        dimension = &p.model.dimensions[k]
        shift = direction * shift_by_unit(p, dimension, x, &unused, &unused)
        x[dimension.target] = x[dimension.target] * exp(shift) if dimension.stretches else x[dimension.target] + shift


cdef void shift_direction_by_unit(const Problem* p, const double* x, double* direction) noexcept nogil:
    cdef const Dimension* dimension
    cdef double shift, slope, unused
    cdef int k
    for k in range(p.model.n_dimensions):
        dimension = &p.model.dimensions[k]
        shift = shift_by_unit(p, dimension, x, &slope, &unused)
        if dimension.stretches:
            direction[dimension.target] *= exp(shift)
        elif dimension.power:
            direction[dimension.target] += slope * direction[dimension.source]


cdef void shift_jet_by_unit(const Problem* p, int number, const double* x, double* jet) noexcept nogil:
    cdef const Dimension* dimension
    cdef double shift, first, second
    cdef int k
    for k in range(p.model.n_dimensions):
        dimension = &p.model.dimensions[k]
        if dimension.target != number:
            continue
        shift = shift_by_unit(p, dimension, x, &first, &second)
        if dimension.stretches:
            jet[0] *= exp(shift)
            jet[first_at(number)] *= exp(shift)
            continue
        jet[0] += shift
        jet[first_at(dimension.source)] += first
        jet[second_at(dimension.source, dimension.source)] += second


cdef inline void shift_centre(const Problem* p, double* x, double direction) noexcept nogil:
    """Takes x from centred coordinates to the model's own (direction 1), or back (-1)."""
    cdef const Absorber* absorber
    cdef int k
    for k in range(p.model.n_absorbers):
        absorber = &p.model.absorbers[k]
        x[absorber.target] += direction * shift_rate(p, absorber, x) * coordinate(p, x, absorber.coefficient)
    if p.model.n_dimensions:
        shift_unit(p, x, direction)


cdef inline void uncentre_direction(const Problem* p, const double* x, double* direction) noexcept nogil:
    """Takes a small change of the centred x to the change of the model's own coordinates."""
    cdef const Absorber* absorber
    cdef double change
    cdef int k
    for k in range(p.model.n_absorbers):
        absorber = &p.model.absorbers[k]
        change = direction[absorber.coefficient] if absorber.coefficient < p.model.n_free else 0.0
        if absorber.log_divisor < p.model.n_free:
            change -= coordinate(p, x, absorber.coefficient) * direction[absorber.log_divisor]
        direction[absorber.target] += shift_rate(p, absorber, x) * change
    if p.model.n_dimensions:
        shift_direction_by_unit(p, x, direction)


cdef void own_coordinate_jet(const Problem* p, int number, const double* x, double* jet) noexcept nogil:
    """One of the model's own coordinates, as a function of the centred ones."""
    cdef const Absorber* absorber
    cdef int k, n = p.model.n_free
    cdef double rate, shift
    memset(jet, 0, jet_size(n) * sizeof(double))
    jet[0] = x[number]
    jet[first_at(number)] = 1.0
    shift_jet_by_unit(p, number, x, jet)
    for k in range(p.model.n_absorbers):
        absorber = &p.model.absorbers[k]
        if absorber.target != number:
            continue
        rate = shift_rate(p, absorber, x)
        shift = rate * coordinate(p, x, absorber.coefficient)
        jet[0] += shift
        if absorber.coefficient < n:
            jet[first_at(absorber.coefficient)] += rate
        if absorber.log_divisor < n:
            jet[first_at(absorber.log_divisor)] -= shift
            jet[second_at(absorber.log_divisor, absorber.log_divisor)] += shift
            if absorber.coefficient < n:
                jet[second_at(absorber.coefficient, absorber.log_divisor)] -= rate
