# The ages of a dense law at the starts of its segments.
#
# Where a step changes the family's parameters, the unit goes on from the log age v at which the new log H, G, equals
# the old one, L. Differentiating G(v(x), x) = L(x) gives v_a = (L_a - G_a) / G_v, where G_a is taken with v held, and
# then v_ab = (L_ab - G_ab) / G_v, where G_ab is taken with v moving at those slopes, but without curvature.
#
# Needs: model/graph, data/profiles, data/sample, model/problem, model/probe, families/family, families/dispatch,
#   predictors/covariates, clock/tables, clock/dense, laws/varying, laws/chain.
# Offers: tabulate_dense_ages.

cdef inline bint changes_parameters(const Problem* p, Py_ssize_t segment) noexcept nogil:
    """Whether the step into this segment may do so."""
    cdef const double* level
    cdef int k
    for k in range(p.model.n_parameter_covariates):
        level = profile_row(p.sample.profiles, p.model.parameter_covariates[k])
        if level[segment] != level[segment - 1]:
            return True
    return False


cdef void carry_age(Problem* p, const Law* law, Py_ssize_t segment, int order) noexcept nogil:
    """Replaces p.age, which is at the end of the segment before, under its loaded covariates."""
    cdef vec* earlier = column(p, law.cumulative_at)
    cdef vec* later = column(p, law.hazard_at)
    cdef const vec* by_age = p.inner + first_at(INPUT_CLOCK) * BLOCK
    cdef Family family
    cdef Block block
    cdef int a, b, k
    set_family(&family, p, law, p.inner)
    predict_parameters(&family, p, law, 0)
    family_jets(&family, p.age, 1, order)
    earlier[0] = family.cumulative[0]
    if first_lane(earlier[0]) <= NOT_BEGUN:     # no age stands out among those at which H is still 0
        return
    if order > 0:
        chain_densely(p, law, family.cumulative, p.age, earlier, 1, order)

    block = probe_at(p, p.sample.profiles.start[segment], segment)
    load_covariates(p, &block)
    predict_parameters(&family, p, law, 0)
    solve_increasing(family_log_cumulative, &family, earlier, p.age, 1)
    clear_derivatives(law, p.age, 1, order)
    if order == 0 or not isfinite(first_lane(p.age[0])):
        return

    family_jets(&family, p.age, 1, order)
    chain_densely(p, law, family.cumulative, p.age, later, 1, 1)
    for a in range(law.n_variables):
        k = first_at(a) * BLOCK
        p.age[k] = (earlier[k] - later[k]) / by_age[0]
    if order == 1:
        return
    chain_densely(p, law, family.cumulative, p.age, later, 1, order)
    for a in range(law.n_variables):
        for b in range(a + 1):
            k = second_at(a, b) * BLOCK
            p.age[k] = (earlier[k] - later[k]) / by_age[0]


cdef void tabulate_dense_ages(Problem* p, const Law* law, Py_ssize_t first, Py_ssize_t end, int order) noexcept nogil:
    cdef Block block
    cdef Py_ssize_t s
    cdef int k
    for s in range(first, end):
        if p.sample.profiles.start[s] == 0.0:
            fill(p.age, -INFINITY, 1)
            clear_derivatives(law, p.age, 1, order)
        else:
            block = probe_at(p, p.sample.profiles.start[s], s - 1)
            load_covariates(p, &block)
            dense_age(p, law, &block, order)
            if law.parameters_vary and changes_parameters(p, s):
                carry_age(p, law, s, order)
        for k in range(entries_for(law.n_variables, order)):
            step_table(p, law, START_AGE + k)[s] = first_lane(p.age[k * BLOCK])
