# A tape's results, right in every row: from doubles where they will do, and else from wide numbers.
#
# The first entry of each tape is a log, of H or of a density. Past some size it only says that the life has ended, has
# not begun, or has no density, and the other entries no longer matter.
#
# Needs: model/graph, families/family, formulas/rounding, formulas/wide_tape.
# Offers: Jets, row_of, set_row, copy_row, repeats_last_row, is_past_caring, settle_extreme_row, log_density_jet,
#   jets_of, spare_jet, constants.

cdef extern from *:
    const double LARGEST_LOG_CUMULATIVE "700.0"     # H overflows at 709
    const double LARGEST_ENTRY "1e300"              # stands for infinity, whose differences would be NaN


cdef struct Jets:
    # Where a tape's two jets go; the second may be null.
    vec* first
    vec* second
    int entries     # of each


cdef inline double* row_of(const vec* jet, int entry, int row) noexcept nogil:
    return <double*>(jet + entry * BLOCK) + row


cdef void set_row(const Jets* jets, int row, double first, double second) noexcept nogil:
    """To values without derivatives."""
    cdef int k
    for k in range(jets.entries):
        row_of(jets.first, k, row)[0] = 0.0 if k and not isnan(first) else first
        if jets.second != NULL:
            row_of(jets.second, k, row)[0] = 0.0 if k and not isnan(first) else second


cdef void copy_row(const Jets* target, int row, const Jets* source, int source_row) noexcept nogil:
    cdef int k
    for k in range(target.entries):
        row_of(target.first, k, row)[0] = row_of(source.first, k, source_row)[0]
        if target.second != NULL:
            row_of(target.second, k, row)[0] = row_of(source.second, k, source_row)[0]


cdef inline bint repeats_last_row(const Family* family, const vec* input, int row) noexcept nogil:
    """As the lanes that fill up a vector do."""
    return row > 0 and family.by_row == NULL and row_of(input, 0, row)[0] == row_of(input, 0, row - 1)[0]


cdef inline bint is_past_caring(const Jets* jets, const vec* doubt, int row, double largest) noexcept nogil:
    cdef double value = row_of(jets.first, 0, row)[0]
    return (value < UNDERFLOWED or value > largest) and row_of(doubt, 0, row)[0] != NO_DIGITS


cdef void settle_extreme_row(const Jets* jets, int row) noexcept nogil:
    """Of log H and log h. A hazard that is not known follows H."""
    cdef double value = row_of(jets.first, 0, row)[0], hazard = row_of(jets.second, 0, row)[0]
    if value < UNDERFLOWED or value > LARGEST_LOG_CUMULATIVE:
        value = max(-LARGEST_ENTRY, min(value, LARGEST_ENTRY))
        set_row(jets, row, value, value if isnan(hazard) else max(-LARGEST_ENTRY, min(hazard, LARGEST_ENTRY)))


cdef bint log_density_jet(const Family* family, const Tape* tape, const vec* input, int n, int order, bint again,
                          const Jets* jets) noexcept nogil:
    """The first jet is the log of a density or a hazard. Where no digits can tell that from 0, it is taken for 0.

    Returns whether the tape may run `again`.
    """
    cdef vec doubt[BLOCK]
    cdef WideRun run = start_wide_run(family, tape)
    cdef int row, ending
    if not run_tape_with_doubts(family, tape, input, n, order, again, jets.first, jets.second, doubt):
        return True
    for row in range(n * LANES):
        if row_of(doubt, 0, row)[0] == 0.0 or is_past_caring(jets, doubt, row, -UNDERFLOWED):
            continue
        if repeats_last_row(family, input, row):
            copy_row(jets, row, jets, row - 1)
            continue
        ending = run_wide(&run, row_of(input, 0, row)[0], row, order, FEWEST_LIMBS, MOST_LIMBS)
        if ending == SURE:
            put_wide_results(&run, row, order, jets.first, jets.second)
        else:
            set_row(jets, row, NAN if ending == UNDEFINED else NOT_BEGUN, row_of(input, 0, row)[0])
    return False


cdef inline Jets jets_of(const Family* family, int order) noexcept nogil:
    return Jets(first=family.cumulative, second=family.hazard, entries=entries_for(1 + family.n_parameters, order))


cdef inline vec* spare_jet(const Family* family, int number) noexcept nogil:
    """Columns for a jet in the family's variables, after the tapes' registers."""
    check_index(number, LIMIT_SPARE_JETS)
    return family.registers + (family.formula.spare_at + number * jet_size(1 + family.n_parameters)) * BLOCK
