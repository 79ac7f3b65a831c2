# Coins: the chance that a unit is of some kind. Heads is a fraction, a weight, or a sum of weights.
#
# A coin is a law that does not change with time, whose F is heads. So the circuit takes its leaves like any other's.
# With one parameter, whose coordinate is the logit z, log H = log log(1 + e^z): that of the standard logistic.
#
# Needs: model/graph, data/profiles, model/problem, families/standard, predictors/relations, predictors/predictor.
# Offers: from_logit, coin_jets, chance_of_heads.

cdef inline double from_logit(double z) noexcept nogil:
    return 1.0 / (1.0 + exp(-z))


cdef double sum_of_weights(const Problem* p, const Law* coin) noexcept nogil:
    cdef double total = 0.0
    cdef int k
    for k in range(coin.n_parameters):
        total += from_logit(intercept_of(p, &coin.parameters[k]))
    return total


cdef void summed_coin_jets(const Problem* p, const Law* coin, int n, int order) noexcept nogil:
    """With R = 1 - F, the derivatives of log H by F are 1 / (R H) and (H - 1) / (R H)^2. They are NaN past F = 1."""
    cdef vec* jet = column(p, coin.cumulative_at)
    cdef double failed = sum_of_weights(p, coin)
    cdef double cumulative = -log1p(-failed), first = 1.0 / ((1.0 - failed) * cumulative)
    cdef double slopes[LIMIT_FAMILY_PARAMETERS]
    cdef double weight, curvature
    cdef int a, b
    fill(jet, log(cumulative), n)
    if order == 0:
        return
    for a in range(coin.n_variables):
        weight = from_logit(theta_at(p, coin.variables[a].slot))
        slopes[a] = first * weight * (1.0 - weight)
        fill(jet + first_at(a) * BLOCK, slopes[a], n)
        for b in range(a + 1):
            curvature = (cumulative - 1.0) * slopes[a] * slopes[b]
            if a == b:
                curvature += slopes[a] * (1.0 - 2.0 * weight)
            fill(jet + second_at(a, b) * BLOCK, curvature, n)


cdef void single_coin_jets(const Problem* p, const Law* coin, int n, int order) noexcept nogil:
    cdef vec* jet = column(p, coin.cumulative_at)
    cdef vec logit[BLOCK]
    cdef Curve curve, unused
    cdef const Bend* bend
    cdef vec slope
    cdef int i, a, b
    predict(p, coin.parameters, logit, n)
    for i in range(n):
        if i == 0 or coin.parameters_vary:
            standard_in_logs(KERNEL_LOGISTIC, logit[i], &curve, &unused)
        jet[i] = curve.value
        if order == 0:
            continue
        for a in range(coin.n_variables):
            slope = covariate_of(p, &coin.variables[a])[i]
            jet[first_at(a) * BLOCK + i] = curve.first * slope
            for b in range(a + 1):
                jet[second_at(a, b) * BLOCK + i] = curve.second * slope * covariate_of(p, &coin.variables[b])[i]
        for a in range(coin.parameters.n_bends):
            bend = &coin.parameters.bends[a]
            jet[bend.entry * BLOCK + i] += curve.first * p.covariates[bend.covariate * BLOCK + i]


cdef inline void coin_jets(const Problem* p, const Law* coin, int n, int order) noexcept nogil:
    """As law_jets. A coin is no cause of failure, so its jet of log h only has to be finite."""
    cdef int k
    if coin.n_parameters == 1:
        single_coin_jets(p, coin, n, order)
    else:
        summed_coin_jets(p, coin, n, order)
    for k in range(entries_for(coin.n_variables, order)):
        fill(column(p, coin.hazard_at + k), 0.0, n)


cdef void load_first_covariates(const Problem* p, int64_t profile) noexcept nogil:
    """One vector of them, with the relations'."""
    cdef const Profiles* profiles = p.sample.profiles
    cdef double level
    cdef int c
    for c in range(p.model.n_covariates):
        if profiles == NULL:
            level = p.probe.covariates[c * p.probe.stride]
        else:
            level = profile_row(profiles, c)[profiles.offset[profile]]
        p.covariates[c * BLOCK] = splat(level - p.centre[c])
    run_relations(p, 1)


cdef double chance_of_heads(const Problem* p, const Law* coin, int64_t profile) noexcept nogil:
    """Of a single coin, under a profile or else under the probe's constant stress."""
    cdef const Profiles* profiles = p.sample.profiles
    if coin.dense:
        load_first_covariates(p, profile)
        return from_logit(predict_row(p, coin.parameters, 0))
    if profiles == NULL:
        return from_logit(predict_once(p, coin.parameters, p.probe.covariates, p.probe.stride))
    return from_logit(predict_once(p, coin.parameters, profiles.table + profiles.offset[profile], profiles.stride))
