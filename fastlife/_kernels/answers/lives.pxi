# Lives: the log time v at which G(v, x), the log cumulative hazard, reaches a level.
#
# Under constant stress, differentiating G(v(x), x) = level gives
#     v_a = -G_a / G_v,    v_ab = -(G_ab + G_av v_b + G_bv v_a + G_vv v_a v_b) / G_v,
# where G_v = t h / H, so that G_av = G_v (d log h / da - G_a) and G_vv = G_v (1 + d log h / dv - G_v).
#
# Under changing stress G_v depends on the phase in which the life happens to end, and says nothing of how far it may
# move. G at a fixed time is smooth all the same. So the jet is that of a stand-in, v - (G(v, x) - level) / S, where v
# is held and S is the mean slope of G around it. That has the life's own level set there.
#
# Needs: model/graph, data/sample, model/problem, families/family, families/dispatch, predictors/predictor,
#   laws/varying, laws/chain, structure/circuit, structure/adjoints, answers/curves, answers/history, answers/points.
# Offers: further_log_times, life_jet, Band, invert_band.

cdef extern from *:
    const double SLOPE_WINDOW "0.1"         # to either side, in log H; a smooth slope changes by about 0.1 % within it
    const double INVERSION_MISS "1e-10"     # in log H, of a bound on reliability that is inverted
    const double INVERSION_REACH "600.0"    # in log H: a bound that has not crossed by then never does
    const double INVERSION_GROWTH "3.0"     # of the distance, at most, while there is no bracket

cdef enum:
    MAX_LEVELS = 8          # that are solved side by side
    MAX_INVERSION_STEPS = 100


cdef void further_log_times(History* h, double age, const double* levels, int count, double* out) noexcept nogil:
    """The logs of the further times over which a unit of that age gathers each finite log cumulative hazard."""
    cdef double targets[MAX_LEVELS]
    cdef double survived
    cdef int k
    log_cumulative_at_age(h, age, 0, &survived)
    for k in range(count):
        targets[k] = scalar_log_add(survived, levels[k])
    log_quantiles(&h.problem, targets, count, out)
    if age > 0.0:
        for k in range(count):
            out[k] += log(-expm1(min(log(age) - out[k], 0.0)))


cdef inline double further_log_time(History* h, double age, double level) noexcept nogil:
    cdef double found
    further_log_times(h, age, &level, 1, &found)
    return found


cdef double log_hazard_slope(History* h, double v) noexcept nogil:
    """The derivative of the system's log hazard by log time, under constant stress."""
    cdef Problem* p = &h.problem
    cdef const Law* law
    cdef Family family
    cdef vec by_cumulative, unused, by_hazard, log_age, total = splat(0.0)
    cdef Block block = probe_one_log_time(h, v)
    cdef int l
    sweep_forward(p, &block, NEED_ALL, 0, gradients=False)
    seed_output(p, OUTPUT_HAZARD, p.ones, 1)
    spread_adjoints(p, 1, NEED_ALL, curvature=False)
    for l in range(p.model.n_laws):
        law = &p.model.laws[l]
        weigh_leaves(p, l, 1, NEED_ALL, &by_cumulative, &unused, &by_hazard)
        log_age = splat(v + predict_row(p, &law.clock, 0))
        set_family(&family, p, law, p.inner)
        predict_parameters(&family, p, law, 0)
        family_jets(&family, &log_age, 1, 1)
        total += weighted(by_cumulative, family.cumulative[first_at(INPUT_CLOCK) * BLOCK])
        total += weighted(by_hazard, family.hazard[first_at(INPUT_CLOCK) * BLOCK])
    return first_lane(total)


cdef void log_hazard_beside(History* h, int order, double* jet) noexcept nogil:
    """After log_cumulative_jet at the next order, the value and the gradient of the log hazard at the same time."""
    cdef Problem* p = &h.problem
    cdef int a
    if is_lone(p.model):
        read_law_jet(p, p.model.laws.hazard_at, order, jet)
        return
    jet[0] = first_lane(read_output(p, OUTPUT_HAZARD, 1)[0])
    if order > 0:
        read_gradient(p, OUTPUT_HAZARD, p.gradient, 1)
        for a in range(h.n):
            jet[first_at(a)] = first_lane(p.gradient[a * BLOCK])


cdef void implicit_jet(History* h, double v, const double* level, int order, double* jet) noexcept nogil:
    """The jet of v under constant stress, where the level is a jet too. The order is at least 1."""
    cdef double* mixed = h.spare        # log h at first, and then G_av / G_v in its gradient
    cdef Block block = probe_one_log_time(h, v)
    cdef double slope, bend, v_a, v_b
    cdef int a, b
    log_cumulative_jet(h, &block, order, jet)
    log_hazard_beside(h, order - 1, mixed)
    slope = exp(v + mixed[0] - jet[0])
    if order > 1:
        for a in range(h.n):
            mixed[first_at(a)] -= jet[first_at(a)]
    add_multiple(jet, level, -1.0, h.n, order)
    apply_function(jet, v, -1.0 / slope, 0.0, h.n, order)
    if order < 2:
        return
    bend = 1.0 + log_hazard_slope(h, v) - slope
    for a in range(h.n):
        v_a = jet[first_at(a)]
        for b in range(a + 1):
            v_b = jet[first_at(b)]
            jet[second_at(a, b)] -= mixed[first_at(a)] * v_b + mixed[first_at(b)] * v_a + bend * v_a * v_b


cdef void constant_life_jet(History* h, double age, double level, int order, double* jet) noexcept nogil:
    cdef double* total_level = h.at_age
    cdef double v, further, ratio
    log_cumulative_at_age(h, age, order, total_level)
    set_constant(h.spare, level, h.n, order)
    add_exponential(total_level, h.spare, 1.0, h.n, order)
    log_quantiles(&h.problem, total_level, 1, &v)
    jet[0] = v
    if not isfinite(v):
        return
    if order > 0:
        implicit_jet(h, v, total_level, order, jet)
    if age > 0.0:       # log(e^v - age)
        further = v + log(-expm1(min(log(age) - v, 0.0)))
        ratio = exp(v - further)
        apply_function(jet, further, ratio, ratio * (1.0 - ratio), h.n, order)


cdef void set_anchor(History* h, double age, double level) noexcept nogil:
    """Finds the life, and the mean slope around it: over whole periods, if the life has room for them."""
    cdef double levels[3]
    cdef double found[3]
    cdef double life, window, period = h.sample.profiles.period, earlier, later
    levels[0], levels[1], levels[2] = level, level - SLOPE_WINDOW, level + SLOPE_WINDOW
    further_log_times(h, age, levels, 3, found)
    h.anchor = found[0]
    if found[2] == INFINITY:    # near the fraction that can fail
        h.anchor_slope = SLOPE_WINDOW / (found[0] - found[1])
    elif isfinite(found[1]):
        h.anchor_slope = 2.0 * SLOPE_WINDOW / (found[2] - found[1])
    else:
        h.anchor_slope = SLOPE_WINDOW / (found[2] - found[0])
    life = exp(found[0])
    if period > 0.0 and 2.0 * period < life and found[2] < INFINITY:
        window = period * min(ceil(0.5 * (exp(found[2]) - exp(found[1])) / period), floor(0.5 * life / period))
        further_cumulative_jet(h, age, life - window, 0, &earlier)
        further_cumulative_jet(h, age, life + window, 0, &later)
        h.anchor_slope = (later - earlier) / log((life + window) / (life - window))


cdef inline double further_ceiling(History* h, double age) noexcept nogil:
    """The further log H that a unit of that age can gather in all."""
    cdef double ceiling
    further_cumulative_jet(h, age, INFINITY, 0, &ceiling)
    return ceiling


cdef void life_jet(History* h, double age, double level, bint anchored, int order, double* jet) noexcept nogil:
    """Where it is `anchored`, the stand-in stays where the last call put it."""
    if not isfinite(level):
        jet[0] = level
    elif not (anchored or h.problem.model.proper) and level >= further_ceiling(h, age):
        jet[0] = h.anchor = INFINITY
    elif not is_changing(h):
        constant_life_jet(h, age, level, order, jet)
    elif order == 0 and not anchored:
        jet[0] = further_log_time(h, age, level)
    else:
        if not anchored:
            set_anchor(h, age, level)
        further_cumulative_jet(h, age, exp(h.anchor), order, jet)
        apply_function(jet, h.anchor - (jet[0] - level) / h.anchor_slope if anchored else h.anchor,
                       -1.0 / h.anchor_slope, 0.0, h.n, order)


cdef struct Band:
    # One side of the Wald band around the log cumulative hazard.
    double age, level
    double sign             # 1 for the later limit of the life
    double z
    const double* roots     # of the covariance, `rank` rows in the history's coordinates
    int rank


cdef double band_width(History* h, const Band* band, double further) noexcept nogil:
    """On one side of the fitted log H at that further time, which it leaves in h.part."""
    cdef double variance = 0.0, change
    cdef int i, a
    further_cumulative_jet(h, band.age, further, 1, h.part)
    for i in range(band.rank):
        change = 0.0
        for a in range(h.n):
            change += band.roots[i * h.n + a] * h.part[first_at(a)]
        variance += change * change
    return band.z * sqrt(variance)


cdef double band_excess(History* h, const Band* band, double distance, double* log_time) noexcept nogil:
    """At the time whose fitted log H lies so far from the level: by how much the level is outside the band."""
    log_time[0] = further_log_time(h, band.age, band.level + band.sign * distance)
    if not isfinite(log_time[0]):
        return NAN
    return distance - band_width(h, band, exp(log_time[0]))


cdef double invert_band(History* h, const Band* band) noexcept nogil:
    """The log time nearest to the life at which the band reaches the level; infinite if it never does.

    The excess is smooth in the distance, even where the time is a staircase in it. Secants find a bracket, and the
    Illinois form of false position closes it.
    """
    cdef double log_time, near = 0.0, far = INFINITY, at_far = NAN, earlier = NAN, at_earlier = NAN, excess
    cdef double headroom = further_ceiling(h, band.age) - band.level, at_near, distance
    cdef int _, moved = 0       # the end that the last step moved: -1 the near one, 1 the far one
    if headroom > 0.0:
        at_near = band_excess(h, band, 0.0, &log_time)
    else:       # the life is infinite, and the search begins at the end of time
        near, log_time = -headroom, INFINITY
        at_near = near - band_width(h, band, INFINITY) if band.sign < 0.0 else 0.0
    if not at_near < -INVERSION_MISS:
        return log_time
    distance = near - at_near
    if band.sign > 0.0 and headroom < INFINITY:
        far, at_far = headroom, headroom - band_width(h, band, INFINITY)
        if not at_far > 0.0:
            return INFINITY
        distance = far * at_near / (at_near - at_far)
    for _ in range(MAX_INVERSION_STEPS):
        excess = band_excess(h, band, distance, &log_time) if distance < INVERSION_REACH else NAN
        if isnan(excess):
            return band.sign * INFINITY
        if fabs(excess) < INVERSION_MISS or far - near < INVERSION_MISS:
            return log_time
        if excess > 0.0:
            if moved == 1:
                at_near *= 0.5
            far, at_far, moved = distance, excess, 1
        else:
            if moved == -1:
                at_far *= 0.5
            earlier, at_earlier = near, at_near
            near, at_near, moved = distance, excess, -1
        if far < INFINITY:
            distance = near - at_near * (far - near) / (at_far - at_near)
        elif at_near > at_earlier:
            distance = min(near - at_near * (near - earlier) / (at_near - at_earlier), INVERSION_GROWTH * near)
        else:
            distance = INVERSION_GROWTH * near
    return NAN
