# The clock under a periodic profile, without writing the cycles out.
#
# The probe holds a time within the profile's one period, and the number K of whole cycles that come in between. Each
# of those adds the same age U. So the age is that at the time, plus K U.
#
# Needs: model/graph, model/problem.
# Offers: period_jet, add_whole_cycles, constants.

cdef enum:
    # A law's jets over one period, all in logs. laws/cycles.pxi explains those after the first.
    AGE_GAINED              # U
    MASS                    # W
    CENTROID                # c
    UNMULTIPLIED_AFTER      # H0(c + U / 2)
    CUMULATIVE_AFTER        # C


cdef inline double* period_jet(const Problem* p, const Law* law, int which) noexcept nogil:
    check_index(which, PERIOD_JETS)
    return p.cycles.of_period + ((law - p.model.laws) * PERIOD_JETS + which) * p.cycles.entries


cdef void add_whole_cycles(const Problem* p, const Law* law, int n, int order) noexcept nogil:
    """To the jet p.age."""
    cdef const double* gained = period_jet(p, law, AGE_GAINED)
    cdef vec* term = p.cycles.other
    cdef int i, a, b, first = first_of_age(law), variables = variables_of_age(law)
    for i in range(n):
        term[i] = p.cycles.log_count[i] + gained[0]
    if order > 0:
        for a in range(variables):
            fill(term + first_at(a) * BLOCK, gained[first_at(first + a)], n)
            for b in range(a + 1):
                fill(term + second_at(a, b) * BLOCK, gained[second_at(first + a, first + b)], n)
    add_in_logs(p.age, term, variables, n, order)
