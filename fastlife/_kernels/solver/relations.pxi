# Start values and units for the coordinates of nonlinear relations, whose sizes nothing tells in advance.
#
# Both come from how far the log factor and its derivatives spread over some of the sample's stresses. A start is drawn
# among the sizes that parameters commonly have: about 1, a stress, or its reciprocal. It serves if the formula is
# defined at those stresses, the factor stays moderate, and each parameter matters. The parameters in which the formula
# is linear need no search.
#
# Needs: model/graph, data/profiles, data/sample, model/problem, predictors/relations, likelihood/likelihood,
#   solver/newton, solver/centring.
# Offers: start_relation, survey_relations, has_outgrown_units, is_at_edge_of_domain, hold_nonlinear.

cdef extern from *:
    const double NEAR_SIZE "1.5"            # in logs, by which a draw scatters around a common size
    const double ANY_SIZE "16.0"            # and around 1, where none of those is tried
    const double LOGIT_SCATTER "4.0"        # to within 2 % of either end of a range
    const double WIDEST_LOG_FACTOR "6.0"    # its spread over the stresses, at a start
    const double LEAST_SENSITIVITY "0.03"   # the spread of its derivative by the log of a parameter
    const double MOST_SENSITIVITY "30.0"
    const double BESIDE_DOMAIN "1e-6"       # relative; a climb that the edge of the domain stops ends far nearer
    const double SATURATED "20.0"           # a logit beyond it may round to the end of its range
    const double UNIT_GROWTH "10.0"         # along a climb, from which it is worth going on in the new units

cdef enum:
    RELATION_DRAWS = 64
    SPACED_STRESSES = BLOCK_ROWS - 2 * LIMIT_RELATION_STRESSES      # each stress's two extremes follow them


cdef inline Py_ssize_t count_points(const Sample* sample) noexcept nogil:
    return sample.points.at.n + sample.intervals.at.n + sample.integrals.at.n


cdef double covariate_at_point(const Sample* sample, int c, Py_ssize_t number) noexcept nogil:
    """The points of all kinds are numbered in turn. On a ramp it is taken at the middle of the segment."""
    cdef const Points* points = &sample.points.at
    if number >= points.n:
        number -= points.n
        points = &sample.intervals.at
        if number >= points.n:
            number -= points.n
            points = &sample.integrals.at
    if sample.profiles == NULL:
        return points.covariates[c * points.stride + number]
    return profile_row(sample.profiles, c)[points.segment[number]]


cdef inline double covariate_in_source(const Sample* sample, int c, Py_ssize_t number, bint by_segment) noexcept nogil:
    return profile_row(sample.profiles, c)[number] if by_segment else covariate_at_point(sample, c, number)


cdef inline void take_stresses(const Problem* p, const Relation* relation, int row, Py_ssize_t number,
                               bint by_segment) noexcept nogil:
    cdef int c
    for c in range(relation.first_stress, relation.first_stress + relation.n_stresses):
        (<double*>(p.covariates + c * BLOCK))[row] = covariate_in_source(p.sample, c, number, by_segment)


cdef int choose_stresses(const Problem* p, const Relation* relation) noexcept nogil:
    """Fills a block of covariates from the sample, and returns how many of its rows count for the spreads.

    The extremes of a ramp do not, since one from zero passes through levels of no consequence.
    """
    cdef const Sample* sample = p.sample
    cdef bint changing = sample.profiles != NULL
    cdef bint ramped = changing and has_ramps(sample.profiles), stepped = changing and not ramped
    cdef Py_ssize_t sources = segments_in_use(sample.profiles) if changing else count_points(sample)
    cdef Py_ssize_t number, extreme, spaced = count_points(sample) if ramped else sources
    cdef double sign, level, farthest
    cdef int row, k
    for row in range(BLOCK_ROWS):
        take_stresses(p, relation, row, row % SPACED_STRESSES * spaced // SPACED_STRESSES, stepped)
    for k in range(2 * relation.n_stresses):
        sign, farthest, extreme = 1.0 if k & 1 else -1.0, -INFINITY, 0
        for number in range(sources):
            level = sign * covariate_in_source(sample, relation.first_stress + k // 2, number, changing)
            if level > farthest:
                farthest, extreme = level, number
        take_stresses(p, relation, SPACED_STRESSES + k, extreme, changing)
    return SPACED_STRESSES if ramped else BLOCK_ROWS


cdef inline Range range_of_column(const Problem* p, int number, int rows) noexcept nogil:
    cdef Range seen = Range(low=INFINITY, high=-INFINITY)
    widen(&seen, <const double*>(p.covariates + number * BLOCK), rows)
    return seen


cdef double spread_of_entry(const Solver* s, const Relation* relation, int entry, int rows) noexcept nogil:
    """Of the relation's jet, in large changes of what it feeds. At a single level, from use conditions."""
    cdef Range seen = range_of_column(s.problem, relation.at + entry, rows)
    cdef double spread = seen.high - seen.low if seen.high > seen.low else fabs(seen.high)
    return spread / s.time_span if relation.in_time else spread


cdef inline double size_of_stress(const Problem* p, const Relation* relation, int k, int rows) noexcept nogil:
    cdef Range seen = range_of_column(p, relation.first_stress + k, rows)
    return max(fabs(seen.low), fabs(seen.high)) or 1.0


cdef double draw_coordinate(const Problem* p, const Relation* relation, int slot, int rows,
                            uint64_t* state) noexcept nogil:
    cdef int kind = p.model.links[slot].kind
    cdef double offset = 2.0 * split_mix_double(state) - 1.0
    if kind == LINK_LOGIT:
        return LOGIT_SCATTER * offset
    cdef int stress = <int>(relation.n_stresses * split_mix_double(state))
    cdef double log_stress = log(size_of_stress(p, relation, stress, rows))
    cdef int role = <int>(5.0 * split_mix_double(state))
    cdef double log_size = NEAR_SIZE * offset       # a pure number, which is the commonest
    if role == 0:
        log_size += log_stress
    elif role == 1:
        log_size -= log_stress
    elif role == 2:
        log_size = ANY_SIZE * offset
    if kind == LINK_EXPONENTIAL:
        return log_size
    return copysign(exp(log_size), split_mix_double(state) - 0.5)


cdef inline double log_excess(double value, double least, double most) noexcept nogil:
    """By how much it lies outside that range; a value of 0 or NaN, far but finitely so."""
    if not 0.0 < value < INFINITY:
        return ANY_SIZE * ANY_SIZE
    return max(0.0, log(least / value), log(value / most))


cdef inline bint is_free_linear(const Solver* s, const Relation* relation, int k) noexcept nogil:
    return relation.linear[k] and relation.slots[k] < s.n


cdef double fault_of_draw(Problem* p, const Solver* s, const Relation* relation, int rows) noexcept nogil:
    """Of the coordinates in p.theta: 0 if they serve. The linear ones are set to spread the log factor by 1 each."""
    cdef double size, fault
    cdef int k, slot
    for k in range(relation.n_parameters):
        if is_free_linear(s, relation, k):
            p.theta[relation.slots[k]] = 0.0
    if not run_relation(p, relation, BLOCK):
        return INFINITY
    for k in range(relation.n_parameters):
        if is_free_linear(s, relation, k):
            p.theta[relation.slots[k]] = 1.0 / (spread_of_entry(s, relation, first_at(k), rows) or 1.0)
    if not run_relation(p, relation, BLOCK):
        return INFINITY
    fault = max(0.0, log(spread_of_entry(s, relation, 0, rows) / WIDEST_LOG_FACTOR))
    for k in range(relation.n_parameters):
        slot = relation.slots[k]
        if slot < s.n and not relation.linear[k]:
            size = fabs(p.theta[slot]) if p.model.links[slot].kind == LINK_IDENTITY else 1.0
            fault += log_excess(size * spread_of_entry(s, relation, first_at(k), rows), LEAST_SENSITIVITY,
                                MOST_SENSITIVITY)
    return fault


cdef void start_relation(Problem* p, Solver* s, const Relation* relation, uint64_t state, double* x) noexcept nogil:
    """Sets its nonlinear coordinates in x. The linear ones come in units, and leave in their own scale."""
    cdef double best[LIMIT_RELATION_PARAMETERS]
    cdef double fault, least = INFINITY
    cdef int _, k, slot, rows = choose_stresses(p, relation)
    cdef Range seen
    memset(best, 0, sizeof(best))
    for _ in range(RELATION_DRAWS):
        for k in range(relation.n_parameters):
            if relation.slots[k] < s.n:
                p.theta[relation.slots[k]] = draw_coordinate(p, relation, relation.slots[k], rows, &state)
        fault = fault_of_draw(p, s, relation, rows)
        if fault < least:
            least = fault
            for k in range(relation.n_parameters):
                best[k] = theta_at(p, relation.slots[k])
        if least == 0.0:
            break
    for k in range(relation.n_parameters):
        slot = relation.slots[k]
        if slot < s.n:
            if s.unset[slot]:
                x[slot] = best[k] * x[slot] / s.unit[slot] if relation.linear[k] else best[k]
            s.unset[slot] = False
            p.theta[slot] = x[slot]
    run_relation(p, relation, BLOCK)
    seen = range_of_column(p, relation.at, rows)
    s.midrange[relation.at] = 0.5 * (seen.low + seen.high)


cdef void survey_relations(Problem* p, Solver* s, const double* x) noexcept nogil:
    """Sets the units of their unbounded coordinates, as they are at x. Those of logs and logits stay 1."""
    cdef const Relation* relation
    cdef double unit, largest
    cdef int r, k, slot, rows
    if p.model.n_relations == 0 or count_points(p.sample) == 0:
        return
    set_coordinates(p, x)
    for r in range(p.model.n_relations):
        relation = &p.model.relations[r]
        rows = choose_stresses(p, relation)
        run_relation(p, relation, BLOCK)
        largest = 1.0
        for k in range(relation.n_stresses):
            largest = max(largest, size_of_stress(p, relation, k, rows))
        for k in range(relation.n_parameters):
            slot = relation.slots[k]
            if slot >= s.n or p.model.links[slot].kind != LINK_IDENTITY:
                continue
            unit = 1.0 / spread_of_entry(s, relation, first_at(k), rows)
            if not relation.linear[k]:      # it stops mattering where the linear ones are 0
                unit = min(unit, max(largest, fabs(x[slot])))
            s.unit[slot] = unit if 0.0 < unit < INFINITY else 1.0


cdef bint has_outgrown_units(Problem* p, Solver* s) noexcept nogil:
    """Surveys the units at s.x, and returns whether one has grown by much."""
    cdef double* before = s.trial
    cdef int a
    copy_doubles(before, s.unit, s.n)
    survey_relations(p, s, s.x)
    for a in range(s.n):
        if s.unit[a] > UNIT_GROWTH * before[a]:
            return True
    return False


cdef bint is_at_edge_of_domain(const Solver* s) noexcept nogil:
    """Whether the least move of s.x leaves some formula undefined. The climb then stopped short of any top."""
    cdef Problem* p = s.problem
    cdef double unused
    cdef int r, k, slot, side
    for r in range(p.model.n_relations):
        for k in range(p.model.relations[r].n_parameters):
            slot = p.model.relations[r].slots[k]
            if slot >= s.n or (p.model.links[slot].kind != LINK_IDENTITY and fabs(s.x[slot]) > SATURATED):
                continue
            for side in range(-1, 2, 2):
                copy_doubles(s.trial, s.x, s.n)
                s.trial[slot] += side * BESIDE_DOMAIN * (fabs(s.x[slot]) + s.unit[slot])
                evaluate(p, s.trial, 0, &unused)
                if p.left_domain[0]:
                    return True
    return False


cdef bint hold_nonlinear(const Problem* p, Solver* s) noexcept nogil:
    """Returns whether there are such coordinates."""
    cdef const Relation* relation
    cdef bint found = False
    cdef int r, k
    for r in range(p.model.n_relations):
        relation = &p.model.relations[r]
        for k in range(relation.n_parameters):
            if relation.slots[k] < s.n and not relation.linear[k]:
                s.held[relation.slots[k]] = found = True
    return found
