# The mean life of a lone log-location-scale component under constant stress, in closed form.
#
# With s = 1 / shape and the multiplier k of the hazard, log mean = location - log speed + m(s, k):
#
#   smallest extreme    log Gamma(1 + s) - s log k
#   logistic            log Gamma(1 + s) + log Gamma(k - s) - log Gamma(k)
#   normal              s^2 / 2, if k is 1
#   largest extreme     log Gamma(1 - s), if k is 1
#
# Needs: model/graph, model/problem, families/gamma, predictors/predictor, likelihood/series, answers/history.
# Offers: closed_mean_jet.

cdef extern from *:
    const double LARGEST_MULTIPLIER_IN_MEAN "1e4"   # beyond, the two log Gammas in k would cancel


cdef struct LogMoment:
    # m, with its derivatives by s and by log k.
    double value, s, ss, k, kk, sk


cdef inline void add_log_gamma(LogMoment* m, double s_sign, double k, double constant, double s,
                               double sign) noexcept nogil:
    """Adds sign * log Gamma(constant + k + s_sign s), or makes the moment infinite."""
    cdef double argument = constant + k + s_sign * s
    if not argument > 0.0:
        m.value = INFINITY
        return
    cdef LogGamma g = log_gamma_function(argument)
    m.value += sign * g.value
    m.s += sign * s_sign * g.digamma
    m.ss += sign * s_sign * s_sign * g.trigamma
    m.k += sign * k * g.digamma
    m.kk += sign * k * (g.digamma + k * g.trigamma)
    m.sk += sign * s_sign * k * g.trigamma


cdef bint find_log_moment(int kernel, double s, double log_k, bint multiplied, LogMoment* m) noexcept nogil:
    """Returns whether there is a closed form."""
    cdef double k = exp(log_k)
    m[0] = LogMoment(value=0.0, s=0.0, ss=0.0, k=0.0, kk=0.0, sk=0.0)
    if kernel == KERNEL_SMALLEST_EXTREME:
        m[0] = LogMoment(value=-s * log_k, s=-log_k, ss=0.0, k=-s, kk=0.0, sk=-1.0)
        add_log_gamma(m, s_sign=1.0, k=0.0, constant=1.0, s=s, sign=1.0)
    elif kernel == KERNEL_LOGISTIC and k < LARGEST_MULTIPLIER_IN_MEAN:
        add_log_gamma(m, s_sign=1.0, k=0.0, constant=1.0, s=s, sign=1.0)
        add_log_gamma(m, s_sign=0.0, k=k, constant=0.0, s=s, sign=-1.0)
        add_log_gamma(m, s_sign=-1.0, k=k, constant=0.0, s=s, sign=1.0)
    elif kernel == KERNEL_NORMAL and not multiplied:
        m[0] = LogMoment(value=0.5 * s * s, s=s, ss=1.0, k=0.0, kk=0.0, sk=0.0)
    elif kernel == KERNEL_LARGEST_EXTREME and not multiplied:
        add_log_gamma(m, s_sign=-1.0, k=0.0, constant=1.0, s=s, sign=1.0)
    else:
        return False
    return True


cdef inline double covariate_at_probe(const Problem* p, const Variable* variable) noexcept nogil:
    if is_intercept(variable):
        return 1.0
    return p.probe.covariates[variable.covariate * p.probe.stride] - p.centre[variable.covariate]


cdef inline void moment_levers(const Problem* p, const Variable* variable, double s, double* of_s,
                               double* of_log_k) noexcept nogil:
    of_s[0] = -s if is_log_shape(variable) else 0.0
    of_log_k[0] = 0.0 if moves_z(variable) else covariate_at_probe(p, variable)


cdef bint closed_mean_jet(History* h, int order, double* jet) noexcept nogil:
    """Returns false where there is no closed form."""
    cdef const Problem* p = &h.problem
    cdef const Law* law = p.model.laws
    if is_changing(h) or not (is_lone(p.model) and p.model.location_scale_series):
        return False
    cdef const Predictor* multiplier = &law.parameters[ROLE_LOG_MULTIPLIER]
    cdef double s = 1.0 / exp_intercept_of(p, &law.parameters[ROLE_LOG_SHAPE])
    cdef double log_k = intercept_of(p, multiplier) + predict_once(p, &law.hazard, p.probe.covariates, p.probe.stride)
    cdef bint multiplied = log_k != 0.0 or variables_of(multiplier) + variables_of(&law.hazard) > 0
    cdef LogMoment m
    cdef const Variable* one
    cdef double s_a, k_a, s_b, k_b
    cdef int a, b
    if not find_log_moment(law.kernel, s, log_k, multiplied, &m):
        return False
    cdef double log_speed = predict_once(p, &law.clock, p.probe.covariates, p.probe.stride)
    set_constant(jet, intercept_of(p, &law.parameters[ROLE_LOCATION]) - log_speed + m.value, h.n, order)
    if order == 0:
        return True
    for a in range(law.n_variables):
        one = &law.variables[a]
        moment_levers(p, one, s, &s_a, &k_a)
        jet[first_at(one.slot)] = m.s * s_a + m.k * k_a
        if one.input == INPUT_CLOCK:
            jet[first_at(one.slot)] = -covariate_at_probe(p, one)
        elif one.input == FIRST_PARAMETER_INPUT + ROLE_LOCATION:
            jet[first_at(one.slot)] = 1.0
        for b in range(a + 1):
            moment_levers(p, &law.variables[b], s, &s_b, &k_b)
            jet[second_at(one.slot, law.variables[b].slot)] = (
                m.ss * s_a * s_b + m.sk * (s_a * k_b + s_b * k_a) + m.kk * k_a * k_b)
        if is_log_shape(one):
            jet[second_at(one.slot, one.slot)] += m.s * s
    return True
