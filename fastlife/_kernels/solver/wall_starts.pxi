# Starts that leave a sample's failures clear of the walls.
#
# Needs: model/graph, data/sample, model/problem, families/family, families/thresholds, laws/chain, laws/moving,
#   likelihood/clearance, solver/newton, solver/outlines.
# Offers: clearance_of_law, start_thresholds, outline_past_threshold, constants.

cdef extern from *:
    const double FIRST_CLEARANCE "1.2"      # over the outline's slope: a standard deviation of the log times
    const double CLEARANCE_SCATTER "2.0"    # in its log
    const double MOST_CLEARANCE "2.5"       # a far lower threshold would hardly matter, nor ever rise
    const double LATE_SCATTER "2.0"         # over the outline's slope, as those are
    const double CLOSER_AMONG_FAILURES "0.5"    # times the clearance
    const double LEAST_ONSET "1.5"          # of the slope past the threshold; from below 1, a climb goes up the wall
    const double BEYOND_ALL_AGES "50.0"     # in log age, past the outline
    const double LEAST_REST "0.1"           # of the outline's age past the threshold, times its slope


cdef double clearance_of_law(const Problem* p, const Law* law) noexcept nogil:
    """Over failures of every kind, even those before the threshold."""
    cdef const Sample* sample = p.sample
    return min(clearance_of_rows(p, law, SIDE_LOWER, &sample.points.at, sample.points.failed, 0, -INFINITY),
               clearance_of_rows(p, law, SIDE_LOWER, &sample.intervals.at, sample.intervals.failed, LANES, -INFINITY),
               clearance_of_rows(p, law, SIDE_LOWER, &sample.integrals.at, sample.integrals.failed, 0, -INFINITY))


cdef void lower_thresholds(const Solver* s, const Law* law, double fall, double* x) noexcept nogil:
    cdef int k, slot
    for k in range(own_parameters(law), law.n_parameters):
        slot = law.parameters[k].intercept
        if slot < s.n:
            x[slot] -= fall


cdef void start_thresholds(Problem* p, Solver* s, bint among_failures, uint64_t* state, double* x) noexcept nogil:
    """After the coefficients and s.outlines. Each starts far too high, and each law that has it lowers it enough.

    Where other causes may explain the early failures, there may be a maximum between any two. A start `among_failures`
    delays the law's outline at random, and clears only that.
    """
    cdef const Law* law
    cdef Family family
    cdef double wanted, clearance
    cdef int l, k, slot
    for l in range(p.model.n_laws):
        law = &p.model.laws[l]
        for k in range(own_parameters(law), law.n_parameters):
            slot = law.parameters[k].intercept
            if slot < s.n:
                x[slot], s.unset[slot] = s.outlines[l].log_time + BEYOND_ALL_AGES, False
    for l in range(p.model.n_laws):
        law = &p.model.laws[l]
        if law.n_thresholds == 0:
            continue
        move_to(p, x, 0)
        wanted = min(FIRST_CLEARANCE / s.outlines[l].slope * exp(CLEARANCE_SCATTER * scatter(state)), MOST_CLEARANCE)
        clearance = clearance_of_law(p, law)
        if among_failures:
            s.outlines[l].log_time += LATE_SCATTER * fabs(scatter(state)) / s.outlines[l].slope
            wanted *= CLOSER_AMONG_FAILURES
        if clearance == INFINITY or among_failures:
            set_family(&family, p, law, p.inner)
            clearance = s.outlines[l].log_time - log_threshold(&family)
        if clearance < wanted:
            lower_thresholds(s, law, wanted - clearance, x)


cdef void outline_past_threshold(Problem* p, const Law* law, const double* x, Outline* outline) noexcept nogil:
    """Takes it from the age to what is left of that."""
    cdef Family family
    set_coordinates(p, x)
    set_family(&family, p, law, p.inner)
    cdef double rest = max(-expm1(log_threshold(&family) - outline.log_time), LEAST_REST / max(outline.slope, 1.0))
    outline.log_time += log(rest)
    outline.slope = max(outline.slope * rest, LEAST_ONSET if p.model.n_laws > 1 else 0.0)
