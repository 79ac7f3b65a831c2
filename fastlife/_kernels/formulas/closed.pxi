# A family that is given by its CDF, its survival function or its cumulative hazard.
#
# A row at which doubles fail goes to wide numbers. In a far tail a formula such as 1 - F needs as many digits as the
# tail is small, so from some point on its density takes over. What is left after that counts as a chance of 0.
#
# Needs: model/graph, families/family, formulas/rounding, formulas/wide_tape, formulas/guard, formulas/steep.
# Offers: closed_jets.

cdef extern from *:
    const double FAR_LOG_DENSITY "(-1500.0)"    # from there on Laplace's method has the hazard within about 1e-6
    const double NEARLY_STRAIGHT "1e-3"         # M'' / M'^2, which is about 1 / H
    const double AT_AN_END "1e-6"               # a share that has failed, or is left

cdef enum:
    QUICK_LIMBS = 12    # enough for a tail of 1e-200


cdef bint put_far_tail(const Family* family, double v, int row, bint lower, int order, const Jets* jets) noexcept nogil:
    """Returns whether the density is so small there."""
    cdef int k, variables = 1 + family.n_parameters, size = jet_size(variables)
    cdef Jets density = Jets(first=spare_jet(family, 0), second=NULL, entries=size)
    cdef Jets found = Jets(first=spare_jet(family, 1), second=spare_jet(family, 2), entries=jets.entries)
    cdef Family own = family[0]
    cdef vec age = splat(v)
    cdef lanemask every = equal(age, age), is_lower = less(0.0, <double>lower)
    if family.by_row != NULL:
        own.by_row = NULL
        for k in range(family.n_parameters):
            own.coordinate[k] = row_of(family.by_row, k, row)[0]
    log_density_jet(&own, &family.formula.density, &age, 1, 2, False, &density)
    cdef double log_density = first_lane(density.first[0]) + v
    if not (log_density < FAR_LOG_DENSITY and any_lane(is_straight(density.first, NEARLY_STRAIGHT))):
        return False
    if log_density == NOT_BEGUN or (first_lane(slope_in_log_age(density.first)) > 0.0) != lower:
        return False
    put_steep_tail(density.first, age, every, found.first, found.second, variables, order)
    finish_from_tail(density.first, is_lower, negated(is_lower), found.first, found.second, variables, order)
    copy_row(jets, row, &found, 0)
    return True


cdef void mend_row(WideRun* run, double v, int row, int order, const Jets* jets) noexcept nogil:
    cdef const Family* family = run.family
    cdef int ending = run_wide(run, v, row, order, FEWEST_LIMBS, QUICK_LIMBS)
    cdef double failed = NAN
    if ending == WANTS_DIGITS or ending == BEYOND_HELP:
        run.settled = 0     # the other tapes take the same registers
        failed = rough_value(family, &family.formula.failed, v, row)
        if not AT_AN_END <= failed <= 1.0 - AT_AN_END and put_far_tail(family, v, row, failed < 0.5, order, jets):
            return
    if ending == WANTS_DIGITS:
        ending = run_wide(run, v, row, order, 2 * QUICK_LIMBS, MOST_LIMBS)
    if ending == SURE:
        put_wide_results(run, row, order, jets.first, jets.second)
    elif ending != UNDEFINED and failed < AT_AN_END:
        set_row(jets, row, NOT_BEGUN, NOT_BEGUN)
    elif ending != UNDEFINED and failed > 1.0 - AT_AN_END:
        set_row(jets, row, ENDED, ENDLESS_HAZARD)
    else:
        set_row(jets, row, NAN, NAN)


cdef void closed_jets(const Family* family, const vec* v, int n, int order) noexcept nogil:
    cdef const Tape* tape = &family.formula.direct
    cdef vec doubt[BLOCK]
    if not run_tape_with_doubts(family, tape, v, n, order, False, family.cumulative, family.hazard, doubt):
        return
    cdef Jets jets = jets_of(family, order)
    cdef WideRun run = start_wide_run(family, tape)
    cdef int row
    for row in range(n * LANES):
        if row_of(doubt, 0, row)[0] == 0.0:
            continue
        if repeats_last_row(family, v, row):
            copy_row(&jets, row, &jets, row - 1)
            continue
        if not is_past_caring(tape, row_of(jets.first, 0, row)[0], LARGEST_LOG_CUMULATIVE):
            mend_row(&run, row_of(v, 0, row)[0], row, order, &jets)
        settle_extreme_row(&jets, row)
