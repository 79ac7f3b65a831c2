# Starts for a population: a chance for each kind of unit, and for each law the outline of the failures of its kind.
#
# A limited fraction starts a little or much above the share of units that have failed. The parts of a mixture divide
# the failures in one of three ways, by turns; a recorded cause overrides each.
#  - Each takes a stretch of log time, cut at other places in each attempt.
#  - One takes a narrow island of log time, and the others all the rest.
#  - All take the whole sample, and only the scatter of the starts tells them apart.
#
# Needs: model/graph, data/sample, model/problem, structure/coins, solver/newton, solver/centring, solver/outlines.
# Offers: logit_of, start_kinds.

cdef extern from *:
    const double MOST_FAILED "0.95"         # of the units of a kind, at the start; its logit must be moderate
    const double FIRST_HEADROOM "0.1"       # of the fraction's logit over that of the failed units, and
    const double MOST_HEADROOM "5.0"        # the most in later attempts
    const double WIDEST_CUT "1.5"           # standard deviations from the failures' mean log time
    const double ISLAND_REACH "0.25"        # the same, to either side of its middle
    const double STRAY "0.003"              # of each failure, for every other part, so that none is empty

cdef enum:
    STRETCHES, ISLAND, WHOLE_SAMPLE
    WHOLE_EVERY = 6     # attempts; half of all cut stretches


cdef struct Cuts:
    # How one attempt divides the failures among the parts of a mixture.
    const Kind* parts
    int way
    int first, step                         # the part that gets the island or the earliest stretch, and on to the next
    double at[LIMIT_FAMILY_PARAMETERS]      # log times: between the stretches, or the island's two shores


cdef inline double logit_of(double chance) noexcept nogil:
    return log(chance) - log1p(-chance)


cdef double membership(const Cuts* cuts, int place, double log_time, uint64_t causes) noexcept nogil:
    """The share of a failure that goes to this part."""
    cdef int k, candidates = 0, stretch = 0, siblings = cuts.parts.siblings
    if not causes & cuts.parts[place].components:
        return 0.0
    for k in range(siblings):
        candidates += (causes & cuts.parts[k].components) != 0
    if candidates < siblings or cuts.way == WHOLE_SAMPLE:
        return 1.0 / candidates
    if cuts.way == ISLAND and place == cuts.first:
        return 1.0 if cuts.at[0] < log_time < cuts.at[1] else 0.0
    if cuts.way == ISLAND:
        return 1.0 / (siblings - 1)
    for k in range(siblings - 1):
        stretch += log_time > cuts.at[k]
    return 1.0 if (cuts.first + stretch * cuts.step) % siblings == place else STRAY


cdef double add_members(const Cuts* cuts, int place, Moments* m, const Points* points, const double* failed,
                        bint paired) noexcept nogil:
    """As add_moments, for one part. Returns its failures."""
    cdef Py_ssize_t row
    cdef double v, share, failures = 0.0
    for row in range(points.n):
        if not failed[row] > 0.0:
            continue
        v = 0.5 * (points.log_time[row] + points.log_time[row + LANES]) if paired else points.log_time[row]
        share = membership(cuts, place, v, points.causes[row])
        failures += share * failed[row]
        m.total += share * failed[row] * (v - m.origin)
        m.squares += share * failed[row] * (v - m.origin) ** 2
        if share > STRAY:
            m.earliest, m.latest = min(m.earliest, v), max(m.latest, v)
    return failures


cdef Cuts cut_failures(const Kind* parts, const Outline* whole, int attempt, uint64_t* state) noexcept nogil:
    cdef Cuts cuts
    cdef double spread = SLOPE_TIMES_SPREAD / whole.slope, middle
    cdef int k, n = parts.siblings - 1
    memset(&cuts, 0, sizeof(Cuts))
    cuts.parts = parts
    cuts.way = STRETCHES if attempt % 2 == 0 else WHOLE_SAMPLE if attempt % WHOLE_EVERY == 1 else ISLAND
    cuts.first = <int>(fabs(scatter(state)) * parts.siblings) % parts.siblings
    cuts.step = 1 if scatter(state) >= 0.0 else n
    if cuts.way == ISLAND:
        middle = whole.log_time + spread * WIDEST_CUT * scatter(state)
        cuts.at[0], cuts.at[1] = middle - ISLAND_REACH * spread, middle + ISLAND_REACH * spread
        return cuts
    for k in range(n):
        middle = (2 * k + 1 - n) / <double>n
        cuts.at[k] = whole.log_time + spread * WIDEST_CUT * (middle + scatter(state) / n)
    return cuts


cdef inline void give_outline(const Model* model, Solver* s, const Kind* kind, const Outline* outline) noexcept nogil:
    cdef int j
    for j in range(model.n_components):
        if kind.components >> j & 1:
            s.outlines[model.law_of[j]] = outline[0]


cdef inline void set_chance(const Problem* p, const Solver* s, const Kind* kind, double logit,
                            double* x) noexcept nogil:
    cdef int slot = coin_at(p.model, kind.coin).parameters[0].intercept
    if slot < s.n:
        x[slot] = logit


cdef double free_weight(const Problem* p, const Solver* s, const Kind* parts) noexcept nogil:
    """What the fixed weights leave."""
    cdef double left = 1.0
    cdef int k, slot
    for k in range(parts.siblings - 1):
        slot = coin_at(p.model, parts[k].coin).parameters[0].intercept
        if slot >= s.n:
            left -= from_logit(theta_at(p, slot))
    return left


cdef void start_mixture(const Problem* p, Solver* s, const Kind* parts, const Outline* whole, int attempt,
                        uint64_t* state, double* x) noexcept nogil:
    """Among stretches, the survivors go to the part with the latest failures; else to all but an island."""
    cdef const Sample* sample = p.sample
    cdef Cuts cuts = cut_failures(parts, whole, attempt, state)
    cdef Moments moments[LIMIT_FAMILY_PARAMETERS + 1]
    cdef double failures[LIMIT_FAMILY_PARAMETERS + 1]
    cdef double survivors = sample.units - sample.failures, total = survivors, units, kept
    cdef Outline outline
    cdef Moments* m
    cdef int k, latest = 0
    for k in range(parts.siblings):
        m = &moments[k]
        m[0] = Moments(origin=whole.log_time, total=0.0, squares=0.0, earliest=INFINITY, latest=-INFINITY)
        failures[k] = (PRIOR_FAILURES + add_members(&cuts, k, m, &sample.points.at, sample.points.failed, False)
                       + add_members(&cuts, k, m, &sample.intervals.at, sample.intervals.failed, True)
                       + add_members(&cuts, k, m, &sample.integrals.at, sample.integrals.failed, False))
        m.squares += PRIOR_FAILURES * (ISLAND_REACH * SLOPE_TIMES_SPREAD / whole.slope) ** 2
        total += failures[k]
        if m.total / failures[k] > moments[latest].total / failures[latest]:
            latest = k
    for k in range(parts.siblings):
        kept = membership(&cuts, k, INFINITY, all_causes(p.model))
        units = failures[k] + survivors * (<double>(k == latest) if cuts.way == STRETCHES else kept)
        outline = outline_of(&moments[k], failures[k], units)
        give_outline(p.model, s, &parts[k], &outline)
        if k < parts.siblings - 1:
            set_chance(p, s, &parts[k], logit_of(free_weight(p, s, parts) * units / total), x)


cdef void start_limited(const Problem* p, Solver* s, const Kind* kind, uint64_t* state, double* x) noexcept nogil:
    """Its laws must give their failures from that fraction of the units alone."""
    cdef double failed = 0.0, logit, headroom = FIRST_HEADROOM + MOST_HEADROOM * scatter(state) ** 2
    cdef int j, slot = coin_at(p.model, kind.coin).parameters[0].intercept
    cdef uint64_t raised = 0
    for j in range(p.model.n_components):
        failed += (kind.components >> j & 1) * s.share[p.model.law_of[j]] * p.sample.failures / p.sample.units
    set_chance(p, s, kind, logit_of(min(failed, MOST_FAILED)) + headroom, x)
    logit = coordinate(p, x, slot)
    for j in range(p.model.n_components):
        if kind.components >> j & 1 and not raised >> p.model.law_of[j] & 1:
            raised |= <uint64_t>1 << p.model.law_of[j]
            s.outlines[p.model.law_of[j]].log_cumulative -= log(max(from_logit(logit), failed))


cdef void start_kinds(const Problem* p, Solver* s, const Outline* whole, int attempt, uint64_t* state,
                      double* x) noexcept nogil:
    """Sets the coins' coordinates, and adapts s.outlines. Outer populations come first, so that inner ones refine."""
    cdef const Kind* kind
    cdef int k
    for k in range(p.model.n_kinds - 1, -1, -1):
        kind = &p.model.kinds[k]
        if kind.siblings == 1:
            start_limited(p, s, kind, state, x)
        elif kind.place == 0:
            start_mixture(p, s, kind, whole, attempt, state, x)
