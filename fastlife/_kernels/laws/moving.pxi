# Moves a problem to new coordinates, and fills the tables over segments that depend on them but not on a row.
#
# Needs: model/graph, data/profiles, data/sample, model/problem, model/probe, predictors/covariates, clock/tables,
#   clock/steps, clock/ramps, clock/cycles, laws/chain, laws/carrying, laws/cycles, laws/hazard.
# Offers: tabulate_segments, move_to.

cdef inline void keep_cumulative(const Problem* p, const Law* law, int table, Py_ssize_t segment,
                                 int entries) noexcept nogil:
    cdef int k
    for k in range(entries):
        step_table(p, law, table + k)[segment] = first_lane(column(p, law.cumulative_at + k)[0])


cdef inline void keep_log_of_zero(const Problem* p, const Law* law, int table, Py_ssize_t segment,
                                  int entries) noexcept nogil:
    cdef int k
    step_table(p, law, table)[segment] = -INFINITY
    for k in range(1, entries):
        step_table(p, law, table + k)[segment] = 0.0


cdef void tabulate_hazards(Problem* p, const Law* law, Py_ssize_t first, Py_ssize_t end, int order) noexcept nogil:
    """As law_jets at the end of the segment before, keeping log H both before and after the factor."""
    cdef int entries = entries_for(law.n_variables, order)
    cdef Block block
    cdef Py_ssize_t s
    for s in range(first, end):
        if p.sample.profiles.start[s] == 0.0:
            keep_log_of_zero(p, law, start_unmultiplied(law), s, entries)
            keep_log_of_zero(p, law, start_cumulative(law), s, entries)
            continue
        block = probe_at(p, p.sample.profiles.start[s], s - 1)
        load_covariates(p, &block)
        if p.sample.hazard_changes == RAMPED:
            integrate_hazard(p, law, &block, order)
        unmultiplied_jets(p, law, &block, order)
        keep_cumulative(p, law, start_unmultiplied(law), s, entries)
        multiply_hazard(p, law, &block, order)
        keep_cumulative(p, law, start_cumulative(law), s, entries)


cdef void tabulate_period(Problem* p, const Law* law, int order) noexcept nogil:
    """After the law's other tables."""
    cdef const Profiles* profiles = p.sample.profiles
    cdef int64_t last = profiles.offset[1] - 1
    cdef Block block
    sum_over_period(p, law, AGE_GAINED, order)
    if p.sample.hazard_changes == STEADY:
        return
    tabulate_effective_age(p, law, order)
    block = probe_at(p, end_of_segment(profiles, last), last)
    load_covariates(p, &block)
    law_jets(p, law, &block, order)
    keep_jet(period_jet(p, law, CUMULATIVE_AFTER), column(p, law.cumulative_at), law, order)


cdef void tabulate_segments(Problem* p, Py_ssize_t first, Py_ssize_t end, int order) noexcept nogil:
    cdef const Law* law
    cdef int l
    for l in range(p.model.n_laws):
        law = &p.model.laws[l]
        if law.dense:
            tabulate_dense_ages(p, law, first, end, order)
        elif has_ramps(p.sample.profiles):
            tabulate_ramped_ages(p, law, first, end, order)
        else:
            tabulate_stepped_ages(p, law, first, end)
        if p.sample.hazard_changes != STEADY:
            tabulate_hazards(p, law, first, end, order)
        if is_periodic(p.sample.profiles):
            tabulate_period(p, law, order)


cdef inline void move_to(Problem* p, const double* x, int order) noexcept nogil:
    set_coordinates(p, x)
    if p.sample.profiles != NULL:
        tabulate_segments(p, 0, segments_in_use(p.sample.profiles), order)
