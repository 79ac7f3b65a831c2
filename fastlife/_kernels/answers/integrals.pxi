# Integrals over a unit's further life, as jets of their logs: of R for the mean, and of a density for the shares.
#
# The first panels lie between quantiles of that life, and are cut at every change of stress. Under a periodic profile
# only the early cycles are taken one by one, until the integrand changes slowly from one to the next. The sum over the
# rest is an integral over the cycles' index.
#
# Needs: model/graph, data/profiles, data/sample, model/problem, model/probe, structure/circuit, answers/curves,
#   answers/history, answers/points, answers/lives, answers/panels.
# Offers: integrate_mean, Window, lay_out_window, integrate_chance.

cdef extern from * nogil:
    """
    /* Of log H, from where nothing has failed to where nothing is left. */
    static const double EDGE_LEVELS[8] = {-36.0, -22.0, -11.0, -4.0, -0.3665, 1.2, 2.6, 3.75};
    """
    const double EDGE_LEVELS[8]

cdef extern from *:
    const double LATEST_LOG_TIME "650.0"    # leaves room for a clock's speed, and for a tail that is a pure power
    const double LOG_NEGLIGIBLE "(-37.0)"   # a share that is lost in rounding
    const double LEAST_TAIL_POWER "(1.0 + 1e-9)"    # R must fall faster than 1 / t, by more than rounding
    const double LIGHT_TAIL "(-1e5)"        # a log R at the latest time that no power explains
    const double FIRST_TAIL_WIDTH "0.5"     # in log time; each further panel is twice as wide
    const double CYCLES_PER_FOLD "8.0"      # H must take so many cycles to grow e times, for their sum to be smooth
    const double FEWEST_CYCLES "16.0"       # taken one by one
    const double MOST_CYCLES "4096.0"
    const double COUNTABLE_CYCLES "1e15"    # beyond, single cycles are lost in rounding

cdef enum:
    EDGES = 8
    MEDIAN_EDGE = 4


cdef struct Span:
    # The range of an integral, in the log of the time since the age.
    double age
    double edges[EDGES]         # quantiles
    double levels[EDGES]        # their further log H
    double first_cycle          # from which whole cycles are summed; infinite where there are none


cdef void lay_out_span(History* h, Span* span, double age, double shift) noexcept nogil:
    """With the levels lowered by `shift`."""
    cdef const Profiles* profiles = h.sample.profiles
    cdef double steepest = 0.0
    cdef int k
    span.age = age
    for k in range(EDGES):
        span.levels[k] = EDGE_LEVELS[k] - shift
    further_log_times(h, age, span.levels, EDGES, span.edges)
    for k in range(EDGES):
        span.edges[k] = min(span.edges[k], LATEST_LOG_TIME)
    span.first_cycle = INFINITY
    if not is_periodic(profiles):
        return
    for k in range(2, EDGES):
        steepest = max(steepest, (span.levels[k] - span.levels[k - 1]) / (span.edges[k] - span.edges[k - 1]))
    span.first_cycle = (max(ceil((age - start_of_cycles(profiles)) / profiles.period), 0.0)
                        + ceil(min(max(CYCLES_PER_FOLD * steepest, FEWEST_CYCLES), MOST_CYCLES)))


cdef Integral start_integral(History* h, const Span* span, int output, uint64_t causes, int order) noexcept nogil:
    cdef const Profiles* profiles = h.sample.profiles
    cdef double cycles = 0.0
    if is_periodic(profiles):
        cycles = (span.age - start_of_cycles(profiles)) / profiles.period - 0.5
    return Integral(history=h, output=output, causes=causes, order=order, log_age=log(span.age), cycles_at_age=cycles,
                    log_scale=0.0, log_chance=0.0, total=0.0, splits_left=0)


cdef void add_time_range(Integral* integral, const Span* span, double low, double high) noexcept nogil:
    """In panels that end at each change of stress."""
    cdef const Profiles* profiles = integral.history.sample.profiles
    cdef double time, shift = 0.0, change, end
    cdef int64_t segment
    if profiles == NULL:
        add_panel(integral, low, high, of_cycles=False)
        return
    time = span.age + exp(low)
    if is_periodic(profiles):
        shift = profiles.period * max(ceil((time - start_of_cycles(profiles)) / profiles.period) - 1.0, 0.0)
    segment = segment_of(profiles, 0, time - shift)
    while low < high and not isnan(integral.total):
        if is_periodic(profiles):
            change = shift + end_of_segment(profiles, segment)
        else:
            change = profiles.start[segment + 1] if segment + 1 < profiles.offset[1] else INFINITY
        end = min(log(max(change - span.age, 0.0)), high)
        add_panel(integral, low, end, of_cycles=False)
        low = max(low, end)
        segment += 1
        if is_periodic(profiles) and segment == profiles.offset[1]:
            segment = profiles.repeats_from
            shift += profiles.period


cdef inline double log_time_of_cycle(const Integral* integral, double cycle) noexcept nogil:
    """Of its start, since the age."""
    return log(cycle - 0.5 - integral.cycles_at_age) + log(integral.history.sample.profiles.period)


cdef void add_range(Integral* integral, const Span* span, double low, double high, double last_cycle) noexcept nogil:
    """The cycles from span.first_cycle up to `last_cycle` are summed as an integral over their index."""
    cdef double begins, ends, log_period
    if not span.first_cycle < last_cycle:
        add_time_range(integral, span, low, high)
        return
    begins = log_time_of_cycle(integral, span.first_cycle)
    ends = log_time_of_cycle(integral, last_cycle)
    log_period = log(integral.history.sample.profiles.period)
    add_time_range(integral, span, low, min(high, begins))
    if low < begins <= high:
        add_junction(integral, span.first_cycle, 1.0)
    add_panel(integral, max(low, begins) - log_period, min(high, ends) - log_period, of_cycles=True)
    if low < ends <= high:
        add_junction(integral, last_cycle, -1.0)
    if ends < high:
        add_time_range(integral, span, max(low, ends), high)


cdef double add_between_edges(Integral* integral, const Span* span, double low, double high,
                              double last_cycle) noexcept nogil:
    """Returns where it ended."""
    cdef int k
    for k in range(EDGES):
        if low < span.edges[k] < high:
            add_range(integral, span, low, span.edges[k], last_cycle)
            low = span.edges[k]
    add_range(integral, span, low, high, last_cycle)
    return high


cdef void finish_integral(const Integral* integral, double* jet) noexcept nogil:
    cdef const History* h = integral.history
    cdef int k
    jet[0] = integral.total
    for k in range(1, entries_for(h.n, integral.order)):
        jet[k] = lane_sum(h.problem.total[k])
    apply_log(jet, h.n, integral.order)
    jet[0] += integral.log_scale


cdef inline void log_reliability_jet(History* h, double log_time, int order, double* jet) noexcept nogil:
    cdef Block block = probe_one_log_time(h, log_time)
    output_jet(h, &block, OUTPUT_RELIABILITY, all_causes(h.problem.model), order, jet)


cdef bint tail_beyond_latest(History* h, int order, double* jet) noexcept nogil:
    """The log of the integral of R from the latest time on, t R / (power - 1). Returns false if that diverges."""
    cdef double* power = h.spare
    log_reliability_jet(h, LATEST_LOG_TIME, order, jet)
    if not jet[0] > LIGHT_TAIL:
        set_constant(jet, -INFINITY, h.n, order)
        return True
    log_reliability_jet(h, LATEST_LOG_TIME - 1.0, order, power)
    add_multiple(power, jet, -1.0, h.n, order)
    if not power[0] > LEAST_TAIL_POWER:
        return False
    power[0] -= 1.0
    apply_log(power, h.n, order)
    add_multiple(jet, power, -1.0, h.n, order)
    jet[0] += LATEST_LOG_TIME
    return True


cdef void integrate_mean(History* h, double age, int order, double* jet) noexcept nogil:
    """The jet of the log of the mean further life: the integral of R from the age on, over R there."""
    cdef double* at_age = h.at_age
    cdef Span span
    cdef Integral integral
    cdef double beyond, end, log_r, width = FIRST_TAIL_WIDTH
    cdef int k = MEDIAN_EDGE
    if log_cumulative_at_end(&h.problem) < INFINITY or not tail_beyond_latest(h, 0, &beyond):
        jet[0] = INFINITY
        return
    lay_out_span(h, &span, age, 0.0)
    while k + 1 < EDGES and span.edges[k] == -INFINITY:     # so many have failed before time 0
        k += 1
    if not span.edges[k] > -LATEST_LOG_TIME:
        set_constant(jet, span.edges[k], h.n, order)
        return
    set_constant(at_age, 0.0, h.n, order)
    if age > 0.0:
        log_reliability_jet(h, log(age), order, at_age)

    integral = start_integral(h, &span, OUTPUT_RELIABILITY, all_causes(h.problem.model), order)
    integral.log_chance = at_age[0]
    integral.log_scale = at_age[0] + span.edges[k] - exp(span.levels[k])    # R t at that quantile
    clear_total(&h.problem, order)
    end = add_between_edges(&integral, &span, span.edges[k] + LOG_NEGLIGIBLE, span.edges[EDGES - 1], INFINITY)
    while end < LATEST_LOG_TIME:        # a heavy tail still adds to the mean long after R is tiny
        log_reliability_jet(h, scalar_log_add(integral.log_age, end), 0, &log_r)
        if not log_r + end - integral.log_scale > LOG_NEGLIGIBLE + log(integral.total):
            break
        add_range(&integral, &span, end, min(end + width, LATEST_LOG_TIME), INFINITY)
        end += width
        width *= 2.0
    finish_integral(&integral, jet)
    if end >= LATEST_LOG_TIME:
        tail_beyond_latest(h, order, h.part)
        add_exponential(jet, h.part, 1.0, h.n, order)
    add_multiple(jet, at_age, -1.0, h.n, order)


cdef double rough_log_chance(Integral* integral, const Span* span, double log_survived) noexcept nogil:
    """A guess from below: the most, over the edges, of the causes' share of the hazard times the nearer tail."""
    cdef Problem* p = &integral.history.problem
    cdef double any_cause[EDGES]
    cdef vec y[BLOCK]
    cdef double best = -INFINITY
    cdef int k, n = load_padded(span.edges, EDGES, y)
    cdef Block block = probe_further(integral, y, n)
    set_probe_causes(p, all_causes(p.model))
    sweep_forward(p, &block, NEED_ALL, 0, gradients=False)
    store_block(any_cause, read_output(p, OUTPUT_HAZARD, n), EDGES)
    set_probe_causes(p, integral.causes)
    sweep_structure(p, &block, NEED_ALL, gradients=False)
    cdef const double* own = <double*>read_output(p, OUTPUT_HAZARD, n)
    for k in range(EDGES):
        best = max(best, own[k] - any_cause[k] + min(span.levels[k], -exp(span.levels[k])))
    return best + log_survived


cdef struct Window:
    # The failures after an age and up to a time.
    Span span
    double low, high            # in the log of the time since the age
    double last_cycle           # the one in which it ends
    double log_survived         # log R at the age
    double log_chance           # of such a failure, roughly


cdef void lay_out_window(History* h, Window* window, double age, double until) noexcept nogil:
    cdef const Profiles* profiles = h.sample.profiles
    cdef double reached, survived, top = EDGE_LEVELS[EDGES - 1]
    further_cumulative_jet(h, age, until - age, 0, &reached)
    lay_out_span(h, &window.span, age, max(top - reached, 0.0))
    log_cumulative_at_age(h, age, 0, &survived)
    window.log_survived = -exp(survived)
    window.log_chance = window.log_survived + min(reached, 0.0)
    window.high = log(until - age) if reached < top else window.span.edges[EDGES - 1]
    if until == INFINITY and not h.problem.model.proper:    # the last failures come long after any quantile
        window.high = LATEST_LOG_TIME
    window.low = window.span.edges[0]
    if not window.low > -INFINITY:      # the life reaches below zero, or the first edge is lost in the age's rounding
        window.low = window.high + LOG_NEGLIGIBLE
    window.last_cycle = INFINITY
    if is_periodic(profiles) and reached < top and until < INFINITY:
        window.last_cycle = floor((until - start_of_cycles(profiles)) / profiles.period)
        if window.last_cycle > COUNTABLE_CYCLES:
            window.last_cycle = INFINITY


cdef void integrate_chance(History* h, const Window* window, uint64_t causes, int order, double* jet) noexcept nogil:
    """The jet of the log chance of a failure by these causes within the window."""
    cdef Integral integral = start_integral(h, &window.span, OUTPUT_DENSITY, causes, order)
    integral.log_chance = window.log_chance
    integral.log_scale = rough_log_chance(&integral, &window.span, window.log_survived)
    if not isfinite(integral.log_scale):
        set_constant(jet, integral.log_scale, h.n, order)
        return
    clear_total(&h.problem, order)
    add_between_edges(&integral, &window.span, window.low, window.high, window.last_cycle)
    finish_integral(&integral, jet)
