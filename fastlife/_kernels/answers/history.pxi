# A model under one stress history, with room for the jets of its answers.
#
# Needs: model/graph, data/profiles, data/table, data/sample, model/problem, model/probe.
# Offers: History, carve_history, is_changing, probe_one_time, probe_one_log_time, clear_total.

cdef struct History:
    Problem problem
    Sample sample               # has no rows, only the profile
    int n                       # free coordinates
    # Jets that one function fills for its own use, named by that function's level.
    double* at_age              # of a point, while another is evaluated
    double* part                # of a sum or a difference of answers
    double* spare
    # Under changing stress, where a life's stand-in touches it; see lives.pxi.
    double anchor, anchor_slope


cdef void carve_history(History* h, Arena* arena, const Model* model, const Table* table) noexcept nogil:
    """The stress is the table's first profile, or that of its first row."""
    h.n = model.n_free
    h.sample.profiles = table.profiles
    h.sample.hazard_changes = hazard_changes(model, table.profiles)
    carve_problem(&h.problem, arena, model, &h.sample, segments_of(table))
    if is_periodic(table.profiles):
        carve_cycle_space(&h.problem, arena, table.profiles)
    h.at_age = carve_doubles(arena, jet_size(h.n))
    h.part = carve_doubles(arena, jet_size(h.n))
    h.spare = carve_doubles(arena, jet_size(h.n))
    if table.profiles == NULL and not is_measuring(arena):
        set_probe_stress(&h.problem, table.covariates, table.stride, BLOCK)


cdef inline bint is_changing(const History* h) noexcept nogil:
    return h.sample.profiles != NULL


cdef inline Block probe_one_time(History* h, double time) noexcept nogil:
    cdef vec times = splat(time)
    return probe_times(&h.problem, 0, &times, 1)


cdef inline Block probe_one_log_time(History* h, double log_time) noexcept nogil:
    cdef vec log_times = splat(log_time)
    return probe_log_times(&h.problem, 0, &log_times, 1)


cdef inline void clear_total(const Problem* p, int order) noexcept nogil:
    fill(p.total, 0.0, entries_for(p.model.n_free, order))
