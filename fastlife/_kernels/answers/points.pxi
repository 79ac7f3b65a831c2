# Answers at one time, as jets in the model's coordinates. The time fills one vector of the probe.
#
# Needs: model/graph, data/profiles, data/sample, model/problem, model/probe, families/standard, predictors/covariates,
#   laws/hazard, structure/circuit, structure/adjoints, answers/curves, answers/history.
# Offers: read_law_jet, output_jet, log_cumulative_jet, log_cumulative_at_age, further_cumulative_jet, log_hazard_jet.

cdef extern from *:
    # Two times toward each end, between which the hazard no longer moves if it has a positive limit there.
    const double NEAR_ZERO "1e-200"
    const double NEARER_ZERO "1e-300"
    const double NEAR_INFINITY "1e100"
    const double NEARER_INFINITY "1e150"
    const double SETTLED_LOG_HAZARD "1e-9"


cdef void read_law_jet(const Problem* p, int at, int order, double* jet) noexcept nogil:
    """For a lone component, from the law's columns."""
    cdef const Law* law = p.model.laws
    cdef int a, b, slot
    set_constant(jet, first_lane(column(p, at)[0]), p.model.n_free, order)
    if order == 0:
        return
    for a in range(law.n_variables):
        slot = law.variables[a].slot
        jet[first_at(slot)] = first_lane(column(p, at + first_at(a))[0])
        if order > 1:
            for b in range(a + 1):
                jet[second_at(slot, law.variables[b].slot)] = first_lane(column(p, at + second_at(a, b))[0])


cdef void read_output_jet(const Problem* p, int output, int order, double* jet) noexcept nogil:
    """Once after each sweep_forward for all outputs, since it uses the adjoints up."""
    cdef int k
    jet[0] = first_lane(read_output(p, output, 1)[0])
    if order == 0:
        return
    clear_total(p, order)
    seed_output(p, output, p.ones, 1)
    sweep_back(p, 1, NEED_ALL, order)
    for k in range(1, jet_size(p.model.n_free)):
        jet[k] = first_lane(p.total[k])


cdef void output_jet(History* h, const Block* block, int output, uint64_t causes, int order,
                     double* jet) noexcept nogil:
    cdef Problem* p = &h.problem
    set_probe_causes(p, causes)
    sweep_forward(p, block, NEED_ALL, order, gradients=order > 1)
    read_output_jet(p, output, order, jet)


cdef void read_log_cumulative_jet(History* h, int order, double* jet) noexcept nogil:
    """After a sweep for all outputs, from whichever of R and F is the smaller."""
    cdef Problem* p = &h.problem
    cdef Curve flipped, unused
    cdef double log_failed = first_lane(read_output(p, OUTPUT_UNRELIABILITY, 1)[0])
    if not log_failed < -LN2:
        read_output_jet(p, OUTPUT_RELIABILITY, order, jet)
        apply_log(jet, h.n, order)
        return
    read_output_jet(p, OUTPUT_UNRELIABILITY, order, jet)
    if log_failed > LOG_TINY:       # else H is F
        apply_log(jet, h.n, order)
        flip(splat(jet[0]), &flipped, &unused)
        apply_function(jet, first_lane(flipped.value), first_lane(flipped.first), first_lane(flipped.second), h.n,
                       order)


cdef void log_cumulative_jet(History* h, const Block* block, int order, double* jet) noexcept nogil:
    """log(-log R)"""
    cdef Problem* p = &h.problem
    if is_lone(p.model):
        load_covariates(p, block)
        law_jets(p, p.model.laws, block, order)
        silence_underflow(p, p.model.laws, block.n, order)
        read_law_jet(p, p.model.laws.cumulative_at, order, jet)
        return
    set_probe_causes(p, all_causes(p.model))
    sweep_forward(p, block, NEED_ALL, order, gradients=order > 1)
    read_log_cumulative_jet(h, order, jet)


cdef void final_cumulative_jet(History* h, int order, double* jet) noexcept nogil:
    """The same at infinity."""
    cdef Block block
    if log_cumulative_at_end(&h.problem) == INFINITY:
        set_constant(jet, INFINITY, h.n, order)
        return
    block = probe_one_time(h, 1.0)
    sweep_at_end(&h.problem, &block, order)
    read_log_cumulative_jet(h, order, jet)


cdef inline void log_cumulative_at_age(History* h, double age, int order, double* jet) noexcept nogil:
    """What a unit of that age is known to have survived. A new one has survived nothing, not even time 0."""
    cdef Block block
    if age == 0.0:
        set_constant(jet, -INFINITY, h.n, order)
    else:
        block = probe_one_time(h, age)
        log_cumulative_jet(h, &block, order, jet)


cdef bint is_positive(const Model* model) noexcept nogil:
    cdef int l
    for l in range(model.n_laws):
        if not model.laws[l].positive:
            return False
    return True


cdef void further_cumulative_jet(History* h, double age, double further, int order, double* jet) noexcept nogil:
    """log(H(age + further) - H(age))"""
    cdef Block block
    if further == 0.0 and (age > 0.0 or is_positive(h.problem.model)):
        set_constant(jet, -INFINITY, h.n, order)
        return
    if further == INFINITY:
        final_cumulative_jet(h, order, jet)
    else:
        block = probe_one_time(h, max(age + further, NEARER_ZERO) if further == 0.0 else age + further)
        log_cumulative_jet(h, &block, order, jet)
    if age > 0.0 and jet[0] < INFINITY:
        log_cumulative_at_age(h, age, order, h.at_age)
        add_exponential(jet, h.at_age, -1.0, h.n, order)


cdef void log_hazard_jet(History* h, double time, uint64_t causes, int order, double* jet) noexcept nogil:
    """At 0 and at infinity, its limit."""
    cdef double nearer = NAN
    cdef Block block
    if time == INFINITY and is_periodic(h.sample.profiles):
        set_constant(jet, NAN, h.n, order)
        return
    if time == 0.0 or time == INFINITY:
        block = probe_one_time(h, NEAR_ZERO if time == 0.0 else NEAR_INFINITY)
        output_jet(h, &block, OUTPUT_HAZARD, causes, 0, &nearer)
        time = NEARER_ZERO if time == 0.0 else NEARER_INFINITY
    block = probe_one_time(h, time)
    output_jet(h, &block, OUTPUT_HAZARD, causes, order, jet)
    if fabs(jet[0] - nearer) > SETTLED_LOG_HAZARD:
        jet[0] = copysign(INFINITY, jet[0] - nearer)
